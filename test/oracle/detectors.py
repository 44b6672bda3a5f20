"""Builds generated programs for each deadlock detector and runs them."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
INCLUDES = [f"-I{HERE / 'Inputs'}", f"-I{HERE.parent / 'support'}"]
TIMEOUT_SECONDS = 120


@dataclass(frozen=True)
class Detector:
    build: str  # Detectors with the same build share an executable.
    error: str  # Matches a report of a possible deadlock.
    warning: str = r"(?!)"
    launcher: tuple[str, ...] = ()
    options: tuple[str, str] = ("XREL_OPTIONS", "")
    error_status: int = 0


def _xrel(mode: str) -> Detector:
    return Detector("xrel", r"^xrel: error:", r"^xrel: warning:",
                    options=("XREL_OPTIONS", f"mode={mode}"), error_status=66)


DETECTORS = {
    "predict": _xrel("predict"),
    "strong": _xrel("strong"),
    "efficient": _xrel("efficient"),
    "tsan": Detector("tsan", r"ThreadSanitizer: lock-order-inversion",
                     options=("TSAN_OPTIONS", "exitcode=0:symbolize=0")),
    "helgrind": Detector(
        "plain", r'lock order ".*" violated',
        launcher=("valgrind", "--tool=helgrind", "--history-level=none",
                  "--fair-sched=yes", "--read-inline-info=no")),
}


@dataclass(frozen=True)
class Outcome:
    grade: str  # error, warning, silent, or broken if the run went wrong.
    output: str


def compile_for(detector: Detector, cxx: list[str], plugin: Path,
                source: Path) -> Path:
    """Reuses the executable of an earlier detector with the same build."""
    executable = source.with_suffix(f".{detector.build}")
    # Valgrind 3.19 cannot read Clang's DWARF 5.
    flags = {"xrel": ["-g", f"-fpass-plugin={plugin}"],
             "tsan": ["-g", "-fsanitize=thread"],
             "plain": ["-gdwarf-4"]}[detector.build]
    if not executable.exists():
        subprocess.run([*cxx, "-std=c++20", "-O0", "-pthread", *flags,
                        *INCLUDES, source, "-o", executable], check=True)
    return executable


def run(detector: Detector, executable: Path, number: int) -> Outcome:
    """Options from the environment apply too, before the detector's own."""
    variable, value = detector.options
    options = ":".join(filter(None, [os.environ.get(variable), value]))
    try:
        done = subprocess.run(
            [*detector.launcher, str(executable), str(number)],
            env={**os.environ, variable: options}, capture_output=True,
            text=True, errors="replace", timeout=TIMEOUT_SECONDS)
    except subprocess.TimeoutExpired:
        return Outcome("broken", f"not finished in {TIMEOUT_SECONDS} s")

    def says(pattern: str) -> bool:
        return re.search(pattern, done.stderr, re.MULTILINE) is not None

    error = says(detector.error)
    # A run that was cut short shows nothing, whatever it reported.
    if (done.returncode != (detector.error_status if error else 0)
            or done.stdout != "finished\n"):
        return Outcome("broken", f"{done.stderr}exit status {done.returncode}")
    if error:
        return Outcome("error", done.stderr)
    return Outcome("warning" if says(detector.warning) else "silent",
                   done.stderr)
