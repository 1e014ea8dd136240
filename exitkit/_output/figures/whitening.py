"""Why whitening helps, in pictures."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from ..._records.pictures import WhiteningPictures
from ..._records.record import table_of
from ..._records.series import GainSeries
from .race import race
from .style import GREEN, PURPLE, finish, line_of, look_of, looks, named, square
from .transfer import CHART_AXES, outer_curve

_FREQUENCY = "Frequency (cycles per symbol)"


def _title(pictures: WhiteningPictures) -> str:
    return f"α = {pictures.alpha:g}, $E_s/N_0$ = {pictures.esn0_db:g} dB".replace("-", "−")


def spectra(ax: Axes, pictures: WhiteningPictures) -> None:
    frequency = pictures.frequency
    ax.plot(frequency, pictures.signal, color="black", label="Signal, $|\\lambda|^2$")
    ax.fill_between(
        frequency, pictures.noise, color="#cccccc", label="True noise, $N_0\\Phi_\\eta$"
    )
    for demod, side in pictures.sides().items():
        label = f"Noise that the {demod} demodulator assumes"
        ax.plot(frequency, side.assumed, label=label, **line_of(look_of(demod)))
    top = max(*pictures.signal, *pictures.noise, *pictures.conventional.assumed)
    ax.set(xlim=(0, 0.5), yscale="log", ylim=(top / 1000, top * 2))
    finish(ax, _FREQUENCY, "Power spectral density ($E_s$)", title=_title(pictures))


def filters(ax: Axes, pictures: WhiteningPictures) -> None:
    for demod, side in pictures.sides().items():
        look = line_of(look_of(demod))
        ax.plot(pictures.frequency, side.filter, label=demod.capitalize(), **look)
    ax.set(xlim=(0, 0.5), ylim=(0, None))
    finish(ax, _FREQUENCY, "Filter gain $|w|$, with no priors", title=_title(pictures))


def tunnels(ax: Axes, pictures: WhiteningPictures) -> None:
    for demod, side in pictures.sides().items():
        tunnel = side.tunnel
        label = demod.capitalize()
        if tunnel.narrowest_gap is not None:
            label += ": open" if tunnel.narrowest_gap > 0 else ": closed"
            if tunnel.narrowest_gap > 0 and side.fate in ("turns back", "stalls"):
                label += ", yet it " + side.fate
        ax.plot(tunnel.priors, tunnel.inner, label=label, **line_of(look_of(demod)))
    if tunnel.outer is not None:
        outer_curve(ax, tunnel)
    square(ax)
    finish(ax, *CHART_AXES, title=_title(pictures))


def both_races(ax: Axes, pictures: WhiteningPictures) -> None:
    runners = [
        (f"{demod.capitalize()}: {side.fate}", demod, table_of(side.trajectory))
        for demod, side in pictures.sides().items()
    ]
    race(ax, runners)
    ax.set_title(_title(pictures), y=1)


def gains(ax: Axes, groups: Sequence[tuple[GainSeries, Any]]) -> None:
    families: dict[str, list[Any]] = {}
    for series, rows in groups:
        families.setdefault(series.family, []).append(rows.iloc[0])
    for (name, members), look in zip(families.items(), looks([None] * len(families)), strict=True):
        members.sort(key=lambda row: row["alpha"])
        alpha, gain, by_filter = (
            [row[column] for row in members] for column in ("alpha", "gain_db", "filter_gain_db")
        )
        if len(families) > 1:
            ax.plot(alpha, gain, label=named(name, "whole gain"), **look)
            ax.plot(alpha, by_filter, ":", color=look["color"], label=named(name, "filter's"))
            continue
        ax.plot(alpha, gain, "o-", color="black", label="Whole gain")
        ax.plot(alpha, by_filter, "^--", color=GREEN, label="From the filter")
        if len(alpha) > 1:
            ax.fill_between(alpha, by_filter, color=GREEN, alpha=0.2, linewidth=0)
            shade: dict[str, Any] = {"color": PURPLE, "alpha": 0.3, "linewidth": 0}
            ax.fill_between(alpha, by_filter, gain, label="From more honest LLRs", **shade)
    ax.axhline(0, color="black", linewidth=0.5)
    finish(ax, "Packing ratio α", "Simulated gain from whitening (dB)")
