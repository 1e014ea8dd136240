"""Both demodulators' charts over a grid of alphas, SNRs and schedules, for the report's sliders."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ftns_blocks._internal import Array

from ..._link.system import System
from ..._options.fields import Method
from ..._options.schedules import as_nested, nested_schedule
from ..._records.pictures import ExplorerLink, ExplorerRun, ExplorerView
from ..._simulation.randomness import Purpose
from ..._simulation.run import Run
from ..._simulation.trajectory import Reading, Trajectory
from ..._units.table import WHITENING_PAIR
from .assessment import NO_THRESHOLD_DB, Assessment, causes
from .course import Course
from .evidence import AGREEING_DB, PROMISED_DB
from .predictor import Predictor, model_of
from .verdict import assess

PRIORS = np.linspace(0, 1, 26)
_SPAN, _NOWHERE = 4, 0.015  # Iterations, and bits.
_STEPS_DB = [0.25] * 8 + [0.5] * 10 + [1] * 4  # Thresholds crowd at the low end.
_PARTS = 10  # Of each step, for the chart's thresholds.
_INNER_ROUNDS, _FEWEST_ITERATIONS = (1, 2, 3), 24
_OVERCONFIDENT = 1.1


class Exploration:
    """The predictions for every position of the sliders."""

    def __init__(
        self,
        system: System,
        alphas: Sequence[float],
        target_ber: float,
        method: Method,
        axis: str,
        run: Run,
    ) -> None:
        self.alphas, self._target, self._run = sorted({*alphas, system.link.alpha}), target_ber, run
        self.schedules, self.own = _schedules(system)
        pairs = itertools.product(WHITENING_PAIR, self.alphas)
        links = [system.but(demod=name, alpha=alpha) for name, alpha in pairs]
        assessments = run.map(
            lambda link: assess(link, target_ber, run, method), links, "Predicting", share=0.1
        )
        known = (one.exit_db for one in assessments if one.exit_db is not None)
        self._offset_db = system.framing.shift_db(axis)
        lowest = math.floor(2 * (min(known, default=NO_THRESHOLD_DB) + self._offset_db) - 0.5) / 2
        self.snrs = lowest + np.cumsum([0, *_STEPS_DB])
        tasks = list(zip(links, assessments, strict=True))
        explored = run.map(
            lambda task: self._explore(*task), tasks, "Filling the explorer", share=1
        )
        self._links = dict(zip(links, explored, strict=True))

    def views(self, demod: str) -> list[list[ExplorerView]]:
        return [one.views for link, one in self._links.items() if link.link.demod == demod]

    def links(self, demod: str, thresholds: Mapping[System, float]) -> list[ExplorerLink]:
        """`thresholds` are the Es/N0 that the report gives for some links, or infinity."""
        return [
            one.judged(self.snrs, self.own, thresholds.get(link, math.nan) + self._offset_db)
            for link, one in self._links.items()
            if link.link.demod == demod
        ]

    def _explore(self, link: System, assessment: Assessment) -> "_Explored":
        snrs, model = self.snrs - self._offset_db, model_of(link, self._run)
        predictors = [model.at(esn0_db) for esn0_db in snrs]
        places = np.linspace(0, len(snrs) - 1, _PARTS * (len(snrs) - 1) + 1)
        weights = [np.interp(places, np.arange(len(snrs)), unit) for unit in np.eye(len(snrs))]
        curves = np.transpose(weights) @ np.array([one.demodulator for one in predictors])
        fine, fine_db = replace(predictors[0], demodulator=curves), self.snrs @ np.array(weights)
        runs, needed = [], []
        for schedule in self.schedules:
            readings = _charted(fine, schedule)
            runs.append([self._as_run(one, one) for one in readings[::_PARTS]])
            needed.append(_first_passing(readings[..., -1] <= self._target, fine_db))
            if assessment.sampled:
                runs[-1] = self._sampled(link, schedule, readings[::_PARTS])
                passes = [_padded(one.bers, readings.shape[1]) <= self._target for one in runs[-1]]
                between = np.append(self.snrs[0], (self.snrs[1:] + self.snrs[:-1]) / 2)
                needed[-1] = _first_passing(np.array(passes), between)
        views = [
            ExplorerView(
                inner=predictor.upper(PRIORS).round(3),
                is_open=predictor.narrowest()[0] > 0,
                runs=list(its_runs),
            )
            for predictor, *its_runs in zip(predictors, *runs, strict=True)
        ]
        return _Explored(views, needed, assessment, self._target)

    def _sampled(self, link: System, schedule: str, charted: Array) -> list[ExplorerRun]:
        """From the highest SNR down. Where both methods fail twice in a row, the chart goes on."""
        runs, failures = list[ExplorerRun](), 0
        outer, snrs = model_of(link, self._run).outer, self.snrs - self._offset_db
        for esn0_db, chart in zip(snrs[::-1], charted[::-1], strict=True):
            readings, is_promised = chart, chart[-1, -1] <= self._target
            if failures < 2 or is_promised:
                population = ShortTrajectory(
                    link.but(schedule=schedule),
                    esn0_db,
                    Purpose.DENSITY_TRAJECTORY,
                    density=True,
                    within_decoder=bool(outer and outer.cut),
                    reads_overconfidence=False,
                )
                outcomes = self._run.sampler.collect(population, 1, "")
                iterations = schedule.count("R", 0, outcomes.activations.max())
                readings = outcomes.readings[0, :iterations, 0][:, [0, 1, -1]]
                failures = 0 if readings[-1, -1] <= self._target else failures + 1
            runs.append(self._as_run(readings, chart))
        return runs[::-1]

    def _as_run(self, readings: Array, chart: Array) -> ExplorerRun:
        """From (iterations, [inner, outer, BER]), by the link's method and by the chart."""
        course, promise = (
            Course.of(one[:, 0], one[:, 1], one[:, 2], self._target) for one in (readings, chart)
        )
        shown = np.hstack([readings[:, :2].round(3), readings[:, 2:].clip(1e-9)])
        shown[:, 2] = [float(f"{ber:.3g}") for ber in shown[:, 2]]
        last = np.flatnonzero(np.diff(shown, axis=0).any(axis=1)).max(initial=-1) + 2
        return ExplorerRun(
            path=shown[:last, :2],
            bers=shown[:last, 2],
            charted=promise.iteration if promise.converges else 0,
            fate=course.fate,
            is_sampled=readings is not chart,
        )


