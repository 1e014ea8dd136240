"""LLR histograms, beside what honest LLRs would be."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._records.pictures import Histogram
from ..._records.series import LlrSeries
from .style import BLUE, finish, look_of, text


def _histogram(ax: Axes, data: Histogram, colour: str, title: str) -> None:
    edges, sigma = data.edges, data.honest_sigma
    ax.stairs(data.density, edges, fill=True, color=colour, alpha=0.45, label="Measured")
    if sigma:
        x = np.linspace(edges[0], edges[-1], 300)
        density = np.exp(-(((x - sigma**2 / 2) / sigma) ** 2) / 2) / (sigma * np.sqrt(2 * np.pi))
        ax.plot(x, density, color="black", label="Honest Gaussian LLRs with the same information")
    ax.axvline(0, color="black", linewidth=0.5)
    ax.set_xlim(edges[0], edges[-1])
    if np.isfinite(data.overconfidence):
        title += f": overconfidence {data.overconfidence:.2f}"
    if data.outside > 0.01:
        title += f" ({data.outside:.0%} off the scale)"
    finish(
        ax,
        "LLR, signed by the true bit (negative is wrong)",
        "Probability density",
        title=text(title),
    )


def measured(ax: Axes, series: LlrSeries, rows: Any) -> None:
    _histogram(ax, series.histogram, BLUE, series.label)


def of_demodulator(ax: Axes, data: Histogram, demod: str) -> None:
    _histogram(ax, data, look_of(demod)["color"], demod.capitalize())
