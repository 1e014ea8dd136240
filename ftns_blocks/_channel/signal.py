"""The continuous-time signal: its waveform, and the distance between two of its sequences."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .._checks import as_symbols, real_number, whole_number
from .._pulses.pulse import LOWEST_ALPHA, Pulse
from .._pulses.raised_cosine import as_pulse
from .._types import Array
from .pulse import has_real_lags

_LONGEST_EVENT = 13  # There are 3^12 error events of that length.


def oversampled_waveform(
    symbols: ArrayLike, alpha: float, beta: float | Pulse, oversampling: int = 8
) -> Array:
    """The transmitted signal, (..., N * oversampling), for frames of symbols (..., N).

    x(t) = sqrt(alpha) sum over n of s[n] h(t - n alpha), where h has unit energy. `beta` is the
    roll-off of a root raised cosine, or any `Pulse`. Sample i is at t = i alpha / `oversampling`.
    A frame repeats without end, so there are no edges. Independent symbols give the signal their
    own mean power.

    >>> waveform = oversampled_waveform([1, 1, 1, 1], alpha=1, beta=0.5, oversampling=2)
    >>> waveform.round(6)
    array([1., 1., 1., 1., 1., 1., 1., 1.])
    """
    sent = as_symbols(symbols, "symbols")
    real_number("alpha", alpha, LOWEST_ALPHA, 1)
    pulse, factor = as_pulse(beta), whole_number("oversampling", oversampling, 2, 1024)
    shaping = pulse._shaping(alpha, factor, sent.shape[-1])
    signal = fft.ifft(np.tile(fft.fft(sent.astype(complex)), factor) * shaping)
    return np.asarray(signal if np.iscomplexobj(sent) or not has_real_lags(pulse) else signal.real)


def minimum_distance(alpha: float, beta: float | Pulse, longest: int = 10) -> float:
    """The least squared distance between two binary signals, over that without interference.

    d^2 = min over e of the sum over m, n of e[m] e[n] g((m - n) alpha), where g is the raised
    cosine of roll-off `beta`, or the autocorrelation of any `Pulse`. An error event e has up to
    `longest` entries of 0, 1 or -1. The result is 1 down to the Mazo limit of alpha. Far below
    that, longer events may be closer still.

    >>> minimum_distance(0.75, beta=0.3), round(minimum_distance(0.6, beta=0.3), 2)
    (1.0, 0.67)
    """
    real_number("alpha", alpha, LOWEST_ALPHA, 1)
    lags = as_pulse(beta)._lags(alpha, whole_number("longest", longest, 1, _LONGEST_EVENT))
    weights = np.append(1, 2 * lags[1:].real)
    return float((_autocorrelations(longest) @ weights).min())


@cache
def _autocorrelations(longest: int) -> Array:
    """The autocorrelation of each error event that begins with +1, at the lags 0 to longest - 1."""
    events = np.ones((3 ** (longest - 1), longest), np.int8)
    for place in range(1, longest):
        events[:, place] = np.arange(len(events)) // 3 ** (place - 1) % 3 - 1
    by_lag = [(events[:, : longest - lag] * events[:, lag:]).sum(axis=1) for lag in range(longest)]
    return np.stack(by_lag, axis=1).astype(float)