def _schedules(system: System) -> tuple[list[str], tuple[int, int]]:
    """Each with as many iterations as a slider allows, and where the link's own is among them."""
    own, iterations = as_nested(system.schedule, system.letters), system.schedule.count("R")
    counts = sorted({*_INNER_ROUNDS, own[0] if own else 1}) if system.precoder else [1]
    most = max(iterations, _FEWEST_ITERATIONS)
    nested = [nested_schedule(system.letters, i_in, most) for i_in in counts]
    if own:
        return nested, (counts.index(own[0]), iterations)
    return [system.schedule, *nested], (0, iterations)


def _charted(predictor: Predictor, schedule: str) -> Array:
    """(SNRs, iterations, [inner, outer, BER]), for a predictor over many SNRs."""
    states = predictor.iterations(schedule)
    readings = [np.broadcast_arrays(*predictor.corner(s), predictor.ber(s)) for s in states]
    return np.transpose(readings, (2, 0, 1))


def _padded(bers: Array, iterations: int) -> Array:
    return np.pad(bers, (0, iterations - len(bers)), "edge")


def _first_passing(passes: Array, snrs: Array) -> Array:
    """For each iteration of (SNRs, iterations), the lowest SNR that passes, or infinity."""
    return np.where(passes.any(axis=0), snrs[passes.argmax(axis=0)], np.inf)


@dataclass(frozen=True, eq=False)
class _Explored:
    """One link's views, and for each schedule the SNR that each I_out is predicted to need."""

    views: list[ExplorerView]
    needed_db: list[Array]
    assessment: Assessment
    target_ber: float

    def judged(self, snrs: Array, own: tuple[int, int], shown_db: float) -> ExplorerLink:
        """`shown_db` is the report's threshold for the link's `own` schedule, or NaN.

        Every schedule's threshold moves by as much as that one differs from its prediction.
        """
        assessment, is_anchored = self.assessment, not math.isnan(shown_db)
        # One population of LLRs is further off than a chart that holds.
        doubt_db = PROMISED_DB if assessment.sampled else AGREEING_DB
        shift_db = shown_db - float(self.needed_db[own[0]][own[1] - 1]) if is_anchored else 0
        is_known = math.isfinite(shift_db) and (is_anchored or assessment.reliable)
        states, thresholds = [], []
        for number, predicted_db in enumerate(self.needed_db):
            bers = [_padded(view.runs[number].bers, len(predicted_db)) for view in self.views]
            passes = np.transpose(bers) <= self.target_ber
            real_db = predicted_db + (shift_db if is_known else 0)
            # In doubt is also what fails again at a higher SNR, or what nothing vouches for.
            is_doubted = (passes != (snrs >= predicted_db[:, None])) | (passes & (not is_known))
            if is_anchored and not is_known:
                is_doubted |= snrs > shown_db
            if is_anchored and number == own[0]:
                real_db[own[1] - 1], is_doubted[own[1] - 1] = shown_db, False
            margins = snrs - real_db[:, None]
            letters = np.where(
                is_doubted | (abs(margins) < doubt_db), "d", np.where(margins > 0, "c", "f")
            )
            states.append(["".join(row) for row in letters])
            thresholds.append(real_db.round(2).tolist())
        return ExplorerLink(
            states=states,
            needed_db=thresholds,
            doubt_db=doubt_db,
            is_anchored=is_anchored and is_known,
            unreliable=causes(assessment.doubts),
            misjudged=causes(assessment.exit_doubts),
            is_overconfident=assessment.overconfidence > _OVERCONFIDENT,
        )


class ShortTrajectory(Trajectory):
    """It ends once the population has no errors or gets nowhere."""

    def has_ended(self, readings: list[list[Reading]]) -> bool:
        spans_left = max(1, (self.system.schedule.count("R") - len(readings)) / _SPAN)
        moved = np.ptp([reading.inner for (reading,) in readings[-_SPAN - 1 :]])
        is_stuck = len(readings) > _SPAN and moved * spans_left < _NOWHERE
        return bool(is_stuck or not readings[-1][0].ber)
