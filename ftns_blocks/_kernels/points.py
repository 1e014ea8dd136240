"""Soft mapping and demapping on odds, with a symbol in each lane.

`odds` is (bits, rows, vectors, LANES), and `points[j]` is (Re s, Im s, |s|^2). `pulls` and `means`
have a row for each of the odds' or, if the points are complex, two: the real part, then the other.
The log-likelihood of s is pull . s - weight |s|^2, with a weight for each row of the odds. A third
row of pulls gives each symbol a factor of that weight.
"""

import math
from typing import Any

import numpy as np

from .._types import Array
from .jit import inline, kernel
from .odds import exp2
from .simd import larger, load, splat, store
from .steps import bit_weights, odds_from

_LOG2 = 1 / math.log(2)
_HIGHEST, _LOWEST = 115.0, -50.0  # Powers of 2. A likelihood times an odds is never subnormal.
_LEAST = math.exp(-35)  # A point's prior, for its mean and variance.


def table_of(points: Array) -> Array:
    """The points as the kernels take them: (Re s, Im s, |s|^2) for each, in float32."""
    return np.stack([points.real, points.imag, np.abs(points) ** 2], axis=1).astype(np.float32)


def work_rows(points: int) -> int:
    """The rows of scratch space that `moments` and `demap` need for so many points."""
    return 2 * points + 2 * points.bit_length()


@inline
def _likelihoods(pull: Any, points: Array, out: Array) -> None:
    """Write each point's likelihood to `out`, scaled so that the best one has a fixed size."""
    re, im, weight = pull[0] * splat(_LOG2), pull[1] * splat(_LOG2), pull[2] * splat(_LOG2)
    best = splat(-math.inf)
    for j in range(len(points)):
        metric = re * splat(points[j, 0]) + im * splat(points[j, 1]) - weight * splat(points[j, 2])
        store(out, j, metric)
        best = larger(best, metric)
    for j in range(len(points)):
        store(out, j, exp2(larger(load(out, j) - best + splat(_HIGHEST), splat(_LOWEST))))


@inline
def _pull(pulls: Array, weights: Array, row: int, vector: int) -> Any:
    """The real and imaginary pull and the weight of one vector of symbols (see above)."""
    parts, vectors = len(pulls) // len(weights), pulls.shape[1]
    at, weight = parts * row * vectors + vector, splat(weights[row])
    im = load(pulls, at + vectors) if parts > 1 else splat(0)
    return load(pulls, at), im, weight * load(pulls, at + 2 * vectors) if parts > 2 else weight


@kernel
def moments(
    odds: Array,
    pulls: Array,
    weights: Array,
    points: Array,
    means: Array,
    variances: Array,
    work: Array,
) -> None:
    """Each symbol's mean and variance, given its bits' odds and, if there are any, the pulls."""
    bits, rows, vectors, _ = odds.shape
    parts, likelihoods = len(means) // rows, work[len(points) :]
    for row in range(rows):
        for vector in range(vectors):
            store(work, 0, splat(1))
            for bit in range(bits):
                zero, one = bit_weights(load(odds, (bit * rows + row) * vectors + vector))
                for j in range((1 << bit) - 1, -1, -1):
                    before = load(work, j)
                    store(work, 2 * j, larger(before * zero, splat(_LEAST)))
                    store(work, 2 * j + 1, larger(before * one, splat(_LEAST)))
            if len(weights):
                _likelihoods(_pull(pulls, weights, row, vector), points, likelihoods)
                for j in range(len(points)):
                    store(work, j, load(work, j) * load(likelihoods, j))
            total = re = im = spread = splat(0)
            for j in range(len(points)):
                chance = load(work, j)
                total = total + chance
                re, im = re + chance * splat(points[j, 0]), im + chance * splat(points[j, 1])
            share = splat(1) / total
            re, im = re * share, im * share
            for j in range(len(points)):
                x, y = splat(points[j, 0]) - re, splat(points[j, 1]) - im
                spread = spread + load(work, j) * (x * x + y * y)
            store(variances, row * vectors + vector, larger(spread * share, splat(_LEAST)))
            store(means, parts * row * vectors + vector, re)
            if parts == 2:
                store(means, (2 * row + 1) * vectors + vector, im)


@kernel
def demap(
    odds: Array, pulls: Array, weights: Array, points: Array, out: Array, work: Array
) -> None:
    """Write the extrinsic odds of each symbol's bits, from their priors and the pulls.

    It starts from a table of the points' likelihoods. A bit is summed out by adding the table's two
    halves, weighted by that bit's prior. Sharing those sums between the bits takes far fewer
    operations than summing over all points for each.
    """
    bits, rows, vectors, _ = odds.shape
    folded, priors = work[len(points) :], work[2 * len(points) :]
    for row in range(rows):
        for vector in range(vectors):
            _likelihoods(_pull(pulls, weights, row, vector), points, work)
            for bit in range(bits):
                zero, one = bit_weights(load(odds, (bit * rows + row) * vectors + vector))
                store(priors, 2 * bit, zero)
                store(priors, 2 * bit + 1, one)
            for bit in range(bits - 1, -1, -1):  # The table has lost the bits after this one.
                table = work
                for earlier in range(bit):
                    zero, one = load(priors, 2 * earlier), load(priors, 2 * earlier + 1)
                    half = 1 << bit - earlier
                    for j in range(half):
                        store(folded, j, load(table, j) * zero + load(table, j + half) * one)
                    table = folded
                extrinsic = odds_from(load(table, 0), load(table, 1))
                store(out, (bit * rows + row) * vectors + vector, extrinsic)
                zero, one = load(priors, 2 * bit), load(priors, 2 * bit + 1)
                for j in range(1 << bit):
                    store(work, j, load(work, 2 * j) * zero + load(work, 2 * j + 1) * one)
