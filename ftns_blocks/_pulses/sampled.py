"""A pulse that is known by its samples."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .._checks import as_symbols, whole_number
from .._types import Array
from .pulse import FINE_BINS, aliased
from .spectral import SpectralPulse, superposed

MOST_SAMPLES, MOST_PER_PERIOD = 1 << 13, 256
# Samples cannot show that they are aliased. Power near half their rate is the sign of it.
_EDGE_OF_THE_BAND, _MOST_POWER_AT_THE_EDGE = 0.45, 0.01


class SampledPulse(SpectralPulse):
    """The band-limited pulse through these samples, of which a Nyquist period has `per_period`.

    They are those of the transmit pulse h, and not of its autocorrelation. Their scale does not
    matter, and the middle one is at t = 0. They are refused if more than 1% of their power lies in
    the top tenth of the band that their rate can hold. The pulse states no `support`, because
    samples that end have a spectrum that does not.

    >>> from ftns_blocks import RootRaisedCosine
    >>> samples = RootRaisedCosine(0.5).waveform(np.arange(-64, 65) / 8)
    >>> SampledPulse(samples, per_period=8).autocorrelation([0, 0.5]).round(3)
    array([1. , 0.6])
    """

    def __init__(self, samples: ArrayLike, per_period: int) -> None:
        values = as_symbols(samples, "samples").astype(complex)
        self.per_period = whole_number("per_period", per_period, 2, MOST_PER_PERIOD)
        if values.ndim != 1 or len(values) > MOST_SAMPLES:
            raise ValueError(f"a pulse must be one list of at most {MOST_SAMPLES} samples")
        if not values.any():
            raise ValueError("the pulse has no energy: all its samples are 0")
        values /= np.abs(values).max()
        values *= math.sqrt(per_period) / np.linalg.norm(values)
        self.samples: Array = values if values.imag.any() else values.real.copy()
        self.samples.flags.writeable = False
        cycles, power = self._spectrum_table
        at_the_edge = power[np.abs(cycles) > _EDGE_OF_THE_BAND].sum() / power.sum()
        if at_the_edge > _MOST_POWER_AT_THE_EDGE:
            raise ValueError(
                f"{per_period} samples in a Nyquist period are too few for this pulse's band: "
                f"{100 * at_the_edge:.2g}% of its power lies near half the sampling rate, so it is "
                "aliased. Sample it more finely"
            )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SampledPulse) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"<SampledPulse: {len(self.samples)} samples, {self.per_period} in a period>"

    def waveform(self, t: ArrayLike) -> Array:
        return self._interpolated(self.samples, t)

    def autocorrelation(self, t: ArrayLike) -> Array:
        lags = np.correlate(self.samples, self.samples, "full") / self.per_period
        return self._interpolated(lags, t)

    def spectrum(self, frequency: ArrayLike) -> Array:
        cycles = np.asarray(frequency, float) / self.per_period
        return np.asarray(np.interp(cycles, *self._spectrum_table, left=0, right=0))

    @property
    def _is_real(self) -> bool:
        return not np.iscomplexobj(self.samples)

    @property
    def _duration(self) -> float:
        return len(self.samples) / self.per_period

    def _folded(self, alpha: float, bins: int) -> Array:
        return aliased(self, self.per_period, alpha, bins)

    @cached_property
    def _key(self) -> tuple[int, bytes]:
        return self.per_period, self.samples.tobytes()

    @cached_property
    def _spectrum_table(self) -> tuple[Array, Array]:
        """Frequencies from -1/2 to 1/2 cycles for each sample, and the spectrum there."""
        size = FINE_BINS * math.ceil(64 * len(self.samples) / FINE_BINS)
        power = np.abs(fft.fftshift(fft.fft(self.samples, size)) / self.per_period) ** 2
        return np.linspace(-0.5, 0.5, size + 1), np.append(power, power[0])

    def _interpolated(self, values: Array, t: ArrayLike) -> Array:
        places = np.arange(len(values)) - (len(values) - 1) / 2
        return superposed(np.sinc, values, places, self.per_period * np.asarray(t, float))
