"""The tables that compare tools on lockbench.cpp and handoff.cpp."""

from statistics import geometric_mean

from harness import TOOLS, Harness, print_row

PROGRAMS = {
    "lockbench": ["flat", "nested", "parallel", "shared", "many", "churn",
                  "queue", "spawn"],
    "handoff": ["annotated", "tries", "semaphore", "atomics", "futures",
                "requests", "logger"],
}
WORKLOADS = {workload: program for program, workloads in PROGRAMS.items()
             for workload in workloads}
COUNTED_OPS = 100_000


def time_and_memory(harness: Harness, tools: list[str], workloads: list[str],
                    ops: int) -> None:
    for program, known in PROGRAMS.items():
        if chosen := [each for each in workloads if each in known]:
            _compare(harness, tools, program, chosen, ops)


def _compare(harness: Harness, tools: list[str], program: str,
             workloads: list[str], ops: int) -> None:
    print(f"{program}: time per operation over the plain build's, median of "
          f"{harness.repeats}")
    print_row("", ["plain ns", *tools])
    ratios, peaks = [], []
    for workload in workloads:
        plain, *others = samples = harness.measure([
            harness.command(tool, program, workload,
                            max(1, ops // TOOLS[tool].slowness))
            for tool in ["plain", *tools]])
        ratios.append([other.printed / plain.printed for other in others])
        peaks.append([f"{sample.peak / 2**20:.1f}" for sample in samples])
        print_row(workload, [f"{plain.printed:.1f}",
                             *(f"{ratio:.2f}x" for ratio in ratios[-1])])
    print_row("geomean", ["", *(f"{geometric_mean(column):.2f}x"
                                for column in zip(*ratios))])

    print("\nPeak memory, MB")
    print_row("", ["plain", *tools])
    for workload, row in zip(workloads, peaks):
        print_row(workload, row)
    print()


def instructions(harness: Harness, tools: list[str],
                 workloads: list[str]) -> None:
    """Takes the difference of two runs, which leaves start-up out."""
    tools = ["plain", *(tool for tool in tools if TOOLS[tool].build == "xrel")]
    print("Instructions per operation, by callgrind")
    print_row("", tools)
    for workload in workloads:
        cells = []
        for tool in tools:
            short, long = (
                harness.instructions(
                    harness.command(tool, WORKLOADS[workload], workload, ops))
                for ops in (COUNTED_OPS, 2 * COUNTED_OPS))
            cells.append(f"{(long - short) / COUNTED_OPS:.1f}")
        print_row(workload, cells)
