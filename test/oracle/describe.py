"""Prints a case for a person: its events, its schedule and its deadlocks."""

from collections.abc import Iterator

from machine import State
from program import Primitive, Verb
from sample import Case

_COLUMN = 20
_MOST_DEADLOCKS = 4


def describe(case: Case) -> Iterator[str]:
    program = case.machine.program
    yield (f"program {case.number} of seed {case.seed}: "
           f"{case.verdict.truth.value}")
    for index, event in enumerate(program.events):
        detail = {
            Primitive.SEMAPHORE: f", starts at {event.initial}",
            Primitive.LATCH: f", counts down from {1 - event.initial}",
            Primitive.CONDITION: f", with a flag under M{event.mutex}",
            Primitive.POLLED: f", under M{event.mutex}",
        }.get(event.primitive, "")
        if event.shares >= 0:
            detail += f", on the variable of {program.event_name(event.shares)}"
        yield f"{program.event_name(index)}: {event.primitive.value}{detail}"

    yield ""
    yield "turn  " + "".join(f"T{thread}".ljust(_COLUMN) for thread
                             in range(len(program.threads))).rstrip()
    asleep: set[int] = set()
    for turn, step in enumerate(case.schedule):
        op = program.threads[step.thread][step.index]
        text = f"{op.verb.value} {program.name(op)}"
        if step.blocks:
            asleep.add(step.thread)
            text += " ..."
        elif step.thread in asleep:
            asleep.remove(step.thread)
            text = f"... got {program.name(op)}"
        yield f"{turn:4}  {' ' * _COLUMN * step.thread}{text}"

    for state in case.verdict.deadlocks[:_MOST_DEADLOCKS]:
        yield "\ncan deadlock with:"
        yield from _stuck_threads(case, state)


def _stuck_threads(case: Case, state: State) -> Iterator[str]:
    for thread, index in enumerate(state):
        op = case.machine.next_op(state, thread)
        if op is None:
            continue
        verb = Verb.WAIT if op.verb is Verb.WAKE else op.verb
        held = " ".join(f"M{m}" for m in sorted(case.machine.held[thread][index]))
        yield (f"  T{thread} in {verb.value} {case.machine.program.name(op)} "
               f"(its operation {index}), holding {held or 'nothing'}")
