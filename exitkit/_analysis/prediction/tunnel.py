"""The curves and trajectories of a link's EXIT chart."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ftns_blocks._internal import Array

from ..._information.cubics import pchip_area
from ..._link.system import System
from ..._records.pictures import Bands, Tunnel
from ..._simulation.randomness import Purpose
from ..._simulation.run import Run
from ..._simulation.trajectory import Reading, Trajectory, trajectories
from ..frames.floor import floor_ber
from ..transfer.measuring import InnerProbe, OuterProbe, Probe
from .assessment import Assessment
from .course import Course
from .predictor import Model, Predictor

PRIORS = np.linspace(0, 1, 101)
_BAND_PRIORS = np.linspace(0, 1, 11)
_SPREAD = (0.05, 0.95)
TRAJECTORIES = 4
_TAPERS_FROM = 0.9  # Beyond this I_A, every tunnel is narrow.
_DRAWN_TRAJECTORIES = 60
_BAND_BITS = 1 << 21  # What the bands may cost, in coded bits for each point.
_BAND_FRAMES = (24, 200)  # With fewer than 20 frames, none would lie outside a 5% quantile.
_MOST_ROUNDS, _SETTLED = 12, 0.002  # A change of so few bits does not show in a chart.


def tunnel(model: Model, esn0_db: float, assessment: Assessment) -> Tunnel:
    """Both curves, their areas and the narrowest point. The inner units have settled."""
    predictor = model.at(esn0_db).for_chart()
    priors = predictor.outer.chart_priors(PRIORS) if predictor.outer else PRIORS
    inner = predictor.upper(priors)
    outer = predictor.outer(priors) if predictor.outer else None
    gap, where = predictor.narrowest() if predictor.outer else (None, None)
    if gap and gap > 0 and where == 0 and predictor.outer:
        heights = (inner - predictor.outer.needed(priors))[priors <= _TAPERS_FROM]
        where = where if heights.argmin() == 0 else None  # It then has no bottleneck.
    classical = model.at(esn0_db, classical=True).for_chart().upper(priors)
    chart = Tunnel(
        reliable=assessment.reliable,
        misleading=bool(assessment.exit_doubts),
        priors=priors,
        inner=inner,
        classical=classical if assessment.exit_doubts else None,
        outer=outer,
        inner_area=pchip_area(priors, inner),
        outer_area=None if outer is None else pchip_area(priors, outer),
        narrowest_gap=gap,
        narrowest_at=where,
    )
    cut = predictor.outer.cut if predictor.outer else None
    if not cut:
        return chart
    return replace(
        chart,
        graph=not cut.has_steps,
        constituents=cut.between_constituents,
        inner_label=cut.inner_label,
        outer_label=cut.outer_label,
    )


def trajectory_rows(
    model: Model,
    system: System,
    esn0_db: float,
    run: Run,
    *,
    density: bool,
    kind: type[Trajectory] = Trajectory,
) -> list[dict[str, Any]]:
    """A row for each iteration of `system`'s schedule, both predicted and measured.

    The prediction is by the EXIT chart or, with `density`, by density evolution.
    """

    def sampled(*, density: bool) -> Array:
        readings = trajectories(
            system, esn0_db, run.batches(TRAJECTORIES), run, density=density, kind=kind
        )
        return kind.by_iteration(readings.mean(axis=0))

    measured = sampled(density=False)
    if density:
        predicted = sampled(density=True)
    else:
        predicted = exit_trajectory(model.at(esn0_db).for_chart(), system.schedule)
    rows, lowest_ber = [], floor_ber(model.system, esn0_db, run) or 0
    for number, pair in enumerate(zip(predicted, measured, strict=True), 1):
        row: dict[str, Any] = {"iteration": number}
        for names in (("inner", "outer"), ("ber",), ("overconfidence",)):
            for side, reading in zip(("predicted", "measured"), pair, strict=True):
                row |= {f"{side}_{name}": getattr(Reading(*reading), name) for name in names}
        row["predicted_ber"] = max(row["predicted_ber"], lowest_ber)
        uncoded = {} if system.outer else {"predicted_outer": None, "measured_outer": None}
        rows.append(row | uncoded | {"method": "density" if density else "exit"})
    return rows


def exit_trajectory(predictor: Predictor, schedule: str) -> Array:
    """A `Reading` for each iteration, as the EXIT chart predicts it.

    This method takes every message to be consistent, so the overconfidence is always 1.
    """
    states = predictor.iterations(schedule)
    return np.array(
        [Reading(*predictor.corner(state), 1, predictor.ber(state)) for state in states]
    )


def course_of(rows: list[dict[str, Any]], side: str, target_ber: float) -> Course:
    """What becomes of the receiver, by the "predicted" or by the "measured" `side` of the rows."""
    inner, outer, bers = (
        [row[f"{side}_{name}"] for row in rows] for name in ("inner", "outer", "ber")
    )
    return Course.of(inner, outer, bers, target_ber)


def bands(
    model: Model, esn0_db: float, target_ber: float, run: Run
) -> tuple[Bands, list[dict[str, Any]]]:
    """How single frames spread: the curves and trajectories, and columns for each iteration."""
    system = model.system
    count = int(np.clip(_BAND_BITS // system.framing.coded_bits, *_BAND_FRAMES))
    rounds = _rounds_to_settle(model.at(esn0_db))
    frames = min(count, system.framing.batch)

    def spread(probe: Probe) -> Array:
        outcomes = run.sampler.collect(probe, math.ceil(count / frames), "Measuring the bands")
        return np.asarray(np.quantile(np.hstack(list(outcomes.readings[..., 0])), _SPREAD, axis=1))

    paths = trajectories(system, esn0_db, count, run, each_frame=True)
    inner, outer, _, ber = np.moveaxis(paths, -1, 0)
    converged = (ber <= target_ber).mean(axis=0)
    code = model.at(esn0_db).for_chart().outer
    assert code
    given, priors = tuple(code.to_inner(_BAND_PRIORS)), tuple(_BAND_PRIORS)
    upper = spread(
        InnerProbe(system, esn0_db, Purpose.CURVE, given, rounds=rounds, single_frames=frames)
    )
    # The curve of an iterating decoder is not what one activation gives, so it gets no band.
    lower = np.stack([code(_BAND_PRIORS)] * 2)
    if not system.iterating_code:
        lower = spread(OuterProbe(system, 0, Purpose.CURVE, priors, single_frames=frames))
    picture = Bands(
        priors=_BAND_PRIORS,
        inner=code.onward(upper, _BAND_PRIORS),
        outer=lower,
        trajectories=np.stack([inner, outer], axis=1)[:_DRAWN_TRAJECTORIES].round(4),
        frames=count,
        converged=converged[-1],
    )
    names = [f"measured_{side}_{end}" for side in ("inner", "outer") for end in ("low", "high")]
    columns = [
        *np.quantile(inner, _SPREAD, axis=0),
        *np.quantile(outer, _SPREAD, axis=0),
        converged,
    ]
    return picture, [
        dict(zip([*names, "converged_share"], row, strict=True)) for row in np.transpose(columns)
    ]


def _rounds_to_settle(predictor: Predictor) -> int:
    """The rounds of D and U after which more of them add next to nothing."""
    settled = predictor.inner(_BAND_PRIORS).to_outer
    close = (
        rounds
        for rounds in range(1, _MOST_ROUNDS)
        if (settled - predictor.inner(_BAND_PRIORS, rounds).to_outer).max() < _SETTLED
    )
    return next(close, _MOST_ROUNDS)
