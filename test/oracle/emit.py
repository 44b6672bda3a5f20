"""Turns programs and their schedules into one C++ translation unit."""

from collections.abc import Iterator
from random import Random

from program import Op, Primitive, Verb
from sample import Case

_HEADERS = ["atomic", "condition_variable", "cstdio", "cstdlib", "future",
            "latch", "mutex", "pthread.h", "semaphore", "semaphore.h",
            "sys/eventfd.h", "sys/socket.h", "thread"]

# Ways to make a pipe's two ends, with {0} for its name.
_PIPES = ["pipe({0})", "socketpair(AF_UNIX, SOCK_STREAM, 0, {0})",
          "{0}[0] = {0}[1] = eventfd(0, EFD_SEMAPHORE)"]


def translation_unit(cases: list[Case]) -> str:
    """The executable runs the one program whose number is its argument."""
    lines = ['#include "turn.h"', *(f"#include <{h}>" for h in _HEADERS)]
    for case in cases:
        lines.extend(_Writer(case).lines())
    lines.append("int main(int, char **Argv) {")
    lines.append("  switch (std::atoi(Argv[1])) {")
    lines.extend(f"  case {case.number}: p{case.number}::thread0(); break;"
                 for case in cases)
    lines.extend(["  default: return 2;", "  }", '  std::puts("finished");',
                  "}", ""])
    return "\n".join(lines)


