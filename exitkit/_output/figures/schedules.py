"""What schedules cost."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ..._records.labels import without_snr
from ..._records.record import Style, table_of
from ..._records.series import ScheduleSeries
from .data import note
from .looks import GREEN, GREY, PURPLE, Curve, Look, dressed
from .style import Scale, doubted, finish, ink, named, paper, snr_scale, text
from .transfer import chart

_KINDS = {
    "given": ("Given", None, ":", "D"),
    "fixed": ("Best ($I_{in}$, $I_{out}$)", PURPLE, "--", "s"),
    "free": ("Best free order", GREEN, "-", "o"),
}
_STAR: Look = {"marker": "*", "markersize": 8, "linestyle": "", "zorder": 3}


def _target(series: ScheduleSeries) -> str:
    return f"FER {series.target_fer:g}" if series.target_fer else f"BER {series.target_ber:g}"


def _goal(series: ScheduleSeries) -> str:
    """What its curves and its grid are for. A low FER may be beyond their reach."""
    return series.costs.goal or _target(series)


def _source(series: ScheduleSeries) -> str:
    if series.costs.method == "frames":
        return "simulated"
    return f"predicted{doubted(series.chart.reliable)}"


def _cost_scale(series: ScheduleSeries) -> Scale:
    return Scale(
        f"{'Mean cost' if series.has_stop_rule else 'Cost'} ({text(series.cost_unit)})", "cost"
    )


def _schedules(series: ScheduleSeries, kind: str) -> dict[str, Any]:
    """The columns that trace each point of a curve to its schedule."""
    if kind not in series.costs.patterns:
        return {}
    patterns = series.costs.patterns[kind]
    rounds = {"outer_rounds": [1] * len(patterns)} if series.grid.repeats else {}
    return {"pattern": patterns} | rounds


def _confirmed(series: ScheduleSeries, rows: Any, kind: str, axis: str) -> tuple[Any, Any, Any]:
    """The SNRs and the costs of the confirmed rows of a kind, and their schedules' columns."""
    rows = rows[rows["confirmed"] & (rows["kind"] == kind)]
    columns = {name: rows[name].to_numpy() for name in ("pattern", "outer_rounds") if name in rows}
    cost = rows["mean_cost" if series.has_stop_rule else "cost"].to_numpy()
    return rows["esn0_db"].to_numpy() + series.shift_db(axis), cost, columns


def _confirmed_label(series: ScheduleSeries) -> str:
    is_same = _goal(series) == _target(series)
    return "Confirmed" if is_same else f"Confirmed for {_target(series)}"


def costs(ax: Axes, series: ScheduleSeries, rows: Any, axis: str, style: Style) -> None:
    """Draw the three schedules' costs against the SNR, and the confirmed points."""
    snrs = series.costs.esn0_db + series.shift_db(axis)
    user_looks = dressed([Curve("")] * len(_KINDS), style)
    for number, (kind, (label, colour, dashes, marker)) in enumerate(_KINDS.items()):
        label = "Best fixed" if kind == "fixed" and series.grid.repeats else label
        label = f"{text(user_looks[number][0]) or label}, {_source(series)}"
        colour = user_looks[number][1]["color"] if number < len(style.colours) else colour or ink()
        values = getattr(series.costs, kind)
        (line,) = ax.plot(snrs, values, dashes, color=colour, label=label)
        note(line, label, snrs, values, **_schedules(series, kind))
        *point, columns = _confirmed(series, rows, kind, axis)
        (mark,) = ax.plot(*point, marker, color=colour, markersize=5)
        note(mark, f"{kind}, confirmed", *point, **columns)
    if rows["confirmed"].any():
        ax.plot([], [], "o", color=GREY, markersize=5, label=_confirmed_label(series))
    ax.set_ylim(0, None)
    finish(ax, snr_scale(axis), _cost_scale(series), title=text(f"{series.label}, {_goal(series)}"))


