"""A run of BCJR steps on 32 lanes at once, in float32 and in the probability domain.

`buffers` is (data, parity, data_out, parity_out, alpha): a row of odds for each step in the first
four, and a row for each step and state in `alpha`. A forward run fills `alpha`. A backward one
reads it, and writes the extrinsic odds. `now` holds the state metrics, and the run moves them on.
Paths are summed if `exact`, and otherwise only the best one counts, which is max-log. A branch's
label is 2 * input bit + parity bit.
"""

import math
from typing import Any

from numpy import float32

from .._types import Array
from .jit import inline, kernel
from .odds import CERTAIN, SATURATION
from .simd import if_greater, larger, load, rough_ratio, splat, store

TOP = float32(math.exp(SATURATION / 2))
"""Bit weights and state metrics stay near [1/TOP, TOP], so no product of three is subnormal."""


@inline
def weights_of(odds: Any) -> tuple[Any, Any]:
    """Weights of bit values 0 and 1."""
    zero, top = splat(0), splat(TOP)
    small = odds * top
    return if_greater(odds, zero, top, zero - small), if_greater(odds, zero, small, top)


@inline
def bit_weights(odds: Any) -> tuple[Any, Any]:
    """The same, with the larger at 1."""
    zero, one = splat(0), splat(1)
    return if_greater(odds, zero, one, zero - odds), if_greater(odds, zero, odds, one)


@inline
def odds_from(zero: Any, one: Any) -> Any:
    """Odds from the weights of bit values 0 and 1."""
    large = if_greater(one, zero, one, zero)
    small = if_greater(zero, one, one, zero)
    floor = large * splat(CERTAIN)
    size = if_greater(small, floor, small, floor) / large
    return if_greater(one, zero, splat(0) - size, size)


@inline
def scaled(metric: Any, total: Any) -> Any:
    floor = total * splat(CERTAIN)
    return if_greater(metric, floor, metric, floor) * rough_ratio(splat(TOP), total)


@inline
def join(a: Any, b: Any, exact: bool) -> Any:
    return a + b if exact else larger(a, b)


@inline
def _emit(buffers: Any, exact: bool, t: int, paths: Any, u: Any, p: Any) -> None:
    """`paths` sums alpha times beta for each label. An output leaves out its own bit's weight."""
    t00, t01, t10, t11 = paths
    zero, one = join(t00 * p[0], t01 * p[1], exact), join(t10 * p[0], t11 * p[1], exact)
    store(buffers[2], t, odds_from(zero, one))
    zero, one = join(t00 * u[0], t10 * u[1], exact), join(t01 * u[0], t11 * u[1], exact)
    store(buffers[3], t, odds_from(zero, one))


@inline
def _paths(links: Array, alpha: Array, t: int, beta: Array, exact: bool) -> Any:
    t00 = t01 = t10 = t11 = splat(0)
    for state in range(len(links)):
        before = load(alpha, t * len(links) + state)
        by_zero, by_one = before * load(beta, links[state, 0]), before * load(beta, links[state, 2])
        if links[state, 1] == 0:
            t00 = join(t00, by_zero, exact)
        else:
            t01 = join(t01, by_zero, exact)
        if links[state, 3] == 2:
            t10 = join(t10, by_one, exact)
        else:
            t11 = join(t11, by_one, exact)
    return t00, t01, t10, t11


@inline
def advance(now: Array, links: Array, work: Array, labels: int, exact: bool) -> None:
    """Move the metrics on by a step. `work` holds each label's weight, then room for the states."""
    total = splat(0)
    for state in range(len(links)):
        metric = load(now, links[state, 0]) * load(work, links[state, 1])
        metric = join(metric, load(now, links[state, 2]) * load(work, links[state, 3]), exact)
        store(work, labels + state, metric)
        total = total + metric
    for state in range(len(links)):
        store(now, state, scaled(load(work, labels + state), total))


@kernel
def run_trellis(
    buffers: Any,
    forward: bool,
    exact: bool,
    begin: int,
    end: int,
    now: Array,
    links: Array,
    work: Array,
) -> None:
    """Any code with one parity bit. `work` is scratch space, as `advance` takes it."""
    data, parity, _, _, alpha = buffers
    states = len(links)
    for done in range(begin, end):
        t = done if forward else len(data) - 1 - done
        u, p = weights_of(load(data, t)), weights_of(load(parity, t))
        if forward:
            for state in range(states):
                store(alpha, t * states + state, load(now, state))
        else:
            _emit(buffers, exact, t, _paths(links, alpha, t, now, exact), u, p)
        store(work, 0, u[0] * p[0])
        store(work, 1, u[0] * p[1])
        store(work, 2, u[1] * p[0])
        store(work, 3, u[1] * p[1])
        advance(now, links, work, 4, exact)


@kernel
def run_accumulator(
    buffers: Any, forward: bool, exact: bool, begin: int, end: int, now: Array
) -> None:
    """The code 1/(1 + D), whose state is its last parity bit. Its metrics stay in registers."""
    data, parity, _, _, alpha = buffers
    zero, one = load(now, 0), load(now, 1)
    for done in range(begin, end):
        t = done if forward else len(data) - 1 - done
        u, p = weights_of(load(data, t)), weights_of(load(parity, t))
        if forward:
            store(alpha, 2 * t, zero)
            store(alpha, 2 * t + 1, one)
            zero, one = join(zero * u[0], one * u[1], exact), join(zero * u[1], one * u[0], exact)
            zero, one = zero * p[0], one * p[1]
        else:
            a0, a1 = load(alpha, 2 * t), load(alpha, 2 * t + 1)
            _emit(buffers, exact, t, (a0 * zero, a1 * one, a1 * zero, a0 * one), u, p)
            zero, one = zero * p[0], one * p[1]
            zero, one = join(zero * u[0], one * u[1], exact), join(zero * u[1], one * u[0], exact)
        zero, one = scaled(zero, zero + one), scaled(one, zero + one)
    store(now, 0, zero)
    store(now, 1, one)