class _Writer:
    """Writes each object with the POSIX or the standard API, at random."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.program = program = case.machine.program
        self.rng = Random(f"{case.seed}/{case.number}/spelling")
        names = [*(f"M{m}" for m in range(program.mutexes)),
                 *(f"T{t}" for t in range(len(program.threads))),
                 *map(program.event_name, range(len(program.events)))]
        self.posix = {name: self.rng.random() < 0.5 for name in names}
        for index, event in enumerate(program.events):
            if event.primitive is Primitive.CONDITION:
                name = program.event_name(index)
                self.posix[name] = self.posix[f"M{event.mutex}"]
        # A std::condition_variable needs its mutex in a unique_lock.
        self.guarded = sorted({e.mutex for e in program.events if e.mutex >= 0
                               and not self.posix[f"M{e.mutex}"]})

    def lines(self) -> Iterator[str]:
        yield f"namespace p{self.case.number} {{"
        yield from self._globals()
        for thread in reversed(range(len(self.program.threads))):
            yield from self._thread(thread)
        yield "}"

    def _globals(self) -> Iterator[str]:
        for name in (f"M{m}" for m in range(self.program.mutexes)):
            yield (f"pthread_mutex_t {name} = PTHREAD_MUTEX_INITIALIZER;"
                   if self.posix[name] else f"std::mutex {name};")
        for name in (f"T{t}" for t in range(1, len(self.program.threads))):
            yield (f"pthread_t {name};" if self.posix[name]
                   else f"std::thread {name};")
        for index, event in enumerate(self.program.events):
            name = self.program.event_name(index)
            if event.primitive is Primitive.SEMAPHORE:
                yield (f"sem_t {name};" if self.posix[name] else
                       f"std::counting_semaphore<> {name}({event.initial});")
            elif event.primitive is Primitive.LATCH:
                yield f"std::latch {name}({1 - event.initial});"
            elif event.primitive is Primitive.FUTURE:
                yield f"std::promise<void> {name};"
                yield (f"const std::shared_future<void> {name}Result = "
                       f"{name}.get_future();")
            elif event.primitive is Primitive.ATOMIC:
                yield (f"int {name};" if self.posix[name]
                       else f"std::atomic<bool> {name};")
            elif event.primitive is Primitive.PIPE:
                yield f"int {name}[2];"
            elif event.primitive is Primitive.POLLED or event.shares >= 0:
                yield f"bool {name}Flag;"
            else:
                yield (f"pthread_cond_t {name} = PTHREAD_COND_INITIALIZER;"
                       if self.posix[name]
                       else f"std::condition_variable {name};")
                yield f"bool {name}Flag;"

    def _thread(self, thread: int) -> Iterator[str]:
        posix = thread > 0 and self.posix[f"T{thread}"]
        yield (f"void *thread{thread}(void *) {{" if posix
               else f"void thread{thread}() {{")
        for mutex in self.guarded:
            yield f"  std::unique_lock Guard{mutex}(M{mutex}, std::defer_lock);"
        for index, event in enumerate(self.program.events):
            name = self.program.event_name(index)
            if (thread == 0 and event.primitive is Primitive.SEMAPHORE
                    and self.posix[name]):
                yield f"  sem_init(&{name}, 0, {event.initial});"
            if thread == 0 and event.primitive is Primitive.PIPE:
                yield f"  {self.rng.choice(_PIPES).format(name)};"

        asleep = False
        for turn, step in enumerate(self.case.schedule):
            if step.thread != thread:
                continue
            op = self.program.threads[thread][step.index]
            stops = step.blocks or op.verb is Verb.EXIT
            mark = f"{'lastTurn' if stops else 'turn'}({turn});"
            yield f"  {mark} {'' if asleep else self._code(op)}".rstrip()
            asleep = step.blocks
        if posix:
            yield "  return nullptr;"
        yield "}"

    def _code(self, op: Op) -> str:
        name = self.program.name(op)
        posix = self.posix[name]
        if op.verb in (Verb.LOCK, Verb.UNLOCK):
            if posix:
                return f"pthread_mutex_{op.verb.value}(&{name});"
            if op.target in self.guarded:
                name = f"Guard{op.target}"
            return f"{name}.{op.verb.value}();"
        if op.verb is Verb.SPAWN:
            routine = f"thread{op.target}"
            return (f"pthread_create(&{name}, nullptr, {routine}, nullptr);"
                    if posix else f"{name} = std::thread({routine});")
        if op.verb is Verb.JOIN:
            return (f"pthread_join({name}, nullptr);" if posix
                    else f"{name}.join();")
        if op.verb in (Verb.IF, Verb.END):
            return f"if ({self._flag(op.target)}) {{" if op.verb is Verb.IF else "}"
        if op.verb is Verb.SIGNAL:
            return self._signal(op.target, name)
        return self._wait(op.target, name) if op.verb is Verb.WAIT else ""

    def _flag(self, event: int) -> str:
        name = self.program.event_name(event)
        if self.program.events[event].primitive is not Primitive.ATOMIC:
            return f"{name}Flag"
        return (f"__atomic_load_n(&{name}, __ATOMIC_ACQUIRE)"
                if self.posix[name] else name)

    def _variable(self, event: int) -> str:
        """The condition variable that a condition's flag goes with."""
        shares = self.program.events[event].shares
        return self.program.event_name(event if shares < 0 else shares)

    def _signal(self, event: int, name: str) -> str:
        primitive = self.program.events[event].primitive
        if primitive is Primitive.SEMAPHORE:
            return (f"sem_post(&{name});" if self.posix[name]
                    else f"{name}.release();")
        if primitive is Primitive.LATCH:
            return f"{name}.count_down();"
        if primitive is Primitive.FUTURE:
            return f"{name}.set_value();"
        if primitive is Primitive.ATOMIC:
            return (f"__atomic_store_n(&{name}, 1, __ATOMIC_RELEASE);"
                    if self.posix[name] else f"{name} = true;")
        if primitive is Primitive.PIPE:
            return f"{{ long One = 1; write({name}[1], &One, sizeof One); }}"
        if primitive is Primitive.POLLED:
            return f"{name}Flag = true;"
        return f"{name}Flag = true; " + (
            f"pthread_cond_broadcast(&{self._variable(event)});"
            if self.posix[name] else f"{self._variable(event)}.notify_all();")

    def _wait(self, event: int, name: str) -> str:
        primitive = self.program.events[event].primitive
        if primitive is Primitive.SEMAPHORE:
            return (f"sem_wait(&{name});" if self.posix[name]
                    else f"{name}.acquire();")
        if primitive is Primitive.LATCH:
            return f"{name}.wait();"
        if primitive is Primitive.FUTURE:
            return f"{name}Result.wait();"
        if primitive is Primitive.PIPE:
            return f"{{ long One; read({name}[0], &One, sizeof One); }}"
        flag, mutex = self._flag(event), self.program.events[event].mutex
        if primitive is Primitive.ATOMIC:
            return f"while (!{flag}) usleep(200);"
        if primitive is Primitive.POLLED:
            return (f"while (!{flag}) {{ {self._code(Op(Verb.UNLOCK, mutex))} "
                    f"usleep(200); {self._code(Op(Verb.LOCK, mutex))} }}")
        variable = self._variable(event)
        if self.posix[name]:
            return f"while (!{flag}) pthread_cond_wait(&{variable}, &M{mutex});"
        if self.rng.random() < 0.5:
            return f"while (!{flag}) {variable}.wait(Guard{mutex});"
        return f"{variable}.wait(Guard{mutex}, [] {{ return {flag}; }});"
