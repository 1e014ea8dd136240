"""What no receiver can beat."""

from collections.abc import Callable

import numpy as np

from ftns_blocks._internal import Array, mirror, noise_density

from ..._information.gaussian import j
from ..._link.system import System
from ..._simulation.randomness import Purpose, generator
from ..._simulation.search import find_crossing

_SEARCHED_DB, _RESOLUTION_DB = (-90.0, 200.0), 1e-5
_SAMPLING_NOISE = 0.005  # The bits by which a measured I_E may exceed its true value.


def gaussian_rate(system: System, seed: int) -> Callable[[float], float]:
    """The bits in a Gaussian symbol, at any Es/N0. They are NaN on a channel that is a user's.

    Real symbols carry mean 1/2 log2(1 + 2 lambda |Q|^2 Es/N0) bits, with the folded spectrum lambda
    and the multipath response Q. Complex ones carry mean log2(1 + lambda |Q|^2 Es/N0).
    """
    if system.demodulator.own_channel:
        return lambda _: np.nan
    gains, dimensions = gaussian_gains(system, seed)
    return lambda esn0_db: dimensions / 2 * np.log2(1 + gains / noise_density(esn0_db)).mean()


def gaussian_gains(system: System, seed: int, *, unit_power: bool = False) -> tuple[Array, int]:
    """Each bin's SNR over Es/N0, (channel draws, bins), and the real dimensions of a symbol.

    `unit_power` keeps only the shape of each draw of a fading channel.
    """
    pulse, _, multipath = system.waveform.spectra(generator(seed, Purpose.FADING, 0))
    if unit_power and system.waveform.channel.fading_taps:
        multipath = multipath / multipath.mean(axis=1, keepdims=True)
    gains = np.maximum(pulse, 0) * multipath
    return (gains + mirror(gains), 1) if system.waveform.has_real_points else (gains, 2)


def capacity_db(system: System, seed: int) -> float | None:
    """The least Es/N0 at which Gaussian symbols could carry the link's data bits in each symbol."""
    if system.demodulator.own_channel:
        return None
    return snr_for_rate(gaussian_rate(system, seed), system.framing.bits_per_symbol)


def snr_for_rate(rate: Callable[[float], float], bits: float) -> float | None:
    """The Es/N0 at which a rising rate reaches so many bits. None if it never does."""
    bracket = find_crossing(
        lambda snr: bits - rate(snr),
        0,
        step=2,
        widest_step=np.inf,
        resolution=_RESOLUTION_DB,
        limits=_SEARCHED_DB,
    )
    return None if bracket.high == np.inf else bracket.high


def bpsk_capacity(esn0_db: float) -> float:
    """The information in a BPSK symbol that meets no interference."""
    # Its LLRs are Gaussian, with the variance 8 Es/N0.
    return float(j(np.sqrt(8 / noise_density(esn0_db))))


def beyond_capacity(system: System, esn0_db: float, information: float) -> list[str]:
    """A warning if a demodulator gives more than an interference-free BPSK channel holds."""
    limit = bpsk_capacity(esn0_db)
    waveform = system.waveform
    if (
        not (waveform.channel.truncated and waveform.width == 1)
        or information <= limit + _SAMPLING_NOISE
    ):
        return []
    return [
        f"This result is unphysical: the demodulator's I_E reaches {information:.3f}, above the "
        f"BPSK capacity of {limit:.3f} at {esn0_db:g} dB. The truncated pulse is the cause."
    ]
