"""One link's EXIT chart, and the precoder's surfaces."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ftns_blocks._internal import Array

from ..._records.pictures import Bands, Tunnel
from ..._records.record import Style
from ..._records.series import Series
from .data import note
from .looks import GREEN, GREY, Curve, Look, dressed, line_of
from .style import Scale, doubted, finish, ink, named, numbers, square, text

CHART_AXES = (
    Scale("Inner $I_A$, outer $I_E$ (bit)", "from_outer"),
    Scale("Inner $I_E$, outer $I_A$ (bit)", "to_outer"),
)
GRAPH_AXES = (
    Scale("From the checks (bit)", "from_outer"),
    Scale("To the checks (bit)", "to_outer"),
)
CONSTITUENT_AXES = (
    Scale("First $I_A$, second $I_E$ (bit)", "from_outer"),
    Scale("First $I_E$, second $I_A$ (bit)", "to_outer"),
)
PLAIN_AXES = (
    Scale("A-priori information $I_A$ (bit)", "i_a"),
    Scale("Extrinsic information $I_E$ (bit)", "i_e"),
)
_OUTER_DASHES = (0, (14, 1.5, 1.5, 1.5))  # No demodulator has these, so grey print loses nothing.
DOTS: Look = {"marker": ".", "markersize": 5, "markevery": 1, "linestyle": ""}


def axes_of(*tunnels: Tunnel) -> tuple[Scale, Scale]:
    """The axes of one or several charts. If their kinds differ, only the general words fit."""
    if all(tunnel.constituents for tunnel in tunnels):
        return CONSTITUENT_AXES
    are_graphs = all(tunnel.graph and not tunnel.constituents for tunnel in tunnels)
    return GRAPH_AXES if are_graphs else CHART_AXES


def staircase(inner: Any, outer: Any, graph: bool = False) -> tuple[Array, Array]:
    """The x and y of a trajectory's corners, from what goes into and out of R in each iteration.

    Where the chart cuts through the decoder (`graph`), one R holds several steps, and only the
    point at its end is known.
    """
    if graph:
        return numbers(outer), numbers(inner)
    x = np.repeat(np.append(0, numbers(outer)), 2)[:-1]
    return x, np.append(0, np.repeat(numbers(inner), 2))


def outer_curve(ax: Axes, tunnel: Tunnel, label: str = "", colour: Any = None) -> None:
    """Draw the outer curve mirrored, as a chart has it, with its area in the label."""
    assert tunnel.outer is not None
    label = named(label or tunnel.outer_label, f"area {tunnel.outer_area:.3f}")
    ax.plot(
        tunnel.outer,
        tunnel.priors,
        color=colour or ink(),
        linewidth=1,
        linestyle=_OUTER_DASHES,
        label=label,
    )


def chart(ax: Axes, tunnel: Tunnel, rows: Any, demod: str | None, style: Style) -> None:
    """Draw one EXIT chart: both curves, any bands, the trajectories and the narrowest point."""
    inner = tunnel.inner_label if tunnel.outer is not None else "Demodulator"
    (name, look), (outer, _) = dressed([Curve(inner, demod), Curve(tunnel.outer_label)], style)
    colour = look["color"]
    estimate = "" if tunnel.classical is None else ", averaging"
    if tunnel.bands:
        _bands(ax, tunnel.bands, colour, paths=style.trajectories is not False and not tunnel.graph)
    label = f"{text(name)}{estimate}, area {tunnel.inner_area:.3f}"
    ax.plot(tunnel.priors, tunnel.inner, label=label, **line_of(look), zorder=3)
    if tunnel.classical is not None:
        ax.plot(tunnel.priors, tunnel.classical, ":", color=colour, label=named(name, "histogram"))
    square(ax)
    if tunnel.outer is None:
        _uncoded(ax, tunnel, rows.iloc[0], colour)
        finish(ax, *PLAIN_AXES, title=text(tunnel.title))
        return
    outer_curve(ax, tunnel, outer, next(iter(style.colours[1:]), None))
    if style.trajectories is not False:
        _trajectories(ax, tunnel, rows, colour)
    if not tunnel.misleading and tunnel.narrowest_at is not None:
        _narrowest(ax, tunnel)
    finish(ax, *axes_of(tunnel), title=text(tunnel.title))


def _uncoded(ax: Axes, tunnel: Tunnel, row: Any, colour: str) -> None:
    """Mark the two ends of an uncoded link's curve. Nothing is fed back, so it stays at I_A = 0."""
    marks: Look = {"color": colour, "markersize": 6, "clip_on": False, "zorder": 4}
    label = f"This receiver, with no priors: BER {row['measured_ber']:.2g}"
    ax.plot(0, row["measured_inner"], "o", label=label, **marks)
    ax.plot(
        1, tunnel.inner[-1], "s", label="If the other bits were known", fillstyle="none", **marks
    )


