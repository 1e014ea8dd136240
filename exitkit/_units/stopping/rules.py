"""The stop rules that look at the decoder's output alone."""

from typing import Self

import numpy as np

from ftns_blocks._internal import Array

from ..._options.schedules import MAX_ROUNDS
from ..codes.kind import CodeKind
from ..codes.ldpc.kind import LdpcKind
from .kind import Iteration, StopRule

_LARGEST_LLR = 80  # It keeps an exponential within float32.
_LEAST_GAIN = 0.002  # Bits. A frame that gains less information has made no progress.


class Never(StopRule):
    """The whole schedule runs."""

    claims_success = False


class Settled(Never):
    """It ends with the errors of the whole schedule. `_simulation/settling.py` tells when."""

    takes_shortcut = True


class Genie(StopRule):
    """The first iteration without errors. No real rule can stop sooner without a loss."""

    def is_met(self, now: Iteration) -> Array:
        return np.asarray(((now.llrs < 0) == now.sent.view(bool)).all(axis=1))


class Unchanged(StopRule):
    """No decision differs from the last iteration's, so many times in a row."""

    _streaks: Array

    def read_argument(self) -> None:
        self._times = self.number(1, 1, MAX_ROUNDS, "unchanged:2")
        if self._times % 1:
            raise self.refused("needs a whole number of iterations, as in unchanged:2")

    def for_batch(self, frames: int) -> Self:
        rule = super().for_batch(frames)
        rule._streaks = np.zeros(frames, int)
        return rule

    def is_met(self, now: Iteration) -> Array:
        is_same = ((now.llrs < 0) == (now.previous < 0)).all(axis=1) & (now.number > 1)
        self._streaks[now.frames] = (self._streaks[now.frames] + 1) * is_same
        return np.asarray(self._streaks[now.frames] >= self._times)


class LeastLlr(StopRule):
    """Every data bit's |LLR| is at least so large."""

    def read_argument(self) -> None:
        self._least = self.number(None, 0.01, _LARGEST_LLR, "min-llr:8")

    def is_met(self, now: Iteration) -> Array:
        return np.asarray(np.abs(now.llrs).min(axis=1) >= self._least)


class CrossEntropy(StopRule):
    """T(i) < X T(1), as in Hagenauer, Offer and Papke (1996).

    T(i) is the sum over the data bits of (L(i) - L(i - 1))^2 / exp|L(i)|. It approximates the cross
    entropy between the decisions' distributions after two iterations in a row.
    """

    _first: Array

    def read_argument(self) -> None:
        self._share = self.number(1e-3, 1e-12, 1, "cross-entropy:1e-4")

    def is_met(self, now: Iteration) -> Array:
        llrs, previous = (x.clip(-_LARGEST_LLR, _LARGEST_LLR) for x in (now.llrs, now.previous))
        entropy = np.sum((llrs - previous) ** 2 * np.exp(-np.abs(llrs)), axis=1)
        if now.number == 1:
            self._first = entropy
        return np.asarray(entropy < self._share * self._first[now.frames])


class Syndrome(StopRule):
    """The decisions on all of an LDPC code's bits meet every check."""

    def attach(self, outer: CodeKind | None, data_bits: int) -> None:
        if not isinstance(outer, LdpcKind):
            raise self.refused("needs an LDPC code. For any other, use a CRC, such as crc:16")
        self._code = outer

    def is_met(self, now: Iteration) -> Array:
        return self._code.meets_checks(now.decoder)


class GivingUp:
    """Stops a frame whose LLRs' own estimate of their information has stopped rising."""

    def __init__(self, patience: int, frames: int) -> None:
        self._history = np.full((patience, frames), -np.inf)

    def is_met(self, now: Iteration) -> Array:
        sizes = np.minimum(np.abs(now.llrs), _LARGEST_LLR)
        odds = np.exp(-sizes)
        information = 1 - np.mean(np.log1p(odds) + sizes * odds / (1 + odds), axis=1) / np.log(2)
        oldest = self._history[now.number % len(self._history)]
        gain, oldest[now.frames] = information - oldest[now.frames], information
        return np.asarray(gain < _LEAST_GAIN)
