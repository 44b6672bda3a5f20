"""Builds the benchmark's programs for each tool, and measures their runs."""

import os
import re
import shlex
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent


class BenchError(Exception):
    """A build or a run failed, so there is no figure to give."""


@dataclass(frozen=True)
class Tool:
    build: str
    options: str = ""  # For XREL_OPTIONS.
    launcher: tuple[str, ...] = ()
    slowness: int = 1  # Divides the operations per run, to keep runs short.


TOOLS = {
    "plain": Tool("plain"),
    "efficient": Tool("xrel", "mode=efficient"),
    "strong": Tool("xrel", "mode=strong"),
    "predict": Tool("xrel", "mode=predict"),
    "tsan": Tool("tsan", slowness=5),
    "helgrind": Tool("plain", launcher=("valgrind", "--tool=helgrind", "-q"),
                     slowness=25),
}


@dataclass(frozen=True)
class Sample:
    printed: float  # The time that the program itself reports, or 0.
    wall: float  # Seconds.
    cpu: float  # Seconds.
    peak: float  # Resident bytes.


@dataclass(frozen=True)
class Command:
    words: Sequence[str]
    options: str = ""


class Harness:
    def __init__(self, cxx: str, plugin: Path, folder: Path,
                 repeats: int) -> None:
        self.cxx = shlex.split(cxx)
        self.plugin = plugin
        self.folder = folder
        self.repeats = repeats

    def compiler(self, build: str) -> list[str]:
        extra = {"xrel": [f"-fpass-plugin={self.plugin}"],
                 "tsan": ["-fsanitize=thread"]}.get(build, [])
        # Valgrind 3.19 cannot read Clang's DWARF 5.
        return [*self.cxx, "-std=c++20", "-O2", "-gdwarf-4", "-pthread",
                f"-I{ROOT / 'include'}", *extra]

    def _executable(self, program: str, build: str) -> str:
        path = self.folder / f"{program}-{build}"
        if not path.exists():
            _execute(Command([*self.compiler(build), "-Wl,--as-needed",
                              str(HERE / f"{program}.cpp"), "-o", str(path)]))
        return str(path)

    def command(self, tool: str, program: str, *args: object) -> Command:
        """Builds the program if need be."""
        how = TOOLS[tool]
        return Command([*how.launcher, self._executable(program, how.build),
                        *(str(arg) for arg in args)], how.options)

    def measure(self, commands: Sequence[Command],
                rounds: int = 1) -> list[Sample]:
        """Returns each command's medians. The commands take turns, so that a
        change in the machine's load falls on all alike."""
        launch = self._executable("launch", "plain")
        rows: list[list[list[float]]] = [[] for _ in commands]
        for _ in range(self.repeats * rounds):
            for command, row in zip(commands, rows):
                done = _execute(Command([launch, *command.words],
                                        command.options))
                row.append([0.0, *map(float, done.stdout.split())][-4:])
        medians = ([median(column) for column in zip(*row)] for row in rows)
        return [Sample(printed, wall, cpu, kilobytes * 1024)
                for printed, wall, cpu, kilobytes in medians]

    def instructions(self, command: Command) -> int:
        counts = self.folder / "callgrind.out"
        _execute(Command(["valgrind", "--tool=callgrind", "-q",
                          f"--callgrind-out-file={counts}", *command.words],
                         command.options))
        total = re.search(r"^totals: (\d+)", counts.read_text(), re.MULTILINE)
        if total is None:
            raise BenchError("callgrind's output has no total")
        return int(total[1])


def _execute(command: Command) -> subprocess.CompletedProcess[str]:
    """Any word from xrel fails too: a run that hit a limit did less work."""
    done = subprocess.run(command.words, capture_output=True, text=True,
                          env={**os.environ, "XREL_OPTIONS": command.options})
    if done.returncode or "xrel: " in done.stderr:
        raise BenchError(f"{shlex.join(command.words)} ended with status "
                         f"{done.returncode} and said:\n{done.stderr}")
    return done


def print_row(label: str, cells: Sequence[str], width: int = 12) -> None:
    print(label.ljust(width) + "".join(cell.rjust(11) for cell in cells),
          flush=True)