def _trajectories(ax: Axes, tunnel: Tunnel, rows: Any, colour: str) -> None:
    """Draw the predicted staircase in grey, and the measured one in colour."""
    steps = staircase(rows["predicted_inner"], rows["predicted_outer"], tunnel.graph)
    sampled = "method" in rows and rows["method"].iloc[0] == "density"
    label = ("Density evolution" if sampled else "Predicted trajectory") + doubted(tunnel.reliable)
    line: Look = {"linewidth": 0.6, "dashes": (3, 1.5)}
    line = {"marker": "+", "markersize": 7, "linestyle": ""} if tunnel.graph else line
    ax.plot(*steps, color=GREY, label=label, **line)
    if "measured_inner" in rows:
        steps = staircase(rows["measured_inner"], rows["measured_outer"], tunnel.graph)
        marks: Look = {"marker": ".", "markersize": 2.5, "markevery": (1, 1), "linewidth": 0.7}
        marks = DOTS if tunnel.graph else marks
        ax.plot(*steps, color=colour, label="Measured trajectory", **marks)


def _narrowest(ax: Axes, tunnel: Tunnel) -> None:
    """Mark the place where the tunnel is narrowest, or most firmly closed."""
    gap, where = tunnel.narrowest_gap or 0, tunnel.narrowest_at or 0
    top = np.interp(where, tunnel.priors, tunnel.inner)
    label = f"Narrowest: {gap:.3f}" if gap > 0 else f"Closed by {-gap:.3f}"
    marks: Look = {"marker": "_", "markersize": 6, "linewidth": 1.5, "zorder": 4}
    ax.plot([where] * 2, [top - gap, top], color=GREEN, label=label, **marks)


def _bands(ax: Axes, bands: Bands, colour: str, *, paths: bool) -> None:
    """Shade where 90% of single frames' curves lie and, with `paths`, draw their trajectories."""
    shade: dict[str, Any] = {"alpha": 0.2, "linewidth": 0}
    inner = ax.fill_between(
        bands.priors, *bands.inner, color=colour, label="90% of frames", **shade
    )
    outer = ax.fill_betweenx(bands.priors, *bands.outer, color=ink(), **shade)
    around = np.concatenate([bands.priors, bands.priors[::-1]])
    note(inner, "Inner, 90% of frames", around, np.append(bands.inner[0], bands.inner[1, ::-1]))
    note(outer, "Outer, 90% of frames", np.append(bands.outer[0], bands.outer[1, ::-1]), around)
    if paths:
        steps = [np.transpose(staircase(*path)) for path in bands.trajectories]
        label = f"Frames: {bands.converged:.0%} converge"
        lines = LineCollection(steps, colors=GREY, linewidths=0.3, alpha=0.35, label=label)
        frames = np.repeat(np.arange(len(steps)) + 1, len(steps[0]))
        note(ax.add_collection(lines), label, *np.concatenate(steps).T, frame=frames)


def surface(ax: Axes, series: Series, rows: Any, side: str = "") -> None:
    """One of the precoder's two surfaces, as a curve for each I_A of the coded bits."""
    levels = list(rows.groupby("i_a_coded"))
    levels = levels[:: math.ceil(len(levels) / 11)]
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
    x, y = "$I_A$ of the data bits (bit)", f"$I_E$ of the {bits} bits (bit)"
    finish(ax, Scale(x, "i_a"), Scale(y, f"i_e{side}"), title=named(series.label))
