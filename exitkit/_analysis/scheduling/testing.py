"""What each cut of a plan achieves on real frames, or under density evolution."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ftns_blocks._internal import Array

from ..._link.system import System
from ..._options.targets import Target
from ..._simulation.randomness import Purpose
from ..._simulation.run import Run
from ..._simulation.search import HIGHEST_DB, LOWEST_DB, find_crossing
from ..._simulation.trajectory import ErrorTrace
from .costs import Pricing
from .plans import Plan

_FAR_BELOW = 20  # A batch that is so many times below a target BER need not iterate on.
_FAR_ABOVE = 3  # If the first batches have so many times the errors of all, the rest are skipped.
_FEWEST_BAD_FRAMES, _HIGHEST_FER = 8, 0.25
_GRID_DB = 0.05  # Searches keep to its multiples, so that they share frames.
_USUAL_SLOPE_DB, _SLOPES_DB = 0.2, (0.02, 5)
_SMOOTH_FALL = math.log(4)  # Between two rates that are so close, a line will do.


class Rates(NamedTuple):
    """After each iteration: the target's kind of rate, a frame's mean cost, and the bad frames."""

    rate: Array
    cost: Array
    failing: Array


class Estimate(NamedTuple):
    """About the SNR for a target, and the rise in dB that divides the error rate by e there."""

    esn0_db: float
    slope_db: float = _USUAL_SLOPE_DB


@dataclass(frozen=True, eq=False)
class Tester:
    """Every plan meets the same frames, so that a few of them tell which plan is better."""

    system: System
    prices: Pricing
    target: Target
    run: Run
    density: bool = False

    def chances(self, batches: int) -> int:
        """The frames or the bits in so many batches, whichever the target counts."""
        framing = self.system.framing
        return batches * (framing.batch if self.target.quantity == "fer" else framing.batch_bits)

    def aim(self, batches: int) -> float:
        """The target, or the nearest FER that so many batches can show."""
        if self.target.quantity == "ber":
            return self.target.rate
        return max(self.target.rate, min(_FEWEST_BAD_FRAMES / self.chances(batches), _HIGHEST_FER))

    def rates(self, plan: Plan, esn0_db: float, batches: range) -> Rates:
        system = _traced(self.system, plan.schedule, self.density)
        is_ber, has_rule = self.target.quantity == "ber", self.system.has_stop_rule
        few_enough = self.target.rate * self.chances(1) / _FAR_BELOW * (is_ber and not has_rule)
        purpose = Purpose.DENSITY_TRAJECTORY if self.density else Purpose.DESIGN
        trace = ErrorTrace(system, round(esn0_db, 6), purpose, few_enough, density=self.density)
        allowed = self.aim(len(batches)) * self.chances(len(batches))
        for part in batches[: max(2, len(batches) // 8)], batches:
            outcomes = self.run.sampler.collect(trace, part, "Trying a schedule", share=0.02)
            bits, frames = outcomes.readings.sum(axis=0).T
            errors = bits if is_ber else frames
            if errors.min() > _FAR_ABOVE * allowed:
                break
        ends = np.flatnonzero(np.array(list(plan.schedule)) == plan.schedule[-1]) + 1
        used = np.minimum(outcomes.activations.reshape(-1, 1), ends) if has_rule else ends[None]
        costs = self.prices.spent(system)[used].mean(axis=0)
        return Rates(errors / self.chances(len(part)), costs, frames)

    def needed(
        self,
        plan: Plan,
        batches: int,
        start_db: float,
        highest_db: float = HIGHEST_DB,
        *,
        roughly: bool = False,
    ) -> Estimate | None:
        """Where the whole plan reaches the `aim`, if that is no higher than `highest_db`."""
        aim = self.aim(batches)

        def excess(esn0_db: float) -> float:
            rate = self.rates(plan, esn0_db, range(batches)).rate[-1]
            return math.log(max(rate, min(0.5 / self.chances(batches), aim / 2)) / aim)

        low, high, at_low, at_high = bracket = find_crossing(
            excess,
            on_grid(start_db),
            step=4 * _GRID_DB,
            resolution=(4 if roughly else 1) * _GRID_DB,
            small_fall=_SMOOTH_FALL,
            limits=(LOWEST_DB, on_grid(highest_db)),
        )
        if not bracket.is_closed:
            return None if high == math.inf else Estimate(LOWEST_DB)
        return Estimate(
            bracket.root, float(np.clip((high - low) / (at_low - at_high), *_SLOPES_DB))
        )


def on_grid(esn0_db: float) -> float:
    return round(math.ceil(esn0_db / _GRID_DB - 1e-6) * _GRID_DB, 6)


@lru_cache(maxsize=256)
def _traced(system: System, schedule: str, density: bool) -> System:
    """Past a cliff, a frame without errors nearly always stays so, and need not iterate on."""
    if system.has_cliff and not system.has_stop_rule and not density:
        return system.but(schedule=schedule, stop_rule="genie")
    return system.but(schedule=schedule)
