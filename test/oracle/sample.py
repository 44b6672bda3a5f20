"""Draws programs until each kind of truth has its share."""

from dataclasses import dataclass
from itertools import count
from random import Random

from generate import generate
from machine import Machine
from schedule import Step, pick
from truth import Truth, Verdict, judge

SHARES = {Truth.MUTEX: 0.2, Truth.WAIT: 0.4, Truth.PAPER: 0.4}


@dataclass(frozen=True)
class Case:
    seed: int
    number: int
    machine: Machine
    verdict: Verdict
    schedule: list[Step]


def make_case(seed: int, number: int, data: bool = False) -> Case | None:
    """Depends on its arguments alone. None if the program cannot finish."""
    rng = Random(f"{seed}/{number}")
    machine = Machine(generate(rng, data))
    verdict = judge(machine)
    schedule = pick(machine, verdict.can_finish, rng)
    if schedule is None:
        return None
    return Case(seed, number, machine, verdict, schedule)


def sample(seed: int, total: int, data: bool = False) -> list[Case]:
    """The first programs of each kind, so a small sample is part of a large
    one."""
    wanted = {truth: max(1, round(total * share))
              for truth, share in SHARES.items()}
    cases = []
    numbers = count()
    while any(wanted.values()):
        case = make_case(seed, next(numbers), data)
        if case and wanted.get(case.verdict.truth):
            wanted[case.verdict.truth] -= 1
            cases.append(case)
    return cases
