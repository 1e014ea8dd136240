"""The information in Gaussian LLRs."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ftns_blocks._internal import Array

from .cubics import hermite

MOST_OVERCONFIDENCE = 1.35
"""Beyond it, no prediction from Gaussian LLRs holds."""

_LARGEST_SIGMA = 18.0  # Beyond it, J rounds to 1.


def _normal_mean_nodes(step: float, lowest: float, highest: float) -> tuple[Array, Array]:
    """The trapezoidal rule for a standard normal, whose error falls exponentially with 1/step."""
    nodes = np.arange(lowest, highest, step)
    weights = np.exp(-(nodes**2) / 2)
    return nodes, weights / weights.sum()


@cache
def _table() -> tuple[Array, Array, Array]:
    """sigma, y = sqrt(-ln(1 - J)) and its slope. y is nearly linear, so cubics keep 10 digits."""
    sigma = np.linspace(0, _LARGEST_SIGMA, 901)[1:, None]
    nodes, weights = _normal_mean_nodes(0.04, -18, 9)
    odds = np.exp(-sigma * (sigma / 2 + nodes))
    missing = np.log1p(odds) @ weights
    y = np.sqrt(-np.log(missing / np.log(2)))
    slopes = odds / (1 + odds) * (sigma + nodes) @ weights / (2 * y * missing)
    return np.append(0, sigma), np.append(0, y), np.append((8 * np.log(2)) ** -0.5, slopes)


def j(sigma: ArrayLike) -> Any:
    """The information, in bits, in LLRs L ~ N(sigma^2 / 2, sigma^2): 1 - E log2(1 + e^-L).

    It comes from the integral, not from a fitted formula.

    >>> round(j(2), 8)
    0.48594415
    """
    values = np.asarray(sigma, float)
    if not (values >= 0).all():
        raise ValueError(f"sigma must be 0 or more, not {values[~(values >= 0)][0]}")
    out = -np.expm1(-(hermite(*_table(), np.minimum(values, _LARGEST_SIGMA)) ** 2))
    return out if values.ndim else float(out)


def j_inverse(information: ArrayLike) -> Any:
    """The sigma at which `j` is `information`, from 0 (sigma = 0) to 1 (infinite sigma).

    >>> round(j_inverse(0.48594415), 6)
    2.0
    """
    values = np.asarray(information, float)
    valid = (values >= 0) & (values <= 1)
    if not valid.all():
        raise ValueError(f"information must be from 0 to 1, not {values[~valid][0]}")
    y = np.sqrt(-np.log1p(-np.where(values < 1, values, 0)))
    sigmas, levels, slopes = _table()
    out = np.where(values < 1, hermite(levels, sigmas, 1 / slopes, y), np.inf)
    return out if values.ndim else float(out)


_NODES, _WEIGHTS = _normal_mean_nodes(0.25, -7, 7.1)


def face_value(mean: Array, variance: Array) -> Array:
    """What the averaging estimator reads on LLRs ~ N(mean, variance), consistent or not."""
    llrs = mean[..., None] + np.sqrt(variance)[..., None] * _NODES
    loss = np.maximum(-llrs, 0) + np.log1p(np.exp(-np.abs(llrs)))  # Quicker than logaddexp.
    return np.asarray(1 - loss @ _WEIGHTS / np.log(2))


def density_variance(information: float) -> float:
    """The variance of the information density 1 - log2(1 + e^-L) of consistent Gaussian LLRs."""
    sigma = min(j_inverse(information), _LARGEST_SIGMA)
    density = 1 - np.logaddexp(0, -sigma * (sigma / 2 + _NODES)) / np.log(2)
    return float((density - density @ _WEIGHTS) ** 2 @ _WEIGHTS)


def _soft_symbols(information: ArrayLike, scale: ArrayLike) -> Array:
    """tanh(scale L / 2) at the quadrature nodes, for Gaussian LLRs L that hold `information`."""
    sigma = np.minimum(j_inverse(information), 2 * _LARGEST_SIGMA)[..., None]
    return np.asarray(np.tanh(np.asarray(scale)[..., None] * sigma * (sigma / 2 + _NODES) / 2))


def symbol_variance(information: ArrayLike) -> Array:
    """D = 1 - E tanh^2(L/2), for consistent Gaussian LLRs that hold `information`."""
    return np.asarray((1 - _soft_symbols(information, 1) ** 2) @ _WEIGHTS)


def hidden_error(information: ArrayLike, overconfidence: ArrayLike) -> Array:
    """The soft symbols' true squared error minus the one that they claim, over the consistent D."""
    soft = _soft_symbols(information, overconfidence)
    claimed, true = (1 - soft**2) @ _WEIGHTS, (1 - soft) ** 2 @ _WEIGHTS
    return np.asarray((true - claimed) / np.maximum(symbol_variance(information), 1e-9))
