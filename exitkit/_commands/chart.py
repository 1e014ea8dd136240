"""`chart`: the EXIT chart, with the predicted and the measured trajectory."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._analysis.prediction import tunnel
from .._analysis.prediction.activations import Activations, activation_rows, chart_3d
from .._analysis.prediction.assessment import METHOD_NAMES, Assessment, causes
from .._analysis.prediction.limits import beyond_capacity
from .._analysis.prediction.predictor import model_of
from .._analysis.prediction.verdict import assess, miss_db, predict, simulated_threshold
from .._errors import refuse
from .._link.system import System
from .._options import values
from .._options.defaults import USUAL_TARGET
from .._options.fields import Axis, Method
from .._output.result import Result
from .._progress import in_turn
from .._records.pictures import Tunnel
from .._records.series import ChartSeries
from .._simulation.trajectory import Trajectory
from .running import Folder, running
from .sweep import (
    Links,
    Numbers,
    Row,
    Sweep,
    checked_method,
    checked_target,
    decibels,
    resolve,
    snr_columns,
)

CHART_MARGIN_DB = 0.3  # So far above the threshold, a tunnel is plainly open, but still narrow.
_DECIDING_TRIALS = 4
_START_OF_TUNNEL, _END_OF_TUNNEL = 0.4, 0.8
_VISIBLE_GAP = 0.015  # In bits: about twice the width of a line in a chart.
_SIDES = ("measured", "predicted")


def chart(
    link: Links,
    *,
    esn0: Numbers = None,
    ebn0: Numbers = None,
    bands: bool = False,
    activations: bool = False,
    target_ber: float = USUAL_TARGET,
    method: Method = "auto",
    store: Folder = None,
    scheduler: str | None = None,
    client: Any = None,
    axis: Axis | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """A row for each iteration: the information in both directions, and the BER.

    `method` is that of the predicted trajectory, as in `threshold`.
    `bands` adds the spread over single frames, and the share of them that reach `target_ber`.
    `activations` gives a row for each activation of a unit instead, and for a link with a precoder
    also the three-dimensional chart.
    """
    options = {"bands": values.flag("bands", bands), "target_ber": checked_target(target_ber)}
    if values.flag("activations", activations):
        options["activations"] = True
    systems = resolve(link)
    with running(
        "chart",
        systems,
        seed=seed,
        workers=workers,
        store=store,
        scheduler=scheduler,
        client=client,
    ) as run:
        sweep = Sweep("chart", systems, run, axis, **options, method=checked_method(method))
        for name in ("bands", "activations"):
            if options.get(name) and not all(system.outer for system in sweep.systems):
                reason = f"an uncoded link has no trajectories, so no `--{name}`"
                raise refuse("outer", "none", reason)
        snrs = sweep.snrs(esn0, ebn0)
        snrs = snrs or sweep.around_threshold(CHART_MARGIN_DB, options["target_ber"], shared=True)
        return draw_charts(sweep, snrs)


def draw_charts(sweep: Sweep, snrs: list[list[float]]) -> Result:
    """The result of `chart` at these SNRs, under the options in the sweep's config."""
    with sweep.keeping_rows():
        for point in in_turn(sweep.points(snrs)):
            _add(sweep, *point)
    return sweep.result()


def _add(sweep: Sweep, system: System, esn0_db: float, label: str) -> None:
    """Add one link's chart at one SNR to the sweep: its curves, its rows and its verdict."""
    run, target = sweep.run, sweep.config["target_ber"]
    model, assessment = model_of(system, run), assess(system, target, run, sweep.config["method"])
    curves = tunnel.tunnel(model, esn0_db, assessment)
    kind = Activations if sweep.config.get("activations") else Trajectory
    rows = tunnel.trajectory_rows(
        model, system, esn0_db, run, density=assessment.sampled, kind=kind
    )
    disagreement, has_failed = _about_disagreement(sweep, system, rows, assessment)
    curves = replace(curves, reliable=curves.reliable and not has_failed)
    sentences = [_about_courses(system, rows, assessment, target), disagreement]
    sentences += _about_tunnel(curves, rows, assessment, target, has_cliff=model.has_cliff)
    sentences.append(_about_staircase(system, curves, rows, assessment))
    if (curves.narrowest_gap or 0) > 0 and not model.at(esn0_db).is_stable():
        sentences.append("But the code is not stable at this SNR, so a few errors remain.")
    if sweep.config["bands"]:
        spread, columns = tunnel.bands(model, esn0_db, target, run)
        curves = replace(curves, bands=spread)
        rows = [row | more for row, more in zip(rows, columns, strict=True)]
        sentences.append(
            f"{spread.converged:.0%} of {spread.frames} frames of {system.link.frame} bits "
            f"converge to BER {target:g} or less."
        )
    surfaces = None
    if sweep.config.get("activations"):
        rows = activation_rows(model, esn0_db, rows, run, density=assessment.sampled)
        surfaces = chart_3d(model, esn0_db)
        if not surfaces:
            sentences.append("Without a precoder, there is no three-dimensional chart.")
    rows = [row | snr_columns(system, esn0_db) | {"reliable": curves.reliable} for row in rows]
    sweep.add(
        system,
        rows,
        ChartSeries(
            label=label,
            options=sweep.snr(system, esn0_db),
            tunnel=replace(curves, title=label),
            chart_3d=surfaces,
        ),
    )
    sweep.say(label, *sentences, assessment.caution(simulated=True), assessment.cure())
    sweep.warnings += beyond_capacity(system, esn0_db, model.at(esn0_db).curve.histogram[-1])


