"""A run of BCJR steps on 32 SIMD lanes at once, in float32 and with probabilities, not logarithms.

`buffers` is (data, parity, data_out, parity_out, alpha). The first four have a row of odds (see
`odds`) for each trellis step. `alpha` has a row of forward metrics for each step and state.

A forward run fills `alpha`. A backward run reads it, and writes the extrinsic odds. `now` holds the
state metrics, and each run moves them on. Paths are summed if `exact`. Otherwise only the best path
counts, which is max-log. A branch's label is 2 * input bit + parity bit.

Each step takes the lanes in `PARTS`, so that its values fit the processor's registers. The parts do
not depend on each other, so the processor works on the next while the last one's results are due.
"""

import math
from typing import Any

from numpy import float32

from .._types import Array
from .jit import inline, kernel
from .odds import CERTAIN, SATURATION
from .simd import PARTS, if_greater, larger, load, load_part, rough_ratio, splat, store, store_part

TOP = float32(math.exp(SATURATION / 2))
"""Bit weights and state metrics stay near [1/TOP, TOP], so no product of three is subnormal."""


@inline
def weights_of(odds: Any) -> tuple[Any, Any]:
    """P(0) and P(1) of a bit with these odds, scaled so that the larger of them is TOP."""
    zero, top = splat(0), splat(TOP)
    small = odds * top
    return if_greater(odds, zero, top, zero - small), if_greater(odds, zero, small, top)


@inline
def bit_weights(odds: Any) -> tuple[Any, Any]:
    """P(0) and P(1) of a bit with these odds, scaled so that the larger of them is 1."""
    zero, one = splat(0), splat(1)
    return if_greater(odds, zero, one, zero - odds), if_greater(odds, zero, odds, one)


@inline
def odds_from(zero: Any, one: Any) -> Any:
    """A bit's odds from its P(0) and P(1), at any common scale. They saturate at CERTAIN."""
    large = if_greater(one, zero, one, zero)
    small = if_greater(zero, one, one, zero)
    floor = large * splat(CERTAIN)
    size = if_greater(small, floor, small, floor) / large
    return if_greater(one, zero, splat(0) - size, size)


@inline
def scaled(metric: Any, total: Any) -> Any:
    """A state's metric, rescaled so that all states, whose sum is `total`, add up to about TOP.

    No metric falls below CERTAIN times the sum, so that none underflows.
    """
    floor = total * splat(CERTAIN)
    return if_greater(metric, floor, metric, floor) * rough_ratio(splat(TOP), total)


@inline
def join(a: Any, b: Any, exact: bool) -> Any:
    """The weight of two alternative paths: their sum for MAP, or the larger one for max-log."""
    return a + b if exact else larger(a, b)


@inline
def _emit(buffers: Any, exact: bool, t: int, part: int, paths: Any, u: Any, p: Any) -> None:
    """Write the extrinsic odds of the input bit and of the parity bit of step `t`.

    `paths` is the sum of alpha times beta over the branches of each label. `u` and `p` are the
    weights of the input bit and of the parity bit. An extrinsic value leaves out its own bit's
    weight.
    """
    t00, t01, t10, t11 = paths
    zero, one = join(t00 * p[0], t01 * p[1], exact), join(t10 * p[0], t11 * p[1], exact)
    store_part(buffers[2], t, part, odds_from(zero, one))
    zero, one = join(t00 * u[0], t10 * u[1], exact), join(t01 * u[0], t11 * u[1], exact)
    store_part(buffers[3], t, part, odds_from(zero, one))


@inline
def _forward(
    old: Array, part: int, total: Any, tables: Any, exact: bool, saved_alpha: Array, new: Array
) -> Any:
    """One step of the forward recursion, from the metrics `old` to `new`. It returns their sum.

    States 2k and 2k + 1 lead to states k and k + half. The old metrics are rescaled as they are
    read, and are saved for the backward recursion.
    """
    (links, weights), half, new_total = tables, len(tables[0]) // 2, splat(0)
    for k in range(half):
        even, odd = (
            scaled(load_part(old, 2 * k, part), total),
            scaled(load_part(old, 2 * k + 1, part), total),
        )
        store_part(saved_alpha, 2 * k, part, even)
        store_part(saved_alpha, 2 * k + 1, part, odd)
        for state in (k, k + half):
            by_even, by_odd = (
                load_part(weights, links[state, 1], part),
                load_part(weights, links[state, 3], part),
            )
            metric = join(even * by_even, odd * by_odd, exact)
            store_part(new, state, part, metric)
            new_total = new_total + metric
    return new_total


