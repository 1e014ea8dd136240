"""The rectangular pulse."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array
from .pulse import Pulse


@dataclass(frozen=True)
class RectangularPulse(Pulse):
    """A rectangle that lasts one Nyquist period: g(t) = 1 - |t|, up to |t| = 1.

    >>> RectangularPulse().autocorrelation([0, 0.25, 1])
    array([1.  , 0.75, 0.  ])
    """

    def waveform(self, t: ArrayLike) -> Array:
        time = np.asarray(t, float)
        return np.asarray((time >= -0.5) & (time < 0.5), float)

    def autocorrelation(self, t: ArrayLike) -> Array:
        return np.asarray(np.maximum(1 - np.abs(np.asarray(t, float)), 0))

    def spectrum(self, frequency: ArrayLike) -> Array:
        return np.asarray(np.sinc(np.asarray(frequency, float)) ** 2)

    @property
    def _duration(self) -> float:
        return 1