def _about_courses(system: System, rows: list[Row], assessment: Assessment, target: float) -> str:
    """A sentence on what the real receiver does, and whether the prediction agrees."""
    measured, predicted = (tunnel.course_of(rows, side, target) for side in _SIDES)
    method_name = METHOD_NAMES[assessment.method]
    if not system.outer:
        bers = f"{measured.final_ber:.2g}; {method_name} gives {predicted.final_ber:.2g}"
        return f"an uncoded link does not iterate. Its BER is {bers}."
    happens, foretold = measured.words(target), predicted.words(target)
    agreement = (
        f", as {method_name} says" if happens == foretold else f". By {method_name}, it {foretold}"
    )
    return f"the receiver {happens}{agreement}."


def _about_disagreement(
    sweep: Sweep, system: System, rows: list[Row], assessment: Assessment
) -> tuple[str, bool]:
    """If only one trajectory converges: a sentence on why, and whether the prediction failed.

    Near the threshold that is chance. So the real threshold is simulated, to tell which it is.
    """
    run, target = sweep.run, sweep.config["target_ber"]
    measured, predicted = (tunnel.course_of(rows, side, target) for side in _SIDES)
    if not system.outer or measured.converges == predicted.converges:
        return "", False
    if not assessment.reliable:
        return "So the prediction failed here.", True
    prediction = predict(system, target, run, assessment.method)
    simulated = simulated_threshold(system, target, _DECIDING_TRIALS, run)
    miss = miss_db(prediction, simulated.esn0_db, simulated.stderr_db)
    if miss is None:
        return "So close to the threshold, single frames go either way.", False
    by = f" by {decibels(abs(miss))}" if math.isfinite(miss) else ""
    return f"So the prediction failed: it misses the simulated threshold{by}.", True


def _about_tunnel(
    curves: Tunnel, rows: list[Row], assessment: Assessment, target: float, *, has_cliff: bool
) -> list[str]:
    """Sentences on the tunnel's shape, which say so where the curves mislead."""
    gap, where = curves.narrowest_gap, curves.narrowest_at
    if gap is None:
        return []
    course = tunnel.course_of(rows, "measured", target)
    why = (
        f": {causes(assessment.exit_doubts)}"
        if assessment.sampled and assessment.exit_doubts
        else ""
    )
    if not has_cliff and (closed_at := _early_crossing(curves)) is not None:
        place = "near its start" if closed_at < _START_OF_TUNNEL else "well before its end"
        shape = f"The tunnel is closed {place}: the curves cross at I_A = {closed_at:.2f}."
        if course.converges:
            shape = f"The curves alone mislead here, as they cross at I_A = {closed_at:.2f}{why}."
        return [shape]
    if not has_cliff:
        left = (
            f"errors remain: BER {course.final_ber:.2g} at the end"
            if course.final_ber
            else "errors never vanish"
        )
        shape = f"Without a precoder the curves meet before (1, 1), so {left}."
        return [shape, why and f"The curves alone mislead here{why}."]
    if where is None:
        shape = "The tunnel is open, and has no bottleneck before its end"
    elif gap > 0:
        shape = f"The tunnel is open, and {gap:.3f} bit high at its narrowest (I_A = {where:.2f})"
    else:
        shape = (
            f"The tunnel is closed: the inner curve is {-gap:.3f} bit too low at I_A = {where:.2f}"
        )
    if gap > 0 and course.fate in ("stalls", "turns back"):
        return [f"The curves alone mislead here, as they leave a tunnel{why}."]
    if gap <= 0 and course.converges and course.information > _top(curves):
        return [f"The curves alone mislead here, as they cross{why}."]
    return [f"{shape}."]


def _about_staircase(
    system: System, curves: Tunnel, rows: list[Row], assessment: Assessment
) -> str:
    """A sentence on why the predicted staircase does not touch the inner curve, if it does not."""
    if curves.outer is None or curves.graph:
        return ""
    priors = [0, *(row["predicted_outer"] for row in rows[:-1])]
    reached = np.array([row["predicted_inner"] for row in rows])
    if np.abs(np.interp(priors, curves.priors, curves.inner) - reached).max() < _VISIBLE_GAP:
        return ""
    if assessment.sampled:
        return (
            "The staircase leaves the curves, because they hold only for Gaussian LLRs, and count "
            "overconfident ones for less than the information that they hold."
        )
    if not system.precoder:
        return ""
    return (
        "The staircase stays below the inner curve, which would need more inner rounds "
        "(--i-in) in each iteration."
    )


def _early_crossing(curves: Tunnel) -> float | None:
    """The I_A at which the curves first cross, unless that is at the tunnel's far end."""
    assert curves.outer is not None
    returned = np.interp(curves.inner, curves.priors, curves.outer)
    is_stuck = (returned < curves.priors) & (curves.priors < _END_OF_TUNNEL)
    return float(curves.priors[is_stuck.argmax()]) if is_stuck.any() else None


def _top(curves: Tunnel) -> float:
    """The information that goes to R where the tunnel is narrowest."""
    return float(np.interp(curves.narrowest_at or 0, curves.priors, curves.inner))
