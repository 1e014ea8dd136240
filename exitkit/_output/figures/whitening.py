"""Why whitening helps, in pictures."""

from matplotlib.axes import Axes

from ..._records.labels import in_words
from ..._records.pictures import WhiteningPictures
from ..._records.record import table_of
from .data import note
from .looks import Look, line_of, look_of
from .race import race
from .style import Scale, finish, ink, square, text
from .transfer import axes_of, outer_curve

_FREQUENCY = Scale("Frequency (cycles per symbol)", "frequency")
_DENSITY = Scale("Power spectral density ($E_s$)", "density")


def _title(pictures: WhiteningPictures, *, with_pulse: bool = True) -> str:
    snr = {"esn0": round(pictures.esn0_db, 2) + 0.0}
    options = {"alpha": pictures.alpha} | (
        snr if pictures.ebn0_db is None else {"ebn0": pictures.ebn0_db}
    )
    pulse = f", {pictures.pulse}" if pictures.pulse and with_pulse else ""
    return text(in_words(options, options) + pulse)


def spectra(ax: Axes, pictures: WhiteningPictures, *, as_panel: bool = False) -> None:
    """Draw the signal, the true noise, and the noise that each demodulator assumes.

    As the first of three panels, it has shorter labels.
    """
    frequency = pictures.frequency
    labels = "Signal, $|\\lambda|^2$", "True noise, $N_0\\Phi_\\eta$"
    assumed = "Noise as assumed: {}" if as_panel else "Noise that the {} demodulator assumes"
    ax.plot(frequency, pictures.signal, color=ink(), label=labels[0])
    unfiltered = pictures.unfiltered_signal
    if unfiltered is not None:
        ax.plot(frequency, unfiltered, ":", color=ink(), label="Signal without the prefilter")
    noise = ax.fill_between(frequency, pictures.noise, color="#cccccc", label=labels[1])
    note(noise, "True noise", frequency, pictures.noise)
    for demod, side in pictures.sides().items():
        ax.plot(frequency, side.assumed, label=assumed.format(demod), **line_of(look_of(demod)))
    top = max(*pictures.signal, *pictures.noise, *pictures.conventional.assumed)
    top = top if unfiltered is None else max(top, *unfiltered)
    ax.set(xlim=(0, 0.5), yscale="log", ylim=(top / 1000, top * 2))
    title = "(a) " + _title(pictures, with_pulse=False) if as_panel else _title(pictures)
    finish(ax, _FREQUENCY, _DENSITY, title=title)


def filters(ax: Axes, pictures: WhiteningPictures) -> None:
    """Draw the gain of each demodulator's filter against the frequency."""
    for demod, side in pictures.sides().items():
        look = line_of(look_of(demod))
        ax.plot(pictures.frequency, side.filter, label=demod.capitalize(), **look)
    ax.set(xlim=(0, 0.5), ylim=(0, None))
    finish(
        ax, _FREQUENCY, Scale("Filter gain $|w|$, with no priors", "gain"), title=_title(pictures)
    )


def after_the_filter(ax: Axes, pictures: WhiteningPictures) -> None:
    """The signal and the noise that each demodulator's filter lets through."""
    frequency, top = pictures.frequency, 0
    for demod, side in pictures.sides().items():
        look, signal = line_of(look_of(demod)), side.filter**2 * pictures.signal
        ax.plot(frequency, signal, label=f"Signal: {demod}", **look)
        dotted: Look = look | {"linestyle": ":", "linewidth": 0.9}
        ax.plot(frequency, side.filter**2 * pictures.noise, label=f"Noise: {demod}", **dotted)
        top = max(top, signal.max())
    ax.set(xlim=(0, 0.5), yscale="log", ylim=(top / 1000, top * 2))
    finish(ax, _FREQUENCY, _DENSITY, title="(b) After each filter")


def tunnels(ax: Axes, pictures: WhiteningPictures, title: str = "") -> None:
    """Draw both inner curves against the outer one, and say which tunnel is open."""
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
    finish(ax, *axes_of(tunnel), title=title or _title(pictures))


def both_races(ax: Axes, pictures: WhiteningPictures) -> None:
    """Draw both receivers' trajectories of information against overconfidence."""
    runners = [
        (f"{demod.capitalize()}: {side.fate}", demod, table_of(side.trajectory))
        for demod, side in pictures.sides().items()
    ]
    race(ax, runners)
    ax.set_title(_title(pictures), y=1)
