"""Error rates against the SNR, and against the iteration."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from ..._records.labels import FRAME_RATES
from ..._records.record import Style
from ..._records.series import BerSeries, ChartSeries
from .data import note
from .looks import GREY, Curve, Look, dressed, line_of
from .style import Scale, doubted, finish, named, numbers, paper, snr_scale
from .waterfalls import draw_prediction

_RATES = {
    "ber": "Bit error rate",
    "fer": "Frame error rate",
    "bler": "Block error rate",
    "per": "Packet error rate",
    "wer": "Word error rate",
    "ser": "Symbol error rate",
}
_LOWEST_BER = 1e-6  # Of a trajectory, whose few frames show no less.


def frame_rate(rows: Any) -> str | None:
    """The name of the rows' column of frame error rates, if they have one."""
    return next((name for name in FRAME_RATES if name in rows and rows[name].notna().any()), None)


def curves(
    ax: Axes, groups: Sequence[tuple[BerSeries, Any]], axis: str, style: Style, *, frames: bool
) -> None:
    """Each series' own rate or, with `frames`, its frame error rate."""
    ax.set_yscale("log")
    keys: dict[str, Look] = {}
    quantities, marks = set(), []
    has_ber = any(series.quantity == "ber" for series, _ in groups)
    looks = dressed(
        [Curve(series.label, series.demod, series.options) for series, _ in groups], style
    )
    for (series, rows), (label, look) in zip(groups, looks, strict=True):
        of_frames = frame_rate(rows) or ("fer" if series.prediction else None)
        if has_ber and not frames and series.quantity in FRAME_RATES:
            continue  # It has its place in the figure of frame error rates.
        if quantity := of_frames if frames else series.quantity:
            quantities.add(quantity)
            rows = rows.sort_values(f"{axis}_db")
            if series.prediction:
                shift_db = series.shift_db(axis)
                keys |= draw_prediction(ax, series.prediction, quantity, shift_db, label, look)
                keys |= _points(ax, rows, axis, quantity, named(label), look)
            else:
                keys |= _curve(ax, rows, axis, quantity, named(label), look)
            if series.predicted_db is not None and not frames:
                marks.append((series, label, look))
    limits = ax.get_xlim()
    for series, label, look in marks:
        snr = (series.predicted_db or 0) + series.shift_db(axis)
        mark: Look = {"linestyle": ":", "linewidth": 1 if series.reliable else 0.5}
        note(
            ax.axvline(snr, color=look["color"], **mark), f"{label}, predicted threshold", snr, 0.01
        )
        keys["Predicted threshold" + doubted(series.reliable)] = mark
    ax.set_xlim(limits if not marks else None)
    for label, mark in keys.items():
        ax.plot([], [], color=GREY, label=label, **mark)
    _whole_decades(ax)
    name = quantities.pop() if len(quantities) == 1 else "rate"
    finish(ax, snr_scale(axis), Scale(_RATES.get(name, "Error rate"), name))


def _points(
    ax: Axes, rows: Any, axis: str, quantity: str, label: str, look: Look
) -> dict[str, Look]:
    """Counted points on a predicted curve. No line joins them, so the legend needs its own."""
    is_counted = quantity in rows and (rows[quantity] > 0).any()
    keys: dict[str, Look] = {}
    if is_counted:
        if "provisional" in rows and rows["provisional"].eq(False).any():
            keys["Simulated, 95% interval"] = {"marker": "o", "linestyle": ""}
        keys |= _curve(ax, rows, axis, quantity, label, look, joined=False)
    ax.plot([], [], label=label, **look if is_counted else line_of(look))
    return keys


def _curve(
    ax: Axes, rows: Any, axis: str, quantity: str, label: str, look: Look, *, joined: bool = True
) -> dict[str, Look]:
    """Solid points have bars. Provisional ones are hollow, at the end of a faint line."""
    columns = [f"{axis}_db", quantity, f"{quantity}_low", f"{quantity}_high", "frame_errors"]
    snr, rate, low, high, bad = numbers(rows.reindex(columns=columns)).T
    thin = rows["provisional"].eq(True).to_numpy() if "provisional" in rows else bad < 20
    seen, colour, keys = rate > 0, look["color"], {}
    solid = look if joined else look | {"linestyle": ""}
    (line,) = ax.plot(snr[seen & ~thin], rate[seen & ~thin], label=label, **solid)
    more = {"low": low[seen], "high": high[seen], "provisional": thin[seen].astype(int)}
    note(line, label, snr[seen], rate[seen], **more if np.isfinite(high).any() else {})
    ax.vlines(snr[seen & ~thin], low[seen & ~thin], high[seen & ~thin], color=colour, linewidth=0.7)
    hollow: Look = {"markerfacecolor": paper(), "linestyle": ""}
    faint: Look = {"color": colour, "linewidth": 0.8, "dashes": (1.5, 1.5), "zorder": 1.9}
    faint["visible"] = joined
    if (seen & thin).any():
        near = np.convolve(thin[seen], [1, 1, 1], "full")[1:-1] > 0
        ax.plot(snr[seen], np.where(near, rate[seen], np.nan), **faint)
        ax.plot(snr[seen & thin], rate[seen & thin], **look | hollow)
        keys["Provisional"] = hollow | {"marker": "o"}
    # A bound says something only well below all that was measured, and then only once.
    beyond = snr > snr[seen].max(initial=-np.inf)
    bounds = np.flatnonzero((rate == 0) & beyond & (high < rate[seen].min(initial=3) / 3))[:1]
    for at in bounds:
        arrow: Look = {"marker": r"$\downarrow$", "markersize": 7, "linestyle": ""}
        (mark,) = ax.plot(snr[at], high[at], color=colour, markeredgewidth=0.3, **arrow)
        note(mark, f"{label}, upper bound", snr[at], high[at])
        ax.plot([*snr[seen][-1:], snr[at]], [*rate[seen][-1:], high[at]], **faint)
        keys["No errors: upper bound"] = arrow
    return keys


def _whole_decades(ax: Axes) -> None:
    """Set the y axis to the whole decades that hold the data."""
    bottom, top = ax.dataLim.minposy, ax.dataLim.y1
    if not (np.isfinite(bottom) and top > 0):
        bottom, top = _LOWEST_BER, 1
    ax.set_ylim(
        10 ** np.floor(np.log10(bottom * 0.9)), min(1.15, 10 ** np.ceil(np.log10(top * 1.1)))
    )
    ax.yaxis.set_minor_locator(NullLocator())


def by_iteration(
    ax: Axes,
    groups: Sequence[tuple[ChartSeries, Any]],
    curves: list[Curve],
    title: str,
    style: Style,
) -> None:
    """Draw each receiver's measured and predicted BER against the iteration."""
    ax.set_yscale("log")
    predicted: Look = {"linewidth": 0.9, "linestyle": ":"}
    for (_, rows), (label, look) in zip(groups, dressed(curves, style), strict=True):
        for side in ("measured", "predicted"):
            ber = rows[f"{side}_ber"].where(rows[f"{side}_ber"] >= _LOWEST_BER)
            marks = look if side == "measured" else predicted | {"color": look["color"]}
            (line,) = ax.plot(rows["iteration"], ber, **marks)
            line.set_label(named(label or "Measured") if side == "measured" else "_")
            note(line, named(label, side), rows["iteration"], ber)
    reliable = all(series.tunnel.reliable for series, _ in groups)
    ax.plot([], [], color=GREY, label="Predicted" + doubted(reliable), **predicted)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    _whole_decades(ax)
    finish(ax, Scale("Iteration", "iteration"), Scale(_RATES["ber"], "ber"), title=title)
