"""Running as much splitting and shifting as a question about a low error rate needs.

Every choice follows from the seed and from earlier outcomes, so a stopped run resumes.
"""

import itertools
import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..._link.cliff import FEW_ERRORS, few_errors
from ..._options.defaults import USUAL_TRIALS
from ..._options.targets import LOWEST_RATE, Target
from ..._progress import in_turn, step
from ..._simulation.counts import Counts, StopRules
from ..._simulation.experiment import Count, Experiment
from ..._simulation.outcomes import Outcomes
from ..._simulation.randomness import Purpose
from ..._simulation.run import Run
from ..._simulation.sampler import Point
from ..._simulation.workers import OutOfTime
from ..frames.floor import Floor, NoFloor
from ..frames.waterfall import Waterfall
from ..scheduling.costs import operation_counts
from .catalogue import SEARCHES, SetSearch, catalogue_of, weak_spots_of
from .curve import Check, RareCurve
from .estimates import RarePoint, Survivors, by_splitting, with_bound, with_shifted
from .shifting import Mixture, Push, Shifted
from .splitting import Split, decodings_per_neper

START_FER = 0.02
"""Down to here, counting gives failing frames more cheaply than splitting does."""

_HIGHEST_DB = 100  # Under slow fading, a low rate needs a very high SNR.
_ROUND_STEPS_DB = (0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 5)
_ROWS_AT_ONE_SPACING, _SPACINGS = 10, 5  # The spacing then doubles, as a floor falls slowly.
_PUSHED_ROW = 5  # There, a frame hardly ever fails without its push.
_NEAR_START = 5  # The sample itself knows a target that is within this factor of the start.
_BELOW_TARGET = 5  # Splitting ends this factor below the target, where it no longer matters.

# The relative standard errors that are sought: where the user has asked, and elsewhere.
_FINE, _COARSE = 0.15, 0.3
# They are given up beyond so many operations. That is a few minutes on two cores.
_SPLITTING_WORK, _SHIFTING_WORK = 3e12, 4e11
# Operations for each bit, to send a frame. A very short one is charged for so many bits.
_OVERHEAD, _FEWEST_CHARGED_BITS = 300, 512
_MOST_RUNS = 64
_NOTICEABLE = 0.02  # A floor with a smaller share of the rate needs no more frames.
_FLOOR_FRAMES = 15_000  # Any other gets so many, as far fewer tend to miss the largest weights.
_NEPER_WORK, _POPULATIONS = 7.5e9, (64, 512)  # Costly frames get a smaller population.
_POPULATION_BITS, _SMALLEST_POPULATION = 1 << 22, 16  # So do frames that would fill the memory.
_FIRST_SHIFTED_BITS, _FIRST_SHIFTED_FRAMES = 1 << 21, (128, 2048)
_CHECKED_ERRORS, _CHECKED_PER_MEMBER = 50, 500


@dataclass(frozen=True)
class RareEffort:
    """The least number of independent runs of splitting, and the most seconds for one link."""

    trials: int
    max_time: float = math.inf


