#!/usr/bin/env python3
"""Measures what xrel costs, beside ThreadSanitizer and Helgrind.

Build xrel first, and run this on an idle machine.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import costs
import locking
from harness import HERE, ROOT, TOOLS, BenchError, Harness

TABLES: dict[str, Callable[[Harness, argparse.Namespace], None]] = {
    "locking": lambda harness, args: locking.time_and_memory(
        harness, args.tools, args.workloads, args.ops),
    "instructions": lambda harness, args: locking.instructions(
        harness, args.tools, args.workloads),
    "classes": lambda harness, _: costs.classes(harness),
    "edges": lambda harness, _: costs.edges(harness),
    "memory": lambda harness, _: costs.memory(harness),
    "startup": lambda harness, _: costs.startup(harness),
    "processes": lambda harness, _: costs.processes(harness),
    "compile": lambda harness, args: costs.compile_time(harness, args.large),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    add = parser.add_argument
    tools = [tool for tool in TOOLS if tool != "plain"]
    add("--tables", nargs="+", choices=TABLES,
        default=[table for table in TABLES if table != "instructions"],
        help="what to measure; `instructions` counts with callgrind")
    add("--tools", nargs="+", choices=tools, default=tools,
        help="what the first two tables compare with the plain build")
    add("--workloads", nargs="+", choices=locking.WORKLOADS,
        default=list(locking.WORKLOADS),
        help="the rows of the first two tables")
    add("--repeats", type=int, default=5, help="runs behind each median")
    add("--ops", type=int, default=5_000_000,
        help="operations in a timed run; fewer for the slow tools")
    add("--plugin", type=Path, default=ROOT / "build/lib/libxrel.so",
        help="xrel's plugin")
    add("--cxx", default="clang++-19", help="the compiler and any flags")
    add("--large", type=Path, default=HERE / "large.cpp", metavar="FILE",
        help="the file to time the compiler on")
    args = parser.parse_args()
    if args.repeats < 1 or args.ops < 1:
        parser.error("--repeats and --ops must be positive")
    if not args.plugin.is_file():
        parser.error(f"{args.plugin} does not exist: build xrel or pass "
                     "--plugin")
    return args


def main() -> None:
    args = parse_arguments()
    with tempfile.TemporaryDirectory(prefix="xrel-bench-") as folder:
        harness = Harness(args.cxx, args.plugin.resolve(), Path(folder),
                          args.repeats)
        try:
            for table in args.tables:
                TABLES[table](harness, args)
                print()
        except (BenchError, OSError) as error:
            sys.exit(f"bench: {error}")


if __name__ == "__main__":
    main()
