"""Soft mapping and demapping, vectorised across a tile of symbols.

`llrs` is (bits, symbols). `points[j]` is (Re x, Im x, -|x|^2), and `signs[j, b]` is +-1.
"""

import numpy as np
from numpy import float32

from .._types import Array
from .jit import inline, plain
from .odds import exp, log

_TILE = 256
_LOWEST = float32(-86)  # Leaves an extrinsic range of +-36 beside a saturated prior.


@inline
def _add_scaled(target: Array, source: Array, factor: float32) -> None:
    for i in range(target.size):
        target[i] += factor * source[i]


@inline
def _add_priors(metrics: Array, count: int, llrs: Array, begin: int, signs: Array) -> None:
    for point in range(len(signs)):
        for bit in range(len(llrs)):
            half = signs[point, bit] * float32(0.5)
            _add_scaled(metrics[point, :count], llrs[bit, begin:], half)


@inline
def _exponentiate(metrics: Array, largest: Array) -> None:
    """Replace each column with exp(metric - its largest)."""
    largest[:] = -np.inf
    for point in range(len(metrics)):
        row = metrics[point]
        for i in range(row.size):
            largest[i] = row[i] if row[i] > largest[i] else largest[i]
    for point in range(len(metrics)):
        row = metrics[point]
        for i in range(row.size):
            below = row[i] - largest[i]
            row[i] = exp(below if below > _LOWEST else _LOWEST)


@plain
def soft_map(llrs: Array, points: Array, signs: Array, out: Array) -> None:
    """Rows of `out`: the real and imaginary parts of the mean, and the variance."""
    weights, total = np.empty((len(points), _TILE), float32), np.empty(_TILE, float32)
    out[:] = 0
    for begin in range(0, llrs.shape[1], _TILE):
        end = min(begin + _TILE, llrs.shape[1])
        re, im, variance = out[0, begin:end], out[1, begin:end], out[2, begin:end]
        weights[:] = 0
        _add_priors(weights, re.size, llrs, begin, signs)
        _exponentiate(weights, total)
        total[:] = 0
        for point in range(len(points)):
            _add_scaled(total, weights[point], float32(1))
            _add_scaled(re, weights[point], points[point, 0])
            _add_scaled(im, weights[point], points[point, 1])
        for i in range(re.size):
            re[i], im[i] = re[i] / total[i], im[i] / total[i]
        for point in range(len(points)):
            row, x, y = weights[point], points[point, 0], points[point, 1]
            for i in range(re.size):
                variance[i] += row[i] * ((x - re[i]) * (x - re[i]) + (y - im[i]) * (y - im[i]))
        for i in range(re.size):
            variance[i] /= total[i]


@plain
def demap(features: Array, llrs: Array, points: Array, signs: Array, out: Array) -> None:
    """Extrinsic LLRs, where the log-likelihood of point j is points[j] @ features."""
    weights, sums = np.empty((len(points), _TILE), float32), np.empty((2, _TILE), float32)
    for begin in range(0, llrs.shape[1], _TILE):
        count = min(_TILE, llrs.shape[1] - begin)
        weights[:] = 0
        _add_priors(weights, count, llrs, begin, signs)
        for point in range(len(points)):
            for part in range(3):
                _add_scaled(weights[point, :count], features[part, begin:], points[point, part])
        _exponentiate(weights, sums[0])
        for bit in range(len(llrs)):
            sums[:] = 0
            for point in range(len(points)):
                _add_scaled(sums[int(signs[point, bit] < 0)], weights[point], float32(1))
            zero, one, prior, target = sums[0], sums[1], llrs[bit, begin:], out[bit, begin:]
            for i in range(count):
                target[i] = log(zero[i]) - log(one[i]) - prior[i]
