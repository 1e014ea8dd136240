"""The root raised cosine, whose autocorrelation is the raised cosine."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .._checks import real_number
from .._types import Array
from .pulse import NEGLIGIBLE, Pulse, checked_pulse


def raised_cosine(t: ArrayLike, beta: float) -> Array:
    """g(t) = sinc(t) cos(pi beta t) / (1 - (2 beta t)^2), with t in Nyquist intervals.

    beta is the roll-off. The result has the shape of t. It is computed as a sum of sincs, which
    has no 0/0 point.

    >>> float(raised_cosine(2 * 0.8, 0.3125).round(6))
    -0.148603
    """
    time, beta = np.asarray(t, float), real_number("beta", beta, 0, 1)
    taper = np.pi / 4 * (np.sinc(beta * time + 0.5) + np.sinc(beta * time - 0.5))
    return np.asarray(np.sinc(time) * taper)


@dataclass(frozen=True)
class RootRaisedCosine(Pulse):
    """The pulse whose autocorrelation is `raised_cosine`, with the roll-off `beta`.

    >>> RootRaisedCosine(0.5).spectrum([0, 0.5, 0.75])
    array([1. , 0.5, 0. ])
    """

    beta: float = 0.5

    def __post_init__(self) -> None:
        real_number("beta", self.beta, 0, 1)

    def waveform(self, t: ArrayLike) -> Array:
        """A sinc for the flat part of the band, and two for its slopes. None has a 0/0 point."""
        time, beta = np.asarray(t, float), self.beta
        slopes = sum(
            np.sinc(beta * time + quarter) * np.cos(np.pi * (time + quarter))
            for quarter in (0.25, -0.25)
        )
        return np.asarray((1 - beta) * np.sinc((1 - beta) * time) + beta * slopes)

    def autocorrelation(self, t: ArrayLike) -> Array:
        return raised_cosine(t, self.beta)

    def spectrum(self, frequency: ArrayLike) -> Array:
        beyond_nyquist = np.abs(np.asarray(frequency, float)) - 0.5
        slope = np.clip(beyond_nyquist / max(self.beta, 1e-12), -0.5, 0.5)
        return np.asarray((1 - np.sin(np.pi * slope)) / 2)

    @property
    def support(self) -> float:
        return 1 + self.beta

    @property
    def _duration(self) -> float:
        """From the envelope of the tail."""
        tail = 1 / (math.pi * NEGLIGIBLE)
        if self.beta > 1e-8:
            tail = min(tail, float((tail / (3 * self.beta**2)) ** (1 / 3) + 1 / self.beta))
        return tail

    def _shaping(self, alpha: float, oversampling: int, symbols: int) -> Array:
        """The pulse is band-limited and even, so its spectrum gives this exactly."""
        frequencies = fft.fftfreq(oversampling * symbols, alpha / oversampling)
        return np.asarray(oversampling * np.sqrt(self.spectrum(frequencies) / alpha))


def as_pulse(beta: float | Pulse) -> Pulse:
    """A pulse, or the root raised cosine of a roll-off."""
    return checked_pulse("beta", beta) if isinstance(beta, Pulse) else RootRaisedCosine(beta)
