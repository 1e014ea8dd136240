"""Transfer curves and EXIT charts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ftns_blocks._types import Array

from ..result import Series
from .style import GREY, Look, doubted, finish, line_of, looks, named, numbers, square, text

_VISIBLE_GAP = 0.005
CHART_AXES = ("Inner $I_A$, outer $I_E$ (bit)", "Inner $I_E$, outer $I_A$ (bit)")


def overlay(ax: Axes, groups: Sequence[tuple[Series, Any]]) -> None:
    """Curves and charts on the same axes. A lone chart is drawn in full."""
    if len(groups) == 1 and "inner" in groups[0][0]:
        chart(ax, *groups[0])
        return
    charts, outers = False, []
    for (series, rows), look in zip(groups, looks([s for s, _ in groups]), strict=True):
        if "inner" not in series:
            _curve(ax, series, rows, look, swap=series.get("swap", False))
            continue
        charts = True
        label = named(series) + doubted(series)
        ax.plot(series["priors"], series["inner"], label=label, **look, markevery=8)
        if series.get("outer") and series["outer"] not in outers:
            outers.append(series["outer"])
            outer_curve(ax, series)
        if series.get("outer") and "measured_inner" in rows:
            steps = staircase(rows["measured_inner"], rows["measured_outer"])
            ax.plot(*steps, color=look["color"], linewidth=0.5)
    square(ax)
    plain_axes = ("A-priori information $I_A$ (bit)", "Extrinsic information $I_E$ (bit)")
    lone = text(groups[0][0].get("title", "")) if len(groups) == 1 else ""
    finish(ax, *(CHART_AXES if charts else plain_axes), title=lone)


def _curve(ax: Axes, series: Series, rows: Any, look: Look, *, swap: bool) -> None:
    rows = rows.sort_values("i_a")
    order = slice(None, None, -1 if swap else 1)
    area = f"area {series['area']:.3f}" if series.get("area") is not None else ""
    every = max(1, len(rows) // 20)
    ax.plot(*(rows["i_a"], rows["i_e"])[order], label=named(series, area), markevery=every, **look)
    if "i_e_average" in rows and (rows["i_e"] - rows["i_e_average"]).max() > _VISIBLE_GAP:
        points = (rows["i_a"], rows["i_e_average"])[order]
        ax.plot(*points, ":", color=look["color"], label=named(series, "averaging estimate"))


def staircase(inner: Any, outer: Any) -> tuple[Array, Array]:
    """A trajectory's corners, from each iteration's two outputs."""
    x = np.repeat(np.append(0, numbers(outer)), 2)[:-1]
    return x, np.append(0, np.repeat(numbers(inner), 2))


def outer_curve(ax: Axes, series: Series) -> None:
    label = f"{text(series.get('outer_label', 'Outer'))}, area {series['outer_area']:.3f}"
    ax.plot(series["outer"], series["priors"], color="black", linewidth=1, label=label)


def chart(ax: Axes, series: Series, rows: Any) -> None:
    look, priors = looks([series])[0], series["priors"]
    colour, name = look["color"], text(series.get("inner_label", "Inner"))
    if series.get("bands"):
        _bands(ax, series["bands"], colour)
    both = series.get("classical") is not None
    label = f"{name}{', averaging' * both}, area {series['inner_area']:.3f}"
    ax.plot(priors, series["inner"], label=label, **line_of(look), zorder=3)
    if both:
        ax.plot(priors, series["classical"], ":", color=colour, label=f"{name}, histogram")
    if series.get("outer"):
        outer_curve(ax, series)
        steps = staircase(rows["predicted_inner"], rows["predicted_outer"])
        label = "Predicted trajectory" + doubted(series)
        ax.plot(*steps, color=GREY, linewidth=0.6, dashes=(3, 1.5), label=label)
        if "measured_inner" in rows:
            steps = staircase(rows["measured_inner"], rows["measured_outer"])
            marks: Look = {"marker": ".", "markersize": 2.5, "markevery": (1, 1), "linewidth": 0.7}
            ax.plot(*steps, color=colour, label="Measured trajectory", **marks)
        _narrowest(ax, series)
    square(ax)
    finish(ax, *CHART_AXES, title=text(series.get("title", "")))


def _narrowest(ax: Axes, series: Series) -> None:
    gap, where = series["narrowest_gap"], series["narrowest_at"]
    top = np.interp(where, series["priors"], series["inner"])
    label = f"Narrowest: {gap:.3f}" if gap > 0 else f"Closed by {-gap:.3f}"
    marks: Look = {"marker": "_", "markersize": 6, "linewidth": 1.5, "zorder": 4}
    ax.plot([where] * 2, [top - gap, top], color="#009E73", label=label, **marks)


def _bands(ax: Axes, bands: dict[str, Any], colour: str) -> None:
    shade: dict[str, Any] = {"alpha": 0.2, "linewidth": 0}
    ax.fill_between(bands["priors"], *bands["inner"], color=colour, label="90% of frames", **shade)
    ax.fill_betweenx(bands["priors"], *bands["outer"], color="black", **shade)
    paths = [np.transpose(staircase(*path)) for path in bands["trajectories"]]
    label = f"Frames: {bands['converged']:.0%} converge"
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
        ax, "$I_A$ of the data bits (bit)", f"$I_E$ of the {bits} bits (bit)", title=named(series)
    )
