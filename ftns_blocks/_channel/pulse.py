"""A pulse's autocorrelation g, sampled every alpha Nyquist intervals, and its spectra."""

from functools import lru_cache

import numpy as np

from .._checks import real_number, whole_number
from .._pulses.pulse import LOWEST_ALPHA, Pulse, sampled_spectrum
from .._pulses.raised_cosine import as_pulse
from .._types import Array

MOST_BINS = 1 << 27


def _check(alpha: float, bins: int) -> None:
    real_number("alpha", alpha, LOWEST_ALPHA, 1)
    whole_number("bins", bins, 1, MOST_BINS)


def folded_spectrum(alpha: float, beta: float | Pulse, bins: int) -> Array:
    """lambda: the Fourier transform of the samples g(k alpha), at the DFT frequencies, (bins,).

    lambda[n] = sum over all k of g(k alpha) exp(-2j pi k n / N)

    `beta` is the roll-off of a raised cosine, or any `Pulse`.

    >>> folded_spectrum(alpha=0.5, beta=0.5, bins=4).round(6)
    array([2., 1., 0., 1.])
    """
    _check(alpha, bins)
    return as_pulse(beta)._folded(alpha, bins)


def noise_spectrum(alpha: float, beta: float | Pulse, bins: int) -> Array:
    """Phi_eta: the variance, over N0, of each DFT bin of one block of matched-filter noise.

    Phi[n] = sum over |k| < N of (1 - |k|/N) g(k alpha) exp(-2j pi k n / N), with the shape (bins,)

    `beta` is the roll-off of a raised cosine, or any `Pulse`.

    >>> noise_spectrum(alpha=0.45, beta=0.5, bins=16)[:3].round(4)
    array([2.1671, 2.1594, 2.0876])
    """
    _check(alpha, bins)
    window = 1 - np.arange(bins) / bins
    spectrum = sampled_spectrum(window * as_pulse(beta)._lags(alpha, bins), bins)
    return np.maximum(spectrum, 1e-12)  # It is positive, but may round below zero.


@lru_cache(maxsize=64)
def has_real_lags(pulse: Pulse) -> bool:
    """Whether g is real, so that the pulse's spectrum is even."""
    return not np.iscomplexobj(pulse.autocorrelation(np.zeros(1)))
