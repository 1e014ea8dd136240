"""Both demodulators' charts over a grid of alphas and SNRs, for the report's sliders."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ..._link.system import System
from ..._options.fields import Method
from ..._records.labels import SNR_NAMES
from ..._records.pictures import Explorer, ExplorerView
from ..._simulation.randomness import Purpose
from ..._simulation.run import Run
from ..._simulation.trajectory import Reading, Trajectory
from ..._units.table import WHITENING_PAIR
from .assessment import METHOD_NAMES, NO_THRESHOLD_DB
from .course import Course
from .predictor import model_of
from .tunnel import exit_trajectory
from .verdict import assess

_SPAN, _NOWHERE = 4, 0.015  # Iterations, and bits.
_PRIORS = np.linspace(0, 1, 26)
_STEPS_DB = [0.25] * 8 + [0.5] * 10 + [1] * 4  # Thresholds crowd at the low end.


def explore(
    system: System, alphas: Sequence[float], target_ber: float, method: Method, axis: str, run: Run
) -> Explorer:
    """Predict both demodulators at each α and SNR that the report's sliders can reach."""
    alphas = sorted({*alphas, system.link.alpha})
    links = [system.but(demod=name, alpha=alpha) for name in WHITENING_PAIR for alpha in alphas]
    assessments = run.map(
        lambda link: assess(link, target_ber, run, method), links, "Predicting", share=0.1
    )
    lowest = min(
        (assessment.exit_db for assessment in assessments if assessment.exit_db is not None),
        default=NO_THRESHOLD_DB,
    )
    offset = system.framing.shift_db(axis)
    snrs = math.floor(2 * (lowest + offset) - 0.5) / 2 + np.cumsum([0, *_STEPS_DB])

    def view(task: tuple[System, float]) -> ExplorerView:
        return _view(*task, target_ber, method, run)

    views = iter(
        run.map(
            view, list(itertools.product(links, snrs - offset)), "Filling the explorer", share=1
        )
    )
    grid = {name: [[next(views) for _ in snrs] for _ in alphas] for name in WHITENING_PAIR}
    given_alpha = alphas.index(system.link.alpha)
    first = next(
        (i for i, point in enumerate(grid[WHITENING_PAIR[0]][given_alpha]) if point.converges), 0
    )
    outer = model_of(system, run).outer
    assert outer
    return Explorer(
        alphas=np.array(alphas),
        snrs=snrs,
        snr_name=SNR_NAMES[axis],
        priors=_PRIORS,
        outer=outer(np.linspace(0, 1, 101)).round(3),
        views=grid,
        start=[given_alpha, first],
        graph=outer.cut is not None,
    )


def _view(
    system: System, esn0_db: float, target_ber: float, method: Method, run: Run
) -> ExplorerView:
    """One position of the sliders: the inner curve, the trajectory, and a sentence on it."""
    assessment = assess(system, target_ber, run, method)
    predictor = model_of(system, run).at(esn0_db)
    path = charted = exit_trajectory(predictor, system.schedule)
    if assessment.sampled:
        population = ShortTrajectory(
            system,
            esn0_db,
            Purpose.DENSITY_TRAJECTORY,
            density=True,
            within_decoder=bool(predictor.outer and predictor.outer.cut),
            reads_overconfidence=False,
        )
        outcomes = run.sampler.collect(population, 1, "")
        path = outcomes.readings[0, : system.schedule.count("R", 0, outcomes.activations.max()), 0]
    course, promised = (
        Course.of(trajectory[:, 0], trajectory[:, 1], trajectory[:, -1], target_ber)
        for trajectory in (path, charted)
    )
    method_name = METHOD_NAMES[assessment.method]
    if not assessment.reliable:
        method_name += ", which is not reliable for this link"
    misleads = ""
    if course.converges != promised.converges:
        misleads = f"The curves alone say that it {promised.words(target_ber)}."
    return ExplorerView(
        inner=predictor.upper(_PRIORS).round(3),
        path=path[:, :2].round(3),
        method=assessment.method,
        converges=course.converges,
        words=f"By {method_name}, it {course.words(target_ber)}.",
        misleads=misleads,
    )


class ShortTrajectory(Trajectory):
    """It ends once the population has no errors or gets nowhere."""

    def has_ended(self, readings: list[list[Reading]]) -> bool:
        spans_left = max(1, (self.system.schedule.count("R") - len(readings)) / _SPAN)
        moved = np.ptp([reading.inner for (reading,) in readings[-_SPAN - 1 :]])
        is_stuck = len(readings) > _SPAN and moved * spans_left < _NOWHERE
        return bool(is_stuck or not readings[-1][0].ber)
