"""The half-sine pulse."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array
from .pulse import Pulse


@dataclass(frozen=True)
class HalfSinePulse(Pulse):
    """Half a period of a sine, which lasts one Nyquist period.

    g(t) = (1 - |t|) cos(pi t) + sin(pi |t|) / pi, up to |t| = 1

    >>> round(HalfSinePulse().bandwidth(share=0.99), 2)
    2.36
    """

    def waveform(self, t: ArrayLike) -> Array:
        time = np.asarray(t, float)
        return np.where(np.abs(time) < 0.5, math.sqrt(2) * np.cos(np.pi * time), 0)

    def autocorrelation(self, t: ArrayLike) -> Array:
        lag = np.abs(np.asarray(t, float))
        return np.where(lag < 1, (1 - lag) * np.cos(np.pi * lag) + np.sin(np.pi * lag) / np.pi, 0)

    def spectrum(self, frequency: ArrayLike) -> Array:
        f = np.asarray(frequency, float)
        return np.asarray((np.sinc(f + 0.5) + np.sinc(f - 0.5)) ** 2 / 2)

    @property
    def _duration(self) -> float:
        return 1
