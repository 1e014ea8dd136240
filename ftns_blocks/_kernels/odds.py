"""Signed odds, the form in which the fast blocks hold an LLR.

    odds = sign(L) * exp(-|L|)

Its size is P(less likely bit) / P(likelier bit), so 1 says nothing. Unlike tanh(L/2), it keeps its
relative precision in float32 however sure the bit is, and BCJR needs no exp or log to use it.
libm's exp and log do not vectorise in numba, so short polynomials stand in for them.
"""

import math
from typing import Any

import numpy as np
from numpy import float32
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import exprel

from .._types import Array
from .jit import inline, kernel
from .simd import octaves, shifted, splat

SATURATION = 50.0
"""The largest |LLR| that odds hold. BCJR multiplies three of them, and float32 spans e^174."""

CERTAIN = float32(math.exp(-SATURATION))

_ROUNDER = float32(1.5 * 2**23 + 127)  # Adding it leaves an integer, biased, in the low bits.
_C1, _C2, _C3, _C4, _C5 = (
    Chebyshev.interpolate(lambda r: math.log(2) * exprel(r * math.log(2)), 4, (-0.5, 0.5))
    .convert(kind=Polynomial)
    .coef.astype(float32)
)
_WHOLE = float32(1.5 * 2**23)  # The same, without the bias.
_E0, _E1, _E2, _E3, _E4 = (
    Chebyshev.interpolate(np.exp2, 4, (-0.5, 0.5)).convert(kind=Polynomial).coef.astype(float32)
)
_ROOT_HALF_BITS = np.int32(0x3F3504F3)


@inline
def exp(x: Any) -> Any:
    """exp(x) for -87 < x < 87: 2^n times a polynomial for 2^r, where |r| <= 1/2."""
    rounded = float32(x * float32(1 / math.log(2)) + _ROUNDER)
    r = x * float32(1 / math.log(2)) - (rounded - _ROUNDER)
    series = float32(1) + r * (_C1 + r * (_C2 + r * (_C3 + r * (_C4 + r * _C5))))
    return series * np.int32(rounded.view(np.int32) << 23).view(float32)


@inline
def exp2(x: Any) -> Any:
    """2^x in lanes, for -125 < x < 127, within 4e-6."""
    rounded = x + splat(_WHOLE)
    r = x - (rounded - splat(_WHOLE))
    series = splat(_E2) + r * (splat(_E3) + r * splat(_E4))
    return shifted(splat(_E0) + r * (splat(_E1) + r * series), rounded)


@inline
def log(x: Any) -> Any:
    """log(x) for normal x > 0: x = 2^n * m with m near 1, and log m = 2 atanh((m-1)/(m+1))."""
    bits = float32(x).view(np.int32)
    n = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> 23)
    m = np.int32(bits - (n << 23)).view(float32)
    s = (m - float32(1)) / (m + float32(1))
    q = s * s
    series = float32(2) + q * (float32(2 / 3) + q * (float32(2 / 5) + q * float32(2 / 7)))
    return float32(n) * float32(math.log(2)) + s * series


@inline
def log_ratio(a: Any, b: Any) -> Any:
    """log(a / b) in lanes, within 4e-6, by the same series."""
    n, near = octaves(a, b)
    s = (a - near) / (a + near)
    q = s * s
    return n * splat(math.log(2)) + s * (splat(2) + q * (splat(2 / 3) + q * splat(0.41)))


@inline
def odds_of(llr: Any) -> Any:
    """The odds of one LLR."""
    size = abs(llr)
    size = size if size < float32(SATURATION) else float32(SATURATION)
    return np.copysign(exp(-size), llr)


@kernel
def to_odds(values: Array) -> None:
    """Turn a flat float32 array of LLRs into odds, in place."""
    for i in range(values.size):
        values[i] = odds_of(values[i])


@kernel
def to_llrs(values: Array) -> None:
    """Turn a flat float32 array of odds into LLRs, in place."""
    for i in range(values.size):
        values[i] = np.copysign(log(abs(values[i])), values[i])


@kernel
def add_as_llrs(first: Array, second: Array, total: Array) -> None:
    """Write the sum of the LLRs that two flat arrays of odds stand for."""
    for i in range(total.size):
        a, b = first[i], second[i]
        total[i] = np.copysign(log(abs(a)), a) + np.copysign(log(abs(b)), b)


@kernel
def limit(odds: Array, least: Any) -> None:
    """Make none of a flat array of odds surer than `least`, in place."""
    for i in range(odds.size):
        odds[i] = np.copysign(max(abs(odds[i]), least), odds[i])
