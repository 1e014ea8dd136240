"""Information rates, and the demodulators' ladder above their limit."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ftns_blocks._internal import Array

from ..._information.cubics import pchip
from ..._records.pictures import RateCurves
from ..._records.record import Style
from ..._records.series import LimitSeries, Series
from .data import note
from .looks import GREEN, GREY, Curve, Look, dressed, line_of
from .style import Scale, finish, ink, named, numbers, snr_scale, text

_GAUSSIAN: Look = {"linestyle": ":", "linewidth": 0.9, "marker": ""}


def rates(
    ax: Axes, groups: Sequence[tuple[LimitSeries, Any]], axis: str, style: Style, *, per_hertz: bool
) -> None:
    """Draw the information rates: bits in a symbol against the SNR.

    With `per_hertz`, it is bit/s/Hz against the Eb/N0 that this very rate implies.
    """

    def points(series: LimitSeries, name: str) -> tuple[Array, Array]:
        snr, bits = _smooth(series.curves, name)
        if per_hertz or axis == "ebn0":
            snr = snr - 10 * np.log10(bits)
        return snr, bits / (series.curves.bandwidth if per_hertz else 1)

    first, rows = groups[0]
    is_bound = any(series.curves.bound for series, _ in groups)
    symbols = "Constellation, lower bound" if is_bound else "Constellation"
    if len(groups) == 1:
        names = [Curve("This demodulator", first.demod), Curve(symbols), Curve("Gaussian symbols")]
        looks = dressed(names, style)
        for number, name in enumerate(("demod", "constellation", "capacity")):
            label, look = looks[number]
            look = (
                look
                if number < max(1, len(style.colours))
                else look | {"color": (GREEN, ink())[number - 1]}
            )
            if len((shown := points(first, name))[0]):
                ax.plot(*shown, label=text(label), **line_of(look))
        link_rate = (
            (first.spectral_efficiency or 0) if per_hertz else rows["bits_per_symbol"].iloc[0]
        )
        ax.axhline(link_rate, color=GREY, linewidth=0.6, label="The link's rate")
    else:
        looks = dressed(
            [Curve(series.label, series.demod, series.options) for series, _ in groups], style
        )
        known = all(np.isfinite(series.curves.constellation).any() for series, _ in groups)
        alike = len({series.curves.constellation.tobytes() for series, _ in groups}) == 1
        main = "constellation" if known and not alike else "demod"
        for (series, _), (label, look) in zip(groups, looks, strict=True):
            ax.plot(*points(series, main), label=named(label), markevery=10, **look)
            (line,) = ax.plot(*(shown := points(series, "capacity")), **look | _GAUSSIAN)
            note(line, named(label, "Gaussian symbols"), *shown)
        ax.plot([], [], color=GREY, label=symbols if main != "demod" else "This demodulator")
        ax.plot([], [], color=GREY, label="Gaussian symbols", **_GAUSSIAN)
    top = max(
        points(series, name)[1].max(initial=0)
        for series, _ in groups
        for name in ("demod", "constellation")
    )
    ax.set_ylim(0, 1.25 * top or 1)
    y = (
        Scale("Spectral efficiency (bit/s/Hz)", "efficiency")
        if per_hertz
        else Scale("Information rate (bit per symbol)", "bits")
    )
    finish(
        ax,
        snr_scale("ebn0" if per_hertz else axis),
        y,
        title=text(first.label) if len(groups) == 1 else "",
    )


def _smooth(curves: RateCurves, name: str) -> tuple[Array, Array]:
    """SNRs and rates along one curve, interpolated in the logarithm of the rate."""
    bits = getattr(curves, name)
    known = bits > 1e-3
    if known.sum() < 2:
        return np.zeros(0), np.zeros(0)
    snrs = np.linspace(curves.esn0_db[known][0], curves.esn0_db[known][-1], 85)
    return snrs, np.exp(pchip(curves.esn0_db[known], np.log(bits[known]), snrs))


class _Demodulator(NamedTuple):
    """One demodulator's part of the ladder. Each array has a value for each α."""

    label: str
    look: Look
    alpha: Array
    threshold_db: Array
    capacity_db: Array
    constellation_db: Array
    cost_ms: Array


