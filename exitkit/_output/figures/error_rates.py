"""BER curves and thresholds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from ..._records.series import BerSeries, ThresholdSeries
from .style import EBN0, ESN0, GREY, Look, doubted, finish, line_of, looks, named, numbers, text

_RATES = {
    "ber": "Bit error rate",
    "fer": "Frame error rate",
    "bler": "Block error rate",
    "per": "Packet error rate",
    "wer": "Word error rate",
    "ser": "Symbol error rate",
}


def ber_curves(ax: Axes, groups: Sequence[tuple[BerSeries, Any]], axis: str) -> None:
    ax.set_yscale("log")
    keys: dict[str, Look] = {}
    for (series, rows), look in zip(groups, looks([s.demod for s, _ in groups]), strict=True):
        rows = rows.sort_values(f"{axis}_db")
        snr, ber = numbers(rows[f"{axis}_db"]), numbers(rows[series.quantity])
        low, high = numbers(
            rows.reindex(columns=[f"{series.quantity}_{end}" for end in ("low", "high")])
        ).T
        seen, colour = ber > 0, look["color"]
        ax.plot(snr[seen], ber[seen], label=named(series.label), **look)
        # A lower limit can be tiny. It runs off the axes rather than stretching them.
        floor = np.maximum(low[seen], ber[seen] / 100)
        ax.vlines(snr[seen], floor, high[seen], color=colour, linewidth=0.8)
        bound = (ber == 0) & (high > 0)
        if bound.any():
            mark: Look = {"marker": r"$\downarrow$", "markersize": 7, "linestyle": ""}
            ax.plot(snr[bound], high[bound], color=colour, markeredgewidth=0.3, **mark)
            keys["No errors: upper bound"] = mark
        if series.predicted_db is not None:
            shift = series.ebn0_offset_db or 0 if axis == "ebn0" else 0
            mark = {"linestyle": ":", "linewidth": 0.5 if doubted(series.reliable) else 1.1}
            ax.axvline(series.predicted_db + shift, color=colour, **mark)
            keys["Predicted threshold" + doubted(series.reliable)] = mark
    for label, mark in keys.items():
        ax.plot([], [], color=GREY, label=label, **mark)
    if not np.isfinite(ax.dataLim.y0) or ax.dataLim.y1 <= 0:
        ax.set_ylim(1e-6, 1)
    bottom, top = ax.get_ylim()
    ax.set_ylim(10 ** np.floor(np.log10(bottom)), min(1, 10 ** np.ceil(np.log10(top))))
    names = {series.quantity for series, _ in groups}
    ax.yaxis.set_minor_locator(NullLocator())
    finish(
        ax,
        EBN0 if axis == "ebn0" else ESN0,
        _RATES.get(names.pop() if len(names) == 1 else "", "Error rate"),
    )


def thresholds(ax: Axes, groups: Sequence[tuple[ThresholdSeries, Any]], axis: str) -> None:
    """Against 1/alpha where that varies, and otherwise link by link."""
    points = []
    for series, rows in groups:
        row = rows.iloc[0]
        shift = series.ebn0_offset_db or 0 if axis == "ebn0" else 0
        values = numbers(row[["predicted_db", "simulated_db", "capacity_db"]]) + shift
        doubt = np.nan if row["reliable"] else values[0]
        points.append((series, (1 / series.alpha, *values, row["simulated_stderr_db"], doubt)))
    families: dict[str, list[Any]] = {}
    for series, point in points:
        families.setdefault(series.family, []).append((point, series))
    snr = f"{EBN0 if axis == 'ebn0' else ESN0} for BER {groups[0][0].target_ber:g}"
    if len(families) == len(points):
        _by_link(ax, points, snr)
        return
    firsts = [members[0][1].demod for members in families.values()]
    for (name, members), look in zip(families.items(), looks(firsts), strict=True):
        x, predicted, simulated, capacity, stderr, doubt = numbers(sorted(p for p, _ in members)).T
        if np.isfinite(simulated).any():
            ax.plot(x, simulated, label=named(name, "simulated"), **look)
            ax.vlines(x, simulated - 2 * stderr, simulated + 2 * stderr, color=look["color"])
            look = line_of(look) | {"linestyle": ":"}
        ax.plot(x, predicted, label=named(name, "predicted"), **look)
        _cross_out(ax, x, doubt)
        ax.plot(x, capacity, color="black", linewidth=0.7, label="Capacity limit")
    finish(ax, "Speed-up 1/α", snr)


def _cross_out(ax: Axes, x: Any, doubted_db: Any) -> None:
    if np.isfinite(doubted_db).any():
        ax.plot(x, doubted_db, "x", color="black", markersize=6, label="Prediction not reliable")


def _by_link(ax: Axes, points: list[tuple[ThresholdSeries, Any]], snr: str) -> None:
    series = [one for one, _ in points]
    for place, ((_, point), look) in enumerate(
        zip(points, looks([one.demod for one in series]), strict=True)
    ):
        _, predicted, simulated, capacity, stderr, doubt = numbers(point)
        ax.plot(place, predicted, "o", color=look["color"], markerfacecolor="white", markersize=7)
        _cross_out(ax, place, doubt)
        ax.errorbar(place, simulated, 2 * stderr, fmt="s", color=look["color"], capsize=3)
        ax.plot(place, capacity, "_", color="black", markersize=14, label="Capacity limit")
    ax.plot([], [], "o", color=GREY, markerfacecolor="white", markersize=7, label="Predicted")
    if any(np.isfinite(point[2]) for _, point in points):
        ax.plot([], [], "s", color=GREY, label="Simulated")
    labels = [text(one.label, max(9, 50 // len(series))) for one in series]
    ax.set_xticks(range(len(series)), labels, fontsize=8 if len(series) < 5 else 6)
    ax.set_xlim(-0.6, len(series) - 0.4)
    finish(ax, "", snr)
    if legend := ax.get_legend():
        legend.set_bbox_to_anchor((0.46, -0.14 - 0.055 * max(t.count("\n") for t in labels)))
