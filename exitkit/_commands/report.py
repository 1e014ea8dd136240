"""`report`: every analysis of a link, with both demodulators."""

from dataclasses import replace

import numpy as np

from .._analysis.prediction.explanation import DEMODULATORS
from .._link.describe import identity
from .._link.link import Link
from .._output.result import Result, plain
from .._simulation.workers import Workers
from .ber import count_errors
from .chart import draw_charts
from .schedule import DESIGN_TARGET, design_schedules
from .sweep import USUAL_TARGET, Links, Numbers, Sweep, as_links, checked_target, decibels
from .threshold import USUAL_TRIALS, find_thresholds
from .whitening import explain_whitening

_ALPHAS = (0.45, 0.55, 0.73, 0.87)
_GAIN_TRIALS = 2
_BER_BATCHES, _BER_FRAME_ERRORS = 24, 10
_SHORT_FRAME = 1 << 14


def report(
    link: Links,
    *,
    esn0: Numbers = None,
    ebn0: Numbers = None,
    target_ber: float = USUAL_TARGET,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """Thresholds, charts, BER curves, whitening and schedules. `save` writes `report.html`.

    The rows are the thresholds. One SNR sets that of the charts and the schedules, and several set
    the points of the BER curves.
    """
    target_ber = checked_target(target_ber)
    with Workers(seed, workers) as pool:
        given = Sweep("report", link, pool, target_ber=target_ber)
        several = len((given.snrs(esn0, ebn0) or [[]])[0]) > 1
        one_snr = (None, None) if several else (esn0, ebn0)
        many_snrs = (esn0, ebn0) if several else (None, None)
        links = _with_both_demodulators(given.links)
        bands = all("R" in one._units and one._framing.coded_bits < _SHORT_FRAME for one in links)
        sections = {
            "threshold": find_thresholds(links, target_ber, True, USUAL_TRIALS, pool),
            "chart": draw_charts(links, *one_snr, bands, target_ber, pool, shared=False),
            "ber": _ber(links, *many_snrs, pool),
        }
        if isinstance(links[0].demod, str):
            sections["whitening"] = _whitening(given.links[0], target_ber, pool)
        if coded := [one for one in given.links if "R" in one._units]:
            sections["schedule"] = design_schedules(coded, *one_snr, DESIGN_TARGET, None, pool)

    thresholds = sections["threshold"]
    warnings = [text for part in sections.values() for text in part.warnings]
    return Result(
        "report",
        plain(given.config),
        thresholds.table,
        "\n".join([thresholds.verdict, *_comparisons(links, thresholds)]),
        tuple(dict.fromkeys(warnings)),
        {
            "series": thresholds._details["series"],
            "sections": {name: part._document() for name, part in sections.items()},
        },
    )


def _with_both_demodulators(links: Links) -> list[Link]:
    found = []
    for link in as_links(links):
        found += [] if link.demod in DEMODULATORS else [link]
        if not link._own_channel:
            found += [replace(link, demod=demod) for demod in DEMODULATORS]
    return list({identity(link): link for link in found}.values())


def _ber(links: list[Link], esn0: Numbers, ebn0: Numbers, pool: Workers) -> Result:
    batch = min(link._framing.batch for link in links)
    rules = {
        "max_frames": _BER_BATCHES * batch,
        "min_frame_errors": _BER_FRAME_ERRORS * min(batch, 10),
        "stop_below": 1e-6,
        "max_time": None,
        "early_stop": True,
    }
    sweep = Sweep("ber", links, pool, **rules)
    return count_errors(sweep, sweep.snrs(esn0, ebn0), pool, None, mark_threshold=True)


def _whitening(link: Link, target_ber: float, pool: Workers) -> Result:
    links = replace(link, demod="whitened").sweep(alpha=sorted({*_ALPHAS, link.alpha}))
    return explain_whitening(links, target_ber, _GAIN_TRIALS, None, None, pool)


def _comparisons(links: list[Link], thresholds: Result) -> list[str]:
    simulated = thresholds.table["simulated_db"].to_numpy()
    return [
        f"Whitening gains {decibels(simulated[i + 1] - simulated[i])} at α = {link.alpha:g}."
        for i, link in enumerate(links)
        if link.demod == "whitened" and np.isfinite(simulated[i : i + 2]).all()
    ]
