"""A designed code's chart, and its error rates."""

from dataclasses import replace
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes

from ..._records.record import Style, table_of
from ..._records.series import BerSeries, DesignSeries
from . import error_rates, transfer
from .data import note
from .style import ink, text


def chart(ax: Axes, series: DesignSeries, _: Any, style: Style) -> None:
    """Draw a designed code's EXIT chart, with a thin curve for each of its parts.

    A long trajectory would fill the tunnel, so it is drawn only on request.
    """
    for number, part in enumerate(series.parts):
        colour = colormaps["YlOrBr"](0.35 + 0.55 * number / max(1, len(series.parts) - 1))
        label = text(f"{part.share:.0%}: {part.label}")
        marks: dict[str, Any] = {"marker": "os^Dv<>ph"[number % 9], "markevery": (10, 20)}
        sides = series.chart.priors, part.curve  # A graph's parts make up the inner curve.
        ax.plot(
            *(sides if series.chart.graph else sides[::-1]),
            color=colour,
            linewidth=0.5,
            markersize=2,
            label=label,
            **marks,
        )
    if style.trajectories is None:
        style = replace(style, trajectories=len(series.trajectory) <= 30)
    transfer.chart(ax, series.chart, table_of(series.trajectory), series.demod, style)


def errors(ax: Axes, series: DesignSeries, rows: Any, axis: str, style: Style) -> None:
    """Draw the BER of the designed code and of the link's own, beside the limit."""
    row = rows.iloc[0]
    curves = [(BerSeries(label=name), table_of(part)) for name, part in series.error_rates.items()]
    designed = replace(
        curves[0][0], prediction=series.prediction, ebn0_offset_db=series.ebn0_offset_db
    )
    curves[0] = designed, curves[0][1]
    if row["gap_db"] >= -99:
        limit = row[f"{axis}_db"] - row["gap_db"]
        name = "Limit, Gaussian symbols" if row["limit_of"] == "capacity" else "Limit"
        name = "Upper bound on the limit" if row.get("limit_is_bound") else name
        line = ax.axvline(limit, color=ink(), linewidth=1, dashes=(5, 2), label=name)
        note(line, name, limit, 0.01)
    error_rates.curves(ax, curves, axis, style, frames=False)
