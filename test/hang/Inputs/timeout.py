"""Runs the commands of timeout.c side by side, since each mostly waits.

    timeout.py XREL

Each must exit with 66 and leave no process behind. Its report goes to NAME.txt.
"""

import os
import subprocess
import sys

COMMANDS = {
    "built": ["-o", "built.json", "-o", "built.sarif", "-o", "built.html",
              "-o", "built.xrel", "./built", "threads"],
    "plain": ["./plain", "threads"],
    "no-preload": ["--no-preload", "./built", "threads"],
    "unprivileged": ["./built", "unprivileged"],
    "tree": ["sh", "-c", "./plain tree; false"],
    "unchecked": ["--no-preload", "sleep", "1000"],
}


def main() -> None:
    runs = {
        name: subprocess.Popen(
            [sys.argv[1], "run", "--timeout=4", "-o", f"{name}.txt", *words],
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
            env={**os.environ, "XREL_OPTIONS": "stall_warning=0"})
        for name, words in COMMANDS.items()}
    for name, run in runs.items():
        # The pipe ends only when every process that inherited it has.
        said = run.communicate(timeout=100)[0]
        assert run.returncode == 66, (name, run.returncode, said)
        assert "the command did not end in 4 s" in said, (name, said)
        assert ("gave no stacks" in said) == (name == "unchecked"), (name, said)


if __name__ == "__main__":
    main()
