"""`report`: every analysis of a link, with both demodulators."""

import numpy as np

from .._analysis.prediction.explanation import telling_snr
from .._analysis.prediction.explorer import explore
from .._analysis.prediction.verdict import simulated_thresholds
from .._link.system import System
from .._options.fields import Axis, Method
from .._output.result import Result
from .._records.codec import plain
from .._records.pictures import Explorer
from .._records.record import Details
from .._simulation.workers import Workers
from .._units.table import WHITENING_PAIR
from .chart import draw_charts
from .ladder import climb
from .schedule import DESIGN_TARGET, design_schedules
from .sweep import (
    USUAL_TARGET,
    Links,
    Numbers,
    Sweep,
    checked_method,
    checked_target,
    decibels,
    resolve,
)
from .threshold import USUAL_TRIALS, Target, find_thresholds
from .waterfall import predict_waterfalls
from .whitening import explain_whitening

_ALPHAS = (0.45, 0.55, 0.73, 0.87)
_GAIN_TRIALS = 2
_WATERFALL_BATCHES = 48
_BER_BATCHES, _BER_FRAME_ERRORS = 64, 20
_SHORT_FRAME = 1 << 14


def report(
    link: Links,
    *,
    esn0: Numbers = None,
    ebn0: Numbers = None,
    target_ber: float = USUAL_TARGET,
    method: Method = "auto",
    axis: Axis | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """Thresholds, charts, BER curves, whitening and schedules. `save` writes `report.html`.

    The rows are the thresholds. One SNR sets that of the charts and the schedules, and several set
    the points of the BER curves.
    """
    target_ber, method = checked_target(target_ber), checked_method(method)
    with Workers(seed, workers) as pool:
        given = Sweep("report", resolve(link), pool, axis, target_ber=target_ber, method=method)
        several = len((given.snrs(esn0, ebn0) or [[]])[0]) > 1
        axis = "ebn0" if given.axis == "ebn0" else axis
        one_snr = (None, None) if several else (esn0, ebn0)
        many_snrs = (esn0, ebn0) if several else (None, None)
        systems, first = _with_both_demodulators(given.systems), given.systems[0]
        thresholds = find_thresholds(
            systems, Target("ber", target_ber), True, USUAL_TRIALS, method, axis, pool
        )

        def compare() -> dict[str, Result]:
            found = {"chart": _charts(systems, *one_snr, target_ber, method, axis, pool)}
            if first.demodulator.built_in:
                found["whitening"] = _whitening(first, systems, target_ber, method, axis, pool)
                found |= _ladder(first, systems, target_ber, axis, pool) if first.outer else {}
            if coded := [one for one in given.systems if one.outer]:
                found["schedule"] = design_schedules(
                    coded, *one_snr, DESIGN_TARGET, None, method, axis, pool
                )
            return found

        def scan() -> tuple[Result, Explorer | None]:
            errors = _ber(systems, *many_snrs, axis, pool)
            if not first.outer or first.demodulator.own_channel:
                return errors, None
            return errors, explore(first, target_ber, method, given.axis, pool)

        late, scanned = pool.both(compare, scan)

    errors, explorer = scanned
    sections = {"threshold": thresholds, "chart": late["chart"], "ber": errors} | late
    warnings = [text for part in sections.values() for text in part.warnings]
    return Result(
        "report",
        plain(given.config),
        thresholds.table,
        "\n".join([thresholds.verdict, *_comparisons(systems, thresholds)]),
        tuple(dict.fromkeys(warnings)),
        Details(
            series=thresholds._details.series,
            notes=given.notes,
            sections=dict(sections),
            explorer=explorer,
            axis=given.axis,
        ),
    )


def _with_both_demodulators(systems: list[System]) -> list[System]:
    found = []
    for system in systems:
        found += [] if system.demodulator.name in WHITENING_PAIR else [system]
        if not system.demodulator.own_channel:
            found += [system.but(demod=demod) for demod in WHITENING_PAIR]
    return list(dict.fromkeys(found))


def _charts(
    systems: list[System],
    esn0: Numbers,
    ebn0: Numbers,
    target_ber: float,
    method: Method,
    axis: Axis | None,
    pool: Workers,
) -> Result:
    """Links that differ only in their demodulator share the SNR that tells the pair apart."""
    bands = all(one.outer and one.framing.coded_bits < _SHORT_FRAME for one in systems)
    sweep = Sweep("chart", systems, pool, axis, bands=bands, target_ber=target_ber, method=method)

    def telling(system: System) -> float:
        pair = [system.but(demod=name) for name in WHITENING_PAIR]
        found = simulated_thresholds(pair, target_ber, USUAL_TRIALS, pool)
        return telling_snr(system, [one.esn0_db for one in found], pool)

    snrs = sweep.snrs(esn0, ebn0)
    if snrs is None and any(one.demodulator.own_channel for one in systems):
        snrs = sweep.around_threshold(0.3, target_ber)
    elif snrs is None:
        sweep.chose(snrs := [[telling(one)] for one in systems], "between the two thresholds")
    return draw_charts(sweep, snrs)


def _ber(
    systems: list[System],
    esn0: Numbers,
    ebn0: Numbers,
    axis: Axis | None,
    pool: Workers,
) -> Result:
    """Each receiver's predicted curve, with simulated points on it."""
    batch = min(system.framing.batch for system in systems)
    options = {
        "target_fer": USUAL_TARGET,
        "frames": _WATERFALL_BATCHES * batch,
        "simulate": True,
        "max_frames": _BER_BATCHES * batch,
        "min_frame_errors": _BER_FRAME_ERRORS * min(batch, 5),
        "limit": False,
    }
    sweep = Sweep("waterfall", systems, pool, axis, **options)
    return predict_waterfalls(sweep, sweep.snrs(esn0, ebn0))


def _whitening(
    system: System,
    simulated: list[System],
    target_ber: float,
    method: Method,
    axis: Axis | None,
    pool: Workers,
) -> Result:
    """A threshold that the report has given already keeps its trials, and so its value."""
    systems = _over_alpha(system)
    more = dict.fromkeys(simulated, USUAL_TRIALS)
    return explain_whitening(
        systems, target_ber, _GAIN_TRIALS, method, axis, None, None, pool, more
    )


def _over_alpha(system: System) -> list[System]:
    alphas = sorted({*_ALPHAS, system.link.alpha})
    return [system.but(demod=WHITENING_PAIR[0], alpha=alpha) for alpha in alphas]


def _ladder(
    system: System, simulated: list[System], target_ber: float, axis: Axis | None, pool: Workers
) -> dict[str, Result]:
    links = _over_alpha(system)
    trials = {one.but(demod=name): _GAIN_TRIALS for one in links for name in WHITENING_PAIR}
    trials |= dict.fromkeys(simulated, USUAL_TRIALS)
    return {"ladder": climb(links, trials, target_ber, axis, pool)}


def _comparisons(systems: list[System], thresholds: Result) -> list[str]:
    simulated = thresholds.table["simulated_db"].to_numpy()
    return [
        f"Whitening gains {decibels(simulated[i + 1] - simulated[i])} at α = {system.link.alpha:g}."
        for i, system in enumerate(systems)
        if system.demodulator.name == WHITENING_PAIR[0] and np.isfinite(simulated[i : i + 2]).all()
    ]
