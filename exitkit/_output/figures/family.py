"""Several transfer curves, or several inner curves against several outer ones."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._records.labels import Options, differing, in_words
from ..._records.record import Style
from ..._records.series import ChartSeries, CurveSeries, Series
from .data import note
from .looks import DASHES, Curve, Look, dressed, line_of
from .style import doubted, finish, ink, named, numbers, square, text
from .transfer import CHART_AXES, DOTS, PLAIN_AXES, axes_of, staircase

_VISIBLE_GAP = 0.005
_SAME_CURVE_GAP = 0.02  # Curves under one label that differ by more are drawn apart.
_FEW_TRAJECTORIES = 2
_OF_THE_OUTER = ("outer", "puncture", "terminate", "unsent", "turbo_interleaver")
_OF_THE_LOOP = ("i_in", "i_out", "schedule", "outer_rounds", "ldpc_rounds", "ldpc_order")
Groups = Sequence[tuple[Series, Any]]


def captions(every: Sequence[Series]) -> tuple[list[Curve], str]:
    """A `Curve` for each series, and a title.

    The parts that all the labels share, such as one SNR, move from the labels to the title. Labels
    from other tools' files are left as they are.
    """
    parts = [series.label.split(", ") for series in every]
    are_generated_labels = all({"esn0", "ebn0"} & set(series.options) for series in every)
    shared = [
        part
        for part in parts[0]
        if are_generated_labels and all(part in label_parts for label_parts in parts)
    ]
    labels = (
        ", ".join(part for part in label_parts if part not in shared) for label_parts in parts
    )
    curves = [
        Curve(label, series.demod, series.options)
        for label, series in zip(labels, every, strict=True)
    ]
    return curves, text(", ".join(shared))


def overlay(ax: Axes, groups: Groups, style: Style) -> None:
    """Draw charts and single curves on one pair of axes.

    A curve that charts share is drawn once.
    """
    charts = [(series, rows) for series, rows in groups if isinstance(series, ChartSeries)]
    single_curves = [(series, rows) for series, rows in groups if isinstance(series, CurveSeries)]
    mirrored = [pair for pair in single_curves if pair[0].swap]
    upright = [pair for pair in single_curves if not pair[0].swap]
    coded = [pair for pair in charts if pair[0].tunnel.outer is not None]
    is_chart = bool(coded or mirrored)
    tunnels = [series.tunnel for series, _ in charts]
    # Where a chart cuts through the decoder, a part of the code is in the inner curve.
    is_cut = any(tunnel.graph or tunnel.constituents for tunnel in tunnels)
    # A turbo code's second constituent also hears the channel, so every option may change it.
    outer_hears_channel = any(tunnel.constituents for tunnel in tunnels)
    not_of_inner_curve = _OF_THE_LOOP if is_cut else (*_OF_THE_OUTER, *_OF_THE_LOOP)
    inners = _distinct(charts, lambda name: name not in not_of_inner_curve, "inner")
    outers = _distinct(
        coded,
        lambda name: (
            name not in _OF_THE_LOOP if outer_hears_channel else name in (*_OF_THE_OUTER, "decoder")
        ),
        "outer",
    )
    upright_curves, title = captions([series for series, _ in upright or groups])

    curves = [curve for curve, _ in inners] + upright_curves[: len(upright)]
    are_constituents = bool(tunnels) and all(tunnel.constituents for tunnel in tunnels)
    inner_name, outer_name = ("First", "Second") if are_constituents else ("Inner", "Outer")
    looks = dressed(
        [_as_side(curve, "inner", inner_name) if is_chart else curve for curve in curves], style
    )
    for (_, members), (label, look) in zip(inners, looks, strict=False):
        tunnel = members[0][0].tunnel
        label = named(label) + doubted(tunnel.reliable and not tunnel.misleading)
        ax.plot(tunnel.priors, tunnel.inner, label=label, markevery=(4, 12), **look)
    for (series, rows), (label, look) in zip(upright, looks[len(inners) :], strict=True):
        _curve(ax, series, rows, label, look)

    curves = [curve for curve, _ in outers] + [Curve(series.label) for series, _ in mirrored]
    outer_looks = _outer_looks(
        [_as_side(curve, "outer", outer_name) for curve in curves], looks, style
    )
    for (_, members), (label, look) in zip(outers, outer_looks, strict=False):
        tunnel = members[0][0].tunnel
        ax.plot(numbers(tunnel.outer), tunnel.priors, label=named(label), **look)
    for (series, rows), (label, look) in zip(mirrored, outer_looks[len(outers) :], strict=True):
        _curve(ax, series, rows, label, look)

    same_curves = len(inners) == len(outers) == 1
    are_few = len(coded) <= _FEW_TRAJECTORIES or same_curves
    if are_few if style.trajectories is None else style.trajectories:
        by_curve = (inners, looks) if len(inners) > 1 else (outers, outer_looks)
        _trajectories(
            ax, coded, None if same_curves else by_curve, style, len(looks) + len(outer_looks)
        )
    square(ax)
    axes = axes_of(*tunnels) if is_cut else CHART_AXES if is_chart else PLAIN_AXES
    finish(ax, *axes, title=title)


def _distinct(
    charts: list[tuple[ChartSeries, Any]], matters: Callable[[str], bool], side: str
) -> list[tuple[Curve, list[tuple[ChartSeries, Any]]]]:
    """Group the charts by their "inner" or "outer" curve, so that each curve is drawn once.

    `matters` says whether an option can change that side's curve. Each group is labelled with those
    of these options in which the charts differ.
    """
    varied = differing([series.options for series, _ in charts])
    if side == "inner" and "ebn0" in (charts[0][0].options if charts else ()):
        offsets = {round(series.ebn0_offset_db or 0, 2) for series, _ in charts}
        names = [n for n in varied if matters(n) or (len(offsets) > 1 and n in _OF_THE_OUTER)]
    else:
        names = list(filter(matters, varied))
    by_label: dict[str, list[tuple[ChartSeries, Any]]] = {}
    for series, rows in charts:
        label = in_words(series.options, names)
        label = label.replace("outer (", "with (") if side == "inner" else label
        if side == "outer" and "outer" in series.options:
            label = in_words(series.options, dict.fromkeys(["outer", *names]))
        first_with_label = by_label.get(label, [(series, rows)])[0][0].tunnel
        tunnel = series.tunnel
        its_curve = np.interp(
            tunnel.priors, first_with_label.priors, getattr(first_with_label, side)
        )
        gap = abs(its_curve - getattr(tunnel, side)).max()
        if not series.options or gap > _SAME_CURVE_GAP:
            if side == "inner":
                label = series.label
            elif by_label:
                label = f"{series.tunnel.outer_label} of {series.label}"
            else:
                label = series.tunnel.outer_label
        by_label.setdefault(label, []).append((series, rows))

    def options(series: Series) -> Options:
        return {name: series.options.get(name) for name in names}

    return [
        (Curve(label, members[0][0].demod, options(members[0][0])), members)
        for label, members in by_label.items()
    ]


def _as_side(curve: Curve, side: str, name: str) -> Curve:
    """The curve with the name of its side at the start of its label, in place of any `side`."""
    if curve.label.lower().startswith(side):
        return curve._replace(label=name + curve.label[len(side) :])
    return curve._replace(label=f"{name}: {curve.label}" if curve.label else name)


def _outer_looks(
    curves: list[Curve], inner: list[tuple[str, Look]], style: Style
) -> list[tuple[str, Look]]:
    """The labels and looks of the outer curves, which are lines without markers.

    Several of them beside one inner curve get colours of their own. Otherwise they are black, and
    the colours tell the inner curves apart.
    """
    spare = dressed([Curve("")] * (len(curves) + 3), Style())
    spare = [pair for pair in spare if not inner or pair[1]["color"] != inner[0][1]["color"]]
    looks = []
    for number, (label, look) in enumerate(dressed(curves, style, len(inner))):
        colour = spare[number][1]["color"] if len(inner) < 2 <= len(curves) else ink()
        colour = look["color"] if len(inner) + number < len(style.colours) else colour
        dashes = DASHES[number % len(DASHES)]
        looks.append(
            (label, line_of(look) | {"color": colour, "linestyle": dashes, "linewidth": 1})
        )
    return looks


def _trajectories(
    ax: Axes, charts: list[tuple[ChartSeries, Any]], by_curve: Any, style: Style, first: int
) -> None:
    """Draw each chart's measured trajectory.

    `by_curve` holds the groups of charts and their looks, and gives each trajectory the colour of
    its curve. It is None where all charts have the same two curves. Each trajectory then gets a
    look and a label of its own.
    """
    trajectory_looks = (
        dressed(captions([series for series, _ in charts])[0], style, first) if charts else []
    )
    colours = {
        series: look["color"]
        for (_, members), (_, look) in zip(*by_curve or ((), ()), strict=False)
        for series, _ in members
    }
    for (series, rows), (label, look) in zip(charts, trajectory_looks, strict=True):
        if "measured_inner" in rows and rows["measured_inner"].notna().any():
            steps = staircase(rows["measured_inner"], rows["measured_outer"], series.tunnel.graph)
            dots = DOTS if series.tunnel.graph else {}
            if series in colours:
                (line,) = ax.plot(*steps, color=colours[series], linewidth=0.5, **dots)
                note(line, f"Trajectory: {series.label}", *steps)
            else:
                last: Look = {
                    "markevery": [-1],
                    "markersize": 4.5,
                    "linewidth": 0.7,
                    "clip_on": False,
                }
                ax.plot(
                    *steps,
                    label=named(label or "Trajectory"),
                    **look | last | dots,
                    zorder=3 - len(rows) / 1e4,
                )


def _curve(ax: Axes, series: CurveSeries, rows: Any, label: str, look: Look) -> None:
    """Draw one measured curve, and its averaging estimate too where that differs visibly."""
    rows = rows.sort_values("i_a")
    order = slice(None, None, -1 if series.swap else 1)
    area = f"area {series.area:.3f}" if series.area is not None else ""
    shown = named(label, area) or "Measured"
    ax.plot(
        *(rows["i_a"], rows["i_e"])[order], label=shown, markevery=max(1, len(rows) // 10), **look
    )
    if "i_e_average" in rows and (rows["i_e"] - rows["i_e_average"]).max() > _VISIBLE_GAP:
        points = (rows["i_a"], rows["i_e_average"])[order]
        (line,) = ax.plot(*points, ":", color=look["color"], linewidth=0.9)
        note(line, named(label, "averaging estimate"), *points)
        ax.plot([], [], ":", color=ink(), linewidth=0.9, label="Averaging estimate")
