"""What frames have cost a receiver that stops early."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..._records.labels import in_words
from ..._records.record import Style
from ..._records.series import BerSeries
from .data import note
from .looks import GREY, Curve, Look, dressed
from .style import Scale, finish, named, numbers, paper, snr_scale, text

Groups = Sequence[tuple[BerSeries, Any]]
_MOST_SNRS = 5


def with_work(groups: Groups) -> Groups:
    """The series whose frames could stop early, and are known to have run so many iterations."""
    return [
        (series, rows)
        for series, rows in groups
        if series.work and series.work.shares.shape[1] > 1 and np.isfinite(series.work.shares).any()
    ]


def _looks(groups: Groups, style: Style) -> list[tuple[str, Look]]:
    return dressed([Curve(s.label, s.demod, s.options) for s, _ in groups], style)


def costs(ax: Axes, groups: Groups, axis: str, style: Style) -> None:
    """The mean and the 99th percentile against the SNR. Without one price list, the iterations."""
    units = {series.work.cost_unit for series, _ in groups if series.work}
    unit = units.pop() if len(units) == 1 else None
    high: Look = {"linestyle": ":", "linewidth": 0.9, "markerfacecolor": paper()}
    for (_, rows), (label, look) in zip(groups, _looks(groups, style), strict=True):
        rows = rows.sort_values(f"{axis}_db")
        snrs = numbers(rows[f"{axis}_db"])
        means = numbers(rows["mean_cost" if unit else "mean_iterations"])
        ax.plot(snrs, means, label=named(label), **look)
        if unit:
            (line,) = ax.plot(snrs, numbers(rows["p99_cost"]), **look | high)
            note(line, named(label, "99th percentile"), snrs, numbers(rows["p99_cost"]))
    if unit:
        ax.plot([], [], color=GREY, marker="o", label="Mean")
        ax.plot([], [], color=GREY, marker="o", label="99th percentile", **high)
    ax.set_ylim(0, None)
    scale = Scale(f"Cost ({text(unit)})", "cost")
    finish(ax, snr_scale(axis), scale if unit else Scale("Mean iterations", "iterations"))


def iterations(ax: Axes, groups: Groups, axis: str, style: Style) -> None:
    """One link's distribution at several SNRs, or each link's at its highest SNR."""
    curves, shown, places = [], [], set()
    for series, rows in groups:
        assert series.work
        known = np.flatnonzero(np.isfinite(series.work.shares[:, 0]))
        evenly = np.unique(np.linspace(0, len(known) - 1, _MOST_SNRS).round().astype(int))
        for index in known[evenly] if len(groups) == 1 else known[-1:]:
            snr = {axis: round(float(rows[f"{axis}_db"].iloc[index]), 2) + 0.0}
            places.add(place := in_words(snr, snr))
            curves.append((series, place, snr))
            shown.append(series.work.shares[index])
    if len(groups) == 1:
        title = groups[0][0].label
        looks = dressed([Curve(place, None, snr) for _, place, snr in curves], Style())
    else:
        title, looks = places.pop() if len(places) == 1 else "", _looks(groups, style)
        looks = [
            (label if title else f"{label}, {place}", look)
            for (label, look), (_, place, _) in zip(looks, curves, strict=True)
        ]
    for shares, (label, look) in zip(shown, looks, strict=True):
        counts = np.arange(1, len(shares) + 1)
        ax.plot(counts, shares, label=named(label), markevery=list(shares > 0), **look)
    ax.set_ylim(0, None)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    x, y = Scale("Iterations that a frame ran", "iterations"), Scale("Share of the frames", "share")
    finish(ax, x, y, title=text(title))
