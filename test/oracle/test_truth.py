"""Checks the oracle's own judgement on programs whose truth is evident."""

import unittest

from machine import Machine
from program import Event, Op, Primitive, Program, Verb
from sample import sample
from truth import Truth, judge

SEMAPHORE = Event(Primitive.SEMAPHORE)
CONDITION = Event(Primitive.CONDITION, mutex=0)


def truth(*threads: str, event: Event = SEMAPHORE) -> Truth:
    """Each thread is a list of words such as `lock1`."""
    bodies = tuple((*(Op(Verb(word[:-1]), int(word[-1]))
                      for word in text.split()), Op(Verb.EXIT, number))
                   for number, text in enumerate(threads))
    return judge(Machine(Program(3, (event,), bodies))).truth


class TruthTest(unittest.TestCase):
    def test_inversion(self) -> None:
        forward = "lock0 lock1 unlock1 unlock0"
        reverse = "lock1 lock0 unlock0 unlock1"
        self.assertIs(truth(f"spawn1 {forward} join1", reverse), Truth.MUTEX)
        self.assertIs(truth(f"spawn1 {forward} join1", forward), Truth.SAFE)
        self.assertIs(truth(f"{forward} spawn1 join1", reverse), Truth.PAPER)
        self.assertIs(truth(f"spawn1 lock2 {forward} unlock2 join1",
                            f"lock2 {reverse} unlock2"), Truth.PAPER)

    def test_join_under_a_lock(self) -> None:
        self.assertIs(truth("spawn1 lock0 join1 unlock0", "lock0 unlock0"),
                      Truth.WAIT)
        self.assertIs(truth("spawn1 wait0 lock0 join1 unlock0",
                            "lock0 unlock0 signal0"), Truth.PAPER)

    def test_semaphore_counts(self) -> None:
        threads = ("spawn1 lock0 wait0 unlock0 join1", "lock0 unlock0 signal0")
        self.assertIs(truth(*threads), Truth.WAIT)
        self.assertIs(truth(*threads, event=Event(Primitive.SEMAPHORE, 1)),
                      Truth.PAPER)

    def test_condition_drops_only_its_mutex(self) -> None:
        wait, signal = "lock0 wait0 wake0 unlock0", "lock0 signal0 unlock0"
        self.assertIs(truth(f"spawn1 {wait} join1", signal, event=CONDITION),
                      Truth.SAFE)
        self.assertIs(truth(f"spawn1 lock1 {wait} unlock1 join1",
                            f"lock1 unlock1 {signal}", event=CONDITION),
                      Truth.WAIT)

    def test_section_runs_only_after_its_flag(self) -> None:
        flag = Event(Primitive.ATOMIC)
        forward = "lock0 lock1 unlock1 unlock0"
        reverse = "lock1 lock0 unlock0 unlock1"
        setter = f"spawn1 {forward} signal0 join1"
        self.assertIs(truth(setter, f"if0 {reverse} end0", event=flag),
                      Truth.PAPER)
        self.assertIs(truth(setter, f"if0 end0 {reverse}", event=flag),
                      Truth.MUTEX)

    def test_waits_both_block_and_pass(self) -> None:
        seen = set()
        for case in sample(seed=1, total=200, data=True):
            program = case.machine.program
            for step in case.schedule:
                op = program.threads[step.thread][step.index]
                if op.verb is Verb.WAIT:
                    seen.add((program.events[op.target].primitive, step.blocks))
        self.assertEqual(len(seen), 2 * len(Primitive))


if __name__ == "__main__":
    unittest.main()
