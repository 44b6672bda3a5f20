"""Runs PROGRAM with each seed below COUNT, with and without the caches."""

import os
import subprocess
import sys


def findings(program, seed, options):
    """The exit status, the edges, and each cycle's grade and classes."""
    done = subprocess.run(
        [program, str(seed)], capture_output=True, text=True, timeout=120,
        env={**os.environ,
             "XREL_OPTIONS": f"print_graph=1:symbolizer=none:{options}"})
    found = {f"status {done.returncode}"}
    for line in done.stderr.splitlines():
        headline, is_cycle, classes = line.partition("possible deadlock: ")
        if is_cycle:
            found.add(headline + ", ".join(sorted(set(classes.split(" -> ")))))
        elif line.startswith("xrel: "):
            found.add(line)
    return found


def main(program, count):
    kinds, differences = set(), 0
    for seed in range(int(count)):
        mode = "strong" if seed % 4 == 3 else "predict"
        cached, uncached = (findings(program, seed, f"mode={mode}:cache={on}")
                            for on in (1, 0))
        kinds |= {" ".join(line.split()[:2]) for line in cached}
        for line in sorted(cached ^ uncached):
            differences += 1
            print(f"seed {seed}, {mode}, only with cache={int(line in cached)}:",
                  line)
    expected = {"status 0", "status 66", "xrel: edge", "xrel: error:",
                "xrel: warning:"}
    assert kinds == expected, kinds ^ expected
    assert not differences


main(*sys.argv[1:])
