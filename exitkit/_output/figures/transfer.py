"""Transfer curves and EXIT charts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ftns_blocks._types import Array

from ..._records.pictures import Bands, Tunnel
from ..._records.series import ChartSeries, CurveSeries, Series
from .style import (
    GREY,
    Look,
    doubted,
    finish,
    line_of,
    look_of,
    looks,
    named,
    numbers,
    square,
    text,
)

_VISIBLE_GAP = 0.005
CHART_AXES = ("Inner $I_A$, outer $I_E$ (bit)", "Inner $I_E$, outer $I_A$ (bit)")


def overlay(ax: Axes, groups: Sequence[tuple[Series, Any]]) -> None:
    """Curves and charts on the same axes. A lone chart is drawn in full."""
    if len(groups) == 1 and isinstance(groups[0][0], ChartSeries):
        lone_chart(ax, groups[0][0], groups[0][1])
        return
    charts, outers = False, []
    for (series, rows), look in zip(groups, looks([s.demod for s, _ in groups]), strict=True):
        if isinstance(series, CurveSeries):
            _curve(ax, series, rows, look)
        elif isinstance(series, ChartSeries):
            charts, tunnel = True, series.tunnel
            label = named(series.label) + doubted(tunnel.reliable and not tunnel.misleading)
            ax.plot(tunnel.priors, tunnel.inner, label=label, **look, markevery=8)
            if tunnel.outer is not None and tunnel.outer.tolist() not in outers:
                outers.append(tunnel.outer.tolist())
                outer_curve(ax, tunnel)
            if tunnel.outer is not None and "measured_inner" in rows:
                steps = staircase(rows["measured_inner"], rows["measured_outer"])
                ax.plot(*steps, color=look["color"], linewidth=0.5)
    square(ax)
    plain_axes = ("A-priori information $I_A$ (bit)", "Extrinsic information $I_E$ (bit)")
    finish(ax, *(CHART_AXES if charts else plain_axes))


def _curve(ax: Axes, series: CurveSeries, rows: Any, look: Look) -> None:
    rows = rows.sort_values("i_a")
    order = slice(None, None, -1 if series.swap else 1)
    area = f"area {series.area:.3f}" if series.area is not None else ""
    every = max(1, len(rows) // 20)
    ax.plot(
        *(rows["i_a"], rows["i_e"])[order], label=named(series.label, area), markevery=every, **look
    )
    if "i_e_average" in rows and (rows["i_e"] - rows["i_e_average"]).max() > _VISIBLE_GAP:
        points = (rows["i_a"], rows["i_e_average"])[order]
        ax.plot(*points, ":", color=look["color"], label=named(series.label, "averaging estimate"))


def staircase(inner: Any, outer: Any) -> tuple[Array, Array]:
    """A trajectory's corners, from each iteration's two outputs."""
    x = np.repeat(np.append(0, numbers(outer)), 2)[:-1]
    return x, np.append(0, np.repeat(numbers(inner), 2))


def outer_curve(ax: Axes, tunnel: Tunnel) -> None:
    assert tunnel.outer is not None
    label = f"{text(tunnel.outer_label)}, area {tunnel.outer_area:.3f}"
    ax.plot(tunnel.outer, tunnel.priors, color="black", linewidth=1, label=label)


def lone_chart(ax: Axes, series: ChartSeries, rows: Any) -> None:
    chart(ax, series.tunnel, rows, series.demod)


def chart(ax: Axes, tunnel: Tunnel, rows: Any, demod: str | None) -> None:
    look, priors = look_of(demod), tunnel.priors
    colour, name = look["color"], text(tunnel.inner_label)
    if tunnel.bands:
        _bands(ax, tunnel.bands, colour)
    both = tunnel.classical is not None
    label = f"{name}{', averaging' * both}, area {tunnel.inner_area:.3f}"
    ax.plot(priors, tunnel.inner, label=label, **line_of(look), zorder=3)
    if tunnel.classical is not None:
        ax.plot(priors, tunnel.classical, ":", color=colour, label=f"{name}, histogram")
    if tunnel.outer is not None:
        outer_curve(ax, tunnel)
        steps = staircase(rows["predicted_inner"], rows["predicted_outer"])
        sampled = "method" in rows and rows["method"].iloc[0] == "density"
        label = ("Density evolution" if sampled else "Predicted trajectory") + doubted(
            tunnel.reliable
        )
        ax.plot(*steps, color=GREY, linewidth=0.6, dashes=(3, 1.5), label=label)
        if "measured_inner" in rows:
            steps = staircase(rows["measured_inner"], rows["measured_outer"])
            marks: Look = {"marker": ".", "markersize": 2.5, "markevery": (1, 1), "linewidth": 0.7}
            ax.plot(*steps, color=colour, label="Measured trajectory", **marks)
        if not tunnel.misleading:
            _narrowest(ax, tunnel)
    square(ax)
    finish(ax, *CHART_AXES, title=text(tunnel.title))


def _narrowest(ax: Axes, tunnel: Tunnel) -> None:
    gap, where = tunnel.narrowest_gap or 0, tunnel.narrowest_at or 0
    top = np.interp(where, tunnel.priors, tunnel.inner)
    label = f"Narrowest: {gap:.3f}" if gap > 0 else f"Closed by {-gap:.3f}"
    marks: Look = {"marker": "_", "markersize": 6, "linewidth": 1.5, "zorder": 4}
    ax.plot([where] * 2, [top - gap, top], color="#009E73", label=label, **marks)


def _bands(ax: Axes, bands: Bands, colour: str) -> None:
    shade: dict[str, Any] = {"alpha": 0.2, "linewidth": 0}
    ax.fill_between(bands.priors, *bands.inner, color=colour, label="90% of frames", **shade)
    ax.fill_betweenx(bands.priors, *bands.outer, color="black", **shade)
    paths = [np.transpose(staircase(*path)) for path in bands.trajectories]
    label = f"Frames: {bands.converged:.0%} converge"
    ax.add_collection(LineCollection(paths, colors=GREY, linewidths=0.3, alpha=0.35, label=label))


def surface(ax: Axes, series: Series, rows: Any, side: str = "") -> None:
    """One of the precoder's two surfaces, as a curve for each I_A of the coded bits."""
    levels = list(rows.groupby("i_a_coded"))
    levels = levels[:: -(-len(levels) // 11)]
    for number, (level, part) in enumerate(levels):
        ax.plot(
            part["i_a"],
            part[f"i_e{side}"],
            color=colormaps["viridis"](0.9 * level),
            marker="os^Dv"[number % 5],
            markersize=2.5,
            clip_on=False,
            label=f"Coded $I_A$ = {level:g}",
        )
    square(ax)
    bits = "coded" if side else "data"
    finish(
        ax,
        "$I_A$ of the data bits (bit)",
        f"$I_E$ of the {bits} bits (bit)",
        title=named(series.label),
    )
