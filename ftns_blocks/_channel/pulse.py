"""The raised-cosine pulse g, sampled every alpha Nyquist intervals, and its spectra."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .._checks import real_number, whole_number
from .._types import Array

LOWEST_ALPHA, MOST_BINS = 0.01, 1 << 27
_NEGLIGIBLE = 1e-8  # Below the rounding of the float32 samples that the pulse is added to.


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


def _check(alpha: float, beta: float, bins: int) -> None:
    real_number("alpha", alpha, LOWEST_ALPHA, 1)
    real_number("beta", beta, 0, 1)
    whole_number("bins", bins, 1, MOST_BINS)


def reach(alpha: float, beta: float) -> float:
    """The number of symbols beyond which |g| < 1e-8, from the envelope of its tail."""
    tail = 1 / (math.pi * _NEGLIGIBLE)
    if beta > 1e-8:
        tail = min(tail, (tail / (3 * beta**2)) ** (1 / 3) + 1 / beta)
    return tail / alpha


def pulse_density(frequency: Array, beta: float) -> Array:
    """The Fourier transform of g, at frequencies from 0 up, in units of the Nyquist rate."""
    slope = np.clip((frequency - 0.5) / max(beta, 1e-12), -0.5, 0.5)
    return np.asarray((1 - np.sin(np.pi * slope)) / 2)


def folded_spectrum(alpha: float, beta: float, bins: int) -> Array:
    """lambda: the Fourier transform of the samples g(k alpha), at the DFT frequencies, (bins,).

    lambda[n] = sum over all k of g(k alpha) exp(-2j pi k n / N)

    >>> folded_spectrum(alpha=0.5, beta=0.5, bins=4).round(6)
    array([2., 1., 0., 1.])
    """
    _check(alpha, beta, bins)
    frequency = np.arange(bins) / bins
    total = np.zeros(bins)
    for alias in (frequency, 1 - frequency):  # The band ends below the symbol rate.
        total += pulse_density(alias / alpha, beta)
    return total / alpha


def sampled_spectrum(taps: Array, bins: int) -> Array:
    """The DFT of the even sequence whose values at lags 0, 1, 2, ... are `taps`."""
    wrapped = np.bincount(np.arange(len(taps)) % bins, taps, bins)
    return np.asarray(2 * fft.fft(wrapped).real - taps[0])


def noise_spectrum(alpha: float, beta: float, bins: int) -> Array:
    """Phi_eta: the variance, over N0, of each DFT bin of one block of matched-filter noise.

    Phi[n] = sum over |k| < N of (1 - |k|/N) g(k alpha) exp(-2j pi k n / N), with the shape (bins,)

    >>> noise_spectrum(alpha=0.45, beta=0.5, bins=16)[:3].round(4)
    array([2.1671, 2.1594, 2.0876])
    """
    _check(alpha, beta, bins)
    lags = np.arange(bins)
    spectrum = sampled_spectrum((1 - lags / bins) * raised_cosine(alpha * lags, beta), bins)
    return np.maximum(spectrum, 1e-12)  # It is positive, but may round below zero.
