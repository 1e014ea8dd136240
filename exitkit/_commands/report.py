"""`report`: every analysis of a link, with both demodulators."""

from dataclasses import replace

import numpy as np

from .._analysis.prediction.explanation import telling_snr
from .._analysis.prediction.explorer import explore
from .._analysis.prediction.verdict import simulated_thresholds
from .._link.system import System
from .._options.defaults import USUAL_TARGET
from .._options.fields import Axis, Method
from .._output.result import Result
from .._records.codec import plain
from .._records.pictures import Explorer
from .._records.record import Details
from .._simulation.run import Run
from .._units.table import WHITENING_PAIR
from .chart import CHART_MARGIN_DB, draw_charts
from .ladder import compare_demodulators
from .request import Request
from .schedule import DESIGN_TARGET, design_schedules
from .sweep import (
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
_SHORT_FRAME = 1 << 14  # Below this, single frames spread enough for a chart to show bands.
_MOST_ERRORS_FACTOR = 5  # Short frames are cheap, so their points get more frame errors.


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
    with Run(seed, workers) as run:
        given = Sweep("report", resolve(link), run, axis, target_ber=target_ber, method=method)
        snrs = given.snrs(esn0, ebn0)
        request = Request(
            run=run,
            axis="ebn0" if given.axis == "ebn0" else axis,
            target_ber=target_ber,
            method=method,
        )
        with_snrs = replace(request, esn0=esn0, ebn0=ebn0)
        has_several_snrs = snrs is not None and len(snrs[0]) > 1
        at_one_snr = request if has_several_snrs else with_snrs
        over_snrs = with_snrs if has_several_snrs else request
        systems, first = _with_both_demodulators(given.systems), given.systems[0]
        thresholds = find_thresholds(
            systems,
            request,
            target=Target("ber", target_ber),
            method=method,
            simulate=True,
            trials=USUAL_TRIALS,
        )

        def compare_receivers() -> dict[str, Result]:
            sections = {"chart": _charts(systems, at_one_snr)}
            if first.demodulator.built_in:
                sections["whitening"] = _whitening(first, systems, request)
                if first.outer:
                    sections["ladder"] = _ladder(first, systems, request)
            if coded := [system for system in given.systems if system.outer]:
                for_design = replace(at_one_snr, target_ber=DESIGN_TARGET)
                sections["schedule"] = design_schedules(coded, for_design)
                if coded[0].precoder:
                    esn0_db = float(sections["schedule"].table["esn0_db"].iloc[0])
                    sections["activations"] = _activations(coded[0], esn0_db, request)
            return sections

        def sweep_snrs() -> tuple[Result, Explorer | None]:
            error_rates = _error_rates(systems, over_snrs)
            if not first.outer or first.demodulator.own_channel:
                return error_rates, None
            return error_rates, explore(first, target_ber, method, given.axis, run)

        comparisons, over_all_snrs = run.both(compare_receivers, sweep_snrs)

    error_rates, explorer = over_all_snrs
    sections = {"threshold": thresholds, "chart": comparisons["chart"], "ber": error_rates}
    sections |= comparisons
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
    """Each link with the whitened and the conventional demodulator, beside any other of its own."""
    compared = []
    for system in systems:
        if system.demodulator.name not in WHITENING_PAIR:
            compared.append(system)
        if not system.demodulator.own_channel:
            compared += [system.but(demod=demod) for demod in WHITENING_PAIR]
    return list(dict.fromkeys(compared))


def _charts(systems: list[System], request: Request) -> Result:
    """Links that differ only in their demodulator share the SNR that tells the pair apart."""
    run, target_ber = request.run, request.target_ber
    bands = all(system.outer and system.framing.coded_bits < _SHORT_FRAME for system in systems)
    sweep = request.sweep(
        "chart", systems, bands=bands, target_ber=target_ber, method=request.method
    )

    def snr_between_thresholds(system: System) -> float:
        pair = [system.but(demod=name) for name in WHITENING_PAIR]
        crossings = simulated_thresholds(pair, target_ber, USUAL_TRIALS, run)
        return telling_snr(system, [crossing.esn0_db for crossing in crossings], run)

    snrs = request.snrs(sweep)
    if snrs is None and any(system.demodulator.own_channel for system in systems):
        snrs = sweep.around_threshold(CHART_MARGIN_DB, target_ber)
    elif snrs is None:
        snrs = [[snr_between_thresholds(system)] for system in systems]
        sweep.chose(snrs, "between the two thresholds")
    return draw_charts(sweep, snrs)


def _activations(system: System, esn0_db: float, request: Request) -> Result:
    """The three-dimensional chart of the link's own schedule."""
    options = {"target_ber": request.target_ber, "method": request.method}
    sweep = request.sweep("chart", [system], bands=False, activations=True, **options)
    sweep.config["esn0"] = [esn0_db]
    return draw_charts(sweep, [[esn0_db]])


def _error_rates(systems: list[System], request: Request) -> Result:
    """Each receiver's predicted curve, with simulated points on it."""
    batch = min(system.framing.batch for system in systems)
    options = {
        "target_fer": USUAL_TARGET,
        "frames": _WATERFALL_BATCHES * batch,
        "simulate": True,
        "max_frames": _BER_BATCHES * batch,
        "min_frame_errors": _BER_FRAME_ERRORS * min(batch, _MOST_ERRORS_FACTOR),
        "limit": False,
    }
    sweep = request.sweep("waterfall", systems, **options)
    return predict_waterfalls(sweep, request.snrs(sweep))


def _whitening(system: System, simulated: list[System], request: Request) -> Result:
    """A threshold that the report has given already keeps its trials, and so its value."""
    return explain_whitening(
        _over_alpha(system),
        request,
        trials=_GAIN_TRIALS,
        more_trials=dict.fromkeys(simulated, USUAL_TRIALS),
    )


def _over_alpha(system: System) -> list[System]:
    """The link with the whitened FDE, at each α that the report compares."""
    alphas = sorted({*_ALPHAS, system.link.alpha})
    return [system.but(demod=WHITENING_PAIR[0], alpha=alpha) for alpha in alphas]


def _ladder(system: System, simulated: list[System], request: Request) -> Result:
    """The comparison of the demodulators.

    A threshold that is `simulated` already keeps its trials.
    """
    links = _over_alpha(system)
    trials = {link.but(demod=name): _GAIN_TRIALS for link in links for name in WHITENING_PAIR}
    trials |= dict.fromkeys(simulated, USUAL_TRIALS)
    return compare_demodulators(links, trials, request)


def _comparisons(systems: list[System], thresholds: Result) -> list[str]:
    """A sentence on the gain from whitening, for each pair of simulated thresholds."""
    simulated = thresholds.table["simulated_db"].to_numpy()
    return [
        f"Whitening gains {decibels(simulated[i + 1] - simulated[i])} at α = {system.link.alpha:g}."
        for i, system in enumerate(systems)
        if system.demodulator.name == WHITENING_PAIR[0] and np.isfinite(simulated[i : i + 2]).all()
    ]
