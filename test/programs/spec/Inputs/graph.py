"""Checks a program's exact graph in each mode.

    graph.py SOURCE PROGRAM...

The source says what to expect, with every edge, in lines such as

    // GRAPH strong predict (silent): TC A -> BX, CT BX -> C
"""

import os
import re
import subprocess
import sys
from pathlib import Path

MODES = ["efficient", "predict", "strong"]
STATUSES = {"silent": {0}, "error": {66}, "cycle": {0, 66}}


def matches(program: str, mode: str, verdict: str, edges: list[str]) -> bool:
    done = subprocess.run(
        [program], capture_output=True, text=True, timeout=60,
        env={**os.environ, "XREL_OPTIONS": f"mode={mode}:print_graph=1"})
    printed = re.findall(r"^xrel: edge (.*)", done.stderr, re.MULTILINE)
    reports = re.findall(r"^xrel: (?:error|warning):", done.stderr, re.MULTILINE)
    if (sorted(printed) == sorted(edges) and done.returncode in STATUSES[verdict]
            and len(reports) == (verdict != "silent")):
        return True
    print(f"FAILED: {program} with mode={mode}: expected {verdict} and {edges}, "
          f"got exit status {done.returncode} and\n{done.stderr}")
    return False


def main(source: str, *programs: str) -> int:
    lines = re.findall(r"^// GRAPH ([a-z ]+) \((\w+)\):(.*)",
                       Path(source).read_text(), re.MULTILINE)
    expected = {mode: (verdict, re.findall(r"\w+ \w+ -> \w+", edges))
                for modes, verdict, edges in lines for mode in modes.split()}
    if sorted(expected) != MODES or not programs:
        sys.exit(f"need a program, and a GRAPH line for each of {MODES}")
    return 0 if all([matches(program, mode, *expected[mode])
                     for program in programs for mode in MODES]) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
