#!/usr/bin/env python3
"""Scores deadlock detectors on random programs whose truth is known.

Each program is searched exhaustively, then compiled and run once, on a schedule
that finishes. Exits with 1 if a run goes wrong or `predict` misses a target.
With --hunt, that schedule is only the likely one, and `xrel hunt` is scored.
"""

import argparse
import math
import os
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import hunting
from describe import describe
from detectors import DETECTORS, Outcome, compile_for, run
from emit import translation_unit
from sample import SHARES, Case, make_case, sample
from truth import Truth

PROGRAMS_PER_FILE = 125

# The percentage of each kind that `predict` must grade an error: least, most.
TARGETS = {Truth.MUTEX: (100, 100), Truth.WAIT: (95, 100), Truth.PAPER: (0, 3)}
DATA_TARGETS = {Truth.MUTEX: (96, 100), Truth.WAIT: (90, 100),
                Truth.PAPER: (0, 3)}

Results = list[tuple[Case, Outcome]]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    add = parser.add_argument
    add("--plugin", type=Path, default="build/lib/libxrel.so",
        help="xrel's plugin")
    add("--cxx", default="clang++-19", help="the compiler and any flags")
    add("--seed", type=int, default=1, help="selects the programs")
    add("--count", type=int, default=1000, help="how many programs")
    add("--data", action="store_true",
        help="threads also talk through atomic flags, polls, pipes and a shared "
        "condition variable, and run some sections only if a flag is set")
    add("--detectors", nargs="+", choices=DETECTORS, default=["predict"],
        help="what to score: xrel's modes, ThreadSanitizer, Helgrind")
    add("--jobs", type=int, default=os.cpu_count(), help="processes at once")
    add("--hunt", type=float, metavar="SECONDS",
        help="score `xrel hunt` instead, with this long for each program")
    add("--show", type=int, metavar="NUMBER",
        help="print this program, its schedule and each detector's output")
    add("--keep", type=Path, metavar="DIR",
        help="leave the sources and executables in a new folder under DIR")
    args = parser.parse_args()
    if args.count < 1 or args.jobs < 1:
        parser.error("--count and --jobs must be positive")
    uses_xrel = any(DETECTORS[name].build == "xrel" for name in args.detectors)
    if uses_xrel and not args.plugin.is_file():
        parser.error(f"{args.plugin} does not exist: build xrel or pass "
                     "--plugin")
    return args


def measure(args: argparse.Namespace, name: str, cases: list[Case],
            folder: Path) -> Results:
    detector = DETECTORS[name]

    def measure_file(first: int) -> Results:
        batch = cases[first:first + PROGRAMS_PER_FILE]
        source = folder / f"programs{first}.cpp"
        source.write_text(translation_unit(batch))
        executable = compile_for(detector, shlex.split(args.cxx),
                                 args.plugin.resolve(), source)
        return [(case, run(detector, executable, case.number))
                for case in batch]

    with ThreadPoolExecutor(args.jobs) as pool:
        files = pool.map(measure_file, range(0, len(cases), PROGRAMS_PER_FILE))
        return [result for results in files for result in results]


def score(name: str, results: Results,
          targets: dict[Truth, tuple[int, int]]) -> bool:
    """Prints a detector's figures, and returns whether they pass."""
    passed = True
    print(f"{name:30}{'programs':>9}{'error':>9}{'warning':>9}{'silent':>9}")
    for truth in SHARES:
        grades = {case.number: outcome.grade for case, outcome in results
                  if case.verdict.truth is truth}
        counts = [list(grades.values()).count(grade)
                  for grade in ("error", "warning", "silent")]
        print(f"  {truth.value:28}" +
              "".join(f"{n:9}" for n in (len(grades), *counts)))
        if name != "predict":
            continue
        wrong = [number for number, grade in grades.items()
                 if (grade == "error") == (truth is Truth.PAPER)]
        if wrong:
            print("    wrong:", *wrong)
        least, most = (len(grades) * share / 100 for share in targets[truth])
        if not least <= counts[0] <= most:
            print(f"    FAILED: the target is {math.ceil(least)} to "
                  f"{math.floor(most)} errors")
            passed = False
    for case, outcome in results:
        if outcome.grade == "broken":
            print(f"FAILED: program {case.number} did not run to its end\n"
                  f"{outcome.output}")
            passed = False
    return passed


def evaluate(args: argparse.Namespace, folder: Path) -> bool:
    if args.hunt:
        return hunting.evaluate(args, folder)
    if args.show is None:
        cases = sample(args.seed, args.count, args.data)
        targets = DATA_TARGETS if args.data else TARGETS
        return all([score(name, measure(args, name, cases, folder), targets)
                    for name in args.detectors])
    case = make_case(args.seed, args.show, args.data)
    if case is None:
        sys.exit(f"oracle: program {args.show} has no schedule that finishes")
    print(*describe(case), sep="\n", flush=True)
    for name in args.detectors:
        (_, outcome), = measure(args, name, [case], folder)
        print(f"\n{name}: {outcome.grade}\n{outcome.output}")
    return True


def main() -> int:
    args = parse_arguments()
    try:
        if args.keep:
            args.keep.mkdir(parents=True, exist_ok=True)
            folder = tempfile.mkdtemp(prefix="oracle-", dir=args.keep)
            print(f"files are in {folder}")
            return 0 if evaluate(args, Path(folder)) else 1
        with tempfile.TemporaryDirectory(prefix="oracle-") as folder:
            return 0 if evaluate(args, Path(folder)) else 1
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"oracle: {error}")


if __name__ == "__main__":
    sys.exit(main())
