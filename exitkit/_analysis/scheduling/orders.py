"""The schedules that a search considers for a link."""

import math
import re
from dataclasses import dataclass
from typing import Self

from ..._link.system import System
from ..._options.defaults import OUTER_ROUNDS
from ..._options.schedules import MAX_ROUNDS, nested_schedule

_MOST_OUTER = 100
_INNER_COUNTS, _REPEAT_COUNTS = range(1, 7), (*range(1, 7), 8, 12, 20, 50)


@dataclass(frozen=True)
class Orders:
    """A fixed schedule repeats one cycle. Its count is I_in or, if R `repeats`, the R's in a row.

    `most` is the R's that a schedule may hold: more than usual, if the link's own has them.
    """

    units: str
    repeats: bool = False
    most: int = _MOST_OUTER

    @classmethod
    def of(cls, system: System) -> Self:
        """The schedules that suit a link's units."""
        most = max(_MOST_OUTER, system.schedule.count("R") * 3 // 2)
        return cls(system.letters, system.iterating_code is not None, most)

    @property
    def has_choice(self) -> bool:
        """Whether there is more than one sensible order of the units."""
        return self.repeats or "U" in self.units

    @property
    def counts(self) -> tuple[int, ...]:
        """The values of I_in, or of the R's in a row, that a search tries."""
        return _REPEAT_COUNTS if self.repeats else tuple(_INNER_COUNTS) if self.has_choice else (1,)

    @property
    def moves(self) -> tuple[str, ...]:
        """The pieces that can follow the first D, or the first R if that `repeats`.

        Otherwise, firing a unit twice changes nothing. And D and R commute, as both read only U.
        """
        return ("R", self.units) if self.repeats else ("UR", "UD", "URD")

    def spaced(self, count: int) -> str:
        """One D, and so many iterations without another."""
        return self.fixed(count) if self.repeats else "D" + "UR" * count

    def fixed(self, count: int, cycles: int = 1) -> str:
        """The schedule that repeats the cycle of this count."""
        if self.repeats:
            return (self.units[:-1] + "R" * count) * cycles
        return nested_schedule(self.units, count, cycles)

    def decisions(self, count: int) -> int:
        """How often R decides the bits in one cycle."""
        return count if self.repeats else 1

    @property
    def longest(self) -> str:
        """A schedule with all the iterations that are allowed, which needs the least SNR."""
        return self.fixed(1 if self.repeats else 2, self.most)


def finest(system: System) -> System:
    """The same receiver, with each R as one iteration of its decoder."""
    code = system.iterating_code
    if not code or code.rounds == 1:
        return system
    schedule = system.schedule.replace("R", "R" * code.rounds)
    return system.but(schedule=schedule, outer_rounds=1, ldpc_rounds=OUTER_ROUNDS)


def coarsest(schedule: str) -> tuple[str, int]:
    """The reverse: a schedule with as few R's as can be, and the iterations in each."""
    common = math.gcd(*map(len, re.findall("R+", schedule)))
    rounds = max(count for count in range(1, MAX_ROUNDS + 1) if common % count == 0)
    return schedule.replace("R" * rounds, "R"), rounds


def with_schedule(system: System, schedule: str) -> System:
    """The link that a user would run, for a schedule in which each R is one round.

    A stop rule is tested after each R, so it keeps them single.
    """
    if not system.iterating_code:
        return system if schedule == system.schedule else system.but(schedule=schedule)
    schedule, rounds = (schedule, 1) if system.has_stop_rule else coarsest(schedule)
    return system.but(schedule=schedule, outer_rounds=rounds, ldpc_rounds=OUTER_ROUNDS)
