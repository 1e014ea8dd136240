"""Pulses whose spectrum is quicker to compute than their autocorrelation."""

from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .._types import Array
from .pulse import FINE_BINS, Pulse

# A corner in a spectrum gives g a tail that falls only as 1/t^2. So it is cut by its energy.
_NEGLIGIBLE_ENERGY = 1e-9
_CELLS_AT_ONCE = 1 << 20


class SpectralPulse(Pulse):
    """Its samples g(k alpha) are the inverse DFT of its folded spectrum on a fine grid."""

    @property
    @abstractmethod
    def _is_real(self) -> bool:
        """Whether its waveform is."""

    def _reach(self, alpha: float) -> float:
        energies = np.abs(self._lags(alpha, FINE_BINS // 2)) ** 2
        tails = 2 * np.cumsum(energies[::-1])
        return float(np.count_nonzero(tails > _NEGLIGIBLE_ENERGY * tails[-1]))

    def _lags(self, alpha: float, count: int) -> Array:
        return _all_lags(self, alpha, max(FINE_BINS, fft.next_fast_len(2 * count)))[:count]


@lru_cache(maxsize=8)
def _all_lags(pulse: SpectralPulse, alpha: float, bins: int) -> Array:
    lags = fft.ifft(pulse._folded(alpha, bins))[: bins // 2]
    lags = np.array(lags.real if pulse._is_real else lags)
    lags.flags.writeable = False
    return lags


def superposed(
    shape: Callable[[Array], Array], weights: Array, delays: Array, t: ArrayLike
) -> Array:
    """The sum over k of weights[k] shape(t - delays[k]), with the shape of t."""
    times = np.asarray(t, float)
    parts = np.array_split(times.ravel(), 1 + times.size * len(weights) // _CELLS_AT_ONCE)
    sums = [shape(part[:, None] - delays) @ weights for part in parts]
    return np.concatenate(sums).reshape(times.shape)
