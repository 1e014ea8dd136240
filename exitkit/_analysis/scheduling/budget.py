"""The most work that a schedule may do."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from ..._errors import refuse
from ..._options import values
from ..._records.labels import counted
from .costs import Costs, cost_of

_ROUNDING = 1e-9  # Relative. Sums of the same costs in another order may differ by so much.
_MOST_RUNS = 100_000


@dataclass(frozen=True)
class Budget:
    """Limits on the cost of the whole schedule, and on the runs of single units."""

    costs: Costs
    most_cost: float = math.inf
    most_runs: Mapping[str, int] = field(default_factory=dict)

    @property
    def is_limited(self) -> bool:
        return self.most_cost < math.inf or bool(self.most_runs)

    def cost(self, schedule: str) -> float:
        return cost_of(schedule, self.costs)

    def affords(self, cost: float) -> bool:
        return cost <= self.most_cost * (1 + _ROUNDING)

    def has_runs_for(self, schedule: str) -> bool:
        return all(schedule.count(letter) <= most for letter, most in self.most_runs.items())

    def allows(self, schedule: str) -> bool:
        return self.affords(self.cost(schedule)) and self.has_runs_for(schedule)

    def within(self, cost: float) -> Self:
        return replace(self, most_cost=min(cost, self.most_cost))

    def __str__(self) -> str:
        limits = [f"{counted(most, 'run')} of {letter}" for letter, most in self.most_runs.items()]
        if self.most_cost < math.inf:
            limits.append(f"a cost of {self.most_cost:g}")
        return " and ".join(limits)


def checked_runs(given: object) -> dict[str, int]:
    """The limits of `--most-runs`, from text or from a mapping.

    >>> checked_runs("d = 8, R=40"), checked_runs({"D": 8})
    ({'D': 8, 'R': 40}, {'D': 8})
    """
    if given is None:
        return {}
    text = given if isinstance(given, str) else ",".join(map(str, values.items("most_runs", given)))
    if isinstance(given, Mapping):
        text = ",".join(f"{letter}={most}" for letter, most in given.items())
    parts = values.items("most_runs", re.sub(r"\s*=\s*", "=", text.upper()))
    pairs = [part.partition("=")[::2] for part in parts]
    letters = [letter for letter, _ in pairs]
    if not set(letters) <= set("DUR") or len(set(letters)) < len(letters):
        raise refuse("most_runs", text, "must name each of D, U and R at most once, as in D=8,R=40")
    try:
        return {letter: values.integer("most_runs", most, 1, _MOST_RUNS) for letter, most in pairs}
    except ValueError:
        reason = f"needs a whole number from 1 to {_MOST_RUNS} for each unit, as in D=8"
        raise refuse("most_runs", text, reason) from None
