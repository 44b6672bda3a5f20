"""The meaning of a program: which steps are possible in which state."""

from itertools import accumulate

from program import Op, Program, Verb

# Each thread's next operation. Programs are straight lines, but for sections
# that only take and drop mutexes, so this alone says who holds each mutex and
# how often each event was signalled.
State = tuple[int, ...]


class Machine:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.start: State = (0,) * len(program.threads)
        self.end: State = tuple(len(ops) for ops in program.threads)
        self._spawn = {op.target: (thread, index)
                       for thread, ops in enumerate(program.threads)
                       for index, op in enumerate(ops)
                       if op.verb is Verb.SPAWN}
        # By thread and position: the mutexes held, and the net signals given.
        self.held = [self._held_sets(ops) for ops in program.threads]
        self._given = [[self._net_signals(ops, event)
                        for ops in program.threads]
                       for event in range(len(program.events))]

    def _held_sets(self, ops: tuple[Op, ...]) -> list[frozenset[int]]:
        sets: list[frozenset[int]] = [frozenset()]
        for op in ops:
            if op.verb in (Verb.LOCK, Verb.UNLOCK):
                sets.append(sets[-1] ^ {op.target})
            elif op.verb is Verb.WAKE or self.program.is_condition_wait(op):
                sets.append(sets[-1] ^ {self.program.events[op.target].mutex})
            else:
                sets.append(sets[-1])
        return sets

    def _net_signals(self, ops: tuple[Op, ...], event: int) -> list[int]:
        takes = self.program.events[event].primitive.is_consumed
        change = {Verb.SIGNAL: 1, Verb.WAIT: -int(takes)}
        return [0, *accumulate(change.get(op.verb, 0) * (op.target == event)
                               for op in ops)]

    def next_op(self, state: State, thread: int) -> Op | None:
        """None if the thread is not spawned yet or has exited."""
        if state[thread] == self.end[thread]:
            return None
        if thread and not state[thread]:
            parent, index = self._spawn[thread]
            if state[parent] <= index:
                return None
        return self.program.threads[thread][state[thread]]

    def owner(self, state: State, mutex: int) -> int | None:
        for thread, index in enumerate(state):
            if mutex in self.held[thread][index]:
                return thread
        return None

    def is_open(self, state: State, event: int) -> bool:
        level = self.program.events[event].initial
        for given, index in zip(self._given[event], state):
            level += given[index]
        return level > 0

    def step(self, state: State, thread: int) -> State | None:
        """The state after the thread's next operation, if that can finish."""
        op = self.next_op(state, thread)
        if op is None:
            return None
        mutex = self.program.mutex_taken(op)
        if mutex is not None and self.owner(state, mutex) is not None:
            return None
        advance = 1
        if self.program.is_condition_wait(op):
            advance += self.is_open(state, op.target)
        elif op.verb in (Verb.WAIT, Verb.WAKE):
            if not self.is_open(state, op.target):
                return None
        elif op.verb is Verb.IF and not self.is_open(state, op.target):
            ops = self.program.threads[thread][state[thread]:]
            advance += ops.index(Op(Verb.END, op.target))
        elif op.verb is Verb.JOIN and state[op.target] != self.end[op.target]:
            return None
        return (*state[:thread], state[thread] + advance, *state[thread + 1:])
