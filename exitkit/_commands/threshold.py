"""`threshold`: the SNR at which a link reaches a target BER."""

from .._analysis.prediction.limits import beyond_capacity, capacity_db
from .._analysis.prediction.predictor import model_of
from .._analysis.prediction.threshold import pinch_off, predicted_threshold
from .._analysis.prediction.verdict import Assessment, assess, simulated_thresholds
from .._link.system import System
from .._options import values
from .._output.result import Result
from .._records.series import ThresholdSeries
from .._simulation.crossing import HIGHEST_DB, Crossing, misses_deep_fades
from .._simulation.workers import Workers
from .sweep import USUAL_TARGET, Links, Row, Sweep, checked_target, decibels, resolve, snr_columns

USUAL_TRIALS = 8
_PROMISED_DB = 0.3
_CLIFF_BER = 1e-3


def threshold(
    link: Links,
    *,
    target_ber: float = USUAL_TARGET,
    simulate: bool = False,
    trials: int = USUAL_TRIALS,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """The Es/N0 at which the link's schedule reaches `target_ber`, and whether to trust it.

    `simulate` also finds it on the real receiver, as the mean of `trials` sets of frames.
    """
    with Workers(seed, workers) as pool:
        simulate, trials = values.flag("simulate", simulate), checked_trials(trials)
        return find_thresholds(resolve(link), checked_target(target_ber), simulate, trials, pool)


def checked_trials(trials: object) -> int:
    return values.integer("trials", trials, 2, 10_000)


def find_thresholds(
    systems: list[System], target_ber: float, simulate: bool, trials: int, pool: Workers
) -> Result:
    options = {"target_ber": target_ber, "simulate": simulate, "trials": trials}
    sweep = Sweep("threshold", systems, pool, **options)
    crossings = simulated_thresholds(sweep.systems, target_ber, trials, pool) if simulate else []
    for number, system in enumerate(sweep.systems):
        found, crossing = assess(system, target_ber, pool), crossings[number] if simulate else None
        row = _row(system, found, crossing, target_ber, pool)
        family = sweep.label(system, without=["alpha"]) if sweep.varied != ["alpha"] else ""
        series = ThresholdSeries(alpha=system.link.alpha, family=family, target_ber=target_ber)
        sweep.add(system, [row], series)
        sentence = _sentence(row, target_ber, simulated=simulate)
        caution = found.caution(simulated=simulate) or _remark(system, row, target_ber, simulate)
        sweep.say(sweep.label(system), sentence, caution)
        if simulate and misses_deep_fades(system, target_ber):
            sweep.warnings.append(
                "The trials hold too few deep fades for this target, so the simulated threshold "
                "may be too low. Check it with a long `exitkit ber` run."
            )
        if found.predicted_db is not None:
            top = model_of(system, pool).at(found.predicted_db).curve.histogram[-1]
            sweep.warnings += beyond_capacity(system, found.predicted_db, top)
    return sweep.result()


def _row(
    system: System, found: Assessment, crossing: Crossing | None, target_ber: float, pool: Workers
) -> Row:
    model, simulated = model_of(system, pool), crossing.esn0_db if crossing else None
    return {
        "predicted_db": found.predicted_db,
        "simulated_db": simulated,
        "simulated_stderr_db": crossing.stderr_db if crossing else None,
        "reliable": found.reliable,
        "overconfidence": found.overconfidence,
        "pinch_off_db": pinch_off(model, found.predicted_db),
        "capacity_db": capacity_db(system, pool.seed),
        "classical_db": predicted_threshold(model, target_ber, classical=True),
        "predicted_ebn0_db": snr_columns(system, found.predicted_db)["ebn0_db"],
        "simulated_ebn0_db": snr_columns(system, simulated)["ebn0_db"],
    }


def _remark(system: System, row: Row, target_ber: float, simulated: bool) -> str:
    """What is left to say of a prediction that is marked reliable."""
    predicted, measured = row["predicted_db"], row["simulated_db"]
    if predicted is None:
        return ""
    if simulated:
        slack = _PROMISED_DB + 2 * (row["simulated_stderr_db"] or 0)
        agree = measured is not None and abs(measured - predicted) <= slack
        return "" if agree else "The simulation contradicts the prediction: trust the simulation."
    if system.precoder and target_ber < _CLIFF_BER:
        return "The cliff is steep, and a few frames fail just above it: allow 0.2 dB more."
    return ""


def _sentence(row: Row, target_ber: float, *, simulated: bool) -> str:
    predicted, goal = row["predicted_db"], f"BER {target_ber:g}"
    none = f"No threshold up to {HIGHEST_DB:g} dB"
    if not simulated:
        if predicted is None:
            return f"{none}: no Es/N0 is predicted to give {goal}."
        return f"{goal} is predicted at Es/N0 = {decibels(predicted)}."
    beside = "none is predicted" if predicted is None else f"{decibels(predicted)} is predicted"
    if row["simulated_db"] is None:
        return f"{none} in simulation, for {goal}; {beside}."
    measured = f"{row['simulated_db']:z.2f} ± {max(row['simulated_stderr_db'], 0.01):.2f} dB"
    return f"{goal} needs Es/N0 = {measured} in simulation; {beside}."
