"""`threshold`: the SNR at which a link reaches a target BER."""

import math

from .._analysis.prediction.limits import beyond_capacity, capacity_db
from .._analysis.prediction.predictor import model_of
from .._analysis.prediction.threshold import (
    opening,
    pinch_off,
    predicted_threshold,
    stability_limit,
)
from .._analysis.prediction.verdict import Prediction, causes, predict, simulated_thresholds
from .._link.system import System
from .._options import values
from .._options.fields import Axis, Method
from .._output.result import Result
from .._records.labels import SNR_NAMES
from .._records.series import ThresholdSeries
from .._simulation.crossing import HIGHEST_DB, Crossing, misses_deep_fades
from .._simulation.workers import Workers
from .sweep import (
    USUAL_TARGET,
    Links,
    Row,
    Sweep,
    checked_method,
    checked_target,
    decibels,
    resolve,
    snr_columns,
)

USUAL_TRIALS = 8
_PROMISED_DB = 0.3
_CLIFF_BER = 1e-3


def threshold(
    link: Links,
    *,
    target_ber: float = USUAL_TARGET,
    simulate: bool = False,
    trials: int = USUAL_TRIALS,
    method: Method = "auto",
    axis: Axis | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """The Es/N0 at which the link's schedule reaches `target_ber`, and whether to trust it.

    `method` is the rung: "exit", "density", or "auto" for the first that holds.
    `simulate` also finds it on the real receiver, as the mean of `trials` sets of frames.
    """
    with Workers(seed, workers) as pool:
        simulate, trials = values.flag("simulate", simulate), checked_trials(trials)
        return find_thresholds(
            resolve(link),
            checked_target(target_ber),
            simulate,
            trials,
            checked_method(method),
            axis,
            pool,
        )


def checked_trials(trials: object) -> int:
    return values.integer("trials", trials, 2, 10_000)


def find_thresholds(
    systems: list[System],
    target_ber: float,
    simulate: bool,
    trials: int,
    method: Method,
    axis: Axis | None,
    pool: Workers,
) -> Result:
    options = {"target_ber": target_ber, "simulate": simulate, "trials": trials, "method": method}
    sweep = Sweep("threshold", systems, pool, axis, **options)
    crossings = simulated_thresholds(sweep.systems, target_ber, trials, pool) if simulate else []
    for number, found in enumerate(predict(systems, target_ber, pool, method)):
        system, crossing = systems[number], crossings[number] if simulate else None
        row = _row(system, found, crossing, target_ber, pool)
        series = ThresholdSeries(target_ber=target_ber)
        sweep.add(system, [row], series)
        sentence = _sentence(sweep, system, row, target_ber, simulated=simulate)
        caution = found.assessment.caution(simulated=simulate) or _remark(
            system, row, target_ber, simulate
        )
        sweep.say(
            sweep.label(system),
            sentence,
            _about_rung(sweep, system, found),
            caution,
            _about_stability(sweep, system, row),
            found.assessment.cure(),
        )
        if simulate and misses_deep_fades(system, target_ber):
            sweep.warnings.append(
                "The trials hold too few deep fades for this target, so the simulated threshold "
                "may be too low. Check it with a long `exitkit ber` run."
            )
        if found.esn0_db is not None:
            top = model_of(system, pool).at(found.esn0_db).curve.histogram[-1]
            sweep.warnings += beyond_capacity(system, found.esn0_db, top)
    return sweep.result()


def _row(
    system: System, found: Prediction, crossing: Crossing | None, target_ber: float, pool: Workers
) -> Row:
    model, simulated = model_of(system, pool), crossing.esn0_db if crossing else None
    return {
        "predicted_db": found.esn0_db,
        "simulated_db": simulated,
        "simulated_stderr_db": crossing.stderr_db if crossing else None,
        "reliable": found.assessment.reliable,
        "overconfidence": found.assessment.overconfidence,
        "method": found.assessment.method,
        "predicted_stderr_db": found.stderr_db,
        "exit_db": found.assessment.exit_db,
        "pinch_off_db": pinch_off(model, found.assessment.exit_db),
        "capacity_db": capacity_db(system, pool.seed),
        "classical_db": predicted_threshold(model, target_ber, classical=True),
        "predicted_ebn0_db": snr_columns(system, found.esn0_db)["ebn0_db"],
        "simulated_ebn0_db": snr_columns(system, simulated)["ebn0_db"],
    } | ({"stability_db": stability_limit(model)} if system.has_graph else {})


def _about_stability(sweep: Sweep, system: System, row: Row) -> str:
    stable = row.get("stability_db")
    if stable is None or stable != row["pinch_off_db"]:
        return ""
    opened = opening(model_of(system, sweep.workers), stable) or stable
    return (
        f"Stability decides: the tunnel opens at {decibels(sweep.on_axis(system, opened))}, but "
        f"the last errors clear only from {decibels(sweep.on_axis(system, stable))}, as so many "
        "variables have degree 2."
    )


def _about_rung(sweep: Sweep, system: System, found: Prediction) -> str:
    assessment = found.assessment
    if not assessment.sampled:
        return ""
    chart = (
        "no threshold"
        if assessment.exit_db is None
        else decibels(sweep.on_axis(system, assessment.exit_db))
    )
    reason = f", but here {causes(assessment.exit_doubts)}" if assessment.exit_doubts else ""
    kept = ", with real interleavers" * system.demodulator.echoes
    return f"The prediction is by density evolution{kept}. An EXIT chart gives {chart}{reason}."


def _remark(system: System, row: Row, target_ber: float, simulated: bool) -> str:
    """What is left to say of a prediction that is marked reliable."""
    predicted, measured = row["predicted_db"], row["simulated_db"]
    if simulated:
        stderr = math.hypot(row["predicted_stderr_db"] or 0, row["simulated_stderr_db"] or 0)
        agree = predicted is measured
        if predicted is not None and measured is not None:
            agree = abs(measured - predicted) <= _PROMISED_DB + 2 * stderr
        return "" if agree else "The simulation contradicts the prediction: trust the simulation."
    if predicted is not None and system.has_cliff and target_ber < _CLIFF_BER:
        return "The cliff is steep, and a few frames fail just above it: allow 0.2 dB more."
    return ""


def _sentence(sweep: Sweep, system: System, row: Row, target_ber: float, *, simulated: bool) -> str:
    predicted, stderr, goal = row["predicted_db"], row["predicted_stderr_db"], f"BER {target_ber:g}"
    none = f"No threshold up to {sweep.on_axis(system, HIGHEST_DB):.3g} dB"
    if not simulated:
        if predicted is None:
            return f"{none}: no {SNR_NAMES[sweep.axis]} is predicted to give {goal}."
        return f"{goal} is predicted at {sweep.place(system, predicted, stderr)}."
    beside = "none" if predicted is None else decibels(sweep.on_axis(system, predicted), stderr)
    if row["simulated_db"] is None:
        return f"{none} in simulation, for {goal}; {beside} is predicted."
    measured = sweep.place(system, row["simulated_db"], row["simulated_stderr_db"])
    return f"{goal} needs {measured} in simulation; {beside} is predicted."
