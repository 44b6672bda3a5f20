"""Makes random programs. It knows nothing of deadlocks or of any detector."""

from random import Random

from program import Event, Op, Primitive, Program, Verb

MAX_DEPTH = 3


def generate(rng: Random, data: bool = False) -> Program:
    """Returns a well-formed program, which may well have no way to finish.

    With `data`, its threads also talk through variables and pipes.
    """
    threads = rng.randint(2, 4)
    builder = _Builder(rng, threads, mutexes=rng.randint(2, 4))
    builder.add_spawns_and_joins()
    for _ in range(rng.randint(0, 1 if data else 3)):
        rng.choice([builder.add_semaphore, builder.add_latch,
                    builder.add_future, builder.add_condition])()
    if data:
        for _ in range(rng.randint(0, 2)):
            rng.choice([builder.add_atomic, builder.add_polled,
                        builder.add_pipe, builder.add_shared_condition])()
        # Last, since nothing else may be put in a section.
        if not builder.events or rng.random() < 0.4:
            builder.add_section()
    return builder.finish()


def _held_after(ops: list[Op]) -> set[int]:
    held: set[int] = set()
    for op in ops:
        if op.verb in (Verb.LOCK, Verb.UNLOCK):
            held ^= {op.target}
    return held


def _is_section(ops: list[Op]) -> bool:
    """Whether `ops` only take mutexes, and drop just those."""
    return not _held_after(ops) and all(
        op.verb in (Verb.LOCK, Verb.UNLOCK) and
        (op.verb is Verb.UNLOCK) == (op.target in _held_after(ops[:index]))
        for index, op in enumerate(ops))


