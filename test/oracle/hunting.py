"""Scores `xrel hunt` on programs whose schedule is only the likely one."""

import argparse
import math
import os
import re
import shlex
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from detectors import DETECTORS, HERE, compile_for
from emit import translation_unit
from sample import SHARES, Case, make_case, sample
from truth import Truth

# The percentage of the programs that can deadlock that must be made to.
TARGET = 95


@dataclass(frozen=True)
class Hunt:
    proved: bool
    run: int  # The one that hung, from 1.
    broken: bool
    output: str


def hunt(tool: Path, seconds: float, executable: Path, number: int) -> Hunt:
    """Stops at the first error."""
    options = ":".join(filter(None, [os.environ.get("XREL_OPTIONS"),
                                     "halt_on_error=1"]))
    done = subprocess.run(
        [str(tool), "hunt", f"--time={seconds:f}", "--", str(executable),
         str(number)],
        env={**os.environ, "XREL_OPTIONS": options}, stdin=subprocess.DEVNULL,
        capture_output=True, text=True, errors="replace")
    proved = re.search("^xrel: error:", done.stderr, re.MULTILINE) is not None
    runs = [int(n) for n in re.findall(r"^Proved in run (\d+)", done.stderr,
                                       re.MULTILINE)]
    return Hunt(proved, min(runs, default=0),
                done.returncode != (66 if proved else 0), done.stderr)


def score(results: list[tuple[Case, Hunt]]) -> bool:
    """Prints the figures, and returns whether they pass."""
    print(f"{'hunt':30}{'programs':>9}{'proved':>9}{'unpredicted':>12}"
          f"{'median run':>12}{'last run':>10}")
    wrong: dict[bool, list[int]] = {True: [], False: []}
    for truth in SHARES:
        hunts = [(case.number, found) for case, found in results
                 if case.verdict.truth is truth]
        runs = sorted(found.run for _, found in hunts if found.proved) or [0]
        proved = sum(found.proved for _, found in hunts)
        news = sum(found.proved and "predicted it" not in found.output
                   for _, found in hunts)
        print(f"  {truth.value:28}{len(hunts):9}{proved:9}{news:12}"
              f"{runs[len(runs) // 2]:12}{runs[-1]:10}")
        safe = truth is Truth.PAPER
        wrong[safe] += [n for n, found in hunts if found.proved == safe]

    bugs = sum(case.verdict.truth is not Truth.PAPER for case, _ in results)
    least = math.ceil(bugs * TARGET / 100)
    failures = [f"program {case.number} ended badly\n{found.output}"
                for case, found in results if found.broken]
    if wrong[False]:
        print("    missed:", *wrong[False])
    if bugs - len(wrong[False]) < least:
        failures.append(f"the target is {least} proved")
    if wrong[True]:
        failures.append(f"errors on safe programs: {wrong[True]}")
    for failure in failures:
        print("FAILED:", failure)
    return not failures


def evaluate(args: argparse.Namespace, folder: Path) -> bool:
    cases = (sample(args.seed, args.count, args.data) if args.show is None
             else list(filter(None,
                              [make_case(args.seed, args.show, args.data)])))
    source = folder / "programs.cpp"
    source.write_text(translation_unit(cases))
    plugin = args.plugin.resolve()
    executable = compile_for(
        DETECTORS["predict"],
        [*shlex.split(args.cxx), f"-I{HERE / 'Inputs' / 'likely'}"], plugin,
        source)
    tool = plugin.parent.parent / "bin" / "xrel"
    with ThreadPoolExecutor(args.jobs) as pool:
        hunts = list(pool.map(
            lambda case: hunt(tool, args.hunt, executable, case.number), cases))
    if args.show is not None:
        print(*(found.output for found in hunts))
    return score(list(zip(cases, hunts)))
