"""The Gaussian pulse."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._checks import real_number
from .._types import Array
from .pulse import NEGLIGIBLE, Pulse

LEAST_BT, MOST_BT = 0.05, 5


@dataclass(frozen=True)
class GaussianPulse(Pulse):
    """The pulse whose power is halved at the frequency `bt`: g(t) = exp(-(pi bt t)^2 / ln 2).

    >>> GaussianPulse(0.3).autocorrelation([0, 1]).round(4)
    array([1.    , 0.2776])
    """

    bt: float

    def __post_init__(self) -> None:
        real_number("bt", self.bt, LEAST_BT, MOST_BT)

    @property
    def _decay(self) -> float:
        """The c of g(t) = exp(-c t^2)."""
        return (math.pi * self.bt) ** 2 / math.log(2)

    def waveform(self, t: ArrayLike) -> Array:
        peak = (4 * self._decay / math.pi) ** 0.25
        return np.asarray(peak * np.exp(-2 * self._decay * np.square(t, dtype=float)))

    def autocorrelation(self, t: ArrayLike) -> Array:
        return np.asarray(np.exp(-self._decay * np.square(t, dtype=float)))

    def spectrum(self, frequency: ArrayLike) -> Array:
        halvings = np.square(frequency, dtype=float) / self.bt**2
        return np.asarray(math.sqrt(math.pi / self._decay) * np.exp2(-halvings))

    @property
    def _duration(self) -> float:
        """It is cut far later than it need be, which costs little and keeps a deep dip exact."""
        return math.sqrt(-2 * math.log(NEGLIGIBLE) / self._decay)