@inline
def _backward(
    old: Array, part: int, total: Any, tables: Any, exact: bool, saved_alpha: Array, new: Array
) -> Any:
    """One step of the backward recursion, from the metrics `old` to `new`.

    It returns the sum of the new metrics, and the sum of alpha times beta for each of the four
    branch labels, from which `_emit` makes the extrinsic odds.
    """
    (links, weights), half = tables, len(tables[0]) // 2
    new_total = t00 = t01 = t10 = t11 = splat(0)
    for k in range(half):
        low, high = (
            scaled(load_part(old, k, part), total),
            scaled(load_part(old, k + half, part), total),
        )
        for state in (2 * k, 2 * k + 1):
            zero, one = (low, high) if links[state, 0] == k else (high, low)
            by_zero, by_one = (
                load_part(weights, links[state, 1], part),
                load_part(weights, links[state, 3], part),
            )
            metric, alpha = (
                join(zero * by_zero, one * by_one, exact),
                load_part(saved_alpha, state, part),
            )
            store_part(new, state, part, metric)
            new_total = new_total + metric
            if links[state, 1] == 0:
                t00 = join(t00, alpha * zero, exact)
            else:
                t01 = join(t01, alpha * zero, exact)
            if links[state, 3] == 2:
                t10 = join(t10, alpha * one, exact)
            else:
                t11 = join(t11, alpha * one, exact)
    return new_total, (t00, t01, t10, t11)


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
    """Run steps `begin` to `end` of the forward or backward recursion, for one parity bit.

    `links` lists each state's two branches. `work` has a row for the weight of each branch label,
    one for the sum of the metrics, and then one for each state.
    """
    (data, parity, _, _, alpha), states = buffers, len(links)
    old, new, totals, total = now, work[5:], work[4:], splat(0)
    for state in range(states):
        total = total + load(now, state)
    store(totals, 0, total)
    for done in range(begin, end):
        t = done if forward else len(data) - 1 - done
        for part in range(PARTS):
            u, p = weights_of(load_part(data, t, part)), weights_of(load_part(parity, t, part))
            store_part(work, 0, part, u[0] * p[0])
            store_part(work, 1, part, u[0] * p[1])
            store_part(work, 2, part, u[1] * p[0])
            store_part(work, 3, part, u[1] * p[1])
            total, saved = load_part(totals, 0, part), alpha[t * states :]
            if forward:
                total = _forward(old, part, total, (links, work), exact, saved, new)
                store_part(totals, 0, part, total)
            else:
                total, paths = _backward(old, part, total, (links, work), exact, saved, new)
                store_part(totals, 0, part, total)
                _emit(buffers, exact, t, part, paths, u, p)
        old, new = new, old
    for state in range(states):
        store(now, state, scaled(load(old, state), load(totals, 0)))


@kernel
def run_accumulator(
    buffers: Any, forward: bool, exact: bool, begin: int, end: int, now: Array
) -> None:
    """`run_trellis` for the code 1/(1 + D), which the paper's link uses twice.

    Its state is its last parity bit. With only two states it needs no tables, which is much faster
    than the general loop.
    """
    data, parity, _, _, alpha = buffers
    for done in range(begin, end):
        t = done if forward else len(data) - 1 - done
        for part in range(PARTS):
            zero, one = load_part(now, 0, part), load_part(now, 1, part)
            u, p = weights_of(load_part(data, t, part)), weights_of(load_part(parity, t, part))
            if forward:
                store_part(alpha, 2 * t, part, zero)
                store_part(alpha, 2 * t + 1, part, one)
                zero, one = _crossed(zero, one, u, exact)
                zero, one = zero * p[0], one * p[1]
            else:
                a0, a1 = load_part(alpha, 2 * t, part), load_part(alpha, 2 * t + 1, part)
                _emit(buffers, exact, t, part, (a0 * zero, a1 * one, a1 * zero, a0 * one), u, p)
                zero, one = _crossed(zero * p[0], one * p[1], u, exact)
            store_part(now, 0, part, scaled(zero, zero + one))
            store_part(now, 1, part, scaled(one, zero + one))


@inline
def _crossed(zero: Any, one: Any, u: Any, exact: bool) -> tuple[Any, Any]:
    """The accumulator's metrics after an input bit: 0 keeps the state, and 1 changes it."""
    return join(zero * u[0], one * u[1], exact), join(zero * u[1], one * u[0], exact)