class RareSurvey:
    """One link's experiments. They go up to the highest of `given_db`, or else to the `target`.

    `snrs_db` is empty if there is nothing to do, as the `sample` covers the question itself or
    never falls far enough. `offset_db` makes the other SNRs round numbers on the user's axis.
    """

    def __init__(
        self,
        sample: Waterfall,
        run: Run,
        target: Target,
        effort: RareEffort,
        *,
        given_db: tuple[float, ...] = (),
        offset_db: float = 0,
    ) -> None:
        self._link, self._system, self._run = sample.system, sample.system.without_stop_rule, run
        self._floor, self._target, self._effort = sample.floor, target, effort
        self._ladder_db = self.snrs_db = _ladder(sample, offset_db)
        self._given_db = [snr for snr in given_db if self.snrs_db and snr > self.snrs_db[0]]
        if given_db:
            below = (snr for snr in self.snrs_db if snr < max(given_db))
            self.snrs_db = sorted({*below, *self._given_db})
        elif self.snrs_db:
            at_start = sample.read(sample.band(target.quantity).middle, self.snrs_db[0])
            self.snrs_db = self.snrs_db if target.rate < at_start / _NEAR_START else []
        self._mixture: Mixture | None = None
        self._split: Split | None = None
        self._checked: tuple[int, Counts] | None = None
        self._batches: dict[Experiment, int] = {}
        self._seconds: dict[Experiment, float] = {}
        self._is_out_of_time = True

    def run(self) -> None:
        """First a rough curve with its check, and then more frames where it is least precise."""
        with suppress(OutOfTime):
            if self.snrs_db:
                with step("Looking for the floor", 0.1):
                    self._find_weak_spots()
                self._split = split = self._splitting()
                self._collect(split, self._effort.trials, "Splitting", 0.5)
                self._complete()
                self._check()
                while self._refine(split):
                    self._complete()
            self._is_out_of_time = False

    @property
    def curve(self) -> RareCurve | None:
        """What the frames so far give. None if that is not even two points."""
        runs, points = self._finished(self._split), self._points()
        if runs is None or len(points) < 2:
            return None
        check = None
        if self._checked and self._checked[0] < len(points):
            check = Check(points[self._checked[0]], self._checked[1])
        spots, floor, method, unexamined = weak_spots_of(self._system), self._floor, "", ""
        if isinstance(floor, Floor):
            method = "union bound"
        elif spots and self._mixture:
            method = f"{spots.name}s"
        elif spots:
            unexamined = f"the search found no {spots.name} that is small enough"
        elif self._system.outer:
            has_search = self._system.outer.weak_spots() is not None
            unexamined = (
                "the precoder spreads the code's weak spots" if has_search else floor.reason
            )
        catalogue, is_cut = self._mixture.catalogue if self._mixture else None, self._is_out_of_time
        return RareCurve(
            self._link, points, len(runs), method, unexamined, catalogue, check, is_cut
        )

    def _find_weak_spots(self) -> None:
        if not isinstance(self._floor, NoFloor) or not weak_spots_of(self._system):
            return
        searches = self._collect(SetSearch(self._system, 0, Purpose.WEAK_SPOTS), SEARCHES, "", 0.4)
        if catalogue := catalogue_of(self._system, searches):
            esn0_db = self._ladder_db[: _PUSHED_ROW + 1][-1]
            push = Push(self._system, esn0_db, Purpose.PUSH, catalogue.digest, catalogue)
            self._mixture = Mixture.of(push, self._collect(push, push.batches, "", 1))

    def _splitting(self) -> Split:
        (first, *higher), mixture = self.snrs_db, self._mixture
        quantity, rate = Target("fer", LOWEST_RATE) if self._given_db else self._target
        end = quantity, rate / _BELOW_TARGET
        digest = mixture.digest if mixture else ""
        affordable = int(np.clip(_NEPER_WORK / self._neper_work, *_POPULATIONS))
        fitting = max(_POPULATION_BITS // self._system.framing.coded_bits, _SMALLEST_POPULATION)
        population = 1 << min(affordable, fitting).bit_length() - 1
        settings = tuple(higher), population, *end, digest, mixture
        return Split(self._system, first, Purpose.SPLITTING, *settings)

    def _shifted(self, index: int) -> Shifted:
        assert self._mixture
        settings = self._mixture.digest, self._mixture
        return Shifted(self._system, self.snrs_db[index], Purpose.SHIFTED, *settings)

    def _points(self) -> list[RarePoint]:
        """Those that have all their parts, as far as the question needs them."""
        points, runs, system = list[RarePoint](), self._finished(self._split), self._system
        for index, esn0_db in enumerate(self.snrs_db if runs else ()):
            assert runs
            survivors = Survivors(runs, index, system.framing.data_bits)
            if isinstance(self._floor, Floor):
                few = max(few_errors(system), FEW_ERRORS) if system.has_cliff else math.inf
                bounds = np.ravel(self._floor.at(np.array([esn0_db])))
                point = with_bound(esn0_db, survivors, bounds, few)
            elif not self._mixture:
                point = by_splitting(esn0_db, survivors)
            elif shifted := self._finished(self._shifted(index)):
                once = self._mixture.catalogue.was_found_once
                point = with_shifted(esn0_db, survivors, shifted, once)
            else:
                break
            points.append(point)
            if self._is_the_end(point):
                break
        return points

    def _is_the_end(self, point: RarePoint) -> bool:
        quantity, rate = Target("fer", LOWEST_RATE) if self._given_db else self._target
        return point.esn0_db > self.snrs_db[0] and point.of(quantity).rate.middle < rate

    def _complete(self) -> None:
        """Give each SNR that the curve needs its first shifted frames."""
        framing = self._system.framing
        frames = np.clip(_FIRST_SHIFTED_BITS // framing.coded_bits, *_FIRST_SHIFTED_FRAMES)
        with step(share=0.2):
            while self._mixture and len(points := self._points()) < len(self.snrs_db):
                if points and self._is_the_end(points[-1]):
                    break
                shifted = self._shifted(len(points))
                self._collect(
                    shifted, math.ceil(frames / framing.batch), "Sampling the floor", 0.15
                )

    def _check(self) -> None:
        """Count plain frames, at the highest SNR at which that takes no longer than splitting."""
        assert self._split
        most, points = _CHECKED_PER_MEMBER * self._split.batch_size, self._points()
        is_countable = [point.fer.rate.middle * most >= _CHECKED_ERRORS for point in points]
        index = min(max(1, sum(is_countable) - 1), len(points) - 1)
        count = Count(self._system, self.snrs_db[index])
        point = self._count(count, most, "Checking by plain counts", 0.3, _CHECKED_ERRORS)
        self._checked = index, point.counts

    def _refine(self, split: Split) -> bool:
        """Add frames where they are needed, and say whether there were any to add."""
        points, quantity = self._points(), self._target.quantity
        asked = self._given_db or [point.esn0_db for point in points[-2:]]
        wanted: dict[Experiment, int] = {}
        for index, point in enumerate(points):
            estimate, is_asked = point.of(quantity), point.esn0_db in asked
            if not is_asked and self._given_db:
                continue
            allowed = ((_FINE if is_asked else _COARSE) * estimate.rate.middle) ** 2
            is_vague = estimate.cliff.variance + estimate.floor.variance > allowed
            if is_vague and estimate.cliff.variance > allowed / 2:
                runs = self._batches[split]
                wanted[split] = min(runs + 2 * max(runs // 4, 1), self._most_runs(split, points))
            if not self._mixture:
                continue
            shifted = self._shifted(index)
            batches = self._batches[shifted]
            has_few = batches * shifted.batch_size < _FLOOR_FRAMES
            matters = is_asked and estimate.floor.value > _NOTICEABLE * estimate.rate.middle
            if (has_few and matters) or (is_vague and estimate.floor.variance > allowed / 2):
                work = _SHIFTING_WORK * self._scale / (len(asked) if is_asked else len(points) * 2)
                wanted[shifted] = min(
                    2 * batches, int(work / self._frame_work / shifted.batch_size)
                )
        due = [item for item in wanted.items() if item[1] > self._batches[item[0]]]
        for experiment, batches in in_turn(due, share=0.4):
            label = "Splitting" if experiment is split else "Sampling the floor"
            self._collect(experiment, batches, label, 1)
        return bool(due)

    @property
    def _scale(self) -> float:
        """More trials than the usual ones raise every budget alike."""
        return max(1, self._effort.trials / USUAL_TRIALS)

    @property
    def _frame_work(self) -> float:
        """The operations for a frame that fails, and so runs the whole schedule."""
        prices, bits = operation_counts(self._system), self._system.framing.coded_bits
        decoding = float(prices.spent(self._system)[-1]) if prices else 0
        return decoding * bits + _OVERHEAD * max(bits, _FEWEST_CHARGED_BITS)

    @property
    def _neper_work(self) -> float:
        """Those for one frame of a population, while the FER falls by a factor of e."""
        return self._frame_work * decodings_per_neper(self._system)

    def _most_runs(self, split: Split, points: list[RarePoint]) -> int:
        lowest = max(points[-1].fer.cliff.value, LOWEST_RATE)
        work = split.batch_size * self._neper_work * max(1, math.log(START_FER / lowest))
        affordable = min(_SPLITTING_WORK / work, _MOST_RUNS) * self._scale
        return 2 * int(affordable / 2)  # An even number keeps two cores busy.

    def _finished(self, experiment: Experiment | None) -> Outcomes | None:
        if experiment is None:
            return None
        return self._run.sampler.finished(experiment, self._batches.get(experiment, 0))

    def _collect(self, experiment: Experiment, batches: int, label: str, share: float) -> Outcomes:
        self._batches[experiment] = batches
        self._count(experiment, batches * experiment.batch_size, label, share)
        outcomes = self._finished(experiment)
        assert outcomes
        return outcomes

    def _count(
        self,
        experiment: Experiment,
        frames: int,
        label: str,
        share: float,
        errors: float = math.inf,
    ) -> Point:
        """Run an experiment in the time that is left. Frames from the store count with theirs."""
        others = sum(seconds for one, seconds in self._seconds.items() if one != experiment)
        if others >= self._effort.max_time:
            raise OutOfTime
        rules = StopRules(frames, errors, self._effort.max_time - others)
        self._run.sampler.count(
            [point := Point(experiment, rules, needs_outcomes=True)], label, share
        )
        self._seconds[experiment] = point.counts.seconds
        if point.stop == "max-time":
            raise OutOfTime
        return point


def _ladder(sample: Waterfall, offset_db: float) -> list[float]:
    """Es/N0 values from `START_FER` up, at first about two for each decade of the FER."""
    start_db, later_db = (sample.crossing(sample.fer.middle, START_FER / by) for by in (1, 3))
    if start_db is None:
        return []
    wanted_db = (later_db or math.inf) - start_db
    step_db = min(
        _ROUND_STEPS_DB, key=lambda size: abs(math.log(size / np.clip(wanted_db, 0.01, 5)))
    )
    spacings = (step_db * 2**k for k in range(_SPACINGS) for _ in range(_ROWS_AT_ONE_SPACING))
    first_db = round((start_db + offset_db) / step_db) * step_db
    shown = itertools.accumulate(spacings, initial=first_db)
    snrs_db = [round(round(snr, 2) - offset_db, 9) + 0.0 for snr in shown if snr < _HIGHEST_DB]
    return snrs_db if len(snrs_db) > 1 else []
