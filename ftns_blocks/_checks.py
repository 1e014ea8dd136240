"""Checks of what callers pass in."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._types import Array, Seed

T = TypeVar("T")


def real_number(name: str, value: Any, low: float, high: float) -> float:
    """The value as a float. It is refused unless it is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise ValueError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """The value as an int. It is refused unless it is a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)


def one_of(name: str, value: T, choices: Sequence[Any]) -> T:
    """The value itself. It is refused unless it is one of the choices."""
    if value not in choices:
        raise ValueError(f"{name} {value!r} is not one of {', '.join(map(str, choices))}")
    return value


def as_generator(rng: Seed) -> np.random.Generator:
    """A generator from a seed, or the given one. None is refused: a run must be repeatable."""
    if not isinstance(rng, np.random.Generator | Integral):
        raise ValueError(f"rng must be a numpy Generator or a seed, not {rng!r}")
    return np.random.default_rng(rng)


def as_symbols(symbols: ArrayLike, name: str) -> Array:
    """An array of finite real or complex numbers."""
    values = np.asarray(symbols)
    if values.dtype.kind not in "fiuc" or values.ndim == 0 or not values.size:
        raise ValueError(f"{name} must be an array of real or complex numbers")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds a NaN or an infinity")
    return values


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
