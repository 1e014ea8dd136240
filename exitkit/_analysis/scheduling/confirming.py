"""Showing that a schedule meets a target, even though a rare frame may fail whole.

Counts alone seldom can: for a BER of 1e-4, only one frame in thousands may stall. So the thresholds
of single frames say how often one does, and fresh frames show what the others lose. An FER is
counted wherever that can be afforded.
"""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ftns_blocks._internal import Array

from ..._link.cliff import CLIFF_BER, FEW_ERRORS, few_errors, rough_spread_db
from ..._link.system import System
from ..._options.targets import Target
from ..._simulation.counts import Counts
from ..._simulation.experiment import Trial
from ..._simulation.intervals import intervals
from ..._simulation.randomness import Purpose
from ..._simulation.run import Run
from ..._simulation.search import find_crossing
from ..._simulation.usage import Usage
from ..frames.surveying import USUAL_BITS, Survey
from ..frames.trust import obstacle_at
from ..frames.waterfall import Waterfall
from ..prediction.predictor import model_of
from ..prediction.threshold import predicted_threshold
from .costs import Pricing

_USUAL_BATCHES = 32
_FEWEST_SAMPLED_BITS = 1 << 19
_ERRORS_AT_TARGET = 100
_MOST_CONFIRMATIONS = 4  # Times the first batches.
_BAD_FRAMES_AT_TARGET = 40  # Counts then confirm an FER that is 0.7 times the target.
_MOST_COUNTED_BATCHES = 1 << 10
_MOST_BATCHES_WITH_A_RULE = 1 << 14  # No model knows what a stop rule loses, so it takes counts.
_STEP_DB = 0.01
# These are logarithms of error rates. A limit that is so close below the target is near enough.
_CLOSE_ENOUGH, _USUAL_MARGIN, _LONGEST_STEP = math.log(1.3), -math.log(0.6), 2


@dataclass(frozen=True)
class Confirmation:
    """A link's errors on fresh frames, and two upper limits for the target's error rate."""

    system: System
    esn0_db: float
    target: Target
    counts: Counts
    usage: Usage

    model_high: float | None = None
    """With the help of the frames' thresholds. None if the counts have decided already."""

    confirmed: bool = False
    more_frames: int | None = None
    """About how many would confirm it. None if more frames would not."""

    @property
    def ber(self) -> float:
        return self.counts.bit_errors / (self.counts.frames * self.system.framing.data_bits)

    @property
    def fer(self) -> float:
        return self.counts.frame_errors / self.counts.frames

    @property
    def ber_high(self) -> float:
        """From the counts alone, as `ber` gives it."""
        return intervals(self.system, [self.counts])[0].high

    @property
    def fer_high(self) -> float:
        return self.counts.frame_interval()[1]

    @property
    def counted_high(self) -> float:
        return self.ber_high if self.target.quantity == "ber" else self.fer_high

    @property
    def limit(self) -> float:
        """The lower of the two limits."""
        return min(self.counted_high, math.inf if self.model_high is None else self.model_high)

    def mean_cost(self, prices: Pricing) -> float:
        """Without a stop rule, every frame pays for the whole schedule."""
        spent = prices.spent(self.system)
        if not self.system.has_stop_rule:
            return float(spent[-1])
        used, frames = np.transpose(list(self.usage.activations.items()))
        return float(np.average(spent[used], weights=frames))


def _counted_batches(system: System, target_fer: float) -> int:
    return math.ceil(_BAD_FRAMES_AT_TARGET / target_fer / system.framing.batch)


def lowest_countable_fer(system: System) -> float:
    most = _MOST_BATCHES_WITH_A_RULE if system.has_stop_rule else _MOST_COUNTED_BATCHES
    return _BAD_FRAMES_AT_TARGET / (most * system.framing.batch)


