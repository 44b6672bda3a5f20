"""Runs instrumented programs, and checks xrel's verdict and the exit status.

    check.py PROGRAM                     each scenario it lists (scenario.h)
    check.py PROGRAM NAME=VERDICT...     PROGRAM, with CASE=NAME (case.h)

Options in XREL_OPTIONS apply to every run. A program prints `finished` when it
reaches its end. If XREL_TOOL is set, each run is under that tool's `run`.
"""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

TIMEOUT_SECONDS = 60
JOBS = 3  # A run that hangs is idle until xrel ends it.

# The worst report that each verdict allows.
VERDICTS = {
    "error": {"error"},
    "hang": {"error"},
    "warning": {"warning"},
    "silent": {"silent"},
    "reported": {"error", "warning"},
    "no-error": {"warning", "silent"},
}


@dataclass(frozen=True)
class Run:
    name: str
    verdict: str
    options: str = ""
    reports: int = 0  # If not zero, how many of the worst kind.
    mentions: tuple[str, ...] = ()


def listed_runs(program: str) -> list[Run]:
    table = subprocess.run([program], check=True, stdout=subprocess.PIPE,
                           text=True, timeout=TIMEOUT_SECONDS).stdout
    return [Run(name, verdict, options, int(reports), tuple(mentions))
            for name, verdict, options, reports, *mentions
            in (line.split("\t") for line in table.splitlines())]


def fault(run: Run, status: int, stdout: str, stderr: str) -> str | None:
    reports = re.findall(r"^xrel: (error|warning):", stderr, re.MULTILINE)
    worst = min(reports, default="silent")
    if worst not in VERDICTS[run.verdict]:
        return f"got {worst}, with exit status {status}"
    if worst == "silent" and stderr:
        return "a clean run printed something"
    if status != (66 if worst == "error" else 0):
        return f"exit status {status} after {worst}"
    if stdout.endswith("finished\n") == (run.verdict == "hang"):
        return "it finished" if run.verdict == "hang" else "it did not finish"
    if run.reports and reports.count(worst) != run.reports:
        return f"{reports.count(worst)} reports instead of {run.reports}"
    missing = [text for text in run.mentions if text not in stderr]
    return f"no mention of {', '.join(missing)}" if missing else None


def check(program: str, run: Run) -> str | None:
    """Returns a description of the failure, if the run fails."""
    options = ":".join(filter(None, [os.environ.get("XREL_OPTIONS"),
                                     run.options]))
    tool = os.environ.get("XREL_TOOL")
    try:
        done = subprocess.run(
            [*([tool, "run", "--"] if tool else []), program, run.name],
            capture_output=True, text=True,
            errors="replace", timeout=TIMEOUT_SECONDS,
            env={**os.environ, "XREL_OPTIONS": options, "CASE": run.name})
        stderr = done.stderr
        why = fault(run, done.returncode, done.stdout, stderr)
    except subprocess.TimeoutExpired as expired:
        stderr = (expired.stderr or b"").decode(errors="replace")
        why = "timed out"
    return why and (f"FAILED: {run.name}: expected {run.verdict}: {why}\n"
                    f"  CASE={run.name} XREL_OPTIONS={options} {program} "
                    f"'{run.name}'\n{stderr}")


def main(program: str, *cases: str) -> int:
    runs = [Run(name, verdict) for name, verdict
            in (case.split("=") for case in cases)] or listed_runs(program)
    if not runs or len({run.name for run in runs}) < len(runs):
        sys.exit(f"{program} must list scenarios, each with its own name")
    with ThreadPoolExecutor(JOBS) as pool:
        failures = [failure for failure
                    in pool.map(lambda run: check(program, run), runs) if failure]
    print(*failures, f"{len(runs) - len(failures)} of {len(runs)} as expected",
          sep="\n")
    return 1 if failures else 0


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
