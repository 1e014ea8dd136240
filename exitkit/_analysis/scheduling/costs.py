"""What one activation of each unit costs."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ftns_blocks._internal import Array

from ..._errors import refuse
from ..._link.system import System
from ..._options import values
from ..._simulation.experiment import Trial
from ..._simulation.outcomes import Outcomes
from ..._simulation.randomness import Purpose
from ..._simulation.run import Run
from .orders import finest

Costs = Mapping[str, float]
_TIMED_ROUNDS = 7
_WIDEST_RATIO = 1000


@dataclass(frozen=True)
class Pricing:
    """Where the outer decoder iterates, the cost of R is that of one of its rounds."""

    costs: dict[str, float]
    unit: str

    def spent(self, system: System) -> Array:
        """What the link's schedule has cost after each number of activations, from 0."""
        each = [self.costs[x] * (system.rounds if x == "R" else 1) for x in system.schedule]
        return np.cumsum([0, *each]).round(9)


def operation_counts(system: System) -> Pricing | None:
    """None if a unit does not know its own."""
    counts = {
        letter: float(round((unit.cost() or 0) / (system.rounds if letter == "R" else 1)))
        for letter, unit in system.units.items()
    }
    return Pricing(counts, "operations per coded bit") if all(counts.values()) else None


def is_measured(given: object) -> bool:
    return str(given).strip().lower() == "measured"


def pricing(system: System, given: object, esn0_db: float, run: Run) -> Pricing:
    """`given` is a cost for each unit, "measured", or None for the operation count."""
    if given is None and (counted := operation_counts(system)):
        return counted
    if given is None or is_measured(given):
        return Pricing(timings(finest(system), esn0_db, run), "ms per frame")
    return Pricing(given_costs(system, given), "units of --cost")


def given_costs(system: System, given: object) -> dict[str, float]:
    """Each unit's cost from `--cost`, which lists D, U and R, or just the link's own units."""
    parts = values.items("cost", given)
    letters = "DUR" if len(parts) == 3 else system.letters
    if len(parts) != len(letters):
        raise refuse(
            "cost", given, "must be three numbers for D, U and R, such as 3,1,1, or measured"
        )
    costs = {
        letter: values.number("cost", part, 1e-6, 1e12)
        for letter, part in zip(letters, parts, strict=True)
        if letter in system.letters
    }
    if max(costs.values()) > _WIDEST_RATIO * min(costs.values()):
        raise refuse("cost", given, f"the limit is a ratio of {_WIDEST_RATIO} between two costs")
    return costs


class Timing(Trial):
    """Its readings are the seconds that each unit takes, as the fastest of a few rounds."""

    is_about_this_machine = True

    def run(self, seed: int, batch: int) -> Outcomes:
        receiver, clock = self.receiver(seed, batch, self.esn0_db), []
        for letter in self.system.letters * _TIMED_ROUNDS:
            start = time.perf_counter()
            receiver.fire(letter)
            clock.append(time.perf_counter() - start)
        return self.measured(np.reshape(clock, (_TIMED_ROUNDS, -1)).min(axis=0))


def timings(system: System, esn0_db: float, run: Run) -> dict[str, float]:
    """The milliseconds for each frame that each unit takes, with the interleavers that feed it."""
    outcomes = run.sampler.collect(Timing(system, esn0_db, Purpose.SEARCH), 1, "Timing", share=0)
    each = zip(system.letters, 1e3 * outcomes.readings[0] / system.framing.batch, strict=True)
    return {letter: float(f"{milliseconds:.2g}") for letter, milliseconds in each}


def cost_of(schedule: str, costs: Costs) -> float:
    """The sum of the costs of a schedule's activations."""
    return round(sum(costs[letter] * schedule.count(letter) for letter in costs), 9)
