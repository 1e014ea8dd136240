"""Showing that a schedule meets a target BER, even though a rare frame may fail whole.

Counts alone seldom can: for a BER of 1e-4, only one frame in thousands may stall. So the thresholds
of single frames say how often one does, and fresh frames show what the others lose.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ftns_blocks._types import Array

from ..._link.system import System
from ..._simulation.counts import Counts
from ..._simulation.intervals import intervals
from ..._simulation.randomness import Purpose, generator
from ..._simulation.receiver import Receiver
from ..._simulation.workers import Workers
from ..frames.surveying import QUICK_BITS, USUAL_BITS, Survey
from ..frames.waterfall import FEW_ERRORS, Waterfall, few_errors

_USUAL_BATCHES = 32
_ERRORS_AT_TARGET = 100
_MOST_CONFIRMATIONS = 4  # Times the first batches.


@dataclass(frozen=True)
class Outcome:
    """A schedule's errors on fresh frames, and two upper 95% limits for its BER."""

    schedule: str
    counts: Counts
    ber: float
    counted_high: float
    """From the counts alone, as `ber` gives it."""

    model_high: float | None
    """With the help of the frames' thresholds. None if the counts have decided already."""

    confirmed: bool
    more_frames: int | None
    """About how many would confirm it. None if more frames would not."""


def enough_batches(system: System, target: float, fewest: int) -> int:
    for_errors = _ERRORS_AT_TARGET / target * min(1, fewest / _USUAL_BATCHES)
    return max(fewest, math.ceil(for_errors / system.framing.batch_bits))


class Examiner:
    """It never uses a frame twice."""

    def __init__(self, target: float, workers: Workers, fewest: int = _USUAL_BATCHES) -> None:
        self._target, self._workers, self._fewest = target, workers, fewest
        self._next_fresh = 0

    def check(self, system: System, esn0_db: float, curve: Waterfall | None = None) -> Outcome:
        """Run the link's schedule on fresh frames. `curve` is its waterfall, if that is known."""
        errors = np.zeros(0, int)
        batches = enough_batches(system, self._target, self._fewest)
        batches_left = batches * _MOST_CONFIRMATIONS
        while batches <= batches_left:  # More frames, while they could still settle it.
            batches_left -= batches
            errors = np.append(errors, self._fresh_errors(system, esn0_db, batches))
            outcome = self._by_counts(system, errors)
            if outcome.ber <= self._target and not outcome.confirmed:
                curve = curve or self._waterfall(system, esn0_db)
            if curve:
                outcome = self._with_model(outcome, errors, curve, esn0_db)
            if outcome.confirmed or outcome.more_frames is None:
                break
            batches = max(
                _USUAL_BATCHES // 2, math.ceil(outcome.more_frames / system.framing.batch)
            )
        return outcome

    def _fresh_errors(self, system: System, esn0_db: float, count: int) -> Array:
        def run(batch: int) -> Array:
            rng = generator(self._workers.seed, Purpose.CONFIRM, batch)
            return Receiver(system, esn0_db, rng).run(system.schedule)

        batches = range(self._next_fresh, self._next_fresh + count)
        self._next_fresh = batches.stop
        return np.concatenate(self._workers.map(run, batches, "Confirming on fresh frames"))

    def _by_counts(self, system: System, errors: Array) -> Outcome:
        counts = Counts().plus(errors)
        ber, high = errors.mean() / system.framing.data_bits, intervals(system, [counts])[0].high
        confirmed = high <= self._target
        return Outcome(
            system.schedule, counts, ber, high, None, confirmed, 0 if confirmed else None
        )

    def _waterfall(self, system: System, esn0_db: float) -> Waterfall:
        """From just enough frames to tell on which side of the target the BER lies."""

        def is_decided(curve: Waterfall) -> bool:
            low, _, high = (curve.read(edge, esn0_db) for edge in curve.ber)
            return not low <= self._target < high

        survey = Survey(
            system,
            self._workers,
            start_db=esn0_db,
            top_ber=0,
            wanted_db=(esn0_db,),
            enough_db=esn0_db,
        )
        return survey.grow_until(is_decided, QUICK_BITS, 2 * USUAL_BITS, lambda curve: esn0_db)

    def _with_model(
        self, counted: Outcome, errors: Array, curve: Waterfall, esn0_db: float
    ) -> Outcome:
        """The model's own limit or, if the fresh frames ask for more, one that includes them."""
        data_bits, failed_whole = curve.system.framing.data_bits, errors > few_errors(curve.system)
        seen_whole = (errors * failed_whole).mean() / data_bits
        whole_high = max(float(curve.read(curve.whole_ber.high, esn0_db)), seen_whole)
        few = Counts().plus(errors * ~failed_whole)
        few_high = few.interval(data_bits, min(FEW_ERRORS, few_errors(curve.system)))[1]
        predicted_high = float(curve.read(curve.ber.high, esn0_db))
        model_high = max(predicted_high, whole_high + few_high)
        confirmed = min(model_high, counted.counted_high) <= self._target
        # More fresh frames can only narrow the part of the limit that they set.
        few_ber = few.bit_errors / (few.frames * data_bits)
        room, more_frames = self._target - whole_high - few_ber, 0 if confirmed else None
        if not confirmed and room > 0 and predicted_high <= self._target:
            more_frames = math.ceil(few.frames * ((few_high - few_ber) / room - 1))
        return replace(counted, model_high=model_high, confirmed=confirmed, more_frames=more_frames)
