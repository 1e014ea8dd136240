"""The report's explorer, made to agree with the thresholds on the same page."""

import math
from collections.abc import Mapping

import numpy as np

from .._analysis.prediction.explorer import PRIORS, Exploration
from .._analysis.prediction.predictor import model_of
from .._analysis.scheduling.costs import operation_counts
from .._link.system import System
from .._options.schedules import as_nested
from .._output.result import Result
from .._records.labels import SNR_NAMES
from .._records.pictures import Explorer, ExplorerSchedule
from .._simulation.run import Run
from .._units.table import WHITENING_PAIR


def shown_thresholds(systems: list[System], sections: Mapping[str, Result]) -> dict[System, float]:
    """The Es/N0 that the page gives for each link, or infinity. `systems` are the headline's."""
    table = sections["threshold"].table
    side = "simulated_db" if sections["threshold"].config["simulate"] else "predicted_db"
    shown = dict(zip(systems, table[side], strict=False))
    for row in sections["whitening"].table.to_dict("records") if "whitening" in sections else ():
        for name in WHITENING_PAIR:
            shown[systems[0].but(demod=name, alpha=row["alpha"])] = row[f"{name}_db"]
    return {link: math.inf if math.isnan(snr) else float(snr) for link, snr in shown.items()}


def explorer_of(
    exploration: Exploration, system: System, axis: str, shown: Mapping[System, float], run: Run
) -> Explorer:
    """It starts at the link itself, at the first SNR at which the whitened receiver converges."""
    links = {name: exploration.links(name, shown) for name in WHITENING_PAIR}
    alpha, (own, i_out) = exploration.alphas.index(system.link.alpha), exploration.own
    snr = max(links[WHITENING_PAIR[0]][alpha].states[own][i_out - 1].find("c"), 0)
    outer, whitened = model_of(system, run).outer, system.but(demod=WHITENING_PAIR[0])
    assert outer
    prices = operation_counts(whitened)

    def described(schedule: str) -> ExplorerSchedule:
        ends = np.flatnonzero(np.array(list(schedule)) == "R") + 1
        nested = as_nested(schedule, system.letters)
        return ExplorerSchedule(
            i_in=nested[0] if nested else None,
            costs=prices.spent(whitened.but(schedule=schedule))[ends].tolist() if prices else [],
            demodulations=[schedule.count("D", 0, end) for end in ends],
        )

    return Explorer(
        alphas=np.array(exploration.alphas),
        snrs=exploration.snrs,
        snr_name=SNR_NAMES[axis],
        priors=PRIORS,
        outer=outer(np.linspace(0, 1, 101)).round(3),
        views={name: exploration.views(name) for name in WHITENING_PAIR},
        start=[alpha, snr, own, i_out - 1],
        graph=outer.cut is not None,
        links=links,
        schedules=list(map(described, exploration.schedules)),
        cost_unit=prices.unit if prices else "",
    )