def _by_demodulator(
    groups: Sequence[tuple[Series, Any]], axis: str, style: Style
) -> list[_Demodulator]:
    """The ladder's rows, gathered by demodulator, with their SNRs on this axis."""
    rows_by_label: dict[str, list[Any]] = {}
    demods = {}
    for series, rows in groups:
        row = rows.reindex(columns=["simulated_db", "capacity_db", "constellation_db", "cost_ms"])
        *snrs, cost_ms = numbers(row)[0]
        shifted = np.add(snrs, series.shift_db(axis))
        rows_by_label.setdefault(series.label, []).append(
            [series.options["alpha"], *shifted, cost_ms]
        )
        demods[series.label] = series.demod if series.demod == series.label.lower() else None
    looks = dressed([Curve(label, demods[label]) for label in rows_by_label], style)
    return [
        _Demodulator(label, look, *np.transpose(rows))
        for (label, look), rows in zip(looks, rows_by_label.values(), strict=True)
    ]


def _limit_label(groups: Sequence[tuple[Series, Any]]) -> str:
    """The legend's words for the constellation's limit, which say so if it is only a bound."""
    flags = (rows.reindex(columns=["constellation_is_bound"]).iloc[0, 0] for _, rows in groups)
    is_bound = any(flag == 1 for flag in flags)
    return "Upper bound on the constellation's limit" if is_bound else "The constellation's limit"


def ladder(
    ax: Axes, groups: Sequence[tuple[Series, Any]], axis: str, style: Style, target_ber: float
) -> None:
    """Draw each demodulator's threshold against α, above the channel's limits."""
    demodulators = _by_demodulator(groups, axis, style)
    for demodulator in demodulators:
        label = text(demodulator.label)
        ax.plot(demodulator.alpha, demodulator.threshold_db, label=label, **demodulator.look)
    first = demodulators[0]
    alpha, capacity, constellation = first.alpha, first.capacity_db, first.constellation_db
    if np.isfinite(constellation).any():
        ax.plot(alpha, constellation, color=ink(), linewidth=0.8, label=_limit_label(groups))
    ax.plot(alpha, capacity, color=ink(), label="Gaussian limit", **_GAUSSIAN)
    finish(ax, Scale("Packing ratio α", "alpha"), snr_scale(axis, f" for BER {target_ber:g}"))


def costs(
    ax: Axes, groups: Sequence[tuple[Series, Any]], axis: str, style: Style, target_ber: float
) -> None:
    """Draw each demodulator's threshold against its measured time, at the α that was timed."""
    demodulators = _by_demodulator(groups, axis, style)
    first = demodulators[0]
    timed = int(np.isfinite(first.cost_ms).argmax())
    for demodulator in demodulators:
        is_timed = np.isfinite(demodulator.cost_ms)
        dot: Look = demodulator.look | {"linestyle": "", "markersize": 6}
        label = text(demodulator.label)
        point = demodulator.cost_ms[is_timed], demodulator.threshold_db[is_timed]
        ax.plot(*point, label=label, **dot)
    alpha, capacity, constellation = (
        column[timed] for column in (first.alpha, first.capacity_db, first.constellation_db)
    )
    floor, name = (
        constellation,
        _limit_label([pair for pair in groups if pair[0].options["alpha"] == alpha]),
    )
    if not np.isfinite(constellation):
        floor, name = capacity, "Gaussian limit"
    ax.axhline(floor, color=ink(), linewidth=0.8, label=name)
    ax.set_xlim(0, 1.1 * ax.dataLim.x1 if ax.dataLim.x1 > 0 else 1)
    x = Scale("Measured time of one activation (ms per frame)", "cost_ms")
    finish(ax, x, snr_scale(axis, f" for BER {target_ber:g}"), title=f"α = {alpha:g}")
