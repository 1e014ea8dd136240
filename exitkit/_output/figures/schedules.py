"""What schedules cost."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator

from ..._records.record import Style, table_of
from ..._records.series import ScheduleSeries
from .data import note
from .looks import GREEN, GREY, PURPLE, Curve, dressed
from .style import Scale, doubted, finish, ink, snr_scale, text
from .transfer import chart

_KINDS = {
    "given": ("Given", None, ":", "D"),
    "fixed": ("Best ($I_{in}$, $I_{out}$)", PURPLE, "--", "s"),
    "free": ("Best free order", GREEN, "-", "o"),
}


def costs(ax: Axes, series: ScheduleSeries, rows: Any, axis: str, style: Style) -> None:
    """Draw the three schedules' predicted costs against the SNR, and the confirmed points."""
    shift = series.shift_db(axis)
    user_looks = dressed([Curve("")] * len(_KINDS), style)
    for number, (kind, (label, colour, dashes, marker)) in enumerate(_KINDS.items()):
        label = "Best fixed" if kind == "fixed" and series.grid.repeats else label
        label = f"{text(user_looks[number][0]) or label}, predicted{doubted(series.chart.reliable)}"
        colour = user_looks[number][1]["color"] if number < len(style.colours) else colour or ink()
        values = getattr(series.costs, kind)
        ax.plot(series.costs.esn0_db + shift, values, dashes, color=colour, label=label)
        for row in rows[rows["confirmed"] & (rows["kind"] == kind)].itertuples():
            point = row.esn0_db + shift, row.cost
            note(
                ax.plot(*point, marker, color=colour, markersize=5)[0], f"{kind}, confirmed", *point
            )
    if rows["confirmed"].any():
        ax.plot([], [], "o", color=GREY, markersize=5, label="Confirmed by simulation")
    ax.set_ylim(0, None)
    cost = Scale(f"Cost ({text(series.cost_unit)})", "cost")
    finish(ax, snr_scale(axis), cost, title=text(f"{series.label}, BER {series.target_ber:g}"))


def heat_map(ax: Axes, series: ScheduleSeries, rows: Any, axis: str) -> None:
    """Draw the SNR that each (I_in, I_out) needs, with lines of equal cost."""
    inner = Scale("Inner rounds $I_{in}$", "i_in")
    if series.grid.repeats:
        column = "ldpc_rounds" if "ldpc_rounds" in rows else "outer_rounds"
        inner = Scale("Decoder rounds in each iteration", column)
    needed = series.grid.esn0_db + series.shift_db(axis)
    cost, snr = series.grid.cost, snr_scale(axis, f" for BER {series.target_ber:g}")
    i_in, i_out = (np.arange(1, size + 1) for size in needed.shape)
    edges = np.arange(len(i_out) + 1) + 0.5, np.arange(len(i_in) + 1) + 0.5
    colours = colormaps["viridis_r"].with_extremes(bad="#e8e8e8")
    scale = PowerNorm(0.5)  # Most of the grid lies just above the lowest SNR.
    mesh = ax.pcolormesh(
        *edges, np.ma.masked_invalid(needed), cmap=colours, norm=scale, edgecolors="face", lw=0.1
    )
    note(mesh, "Predicted", *np.meshgrid(i_out, i_in), **{snr.column: needed}, cost=cost)
    if np.isfinite(needed).any():
        bar = ax.inset_axes((0, 1.03, 1, 0.05))
        label = f"Predicted {snr.words}{doubted(series.chart.reliable)}"
        ax.figure.colorbar(mesh, cax=bar, location="top", label=label)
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
        ax.plot([], [], "s", color="#e8e8e8", markersize=7, label="Off the scale")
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
