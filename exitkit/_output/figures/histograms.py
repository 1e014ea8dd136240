"""LLR histograms, beside what consistent LLRs would be."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._records.pictures import Histogram
from ..._records.record import Style
from ..._records.series import LlrSeries
from .data import note
from .looks import BLUE, look_of
from .style import Scale, finish, ink, text


def _histogram(ax: Axes, data: Histogram, colour: str, title: str) -> None:
    """Draw the density of some LLRs, beside that of consistent Gaussian ones."""
    edges, sigma = data.edges, data.honest_sigma
    bars = ax.stairs(data.density, edges, fill=True, color=colour, alpha=0.45, label="Measured")
    note(bars, "Measured", (edges[:-1] + edges[1:]) / 2, data.density)
    if sigma:
        x = np.linspace(edges[0], edges[-1], 300)
        density = np.exp(-(((x - sigma**2 / 2) / sigma) ** 2) / 2) / (sigma * np.sqrt(2 * np.pi))
        ax.plot(x, density, color=ink(), label="Consistent Gaussian LLRs with the same information")
    ax.axvline(0, color=ink(), linewidth=0.5)
    ax.set_xlim(edges[0], edges[-1])
    if np.isfinite(data.overconfidence):
        title += f": overconfidence {data.overconfidence:.2f}"
    if data.outside > 0.01:
        title += f" ({data.outside:.0%} off the scale)"
    finish(
        ax,
        Scale("LLR, signed by the true bit (negative is wrong)", "llr"),
        Scale("Probability density", "density"),
        title=text(title),
    )


def measured(ax: Axes, series: LlrSeries, rows: Any, style: Style) -> None:
    """Draw the histogram of one column of a user's LLRs."""
    _histogram(ax, series.histogram, [*style.colours, BLUE][0], [*style.labels, series.label][0])


def of_demodulator(ax: Axes, data: Histogram, demod: str) -> None:
    """Draw the histogram of a demodulator's LLRs, in that demodulator's colour."""
    _histogram(ax, data, look_of(demod)["color"], demod.capitalize())
