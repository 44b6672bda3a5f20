"""The straight-line threaded programs that the oracle reasons about."""

from dataclasses import dataclass
from enum import Enum


class Verb(Enum):
    """What an operation does. The comment says what its target indexes."""

    LOCK = "lock"  # mutex
    UNLOCK = "unlock"  # mutex
    SPAWN = "spawn"  # thread
    JOIN = "join"  # thread
    SIGNAL = "signal"  # event
    WAIT = "wait"  # event; a condition drops its mutex unless its flag is set
    WAKE = "wake"  # event; ends the condition wait before it, if that slept
    EXIT = "exit"  # the thread itself
    IF = "if"  # event; unless its flag is set, goes on after the next END
    END = "end"  # event


class Primitive(Enum):
    SEMAPHORE = "semaphore"
    LATCH = "latch"
    FUTURE = "future"
    CONDITION = "condition"
    ATOMIC = "atomic flag"  # A waiter spins on it.
    POLLED = "polled flag"  # Like a condition, but a waiter sleeps and retries.
    PIPE = "pipe"  # Like a semaphore. Or an eventfd, or a socket pair.

    @property
    def is_consumed(self) -> bool:
        return self in (Primitive.SEMAPHORE, Primitive.PIPE)


@dataclass(frozen=True)
class Op:
    verb: Verb
    target: int


@dataclass(frozen=True)
class Event:
    """Something to wait for.

    A waiter passes while `initial` plus the signals so far is positive. Only a
    semaphore's or a pipe's waiter takes one away. A condition has a flag, which
    is set and tested under `mutex`. It may use the condition variable of the
    earlier event that it `shares` it with.
    """

    primitive: Primitive
    initial: int = 0
    mutex: int = -1
    shares: int = -1


@dataclass(frozen=True)
class Program:
    """Thread 0 is the main thread. Each other one is spawned and joined once.

    Every thread ends with EXIT and holds nothing by then.
    """

    mutexes: int
    events: tuple[Event, ...]
    threads: tuple[tuple[Op, ...], ...]

    def name(self, op: Op) -> str:
        """The variable that stands for `op`'s target in the C++ source."""
        if op.verb in (Verb.LOCK, Verb.UNLOCK):
            return f"M{op.target}"
        if op.verb in (Verb.SPAWN, Verb.JOIN, Verb.EXIT):
            return f"T{op.target}"
        return self.event_name(op.target)

    def event_name(self, event: int) -> str:
        primitive = self.events[event].primitive
        letter = "Q" if primitive is Primitive.POLLED else primitive.name[0]
        return f"{letter}{event}"

    def is_condition_wait(self, op: Op) -> bool:
        """Whether `op` drops a mutex while it waits."""
        return op.verb is Verb.WAIT and self.events[op.target].mutex >= 0

    def mutex_taken(self, op: Op) -> int | None:
        """The mutex that must be free for `op` to finish, if any."""
        if op.verb is Verb.LOCK:
            return op.target
        if op.verb is Verb.WAKE:
            return self.events[op.target].mutex
        return None
