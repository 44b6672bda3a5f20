"""The tables of what xrel's default mode adds to the plain build."""

from collections.abc import Callable
from pathlib import Path

from harness import Command, Harness, Sample, print_row

_LABEL = 36
_MB = 2**20


def _added(harness: Harness, workload: str, sizes: list[int],
           figure: Callable[[Sample], float]) -> list[float]:
    samples = harness.measure([harness.command(tool, "scaling", workload, size)
                               for size in sizes
                               for tool in ("plain", "predict")])
    return [figure(checked) - figure(plain)
            for plain, checked in zip(samples[::2], samples[1::2])]


def classes(harness: Harness) -> None:
    print_row("Cached acquire and release, ns",
              ["plain", "10 classes", "10,000", "ratio"], _LABEL)
    for label, workload in [("10 locks in use", "hot-pair"),
                            ("10,000 locks in use", "spread-pair")]:
        plain, few, many = (sample.printed for sample in harness.measure([
            harness.command(tool, "scaling", workload, count) for tool, count
            in [("plain", 10), ("predict", 10), ("predict", 10_000)]]))
        print_row(label, [f"{plain:.1f}", f"{few:.1f}", f"{many:.1f}",
                          f"{many / few:.2f}x"], _LABEL)


def edges(harness: Harness) -> None:
    print_row("New edges, 10,000 classes, s added",
              ["10,000", "100,000", "ratio"], _LABEL)
    for shape in ("random", "banded"):
        few, many = _added(harness, f"{shape}-edges", [10_000, 100_000],
                           lambda sample: sample.printed / 1e9)
        print_row(shape, [f"{few:.3f}", f"{many:.3f}", f"{many / few:.1f}x"],
                  _LABEL)


def memory(harness: Harness) -> None:
    def peaks(workload: str, *sizes: int) -> list[float]:
        return _added(harness, workload, list(sizes), lambda run: run.peak)

    print("Peak memory added")
    fixed, locks = peaks("live-locks", 1, 1_000_001)
    print_row("fixed", [f"{fixed / _MB:.1f} MB"], _LABEL)
    print_row("per live lock", [f"{(locks - fixed) / 1e6:.1f} B"], _LABEL)
    one, all_threads = peaks("live-threads", 1, 1001)
    print_row("per live thread",
              [f"{(all_threads - one) / 1000 / 1024:.1f} KB"], _LABEL)
    for what, sizes in [("locks", (100_000, 10_000_000)),
                        ("threads", (500, 50_000))]:
        for size, peak in zip(sizes, peaks(f"short-lived-{what}", *sizes)):
            print_row(f"{size:,} short-lived {what}", [f"{peak / _MB:.1f} MB"],
                      _LABEL)


def startup(harness: Harness) -> None:
    plain, checked = (sample.wall * 1000 for sample in harness.measure(
        [harness.command(tool, "startup") for tool in ("plain", "predict")],
        rounds=40))
    print_row("", ["plain", "xrel", "added"], _LABEL)
    print_row("Start-up and exit, ms",
              [f"{ms:.2f}" for ms in (plain, checked, checked - plain)], _LABEL)


def processes(harness: Harness) -> None:
    tool = str(harness.plugin.parent.parent / "bin" / "xrel")
    loop = ["sh", "-c", 'for _ in $(seq 100); do "$0"; done',
            *harness.command("plain", "short").words]
    plain, checked = (sample.wall * 1000 for sample in harness.measure(
        [Command(loop), Command([tool, "run", "--", *loop])], rounds=2))
    print_row("", ["plain", "xrel run", "ratio"], _LABEL)
    print_row("100 short processes, ms",
              [f"{plain:.0f}", f"{checked:.0f}", f"{checked / plain:.1f}x"],
              _LABEL)


def compile_time(harness: Harness, source: Path) -> None:
    plain, checked = (sample.cpu for sample in harness.measure([
        Command([*harness.compiler(build), "-c", str(source), "-o",
                 str(harness.folder / "large.o")])
        for build in ("plain", "xrel")]))
    print_row("", ["plain", "xrel", "added"], _LABEL)
    print_row(f"Compiling {source.name} at -O2, CPU s",
              [f"{plain:.2f}", f"{checked:.2f}", f"{checked / plain - 1:.1%}"],
              _LABEL)
