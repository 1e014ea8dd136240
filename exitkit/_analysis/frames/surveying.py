"""Sampling as many frames as a question about the waterfall needs."""

import math
from collections.abc import Callable

import numpy as np

from ..._link.cliff import few_errors
from ..._link.system import System
from ..._simulation.run import Run
from .counting import Thresholds
from .floor import floor_of
from .grid import locate_cliff, snrs_above, snrs_below
from .sample import FrameRunner, FrameSample, batches_for
from .trust import looseness
from .waterfall import Quantity, Waterfall, fit_waterfall

QUICK_BITS, USUAL_BITS, MOST_BITS = 1 << 21, 1 << 23, 1 << 25
"""Coded bits in a sample: the least for one threshold, the least for a curve, and the most."""

TOP_BER = 0.15
"""A whole curve starts at this BER."""

_HIGHEST_TOP_BER = 0.4
_START_DB, _START_DB_PER_BIT = -4.3, 2.8  # Near the threshold of a good code of rate 1/2.
_WANTED_LOOSENESS = 0.6
_FAILURES_WHERE_FRAMES_JOIN = 100
_MOST_SHARE_WHERE_FRAMES_JOIN = 0.6


def top_ber_for(target_ber: float) -> float:
    """Where a curve must start, so that it crosses this BER."""
    return min(3 * target_ber, _HIGHEST_TOP_BER)


class Survey:
    """One link's sample of frames, which can be made larger.

    The search for the cliff begins at `start_db`. The curve starts at a BER of `top_ber`, and
    covers every SNR of `wanted_db`. With `whole_only`, it counts only frames that fail whole.
    """

    def __init__(
        self,
        system: System,
        run: Run,
        *,
        start_db: float | None = None,
        top_ber: float = TOP_BER,
        wanted_db: tuple[float, ...] = (),
        whole_only: bool = False,
    ) -> None:
        self.system = system
        runner = FrameRunner(system, run)
        if start_db is None:
            start_db = _START_DB_PER_BIT * system.width + _START_DB
        self._cliff = locate_cliff(runner, few_errors(system), start_db)
        below = snrs_below(runner, self._cliff, min(wanted_db, default=math.inf), top_ber)
        grid_db = np.unique(below + snrs_above(self._cliff))
        self._highest_db = max(wanted_db, default=-math.inf)
        self._floor = floor_of(system, run.seed)
        self._sample = FrameSample(runner, grid_db, few_errors(system) if whole_only else 0)
        self._sample.grow(runner.first_batches, first=0)
        self._curve: Waterfall | None = None

    @property
    def curve(self) -> Waterfall:
        if self._curve is None:
            spread_db = self._cliff.spread_db
            self._curve = fit_waterfall(self._sample, spread_db, self._floor, self._highest_db)
        return self._curve

    def grow(self, batches: int, of_interest_db: float = math.inf) -> None:
        """Sample so many batches in all. New frames join no higher than `of_interest_db`."""
        sample = self._sample
        while sample.batches < batches:
            total = min(batches, 4 * sample.batches)
            # Frames that join high up are cheap, as most of them decode at once.
            shares = Thresholds.of(sample.errors, few_errors(self.system)).shares
            wanted = _FAILURES_WHERE_FRAMES_JOIN / (total * self.system.framing.batch)
            is_low_enough = shares >= min(wanted, _MOST_SHARE_WHERE_FRAMES_JOIN)
            is_low_enough &= sample.snrs_db <= of_interest_db
            sample.grow(total, first=int(np.flatnonzero(is_low_enough).max(initial=0)))
            self._curve = None

    def grow_until(
        self,
        is_enough: Callable[[Waterfall], bool],
        least_bits: int,
        most_bits: int = MOST_BITS,
        of_interest: Callable[[Waterfall], float | None] = lambda curve: None,
    ) -> Waterfall:
        """Double the sample until its curve is good enough, or the budget is spent."""
        bits = least_bits
        while True:
            of_interest_db = of_interest(self.curve)
            self.grow(
                batches_for(self.system, bits),
                math.inf if of_interest_db is None else of_interest_db,
            )
            if bits >= most_bits or is_enough(self.curve):
                return self.curve
            bits *= 2

    def pin_down(self, quantity: Quantity, rate: float, least_bits: int) -> Waterfall:
        """Grow until the SNR for this rate is known well within its tolerance."""
        return self.grow_until(
            lambda curve: looseness(curve, quantity, rate) <= _WANTED_LOOSENESS,
            least_bits,
            of_interest=lambda curve: curve.crossing(curve.band(quantity).middle, rate),
        )
