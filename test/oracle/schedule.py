"""Picks one random interleaving that finishes and that a real run can follow.

A thread may enter an operation that cannot finish yet, and then really blocks.
Nothing can hold it back once it is woken, so it goes next; and a schedule in
which two woken threads would race for one mutex or token is not picked. Nor
is one that leaves a section out, since no detector sees code that did not run.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from machine import Machine, State
from program import Verb


@dataclass(frozen=True)
class Step:
    thread: int
    index: int  # Of the operation.
    blocks: bool  # The thread falls asleep in it; a later step ends it.


_Move = tuple[Step, State, frozenset[int]]


def pick(machine: Machine, can_finish: frozenset[State],
         rng: Random) -> list[Step] | None:
    """Returns None if the program has no such schedule."""
    return _Walk(machine, can_finish, rng).run(machine.start, frozenset(), 0)


class _Walk:
    def __init__(self, machine: Machine, can_finish: frozenset[State],
                 rng: Random) -> None:
        self.machine = machine
        self.can_finish = can_finish
        self.rng = rng
        self.dead_ends: set[tuple[State, frozenset[int]]] = set()
        # From fine interleavings to long bursts of one thread.
        self.stickiness = rng.choice([0.0, 0.5, 0.9])
        # The others hang back while any other thread can move: a wait so
        # that it need not block, and a signal so that its waiter does.
        self.eager = {(thread, index)
                      for thread, ops in enumerate(machine.program.threads)
                      for index in range(len(ops)) if rng.random() < 0.5}

    def run(self, state: State, asleep: frozenset[int],
            last: int) -> list[Step] | None:
        if state == self.machine.end:
            return []
        if state not in self.can_finish or (state, asleep) in self.dead_ends:
            return None
        for step, after, still_asleep in self._moves(state, asleep, last):
            rest = self.run(after, still_asleep, step.thread)
            if rest is not None:
                return [step, *rest]
        self.dead_ends.add((state, asleep))
        return None

    def _moves(self, state: State, asleep: frozenset[int],
               last: int) -> Iterator[_Move]:
        """The possible moves, in the order in which to try them."""
        machine = self.machine
        woken = {thread: after for thread in sorted(asleep)
                 if (after := machine.step(state, thread))}
        if woken:
            thread, after = woken.popitem()
            if all(machine.step(after, other) for other in woken):
                yield (Step(thread, state[thread], False), after,
                       asleep - {thread})
            return

        order = self.rng.sample(range(len(state)), len(state))
        if self.rng.random() < self.stickiness:
            order.sort(key=lambda thread: thread != last)
        reluctant = []
        for thread in order:
            op = machine.next_op(state, thread)
            if op is None or thread in asleep:
                continue
            if op.verb is Verb.IF and not machine.is_open(state, op.target):
                continue
            stepped = machine.step(state, thread)
            blocks = stepped is None or (
                op.verb is Verb.WAIT and not machine.is_open(state, op.target))
            move = (Step(thread, state[thread], blocks), stepped or state,
                    asleep | {thread} if blocks else asleep)
            may_hang_back = blocks or op.verb in (Verb.SIGNAL, Verb.EXIT)
            if may_hang_back and (thread, state[thread]) not in self.eager:
                reluctant.append(move)
            else:
                yield move
        yield from reluctant
