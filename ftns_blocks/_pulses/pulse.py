"""What every transmit pulse says about itself, and what follows from that at the symbol rate."""

import math
from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .._checks import real_number
from .._types import Array

LOWEST_ALPHA = 0.01
NEGLIGIBLE = 1e-8  # Below the rounding of the float32 samples that the pulse is added to.
FINE_BINS = 1 << 16  # A spectrum on so many bins stands for the continuous one.
LEAST_SHARE, MOST_SHARE = 0.5, 0.9999
_LONGEST = 1 << 12  # The Nyquist periods within which the end of a pulse is sought.
_WIDEST = 1 << 13  # The same for its band, in Nyquist rates.


class Pulse(ABC):
    """A transmit pulse h of unit energy. Time is in Nyquist periods, and frequency in their rate.

    The receiver's filter is matched to the pulse. So a link depends only on its autocorrelation g,
    and the waveform matters only for the signal's peaks. A shape of your own gives `waveform`,
    `autocorrelation` and `spectrum`, and `support` if its band ends. It must never change, and must
    be hashable, as a frozen dataclass is. If you have only its samples, use `SampledPulse`.

    >>> from ftns_blocks import RootRaisedCosine
    >>> pulse = RootRaisedCosine(beta=0.5)
    >>> isinstance(pulse, Pulse), pulse.bandwidth(), round(pulse.bandwidth(share=0.99), 2)
    (True, 1.5, 1.27)
    """

    @abstractmethod
    def waveform(self, t: ArrayLike) -> Array:
        """h(t), with the shape of t."""

    @abstractmethod
    def autocorrelation(self, t: ArrayLike) -> Array:
        """g(t), the integral of h(u + t) conj(h(u)) over u. So g(0) = 1."""

    @abstractmethod
    def spectrum(self, frequency: ArrayLike) -> Array:
        """|H(f)|^2, which is the Fourier transform of g. Its integral is 1."""

    @property
    def support(self) -> float:
        """The width of the band around 0 outside which the spectrum is 0. It may be infinite."""
        return math.inf

    def bandwidth(self, share: float | None = None) -> float:
        """The two-sided band that holds this `share` of the power. Without one, the `support`."""
        if share is None:
            return self.support
        return _band_with(self, real_number("share", share, LEAST_SHARE, MOST_SHARE))

    # The channel asks for the pulse through the methods below. A shape may know a better way.

    @property
    def _duration(self) -> float:
        """The time beyond which g is negligible."""
        return _measured_duration(self)

    def _reach(self, alpha: float) -> float:
        """The same in symbols, at this packing ratio."""
        return self._duration / alpha

    def _lags(self, alpha: float, count: int) -> Array:
        """g(k alpha) for the first `count` values of k, from 0."""
        return self.autocorrelation(alpha * np.arange(count))

    def _folded(self, alpha: float, bins: int) -> Array:
        """The Fourier transform of the samples g(k alpha), at the DFT frequencies."""
        if math.isinf(self.support):
            lags = self.autocorrelation(alpha * np.arange(math.ceil(self._duration / alpha) + 1))
            return np.asarray(np.maximum(sampled_spectrum(lags, bins), 0))
        return aliased(self, self.support, alpha, bins)

    def _shaping(self, alpha: float, oversampling: int, symbols: int) -> Array:
        """The DFT of the oversampled pulse, wrapped round a frame, with a symbol's energy."""
        size, step = oversampling * symbols, alpha / oversampling
        last = math.ceil(self._duration / step)
        places = np.arange(-last, last + 1)
        samples = self.waveform(step * places)
        # A pulse with edges may cover a sample more or less than its length.
        samples = samples * math.sqrt(oversampling / np.vdot(samples, samples).real)
        return np.asarray(fft.fft(wrapped(samples, size, first=-last)))


def aliased(pulse: Pulse, band: float, alpha: float, bins: int) -> Array:
    """The folded spectrum, as the sum of the aliases of a spectrum that lies within this band."""
    frequency, total = np.arange(bins) / bins, np.zeros(bins)
    for alias in range(math.floor(alpha * band / 2) + 1):
        total += pulse.spectrum((frequency + alias) / alpha)
        total += pulse.spectrum((frequency - (alias + 1)) / alpha)
    return total / alpha


def wrapped(sequence: Array, size: int, first: int = 0) -> Array:
    """A sequence that begins at the index `first`, added up round a ring of this size."""
    places = (first + np.arange(len(sequence))) % size
    ring = np.bincount(places, sequence.real, size)
    return (
        ring + 1j * np.bincount(places, sequence.imag, size) if np.iscomplexobj(sequence) else ring
    )


def sampled_spectrum(lags: Array, bins: int) -> Array:
    """The DFT of the autocorrelation whose values at the lags 0, 1, 2, ... are given."""
    return np.asarray(2 * fft.fft(wrapped(lags, bins)).real - lags[0].real)


def checked_pulse(name: str, pulse: object) -> Pulse:
    """The pulse itself. It is refused unless it keeps the promises of its class."""
    if not isinstance(pulse, Pulse):
        raise ValueError(f"{name} must be a Pulse, not {pulse!r}")
    try:
        hash(pulse)
    except TypeError:
        raise ValueError(f"{name} must be hashable: make it a frozen dataclass") from None
    if not abs((energy := _energy(pulse)) - 1) < 1e-3:
        raise ValueError(f"{name} must have unit energy, but its g(0) is {energy:g}")
    return pulse


@lru_cache(maxsize=64)
def _energy(pulse: Pulse) -> float:
    return float(np.real(pulse.autocorrelation(np.zeros(1))[0]))


@lru_cache(maxsize=16)
def _measured_duration(pulse: Pulse) -> float:
    times = np.linspace(0, _LONGEST, FINE_BINS)  # They avoid the zeros at whole periods.
    last = np.flatnonzero(np.abs(pulse.autocorrelation(times)) >= NEGLIGIBLE)[-1]
    return float(times[last] + times[1])


@lru_cache(maxsize=64)
def _band_with(pulse: Pulse, share: float) -> float:
    """Integrate the spectrum over wider and wider bands, until one holds the share."""
    # Importing this takes longer than a predicted threshold, and most links never need it.
    from scipy.integrate import cumulative_trapezoid

    widest = min(pulse.support, 2)
    while widest <= _WIDEST:
        edges = np.linspace(0, widest / 2, FINE_BINS)
        both_sides = pulse.spectrum(edges) + pulse.spectrum(-edges)
        within = cumulative_trapezoid(both_sides, edges, initial=0)
        if within[-1] >= share or widest >= pulse.support:
            return 2 * float(np.interp(share, within, edges))
        widest = min(pulse.support, 4 * widest)
    raise ValueError(f"no band of up to {_WIDEST} Nyquist rates holds {share:g} of the power")