def batches_to_show(system: System, target: Target, fewest: int) -> int:
    """Enough to tell whether a target is met. Fewer than the usual `fewest` tell it less surely."""
    share = min(1, fewest / _USUAL_BATCHES)
    if target.quantity == "ber":
        bits = share * _ERRORS_AT_TARGET / target.rate
        return max(fewest, math.ceil(bits / system.framing.batch_bits))
    if target.rate < lowest_countable_fer(system):
        return fewest
    return max(fewest // 4, math.ceil(share * _counted_batches(system, target.rate)))


class Examiner:
    """Confirms schedules on frames that have played no part in choosing them.

    If the frames' thresholds have chosen what it confirms, it needs another `sample` of those.
    """

    def __init__(
        self, target: Target, run: Run, fewest: int = _USUAL_BATCHES, sample: int = 0
    ) -> None:
        self._target, self._run, self._fewest = target, run, run.batches(fewest)
        self._checks, self._sample = itertools.count(), sample
        self._surveys: dict[System, Survey] = {}

    def check(self, system: System, esn0_db: float) -> Confirmation:
        """Run the link's schedule on frames that no earlier check has met."""
        fresh = Trial(system, esn0_db, Purpose.CONFIRM, trial=next(self._checks))
        batches = first_batches = self._first_batches(system)
        while batches <= first_batches * _MOST_CONFIRMATIONS:  # While more could still settle it.
            confirmation = self._judge(fresh, batches)
            if confirmation.confirmed or confirmation.more_frames is None:
                break
            batches += max(
                self._run.batches(_USUAL_BATCHES // 2),
                math.ceil(confirmation.more_frames / system.framing.batch),
            )
        return confirmation

    def fails_whole_too_often(self, system: System, esn0_db: float) -> bool:
        """Whether the frames' thresholds leave no room below a target BER for any other error."""
        return self._whole_high(system, esn0_db, _FewErrors(ber=0, high=0)) > self._target.rate

    def least_confirmed(
        self, system: System, near_db: float, slope_db: float
    ) -> Confirmation | None:
        """At the lowest SNR whose upper limit meets the target. None if there is no such SNR.

        The same frames run at each SNR. So they cannot be lucky twice, and the SNR is an upper
        limit itself, with the confidence of the rate's. The rate is expected to meet the target at
        `near_db`, and to fall by a factor of e in `slope_db`.
        """
        batches = self._first_batches(system)

        @cache
        def judged(steps: int) -> Confirmation:
            esn0_db = round(steps * _STEP_DB, 6)
            return self._judge(Trial(system, esn0_db, Purpose.CONFIRM), batches)

        def excess(esn0_db: float) -> float:
            return math.log(
                max(judged(round(esn0_db / _STEP_DB)).limit, 1e-300) / self._target.rate
            )

        start_db = near_db + slope_db * _USUAL_MARGIN
        to_go = min(abs(excess(start_db) + _CLOSE_ENOUGH / 2), _LONGEST_STEP)
        bracket = find_crossing(
            excess,
            start_db,
            step=max(slope_db * to_go, 2 * _STEP_DB),
            resolution=3 * _STEP_DB,
            tolerance=_CLOSE_ENOUGH,
        )
        return judged(round(bracket.high / _STEP_DB)) if bracket.high < math.inf else None

    def _first_batches(self, system: System) -> int:
        """Half as many do for a BER if each holds several frames. More follow where needed."""
        is_halved = self._target.quantity == "ber" and system.framing.batch > 1 and not self._sample
        return batches_to_show(system, self._target, math.ceil(self._fewest / (1 + is_halved)))

    def _judge(self, fresh: Trial, batches: int) -> Confirmation:
        system, (quantity, rate) = fresh.system, self._target
        # A few frames are enough to refute an FER that is far too high.
        for count in (math.ceil(batches / 4), batches) if quantity == "fer" else (batches,):
            outcomes = self._run.sampler.collect(fresh, count, "Confirming on fresh frames", 0.1)
            errors = outcomes.errors.ravel()
            if (counts := Counts().plus(errors)).frame_interval()[0] > rate:
                break
        counted = Confirmation(system, fresh.esn0_db, self._target, counts, Usage().plus(outcomes))
        if counted.counted_high <= rate:
            counted = replace(counted, confirmed=True, more_frames=0)
        if quantity == "fer":
            return counted if counted.confirmed or counted.fer >= rate else self._of_fer(counted)
        if self._sample or (counted.ber <= rate and not counted.confirmed):
            whole_high = self._whole_high(system, fresh.esn0_db, _FewErrors.of(system, errors))
            return self._of_ber(counted, errors, whole_high)
        return counted

    def _survey(self, system: System, esn0_db: float) -> Survey:
        if system not in self._surveys:
            model = model_of(system, self._run)
            # The chart's threshold only says where to start looking.
            start_db = predicted_threshold(
                model, CLIFF_BER, start=esn0_db, resolution=rough_spread_db(system)
            )
            is_ber = self._target.quantity == "ber"
            self._surveys[system] = Survey(
                system,
                self._run,
                esn0_db if is_ber else self._target,
                start_db=start_db if start_db is not None and few_errors(system) else esn0_db,
                top_ber=0,
                wanted_db=(esn0_db,),
                whole_only=is_ber,
                trial=self._sample,
                obeys_stop_rule=True,
            )
        return self._surveys[system]

    def _of_fer(self, counted: Confirmation) -> Confirmation:
        """For counts that meet the target, but are too few to show that."""
        system, frames, rate = counted.system, counted.counts.frames, self._target.rate
        excess = (counted.fer_high - counted.fer) / (rate - counted.fer)
        # The limit nears the rate with the root of the frames. Without errors, it falls faster.
        more_frames = math.ceil(frames * (excess ** (2 if counted.fer else 1) - 1))
        counted = replace(counted, more_frames=more_frames)
        if rate >= lowest_countable_fer(system):
            return counted
        curve = self._survey(system, counted.esn0_db).pin_down()
        model_high = float(curve.read(curve.fer.high, counted.esn0_db))
        if model_high > rate:
            return replace(counted, model_high=model_high, more_frames=None)
        if obstacle_at(curve, *self._target):
            return replace(counted, model_high=model_high)
        return replace(counted, model_high=model_high, confirmed=True, more_frames=0)

    def _whole_high(self, system: System, esn0_db: float, few: "_FewErrors") -> float:
        """The upper limit of the BER of whole failures, as precisely as the decision needs it."""
        room = self._target.rate - few.ber
        # Without a cliff every error counts as a whole failure, and may use all the room.
        enough = max(room / 2, self._target.rate - few.high) if few_errors(system) else room

        def is_decided(curve: Waterfall) -> bool:
            _, middle, high = (curve.read(edge, esn0_db) for edge in curve.whole_ber)
            return bool(middle > room or high <= enough)

        survey = self._survey(system, esn0_db)
        curve = survey.grow_until(is_decided, _FEWEST_SAMPLED_BITS, USUAL_BITS)
        return float(curve.read(curve.whole_ber.high, esn0_db))

    def _of_ber(self, counted: Confirmation, errors: Array, whole_high: float) -> Confirmation:
        """The model limits the whole failures, and the fresh frames all other errors."""
        system, rate = counted.system, self._target.rate
        few = _FewErrors.of(system, errors)
        if counted.ber - few.ber > whole_high:  # The fresh frames speak against the model.
            whole = Counts().plus(np.where(errors > few_errors(system), errors, 0))
            _, whole_high = whole.interval(system.framing.data_bits, burst=0)
        model_high = whole_high + few.high
        if min(model_high, counted.counted_high) <= rate:
            return replace(counted, model_high=model_high, confirmed=True, more_frames=0)
        # More fresh frames can only narrow the part of the limit that they set.
        room = rate - whole_high - few.ber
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
