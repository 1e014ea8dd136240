"""Showing that a schedule meets a target BER, even though a rare frame may fail whole.

Counts alone seldom can: for a BER of 1e-4, only one frame in thousands may stall. So the thresholds
of single frames say how often one does, and fresh frames show what the others lose.
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ftns_blocks._internal import Array

from ..._link.cliff import CLIFF_BER, FEW_ERRORS, few_errors
from ..._link.system import System
from ..._simulation.counts import Counts
from ..._simulation.experiment import Trial
from ..._simulation.intervals import intervals
from ..._simulation.randomness import Purpose
from ..._simulation.run import Run
from ..frames.surveying import USUAL_BITS, Survey
from ..frames.waterfall import Waterfall
from ..prediction.predictor import model_of
from ..prediction.threshold import predicted_threshold

_USUAL_BATCHES = 32
_FEWEST_SAMPLED_BITS = 1 << 19
_ERRORS_AT_TARGET = 100
_MOST_CONFIRMATIONS = 4  # Times the first batches.


@dataclass(frozen=True)
class Confirmation:
    """A schedule's errors on fresh frames, and two upper limits for its BER."""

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
    """Confirms schedules on fresh frames. It never uses a frame twice.

    If the frames' thresholds have chosen what it confirms, it needs another `sample` of those.
    """

    def __init__(
        self, target: float, run: Run, fewest: int = _USUAL_BATCHES, sample: int = 0
    ) -> None:
        self._target, self._run, self._fewest = target, run, run.batches(fewest)
        self._checks, self._sample = itertools.count(), sample
        self._surveys: dict[System, Survey] = {}

    def check(self, system: System, esn0_db: float) -> Confirmation:
        """Run the link's schedule on fresh frames."""
        fresh = Trial(system, esn0_db, Purpose.CONFIRM, trial=next(self._checks))
        batches = first_batches = enough_batches(system, self._target, self._fewest)
        while batches <= first_batches * _MOST_CONFIRMATIONS:  # While more could still settle it.
            outcomes = self._run.sampler.collect(fresh, batches, "Confirming on fresh frames")
            errors = outcomes.errors.ravel()
            confirmation = self._by_counts(system, errors)
            if self._sample or (confirmation.ber <= self._target and not confirmation.confirmed):
                room = self._target - _FewErrors.of(system, errors).ber
                whole_high = self._whole_high(system, esn0_db, room)
                confirmation = self._with_model(system, confirmation, errors, whole_high)
            if confirmation.confirmed or confirmation.more_frames is None:
                break
            batches += max(
                self._run.batches(_USUAL_BATCHES // 2),
                math.ceil(confirmation.more_frames / system.framing.batch),
            )
        return confirmation

    def _by_counts(self, system: System, errors: Array) -> Confirmation:
        """The confirmation by the counted errors alone, with the limit that `ber` gives."""
        counts = Counts().plus(errors)
        ber, high = errors.mean() / system.framing.data_bits, intervals(system, [counts])[0].high
        confirmed = high <= self._target
        return Confirmation(
            system.schedule, counts, ber, high, None, confirmed, 0 if confirmed else None
        )

    def _whole_high(self, system: System, esn0_db: float, room: float) -> float:
        """The upper limit of the BER of whole failures, as precisely as their `room` needs it."""

        def is_decided(curve: Waterfall) -> bool:
            _, middle, high = (curve.read(edge, esn0_db) for edge in curve.whole_ber)
            # Without a cliff every error counts as a whole failure, and may use all the room.
            return bool(middle > room or high <= (room / 2 if few_errors(system) else room))

        if system not in self._surveys:
            # The chart's threshold only says where to start looking.
            start_db = predicted_threshold(model_of(system, self._run), CLIFF_BER, start=esn0_db)
            self._surveys[system] = Survey(
                system,
                self._run,
                esn0_db,
                start_db=start_db if start_db is not None and few_errors(system) else esn0_db,
                top_ber=0,
                wanted_db=(esn0_db,),
                whole_only=True,
                trial=self._sample,
            )
        curve = self._surveys[system].grow_until(is_decided, _FEWEST_SAMPLED_BITS, USUAL_BITS)
        return float(curve.read(curve.whole_ber.high, esn0_db))

    def _with_model(
        self, system: System, counted: Confirmation, errors: Array, whole_high: float
    ) -> Confirmation:
        """The model limits the whole failures, and the fresh frames all other errors."""
        few = _FewErrors.of(system, errors)
        if counted.ber - few.ber > whole_high:  # The fresh frames speak against the model.
            whole = Counts().plus(np.where(errors > few_errors(system), errors, 0))
            _, whole_high = whole.interval(system.framing.data_bits, burst=0)
        model_high = whole_high + few.high
        if min(model_high, counted.counted_high) <= self._target:
            return replace(counted, model_high=model_high, confirmed=True, more_frames=0)
        # More fresh frames can only narrow the part of the limit that they set.
        room = self._target - whole_high - few.ber
        growth = (few.high - few.ber) / room - 1 if room > 0 else None
        more_frames = None if growth is None else math.ceil(len(errors) * growth)
        return replace(counted, model_high=model_high, more_frames=more_frames)


class _FewErrors(NamedTuple):
    """The BER that the frames which did not fail whole add, and its upper limit."""

    ber: float
    high: float

    @classmethod
    def of(cls, system: System, errors: Array) -> "_FewErrors":
        most, data_bits = few_errors(system), system.framing.data_bits
        kept = np.where(errors <= most, errors, 0)
        _, high = Counts().plus(kept).interval(data_bits, burst=min(FEW_ERRORS, most))
        return cls(kept.mean() / data_bits, high)
