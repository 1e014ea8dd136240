"""Periodic puncturing of a rate-1/2 codeword."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._types import Array


@dataclass(frozen=True)
class Puncturer:
    """Which systematic and parity bits are sent (1) or left out (0), step by step, repeating.

    >>> Puncturer("101", "110").kept(8)
    array([ 0,  1,  3,  4,  6,  7,  9, 10])
    """

    systematic: str = "1"
    parity: str = "1"

    @property
    def _sent(self) -> list[int]:
        """Bits sent at each step of a period."""
        return [int(s) + int(p) for s, p in zip(self.systematic, self.parity, strict=True)]

    @property
    def rate(self) -> float:
        return len(self._sent) / sum(self._sent)

    def steps(self, length: int) -> int | None:
        """The fewest trellis steps that send exactly `length` bits, or None if no number does."""
        periods, rest = divmod(length, sum(self._sent))
        steps = periods * len(self._sent)
        for sent in self._sent:
            if rest > 0:
                rest, steps = rest - sent, steps + 1
        return None if rest else steps

    def kept(self, length: int) -> Array:
        """The positions, in s0 p0 s1 p1 ..., of the `length` bits that are sent."""
        return _kept(self, length)


@lru_cache(maxsize=4)
def _kept(puncturer: Puncturer, length: int) -> Array:
    pattern = np.array([list(puncturer.systematic), list(puncturer.parity)]).T.ravel() == "1"
    return np.flatnonzero(np.tile(pattern, -(-length // int(pattern.sum()))))[:length]
