"""What schedules cost."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator

from ..._records.record import table_of
from ..._records.series import ScheduleSeries
from .style import ESN0, GREEN, PURPLE, doubted, finish, text
from .transfer import chart

_KINDS = {
    "given": ("Given", "black", ":", "D"),
    "fixed": ("Best ($I_{in}$, $I_{out}$)", PURPLE, "--", "s"),
    "free": ("Best free order", GREEN, "-", "o"),
}


def costs(ax: Axes, series: ScheduleSeries, rows: Any) -> None:
    for kind, (label, colour, dashes, _) in _KINDS.items():
        values = getattr(series.costs, kind)
        label = f"{label}, predicted{doubted(series.chart.reliable)}"
        ax.plot(series.costs.esn0_db, values, dashes, color=colour, label=label)
    for row in rows[rows["confirmed"]].itertuples():
        _, colour, _, marker = _KINDS[row.kind]
        ax.plot(row.esn0_db, row.cost, marker, color=colour, markersize=5)
    if rows["confirmed"].any():
        ax.plot([], [], "o", color="#666666", markersize=5, label="Confirmed by simulation")
    ax.set_ylim(0, None)
    cost = f"Cost ({text(series.cost_unit)})"
    finish(ax, ESN0, cost, title=text(f"{series.label}, BER {series.target_ber:g}"))


def heat_map(ax: Axes, series: ScheduleSeries, rows: Any) -> None:
    needed, cost = series.grid.esn0_db, series.grid.cost
    i_in, i_out = (np.arange(1, size + 1) for size in needed.shape)
    edges = np.arange(len(i_out) + 1) + 0.5, np.arange(len(i_in) + 1) + 0.5
    colours = colormaps["viridis_r"].with_extremes(bad="#e8e8e8")
    scale = PowerNorm(0.5)  # Most of the grid lies just above the lowest SNR.
    mesh = ax.pcolormesh(
        *edges, np.ma.masked_invalid(needed), cmap=colours, norm=scale, edgecolors="face", lw=0.1
    )
    if np.isfinite(needed).any():
        bar = ax.inset_axes((0, 1.03, 1, 0.05))
        label = f"Predicted {ESN0} for BER {series.target_ber:g}{doubted(series.chart.reliable)}"
        ax.figure.colorbar(mesh, cax=bar, location="top", label=label)
    if len(i_in) > 1:
        levels = MaxNLocator(7).tick_values(0, cost.max() * 0.6)[1:]
        lines = ax.contour(i_out, i_in, cost, levels, colors="black", linewidths=0.6)
        ax.clabel(lines, fmt="%g", fontsize=7)
        ax.plot([], [], color="black", linewidth=0.6, label="Equal cost")
    for row in rows.dropna(subset="i_out").itertuples():
        name, _, _, marker = _KINDS[row.kind]
        if row.i_out <= len(i_out) and row.i_in <= len(i_in):
            ax.plot(row.i_out, row.i_in, marker, color="white", mec="black", ms=5, label=name)
    if np.isnan(needed).any():
        ax.plot([], [], "s", color="#e8e8e8", markersize=7, label="Off the scale")
    ax.set_yticks(i_in)
    finish(ax, "Outer iterations $I_{out}$", "Inner iterations $I_{in}$")
    ax.grid(visible=False)


def trajectory(ax: Axes, series: ScheduleSeries, rows: Any) -> None:
    chart(ax, series.chart, table_of(series.trajectory), series.demod)
