"""The information in a constellation's symbols, where none disturbs another."""

import math

import numpy as np
from scipy.special import logsumexp

from ftns_blocks._internal import Array

_FADES_DB = np.arange(-50, 12, 2.0)  # Of a Rayleigh fade's power. Others are too rare to count.


def moments(points: Array, esn0_db: float) -> tuple[Array, Array]:
    """The information density's mean and variance, by Gauss-Hermite quadrature over the noise."""
    is_complex = np.iscomplexobj(points)
    noise, weights = np.polynomial.hermite.hermgauss(16 if is_complex else 64)
    if is_complex:
        noise, weights = np.add.outer(noise, 1j * noise).ravel(), np.outer(weights, weights).ravel()
    gaps = np.subtract.outer(points, points) * 10 ** (esn0_db / 20)
    densities = [
        -logsumexp(np.abs(noise) ** 2 - np.abs(row[:, None] + noise) ** 2, axis=0) for row in gaps
    ]
    bits = np.array(densities) / math.log(2) + math.log2(len(points))
    mean = np.average(bits.mean(axis=0), weights=weights)
    variance = np.average(((bits - mean) ** 2).mean(axis=0), weights=weights)
    return np.array([mean]), np.array([variance])


def information(points: Array, esn0_db: float, *, fades: bool) -> float:
    """The bits in a symbol, on average over one Rayleigh tap if the channel `fades`."""
    if not fades:
        return float(moments(points, esn0_db)[0][0])
    powers = 10 ** (_FADES_DB / 10)
    each = [moments(points, esn0_db + fade_db)[0][0] for fade_db in _FADES_DB]
    return float(np.average(each, weights=powers * np.exp(-powers)))
