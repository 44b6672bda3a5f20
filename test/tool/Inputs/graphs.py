"""Writes graph files from docs/graph-format.md alone, as another program might.

    graphs.py edges FILE EDGE...    EDGE is [HELD,...]FROM-TO[+FLAGS], and each
                                    name is NAME[:KIND[:MODE]]
    graphs.py suite FOLDER COUNT    what a large test suite leaves behind
    graphs.py hostile FILE          a finding for each name in HOSTILE
    graphs.py oversized FOLDER      a file for each way of being too large
    graphs.py rings FILE            a hang that is two deadlocks
"""

import hashlib
import os
import random
import sys

TYPICAL = {"mutex", "rwlock", "spinlock", "lock", "once", "callback"}

HOSTILE = [
    b"</title></text><script>alert(1)</script><!--",
    b'"><img src=x onerror=alert(1)>&amp;',
    b'"]; evil -> node; \\" \\N \\',
    b"\x1b[2J\x1b]0;title\x07\rback",
    b"one\nxrel: error: forged\ttab",
    b"\xff\xfe not UTF-8 \xc2\x9b \x00 \xe2\x80\xae reversed",
    b"[link](javascript:x) {0} %s%n",
    "Größe::锁🔒".encode(),
]


def field(value: bytes | str | int) -> str:
    raw = value if isinstance(value, bytes) else str(value).encode()
    if raw.isascii() and raw.decode().isprintable() and b"\\" not in raw:
        return raw.decode()
    return "".join(chr(byte) if 32 <= byte < 127 and byte != 92
                   else f"\\x{byte:02x}" for byte in raw)


def key(name: bytes | str) -> str:
    return hashlib.sha1(field(name).encode()).hexdigest()[:16]


class Graph:
    def __init__(self, program: bytes | str) -> None:
        self.program = program
        self.lines: list[str] = []
        self.ids: dict[str, dict[tuple, int]] = {"class": {}, "frame": {}, "op": {}}
        self.record("xrel-graph", 1)
        self.record("program", program, 1)

    def record(self, *fields: bytes | str | int) -> None:
        self.lines.append("\t".join(map(field, fields)))

    def define(self, record: str, *fields: bytes | str | int) -> int:
        known = self.ids[record]
        if fields not in known:
            known[fields] = len(known) + 1
            self.record(record, len(known), *fields)
        return known[fields]

    def lock_class(self, name: bytes | str) -> int:
        return self.define("class", key(name), name)

    def op(self, name, kind="mutex", mode="exclusive", stack=(), call="") -> int:
        frames = [self.define("frame", *place, 3, self.program, 4096)
                  for place in stack]
        return self.define("op", self.lock_class(name), 0, kind, mode, "", call,
                           ",".join(map(str, frames)))

    def edge(self, source, target, edge_type="TT", flags="") -> None:
        self.record("edge", self.lock_class(source), self.lock_class(target),
                    edge_type, flags)

    def step(self, source: int, target: int, holds=(), thread=1, origin=0,
             waits_for=0) -> None:
        self.record("step", thread, origin, source, target,
                    ",".join(map(str, holds)), waits_for, "none", "")

    def save(self, path: str) -> None:
        os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
        with open(path, "w") as file:
            file.write("\n".join([*self.lines, "end\n"]))


def edges(path: str, *specs: str) -> None:
    program = os.path.splitext(os.path.basename(path))[0]
    graph = Graph("/bin/" + program)
    for line, spec in enumerate(specs, 1):
        spec, _, flags = spec.partition("+")
        *held, source, target = [part.split(":")
                                 for part in spec.replace("-", ",").split(",")]
        graph.edge(source[0], target[0],
                   "".join("C" if set(end[1:2]) - TYPICAL else "T"
                           for end in (source, target)), flags)
        stack = [(program + "()", program + ".c", line)]
        graph.step(graph.op(*source, stack=stack), graph.op(*target, stack=stack),
                   [graph.op(*lock) for lock in held])
    graph.save(path)


def suite(folder: str, count: str) -> None:
    """Each process makes 50 of 10,000 edges between 2,000 classes, with stacks
    of eight frames. The only cycle has a half in the first and in the last."""
    chance = random.Random(1)
    pairs = [sorted(chance.sample(range(2000), 2)) for _ in range(10000)]
    for number in range(int(count)):
        graph = Graph(f"/build/test_{number % 500}")
        for index in chance.sample(range(len(pairs)), 50):
            names = [f"store::Table{n}::Lock" for n in pairs[index]]
            callers = [(f"store::Layer{depth}::call{index % 7 ** depth}(int)",
                        f"/src/store/layer{depth}.cpp", index % 7 ** depth + 1)
                       for depth in (4, 3, 2, 2, 1, 1, 0)]
            graph.edge(*names)
            graph.step(*(graph.op(name, call="std::mutex::lock", stack=[
                (f"{name[:-6]}::update()", "/src/store/table.cpp", index + 1),
                *callers]) for name in names), thread=chance.randint(1, 8))
        for last, names in [(0, ("Near", "Far")), (int(count) - 1, ("Far", "Near"))]:
            if number == last:
                graph.edge(*names)
                graph.step(*map(graph.op, names))
        graph.save(f"{folder}/shard{number % 4}/{number}.xrel")


def hostile(path: str) -> None:
    graph = Graph(b"/bin/<b>\x1b[31m\"")
    for name in HOSTILE:
        ends = [name, name + b"2"]
        ops = [graph.op(end, stack=[(name, name + b".c", 1)], call=name)
               for end in ends]
        origin = graph.lock_class(name)
        for first in (0, 1):
            graph.edge(ends[first], ends[1 - first])
            graph.step(ops[first], ops[1 - first])
        graph.record("finding", "cycle", "error", "none", key(name))
        for first in (0, 1):
            graph.step(ops[first], ops[1 - first], thread=first + 2, origin=origin)
    graph.save(path)


def oversized(folder: str) -> None:
    def save(name: str, text="f", frames=1, holds=0, steps=1, more="") -> None:
        graph = Graph("/bin/big")
        graph.edge("A", "A")
        graph.define("frame", text, "a.c", 1, 1, "", 0)
        graph.lines.append("op\t1\t1\t0\tmutex\texclusive\t\t\t"
                           + ",".join("1" * frames))
        graph.step(1, 1)
        graph.lines += [more] if more else []
        graph.record("finding", "cycle", "error", "none", key("A"))
        for _ in range(steps):
            graph.step(1, 1, [1] * holds)
        graph.save(f"{folder}/{name}.xrel")

    save("stack", frames=3_000_000)
    save("holds", holds=100_000)
    save("cycle", steps=5000)
    save("name", text="f" * 5_000_000)
    save("spelled", text="f" * 1_000_000, frames=4000)
    save("records", more="\n".join(["program\t\t1"] * 1_000_000))
    save("runs", more="runs\t" + ",".join("1" * 3_000_000))
    save("file", more="#" * 20_000_000)


def rings(path: str) -> None:
    graph = Graph("/bin/stuck")
    graph.record("finding", "hang", "error", "none", key("hang"))
    for thread, (name, waits_for) in enumerate(
            [("main", 2), ("left", 3), ("right", 2), ("up", 5), ("down", 4)], 1):
        graph.step(0, graph.op(name.title(), stack=[(name, "stuck.c", thread)]),
                   thread=thread, waits_for=waits_for)
    graph.save(path)


if __name__ == "__main__":
    {"edges": edges, "suite": suite, "hostile": hostile, "oversized": oversized,
     "rings": rings}[sys.argv[1]](*sys.argv[2:])
