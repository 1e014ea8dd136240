"""What frames have cost a receiver that stops early, and how its channel estimate improves."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..._records.labels import in_words
from ..._records.pictures import Work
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
    """The distribution of the iterations that frames ran."""
    lines, title = _by_iteration(groups, lambda work: work.shares, axis, style)
    for shares, label, look in lines:
        counts = np.arange(1, len(shares) + 1)
        ax.plot(counts, shares, label=named(label), markevery=list(shares > 0), **look)
    ax.set_ylim(0, None)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    x, y = Scale("Iterations that a frame ran", "iterations"), Scale("Share of the frames", "share")
    finish(ax, x, y, title=text(title))


def with_estimates(groups: Groups) -> Groups:
    """The series whose receivers have estimated their channel."""
    errors = (series.work.estimate_nmse if series.work else None for series, _ in groups)
    pairs = zip(groups, errors, strict=True)
    return [group for group, nmse in pairs if nmse is not None and (nmse > 0).any()]


def estimates(ax: Axes, groups: Groups, axis: str, style: Style) -> None:
    """The error of the channel's estimate, against the iterations."""
    lines, title = _by_iteration(groups, lambda work: work.estimate_nmse, axis, style)
    for errors, label, look in lines:
        ax.semilogy(np.arange(1, len(errors) + 1), errors, label=named(label), **look)
    lowest, highest = np.log10(ax.dataLim.intervaly.clip(1e-30))
    ax.set_ylim(10 ** np.floor(lowest - 0.01), 10 ** np.ceil(highest + 0.01))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    y = Scale("NMSE of the channel estimate", "estimate_nmse")
    finish(ax, Scale("Iteration", "iteration"), y, title=text(title))


def _by_iteration(
    groups: Groups, table_of: Callable[[Work], Any], axis: str, style: Style
) -> tuple[list[tuple[Any, str, Look]], str]:
    """One link's rows at several SNRs, or each link's at its highest SNR. And a title for them."""
    curves, shown, places = [], [], set()
    for series, rows in groups:
        assert series.work
        table = table_of(series.work)
        known = np.flatnonzero(np.isfinite(table[:, 0]))
        evenly = np.unique(np.linspace(0, len(known) - 1, _MOST_SNRS).round().astype(int))
        for index in known[evenly] if len(groups) == 1 else known[-1:]:
            snr = {axis: round(float(rows[f"{axis}_db"].iloc[index]), 2) + 0.0}
            places.add(place := in_words(snr, snr))
            curves.append((series, place, snr))
            shown.append(table[index])
    if len(groups) == 1:
        title = groups[0][0].label
        looks = dressed([Curve(place, None, snr) for _, place, snr in curves], Style())
    else:
        title, looks = places.pop() if len(places) == 1 else "", _looks(groups, style)
        looks = [
            (label if title else f"{label}, {place}", look)
            for (label, look), (_, place, _) in zip(looks, curves, strict=True)
        ]
    return [(values, *look) for values, look in zip(shown, looks, strict=True)], title