class _Builder:
    """Starts from threads that only lock, then scatters the rest over them."""

    def __init__(self, rng: Random, threads: int, mutexes: int) -> None:
        self.rng = rng
        self.mutexes = mutexes
        self.shared_mutexes = mutexes
        self.events: list[Event] = []
        self.bodies = [self._locking() for _ in range(threads)]

    def _locking(self) -> list[Op]:
        ops: list[Op] = []
        held: list[int] = []
        left = self.rng.randint(1, 4)
        while left or held:
            free = [m for m in range(self.mutexes) if m not in held]
            can_lock = left and free and len(held) < MAX_DEPTH
            if can_lock and (not held or self.rng.random() < 0.5):
                held.append(self.rng.choice(free))
                ops.append(Op(Verb.LOCK, held[-1]))
                left -= 1
            else:
                innermost = self.rng.random() < 0.85
                index = -1 if innermost else self.rng.randrange(len(held))
                ops.append(Op(Verb.UNLOCK, held.pop(index)))
        return ops

    def _insert(self, thread: int, op: Op, first: int = 0,
                under: int | None = None) -> None:
        """Puts `op` anywhere from `first` on, with the mutex `under` held."""
        body = self.bodies[thread]
        at = self.rng.randint(first, len(body))
        if under is None or under in _held_after(body[:at]):
            body.insert(at, op)
        else:
            body[at:at] = [Op(Verb.LOCK, under), op, Op(Verb.UNLOCK, under)]

    def _any_thread(self) -> int:
        return self.rng.randrange(len(self.bodies))

    def _add_event(self, event: Event, signallers: list[int],
                   waiters: list[int]) -> None:
        target = len(self.events)
        self.events.append(event)
        under = event.mutex if event.mutex >= 0 else None
        for thread in signallers:
            self._insert(thread, Op(Verb.SIGNAL, target), under=under)
        for thread in waiters:
            self._insert(thread, Op(Verb.WAIT, target), under=under)

    def _two_sides(self, most: int) -> tuple[list[int], list[int]]:
        """Distinct threads: 1 to `most` signallers, and 1 or 2 waiters."""
        order = self.rng.sample(range(len(self.bodies)), len(self.bodies))
        split = self.rng.randint(1, min(most, len(order) - 1))
        return order[:split], order[split:split + self.rng.randint(1, 2)]

    def add_spawns_and_joins(self) -> None:
        """A thread is joined by one that can safely read its handle: its
        parent, or a sibling that the parent spawns later."""
        children = range(1, len(self.bodies))
        parents = {child: self.rng.randrange(child) for child in children}
        for child, parent in parents.items():
            self._insert(parent, Op(Verb.SPAWN, child))
        for child, parent in parents.items():
            body = self.bodies[parent]
            after = body.index(Op(Verb.SPAWN, child)) + 1
            later = [op.target for op in body[after:] if op.verb is Verb.SPAWN]
            if later and self.rng.random() < 0.3:
                self._insert(self.rng.choice(later), Op(Verb.JOIN, child))
            else:
                self._insert(parent, Op(Verb.JOIN, child), first=after)

    def add_semaphore(self) -> None:
        waits = self.rng.choice([1, 1, 2, 2, 3])
        initial = int(self.rng.random() < 0.2)
        spare = int(self.rng.random() < 0.2)
        posts = max(1, waits - initial + spare)
        self._add_event(Event(Primitive.SEMAPHORE, initial),
                        [self._any_thread() for _ in range(posts)],
                        [self._any_thread() for _ in range(waits)])

    def add_latch(self) -> None:
        signallers, waiters = self._two_sides(most=3)
        self._add_event(Event(Primitive.LATCH, 1 - len(signallers)),
                        signallers, waiters)

    def add_future(self) -> None:
        self._add_event(Event(Primitive.FUTURE), *self._two_sides(most=1))

    def _monitor(self) -> int:
        """A mutex of its own, or one that the threads also lock at will."""
        if self.rng.random() < 0.5:
            return self.rng.randrange(self.shared_mutexes)
        self.mutexes += 1
        return self.mutexes - 1

    def add_condition(self) -> None:
        self._add_event(Event(Primitive.CONDITION, mutex=self._monitor()),
                        *self._two_sides(most=1))

    def add_shared_condition(self) -> None:
        """Two flags, with one condition variable for both."""
        first, mutex = len(self.events), self._monitor()
        for shares in (-1, first):
            self._add_event(Event(Primitive.CONDITION, 0, mutex, shares),
                            *self._two_sides(most=1))

    def add_atomic(self) -> None:
        self._add_event(Event(Primitive.ATOMIC), *self._two_sides(most=1))

    def add_polled(self) -> None:
        self._add_event(Event(Primitive.POLLED, mutex=self._monitor()),
                        *self._two_sides(most=1))

    def add_pipe(self) -> None:
        (writer,), (reader, *_) = self._two_sides(most=1)
        count = self.rng.choice([1, 1, 2])
        self._add_event(Event(Primitive.PIPE), [writer] * count,
                        [reader] * count)

    def add_section(self) -> None:
        """Makes some of a thread's locking depend on another thread's flag,
        which is atomic or is tested under a mutex of its own."""
        (setter,), (thread, *_) = self._two_sides(most=1)
        body = self.bodies[thread]
        spans = [(first, last) for last in range(len(body) + 1)
                 for first in range(last) if _is_section(body[first:last])]
        if not spans:
            return
        first, last = self.rng.choice(spans)
        target, event = len(self.events), Event(Primitive.ATOMIC)
        section = [Op(Verb.IF, target), *body[first:last], Op(Verb.END, target)]
        if self.rng.random() < 0.5:
            event = Event(Primitive.POLLED, mutex=self.mutexes)
            self.mutexes += 1
            section = [Op(Verb.LOCK, event.mutex), *section,
                       Op(Verb.UNLOCK, event.mutex)]
        body[first:last] = section
        self._add_event(event, [setter], [])

    def finish(self) -> Program:
        threads = []
        for thread, body in enumerate(self.bodies):
            ops = []
            for op in body:
                ops.append(op)
                if op.verb is Verb.WAIT and self.events[op.target].mutex >= 0:
                    ops.append(Op(Verb.WAKE, op.target))
            threads.append((*ops, Op(Verb.EXIT, thread)))
        return Program(self.mutexes, tuple(self.events), tuple(threads))
