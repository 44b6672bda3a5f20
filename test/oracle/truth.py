"""Decides what a program really is, by trying every interleaving."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from graphlib import CycleError, TopologicalSorter

from machine import Machine, State
from program import Op, Verb


class Truth(Enum):
    MUTEX = "mutex-only deadlock"
    WAIT = "deadlock through a wait"
    PAPER = "safe, with a cycle on paper"
    SAFE = "safe, with no cycle"


@dataclass(frozen=True)
class Verdict:
    truth: Truth
    deadlocks: tuple[State, ...]
    can_finish: frozenset[State]


def judge(machine: Machine) -> Verdict:
    """A program that can deadlock in both ways counts as mutex-only."""
    finishes = {machine.end: True}
    stuck: list[State] = []

    def visit(state: State) -> bool:
        if state not in finishes:
            steps = (machine.step(state, t) for t in range(len(state)))
            outcomes = [visit(after) for after in steps if after]
            if not outcomes:
                stuck.append(state)
            finishes[state] = any(outcomes)
        return finishes[state]

    visit(machine.start)
    on_mutexes = [state for state in stuck if _has_owner_cycle(machine, state)]
    if on_mutexes:
        truth = Truth.MUTEX
    elif stuck:
        truth = Truth.WAIT
    elif _has_cycle(_paper_edges(machine)):
        truth = Truth.PAPER
    else:
        truth = Truth.SAFE
    return Verdict(truth, tuple(on_mutexes or stuck),
                   frozenset(state for state, ok in finishes.items() if ok))


def _has_cycle(edges: Iterator[tuple[str, str]]) -> bool:
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for source, target in edges:
        if source != target:
            sorter.add(source, target)
    try:
        sorter.prepare()
    except CycleError:
        return True
    return False


def _has_owner_cycle(machine: Machine, state: State) -> bool:
    """Whether some threads are each locking a mutex that the next holds."""
    ops = (machine.next_op(state, thread) for thread in range(len(state)))
    return _has_cycle((str(thread), str(machine.owner(state, op.target)))
                      for thread, op in enumerate(ops)
                      if op and op.verb is Verb.LOCK)


def _paper_edges(machine: Machine) -> Iterator[tuple[str, str]]:
    """Reads each thread alone, ignoring all order between threads. A held
    mutex depends on whatever is waited for under it, and an event or a
    thread's end on whatever its signaller waited for earlier."""
    program = machine.program
    for thread, ops in enumerate(program.threads):
        earlier: list[str] = []
        for op, held in zip(ops, machine.held[thread]):
            if op.verb in (Verb.SIGNAL, Verb.EXIT):
                yield from ((program.name(op), name) for name in earlier)
            elif op.verb is Verb.WAIT and program.is_condition_wait(op):
                continue  # Its WAKE comes next, with the mutex dropped.
            elif op.verb in (Verb.LOCK, Verb.WAIT, Verb.WAKE, Verb.JOIN):
                wanted = {program.name(op)}
                if (mutex := program.mutex_taken(op)) is not None:
                    wanted.add(program.name(Op(Verb.LOCK, mutex)))
                earlier.extend(wanted)
                yield from ((program.name(Op(Verb.LOCK, m)), name)
                            for m in held for name in wanted)
