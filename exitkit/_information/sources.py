"""A-priori LLRs that hold a chosen amount of information."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from ftns_blocks import Interleaver
from ftns_blocks._internal import Array

from .gaussian import j_inverse

_SUREST = 40.0  # Stands in for the infinite sigma of I_A = 1: no LLR is then below 500.


def random_bits(frames: int, length: int, rng: np.random.Generator) -> Array:
    """Uniformly random bits, (frames, length)."""
    draws = np.frombuffer(rng.bytes(math.ceil(frames * length / 8)), np.uint8)
    return np.unpackbits(draws, count=frames * length).reshape(frames, length)


@lru_cache(maxsize=4)
def _quantiles(count: int) -> Array:
    """So many evenly spaced quantiles of the standard normal distribution."""
    return np.asarray(ndtri((np.arange(count) + 0.5) / count), np.float32)


class AprioriSource:
    """Consistent Gaussian LLRs for `bits`: s (sigma^2 / 2 + sigma n), with one n for all sigmas.

    Sharing n makes a transfer curve smooth. `stratified` takes n as a shuffle of the normal
    quantiles, so that the LLRs hold just the information asked for, and the curve's error shrinks.
    """

    def __init__(self, bits: Array, rng: np.random.Generator, *, stratified: bool = True) -> None:
        self._signs = 1 - 2 * bits.astype(np.float32)
        if stratified:
            noise = Interleaver.random(bits.size, rng).interleave(_quantiles(bits.size))
        else:
            noise = rng.standard_normal(bits.size, np.float32)
        self._noise = noise.reshape(bits.shape) * self._signs

    def llrs(self, information: float) -> Array:
        """The LLRs that hold this much information about each bit."""
        sigma = min(j_inverse(information), _SUREST)
        out: Array = self._signs * (sigma / 2)
        out += self._noise
        out *= sigma
        return out