def tradeoff(
    ax: Axes, groups: Sequence[tuple[ScheduleSeries, Any]], axis: str, style: Style
) -> None:
    """Draw the SNR that each link needs against the cost, for the best pair and the best order."""
    by_link: dict[str, list[tuple[ScheduleSeries, Any]]] = {}
    for series, rows in groups:  # One link's designs at several SNRs share its lines.
        by_link.setdefault(without_snr(series.label), []).append((series, rows))
    firsts = [members[0][0] for members in by_link.values()]
    looks = dressed(
        [Curve(without_snr(one.label), one.demod, one.options) for one in firsts], style
    )
    sources, goals = ({describe(one) for one in firsts} for describe in (_source, _goal))
    kinds: dict[str, Look] = {
        "free": {"linestyle": "-"},
        "fixed": {"linestyle": (0, (3, 1.5)), "markerfacecolor": paper()},
    }
    fixed_name = "Best fixed" if any(one.grid.repeats for one in firsts) else _KINDS["fixed"][0]
    names = {"free": _KINDS["free"][0], "fixed": fixed_name}
    for first, members, (label, look) in zip(firsts, by_link.values(), looks, strict=True):
        differing = [_source(first)] * (len(sources) > 1) + [_goal(first)] * (len(goals) > 1)
        label = named(label, ", ".join(differing))
        snrs = first.costs.esn0_db + first.shift_db(axis)
        for kind, its_look in kinds.items():
            values = getattr(first.costs, kind)
            # At a higher SNR, the same schedule may still be the cheapest. It is shown once.
            is_new = np.isfinite(values) & (np.diff(values, prepend=np.nan) != 0)
            points, patterns = (values[is_new], snrs[is_new]), _schedules(first, kind)
            (line,) = ax.plot(*points, markersize=2.5, **look | its_look)
            line.set_label(label if kind == "free" else "_fixed")
            columns = {name: np.array(column)[is_new] for name, column in patterns.items()}
            note(line, f"{label}, {kind}", *points, **columns)
            for series, rows in members:
                snr, cost, columns = _confirmed(series, rows, kind, axis)
                (mark,) = ax.plot(cost, snr, **look | its_look | _STAR)
                note(mark, f"{label}, {kind}, confirmed", cost, snr, **columns)
    for kind, its_look in kinds.items():
        ax.plot([], [], color=GREY, label=names[kind], **its_look)
    if any(rows["confirmed"].any() for _, rows in groups):
        ax.plot([], [], color=GREY, label=_confirmed_label(firsts[0]), **_STAR)
    if ax.dataLim.x1 > 0:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())
    scale = _cost_scale(firsts[0])
    if len({(one.cost_unit, one.has_stop_rule) for one in firsts}) > 1:
        scale = Scale("Cost of a mean frame", "cost")
    snr = snr_scale(axis, f" for {goals.pop()}" if len(goals) == 1 else " needed")
    finish(ax, scale, snr, title=sources.pop().capitalize() if len(sources) == 1 else "")


def heat_map(ax: Axes, series: ScheduleSeries, rows: Any, axis: str) -> None:
    """Draw the SNR that each (I_in, I_out) needs, with lines of equal cost."""
    inner = Scale("Inner rounds $I_{in}$", "i_in")
    if series.grid.repeats:
        column = "ldpc_rounds" if "ldpc_rounds" in rows else "outer_rounds"
        inner = Scale("Decoder rounds in each iteration", column)
    needed = series.grid.esn0_db + series.shift_db(axis)
    cost, snr = series.grid.cost, snr_scale(axis, f" for {_goal(series)}")
    i_in, i_out = (np.arange(1, size + 1) for size in needed.shape)
    edges = np.arange(len(i_out) + 1) + 0.5, np.arange(len(i_in) + 1) + 0.5
    colours = colormaps["viridis_r"].with_extremes(bad="#e8e8e8")
    scale = PowerNorm(0.5)  # Most of the grid lies just above the lowest SNR.
    mesh = ax.pcolormesh(
        *edges, np.ma.masked_invalid(needed), cmap=colours, norm=scale, edgecolors="face", lw=0.1
    )
    note(
        mesh,
        "Simulated" if series.costs.method == "frames" else "Predicted",
        *np.meshgrid(i_out, i_in),
        **{snr.column: needed},
        cost=cost,
    )
    if np.isfinite(needed).any():
        bar = ax.inset_axes((0, 1.03, 1, 0.05))
        label = f"{snr.words}, {_source(series)}"
        ax.figure.colorbar(mesh, cax=bar, location="top", label=label, ticks=MaxNLocator(5))
    if len(i_in) > 1:
        levels = MaxNLocator(7).tick_values(0, cost.max() * 0.6)[1:]
        lines = ax.contour(i_out, i_in, cost, levels, colors="black", linewidths=0.6)
        ax.clabel(lines, fmt="%g", fontsize=7)
        ax.plot([], [], color="black", linewidth=0.6, label="Equal cost")
    for row in rows.dropna(subset="i_out").itertuples():
        name, _, _, marker = _KINDS[row.kind]
        name = "Best fixed" if row.kind == "fixed" and series.grid.repeats else name
        count = getattr(row, inner.column)
        if row.i_out <= len(i_out) and count <= len(i_in):
            ax.plot(row.i_out, count, marker, color="white", mec="black", ms=5, label=name)
    if np.isnan(needed).any():
        ax.plot([], [], "s", color="#e8e8e8", markersize=7, label="Off the scale or the budget")
    ax.set_yticks(i_in)
    finish(ax, Scale("Iterations $I_{out}$", "i_out"), inner)
    ax.grid(visible=False)


def trajectory(ax: Axes, series: ScheduleSeries, rows: Any, style: Style) -> None:
    """Draw the chart with the trajectory of the best free order."""
    chart(
        ax,
        series.chart,
        table_of(series.trajectory),
        series.demod,
        Style(trajectories=style.trajectories),
    )
