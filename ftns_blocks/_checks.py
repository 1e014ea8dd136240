"""Checks of the arrays that callers pass in."""

import numpy as np
from numpy.typing import ArrayLike

from ._types import Array


def as_bits(bits: ArrayLike, name: str = "bits") -> Array:
    """A contiguous uint8 array of zeros and ones."""
    values = np.asarray(bits)
    if values.ndim == 0 or values.shape[-1] == 0:
        raise ValueError(f"{name} must be an array with at least one bit")
    if values.dtype != bool and not (values.dtype == np.uint8 and values.max(initial=0) <= 1):
        wrong = (values != 0) & (values != 1)
        if wrong.any():
            raise ValueError(f"{name} must hold only 0 and 1, but holds {values[wrong][0]}")
    return np.ascontiguousarray(values, np.uint8)


def as_reals(llrs: ArrayLike, name: str) -> Array:
    """A contiguous float32 or float64 array."""
    values = np.asarray(llrs)
    if values.dtype.kind not in "fiu":
        raise ValueError(f"{name} must be real numbers, not {values.dtype}")
    if values.ndim == 0 or values.shape[-1] == 0:
        raise ValueError(f"{name} must be an array with at least one LLR")
    return np.ascontiguousarray(values, np.float32 if values.dtype == np.float32 else float)


def as_llrs(llrs: ArrayLike, name: str = "llrs") -> Array:
    """A contiguous float32 or float64 array without NaN."""
    values = as_reals(llrs, name)
    if np.isnan(values.min(initial=0)):
        where = ", ".join(map(str, np.argwhere(np.isnan(values))[0]))
        raise ValueError(f"{name} holds a NaN, at index {where}")
    return values
