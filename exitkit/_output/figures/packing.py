"""Packed against Nyquist signalling, at the same spectral efficiency."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..._records.labels import written_name
from ..._records.record import Style
from ..._records.series import PackingSeries
from .data import note
from .looks import Curve, Look, dressed, line_of
from .style import Scale, finish, ink, named, numbers, paper, snr_scale, text

_ALPHA = Scale("Packing ratio α", "alpha")
_GAUSSIAN: Look = {"linestyle": ":", "linewidth": 0.9, "marker": ""}
_RIVAL: Look = {"linestyle": "-.", "linewidth": 0.9, "marker": ""}
# A candidate that is far worse would flatten the curves that matter.
_SHOWN_ABOVE_BASELINE_DB = 2.0
_MARGIN_DB = 0.2

Groups = Sequence[tuple[PackingSeries, Any]]


def against_alpha(ax: Axes, series: PackingSeries, rows: Any, style: Style) -> None:
    """Draw each modulation's limit against α, with the Nyquist level and the Mazo limit."""
    limits = rows["achievable_ebn0_db"]
    baseline = limits[rows["alpha"] == 1].min()
    real = rows.dropna(subset="simulated_ebn0_db") if "simulated_ebn0_db" in rows else rows[:0]
    highest = np.fmax(limits.min(), baseline) + _SHOWN_ABOVE_BASELINE_DB
    if len(real):
        highest = max(highest, real["simulated_ebn0_db"].max() + _MARGIN_DB)
    looks = _curves_by_modulation(ax, rows, "achievable_ebn0_db", style, highest)
    gaussian = rows.groupby("alpha")["capacity_ebn0_db"].min()
    ax.plot(gaussian.index, gaussian, color=ink(), label="Gaussian symbols", **_GAUSSIAN)
    if "nyquist_ebn0_db" in rows:
        rival = rows.groupby("alpha")["nyquist_ebn0_db"].min()
        ax.plot(rival.index, numbers(rival), color=ink(), label="Nyquist, same band", **_RIVAL)
    if np.isfinite(baseline):
        line = ax.axhline(baseline, color=ink(), linewidth=0.8, label="Best at α = 1")
        note(line, "Best at α = 1", 1, baseline)
    if len(real):
        _simulated(ax, real, looks)
    if np.isfinite(highest):
        ax.set_ylim(gaussian.min() - _MARGIN_DB, highest)
    if np.isfinite(series.mazo_alpha):
        _mazo_limit(ax, series)
    finish(ax, _ALPHA, Scale("Required $E_b/N_0$ (dB)", "ebn0_db"), title=_title(series, rows))


def peaks(ax: Axes, series: PackingSeries, rows: Any, style: Style) -> None:
    """Draw each modulation's peak-to-average power ratio against α."""
    _curves_by_modulation(ax, rows, "papr_db", style)
    peak = Scale("Peak over mean power, 99.9% (dB)", "papr_db")
    finish(ax, _ALPHA, peak, title=_title(series, rows))


def against_efficiency(ax: Axes, groups: Groups, style: Style) -> None:
    """Draw the efficiency against the least Eb/N0, packed and not, in one colour for each link."""
    by_link: dict[str, list[tuple[PackingSeries, Any]]] = {}
    for series, rows in groups:
        by_link.setdefault(series.label, []).append((series, rows))
    curves = [Curve(label, None, members[0][0].options) for label, members in by_link.items()]
    is_alone = len(curves) == 1
    for (label, look), members in zip(dressed(curves, style), by_link.values(), strict=True):
        rows, label = pd.concat([rows for _, rows in members]), "" if is_alone else label
        packed, nyquist = rows[rows["alpha"] < 1], rows[rows["alpha"] == 1]
        hollow: Look = {"linestyle": "--", "markerfacecolor": paper()}
        for name, part, side in (
            ("packed", packed, {"linestyle": "-"}),
            ("α = 1", nyquist, hollow),
        ):
            _frontier(ax, part, "achievable_ebn0_db", _joined(label, name), look | side)
            if "simulated_ebn0_db" in rows:
                star = look | side | {"linestyle": "", "marker": "*", "markersize": 7}
                _frontier(ax, part, "simulated_ebn0_db", _joined(label, f"{name}, real code"), star)
        if is_alone:
            gaussian = line_of(look) | _GAUSSIAN | {"color": ink()}
            _frontier(ax, rows, "capacity_ebn0_db", "Packed Gaussian symbols", gaussian)
    efficiency = Scale("Spectral efficiency (bit/s/Hz)", "efficiency")
    finish(ax, snr_scale("ebn0"), efficiency, title=text(curves[0].label) if is_alone else "")


def _joined(link: str, side: str) -> str:
    """The label of one side of a link. Alone, it starts with a capital, but α stays small."""
    return named(link, side) if link or not side[0].isascii() else side.capitalize()


def _frontier(ax: Axes, rows: Any, column: str, label: str, look: Look) -> None:
    """Draw the least value of a column at each efficiency."""
    least = rows.groupby("efficiency")[column].min().dropna()
    if len(least):
        ax.plot(least, least.index, label=label, **look)


def _curves_by_modulation(
    ax: Axes, rows: Any, column: str, style: Style, highest: float = np.inf
) -> dict[str, Look]:
    """Draw a column against α for each modulation, and return the look of each."""
    parts = dict(list(rows.groupby("modulation", sort=False)))
    looks = dressed([Curve(written_name(name)) for name in parts], style)
    for part, (label, look) in zip(parts.values(), looks, strict=True):
        label += " (off the scale)" if part[column].min() > highest else ""
        ax.plot(part["alpha"], numbers(part[column]), label=text(label), **look)
    return {name: look for name, (_, look) in zip(parts, looks, strict=True)}


def _simulated(ax: Axes, rows: Any, looks: dict[str, Look]) -> None:
    """Mark each simulated threshold with a large, hollow marker of its modulation."""
    large: Look = {"linestyle": "", "markersize": 7, "markerfacecolor": paper()}
    for name, part in rows.groupby("modulation", sort=False):
        points = part["alpha"], part["simulated_ebn0_db"]
        note(
            ax.plot(*points, **looks[name] | large)[0], f"{written_name(name)}, real code", *points
        )
    ax.plot([], [], marker="o", color=ink(), label="With a real code", **large)


def _mazo_limit(ax: Axes, series: PackingSeries) -> None:
    """Draw the α below which binary signalling loses minimum distance."""
    line = ax.axvline(
        series.mazo_alpha, color=ink(), linewidth=0.6, dashes=(6, 3), label="Mazo limit"
    )
    note(line, "Mazo limit", series.mazo_alpha, ax.get_ylim()[0])


def _title(series: PackingSeries, rows: Any) -> str:
    return text(f"{rows['efficiency'].iloc[0]:g} bit/s/Hz, {series.label}")
