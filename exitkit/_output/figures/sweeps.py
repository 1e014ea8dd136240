"""One number for each link, against the option that is swept."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from ftns_blocks._internal import Array

from ..._records.labels import capitalised, differing, in_words
from ..._records.record import Style
from ..._records.series import Series, ThresholdSeries
from .data import note
from .looks import GREEN, GREY, PURPLE, Curve, Look, dressed, is_number, line_of
from .style import Scale, finish, ink, named, numbers, paper, snr_scale, text

_SCALES = {
    "alpha": "Packing ratio α",
    "beta": "Roll-off β",
    "nu": "Prefix ν (symbols)",
    "frame": "Frame (coded bits)",
    "block": "Block (symbols)",
    "delay_spread": "Delay spread (taps)",
    "pilots": "Pilot symbols before each block",
    "noise_offset": "Noise offset (dB)",
    "i_in": "Inner rounds $I_{in}$",
    "i_out": "Iterations $I_{out}$",
}
_BESIDE_A_PREFILTER = (
    *("unfiltered_conventional_db", "unfiltered_whitened_db", "papr_db", "unfiltered_papr_db"),
)
_PREDICTED: Look = {"linestyle": ":", "linewidth": 0.9}


class Family(NamedTuple):
    """Links that differ only along the x axis. `rows` has `offset`, from Es/N0 to Eb/N0."""

    label: str
    look: Look
    x: Array
    rows: Any

    def snrs(self, column: str, axis: str) -> Array:
        """A column of Es/N0 values, on this axis. They are NaN if the rows lack it."""
        values = numbers(self.rows.reindex(columns=[column])[column])
        return values + numbers(self.rows["offset"]) if axis == "ebn0" else values


def along(groups: Sequence[tuple[Series, Any]], style: Style) -> tuple[str | None, list[Family]]:
    """Choose the x axis of a sweep, and group the links into the curves that run along it.

    The axis is α if that varies, or else the numeric option with the most values. It is None if the
    links differ in no number.
    """
    options = [series.options for series, _ in groups]
    varied = differing(options)
    numeric = [name for name in varied if all(is_number(link.get(name)) for link in options)]
    name = max(
        numeric, key=lambda n: (n == "alpha", len({link[n] for link in options})), default=None
    )
    members: dict[str, list[tuple[Series, Any]]] = {}
    for series, rows in groups:
        label = in_words(series.options, [option for option in varied if option != name])
        members.setdefault(label, []).append((series, rows.assign(offset=series.ebn0_offset_db)))
    firsts = [pairs[0][0] for pairs in members.values()]
    curves = [
        Curve(label, first.demod, {k: v for k, v in first.options.items() if k != name})
        for label, first in zip(members, firsts, strict=True)
    ]
    families = []
    for (label, look), pairs in zip(dressed(curves, style), members.values(), strict=True):
        x = numbers([series.options.get(name or "", np.nan) for series, _ in pairs])
        rows = pd.concat([rows for _, rows in pairs]).iloc[np.argsort(x)]
        families.append(Family(label, look, np.sort(x), rows))
    return name, families


def scale_of(ax: Axes, name: str, families: list[Family]) -> Scale:
    """Set up the x axis for a swept option, and give its label.

    Whole numbers get their own ticks, and a wide range gets a log scale.
    """
    x = np.unique(np.concatenate([family.x for family in families]))
    if x[0] > 0 and x[-1] > 12 * x[0] and name != "alpha":
        ax.set_xscale("log")
        ax.xaxis.set_minor_locator(NullLocator())
    if len(x) <= 7 and (x == x.round()).all():
        ax.set_xticks(x, [f"{value:.0f}".replace("-", "−") for value in x])
    return Scale(_SCALES.get(name, name.replace("_", " ").capitalize()), name)


def thresholds(
    ax: Axes, groups: Sequence[tuple[ThresholdSeries, Any]], axis: str, style: Style
) -> None:
    """Draw the links' thresholds against the swept number, or side by side if there is none.

    α is drawn as the speed-up 1/α, as in the paper.
    """
    first = groups[0][0]
    target = f"FER {first.target_fer:g}" if first.target_fer else f"BER {first.target_ber:g}"
    snr = snr_scale(axis, f" for {target}")
    name, families = along(groups, style)
    if name is None:
        _by_link(ax, groups, axis, snr, style)
        return
    limits: dict[bytes, tuple[Family, Array]] = {}
    for family in families:
        x, label, look = 1 / family.x if name == "alpha" else family.x, family.label, family.look
        predicted, simulated = (
            family.snrs(f"{how}_db", axis) for how in ("predicted", "simulated")
        )
        if np.isfinite(simulated).any():
            spread = 2 * numbers(family.rows["simulated_stderr_db"])
            (line,) = ax.plot(x, simulated, label=named(label or "Simulated"), **look)
            note(
                line,
                named(label, "simulated"),
                x,
                simulated,
                low=simulated - spread,
                high=simulated + spread,
            )
            ax.vlines(x, simulated - spread, simulated + spread, color=look["color"])
            (line,) = ax.plot(x, predicted, **line_of(look) | _PREDICTED)
            note(line, named(label, "predicted"), x, predicted)
        else:
            ax.plot(x, predicted, label=named(label or "Predicted"), **look)
        _cross_out(ax, x, np.where(family.rows["reliable"], np.nan, predicted))
        limits.setdefault(family.snrs("capacity_db", axis).round(2).tobytes(), (family, x))
    if any(np.isfinite(family.snrs("simulated_db", axis)).any() for family in families):
        ax.plot([], [], color=GREY, label="Predicted", **_PREDICTED)
    for family, x in limits.values():
        colour, limit = (
            ink() if len(limits) == 1 else family.look["color"],
            family.snrs("capacity_db", axis),
        )
        if np.isfinite(limit).any():
            # A line needs two points. A lone one is drawn as a dash.
            dash = "_" if np.isfinite(limit).sum() < max(2, len(limit)) or np.ptp(x) == 0 else ""
            marks: Look = {"linewidth": 0.6, "marker": dash, "markersize": 12}
            ax.plot(x, limit, color=colour, label="Gaussian limit", **marks)
    x_scale = Scale("Speed-up 1/α", "speed_up") if name == "alpha" else scale_of(ax, name, families)
    finish(ax, x_scale, snr)


def _cross_out(ax: Axes, x: Any, doubted_db: Any) -> None:
    """Put a cross on each prediction that is not reliable. The others are given as NaN."""
    if np.isfinite(doubted_db).any():
        ax.plot(x, doubted_db, "x", color=ink(), markersize=6, label="Prediction not reliable")


def _by_link(
    ax: Axes, groups: Sequence[tuple[ThresholdSeries, Any]], axis: str, snr: Scale, style: Style
) -> None:
    """Draw the thresholds side by side, for links that differ in no number."""
    looks = dressed(
        [Curve(series.label, series.demod, series.options) for series, _ in groups], style
    )
    ring: Look = {"marker": "o", "markerfacecolor": paper(), "markersize": 7, "linestyle": ""}
    for place, ((series, rows), (label, look)) in enumerate(zip(groups, looks, strict=True), 1):
        row, colour = rows.iloc[0], look["color"]
        shift = series.shift_db(axis)
        predicted, simulated, limit = (
            numbers(row[["predicted_db", "simulated_db", "capacity_db"]]) + shift
        )
        spread = 2 * numbers(row["simulated_stderr_db"])
        note(
            ax.plot(place, predicted, color=colour, **ring)[0],
            f"{label}, predicted",
            place,
            predicted,
        )
        _cross_out(ax, place, np.nan if row["reliable"] else predicted)
        bar = ax.errorbar(place, simulated, spread, fmt="s", color=colour, capsize=3)
        note(
            bar.lines[0],
            f"{label}, simulated",
            place,
            simulated,
            low=simulated - spread,
            high=simulated + spread,
        )
        if np.isfinite(limit):
            ax.plot(place, limit, "_", color=ink(), markersize=14, label="Gaussian limit")
    ax.plot([], [], color=GREY, label="Predicted", **ring)
    if any(rows["simulated_db"].notna().any() for _, rows in groups):
        ax.plot([], [], "s", color=GREY, label="Simulated")
    labels = [text(label, max(9, 50 // len(groups))) for label, _ in looks]
    ax.set_xticks(
        range(1, len(groups) + 1), labels, fontsize="small" if len(groups) < 5 else "x-small"
    )
    ax.set_xlim(0.4, len(groups) + 0.6)
    finish(ax, Scale("", "link"), snr)


def _along_alpha_or_another(
    groups: Sequence[tuple[Series, Any]], style: Style
) -> tuple[str, list[Family]]:
    """As `along`. Links that differ in no number stand at their α."""
    name, families = along(groups, style)
    if name is None:
        return "alpha", [family._replace(x=numbers(family.rows["alpha"])) for family in families]
    return name, families


def prefilter_gains(ax: Axes, groups: Sequence[tuple[Series, Any]], style: Style) -> None:
    """Draw what whitening gains alone, what a prefilter adds, and how it raises the peaks."""
    name, families = _along_alpha_or_another(groups, style)
    for label, look, x, rows in families:
        conventional, whitened, peaks, usual_peaks = numbers(rows[list(_BESIDE_A_PREFILTER)]).T
        lines = (
            ("gain from whitening alone", conventional - whitened, "^--", GREEN),
            ("further gain from the prefilter", numbers(rows["prefilter_gain_db"]), "o-", ink()),
            ("rise of the peak power", peaks - usual_peaks, "s:", PURPLE),
        )
        for words, values, line, colour in lines:
            colour = colour if len(families) == 1 else look["color"]
            ax.plot(
                x,
                values,
                line,
                color=colour,
                label=named(label, words) if label else capitalised(words),
            )
    ax.axhline(0, color=ink(), linewidth=0.5)
    finish(ax, scale_of(ax, name, families), Scale("Gain, or rise (dB)", "gain_db"))


def gains(ax: Axes, groups: Sequence[tuple[Series, Any]], style: Style) -> None:
    """Draw the gain from whitening against the swept number, split into its two causes."""
    name, families = _along_alpha_or_another(groups, style)
    for label, look, x, rows in families:
        gain, by_filter = numbers(rows[["gain_db", "filter_gain_db"]]).T
        if len(families) > 1:
            ax.plot(x, gain, label=named(label, "whole gain"), **look)
            ax.plot(x, by_filter, ":", color=look["color"], label=named(label, "filter's"))
            continue
        colour = look["color"] if style.colours else ink()
        ax.plot(x, gain, "o-", color=colour, label=named(label or "Whole gain"))
        ax.plot(x, by_filter, "^--", color=GREEN, label="From the filter")
        if len(x) > 1:
            ax.fill_between(x, by_filter, color=GREEN, alpha=0.2, linewidth=0)
            shade: dict[str, Any] = {"color": PURPLE, "alpha": 0.3, "linewidth": 0}
            ax.fill_between(x, by_filter, gain, label="From more consistent LLRs", **shade)
    ax.axhline(0, color=ink(), linewidth=0.5)
    finish(ax, scale_of(ax, name, families), Scale("Simulated gain from whitening (dB)", "gain_db"))
