"""Gaussian LLRs by their variance, in which form independent LLRs add up."""

from functools import cache
from typing import Any

import numpy as np

from ftns_blocks._internal import Array

from .gaussian import j


@cache
def _table() -> tuple[Array, Array]:
    """Variances, and the information of each."""
    sigmas = np.linspace(0, 15, 3001)
    return sigmas**2, j(sigmas)


def information(variance: Any) -> Any:
    """The information in Gaussian LLRs of this variance.

    It is J, but many times quicker than `j`.
    """
    return np.interp(variance, *_table())


def variance_of(bits: Any) -> Array:
    """The variance of Gaussian LLRs that hold this information, with a new last axis."""
    return np.asarray(np.interp(bits, *_table()[::-1]))[..., None]


def bhattacharyya_of(bits: float) -> float:
    """The Bhattacharyya parameter of Gaussian LLRs that hold this information."""
    return float(np.exp(-variance_of(bits)[0] / 8))
