"""The model of an iterating decoder whose chart shows the decoder as a whole.

Its outer curve is what the decoder returns after endless iterations. That curve jumps at the code's
own threshold, where the decoder begins to converge by itself. Through a random interleaver, the
inner units see only the decoder's mean output. So the receiver converges, given enough iterations,
exactly if the inner curve stays above this one.
"""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from ftns_blocks._internal import Array

from ..._information.grid import GRID
from .transfer import OuterTransfer, least_input

_ENDLESS = 2000  # Iterations. More would move a threshold by about 0.001 dB.
_FIRST_PRIORS = np.union1d(np.linspace(0, 1, 101), GRID[GRID > 0.99])
_REFINEMENTS, _PARTS = 2, 8  # They find the jump within 0.0002 bit, which is about 0.002 dB.


class SettlingTransfer(OuterTransfer):
    """A subclass gives `iterate`, `ber` and `cold_state`. An activation has `rounds` iterations."""

    def __init__(self, rounds: int) -> None:
        self.rounds = rounds

    @abstractmethod
    def iterate(self, prior: Any, kept: Any, rounds: int) -> tuple[Any, Any]:
        """As `fire`, for any number of iterations. It may stop once the state no longer changes."""

    def fire(self, prior: Any, kept: Any) -> tuple[Any, Any]:
        return self.iterate(prior, kept, self.rounds)

    def __call__(self, prior: Any) -> Any:
        return np.interp(prior, *self._curve)

    def needed(self, information: Any) -> Any:
        return least_input(information, *self._curve)

    def chart_priors(self, usual: Array) -> Array:
        """With further values around the jump, so that it is drawn upright."""
        priors = self._curve[0]
        return np.union1d(usual, np.setdiff1d(priors, _FIRST_PRIORS))

    @cached_property
    def _curve(self) -> tuple[Array, Array]:
        """Values of I_A, which crowd around the jump, and the settled I_E at each."""
        priors, outputs = _FIRST_PRIORS, self.iterate(_FIRST_PRIORS, self.cold_state, _ENDLESS)[0]
        for _ in range(_REFINEMENTS):
            after = int(np.diff(outputs).argmax()) + 1
            between = np.linspace(priors[after - 1], priors[after], _PARTS + 1)[1:-1]
            priors = np.insert(priors, after, between)
            outputs = np.insert(outputs, after, self.iterate(between, self.cold_state, _ENDLESS)[0])
        return priors, np.maximum.accumulate(outputs)
