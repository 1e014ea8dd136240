"""Exact BCJR on 32 lanes at once, in float32 and in the probability domain.

A lane is a frame, or one of the consecutive windows that a frame is cut into. A window does not
know its boundary metrics at first, so it starts from a flat guess. It then runs again from its
neighbour's result, until the new metrics meet the stored ones. That takes some tens of steps in
most cases, and as many whole passes as there are windows when the code forgets nothing. Unlike a
fixed warm-up it never changes the answer, and unlike transfer matrices it is linear in the states.

All arrays are LANES wide. A branch's label is 2 * input bit + parity bit.
"""

import math
from typing import Any

from numpy import float32

from .._types import Array
from .jit import inline, kernel
from .odds import CERTAIN, SATURATION
from .simd import LANES, if_greater, load, splat, store

# Bit weights and state metrics lie in [1/TOP, TOP], so no product of three is ever subnormal.
_TOP = float32(math.exp(SATURATION / 2))
_STRIDE = 32  # Steps between two looks at whether a rerun has met the stored metrics.
_TOLERANCE = float32(4e-6)  # Relative; a few roundings.


@inline
def _weights(odds: Any) -> tuple[Any, Any]:
    """Weights of bit values 0 and 1."""
    zero, top = splat(0), splat(_TOP)
    small = odds * top
    return if_greater(odds, zero, top, zero - small), if_greater(odds, zero, small, top)


@inline
def _odds(zero: Any, one: Any) -> Any:
    """Odds from the weights of bit values 0 and 1."""
    large = if_greater(one, zero, one, zero)
    small = if_greater(zero, one, one, zero)
    floor = large * splat(CERTAIN)
    size = if_greater(small, floor, small, floor) / large
    return if_greater(one, zero, splat(0) - size, size)


@inline
def _step(
    metrics: Array, old: int, new: int, links: Array, data: Any, parity: Any, branch: Array
) -> None:
    """One trellis step, from the metrics at row `old` to those at row `new`."""
    u0, u1 = _weights(data)
    p0, p1 = _weights(parity)
    store(branch, 0, u0 * p0)
    store(branch, 1, u0 * p1)
    store(branch, 2, u1 * p0)
    store(branch, 3, u1 * p1)
    total = splat(0)
    for state in range(len(links)):
        value = load(metrics, old + links[state, 0]) * load(branch, links[state, 1])
        value = value + load(metrics, old + links[state, 2]) * load(branch, links[state, 3])
        store(metrics, new + state, value)
        total = total + value
    scale, floor = splat(_TOP) / total, total * splat(CERTAIN)
    for state in range(len(links)):
        value = load(metrics, new + state)
        store(metrics, new + state, if_greater(value, floor, value, floor) * scale)


@inline
def _copy(source: Array, start: int, target: Array, to: int, rows: int) -> None:
    for row in range(rows):
        store(target, to + row, load(source, start + row))


@inline
def _agree(metrics: Array, start: int, kept: Array) -> bool:
    apart = 0
    for state in range(len(kept)):
        for lane in range(LANES):
            before = kept[state, lane]
            apart += abs(metrics[start + state, lane] - before) > _TOLERANCE * before
    return apart == 0


@kernel
def recurse(
    data: Array,
    parity: Array,
    links: Array,
    forward: bool,
    windows: int,
    pinned: bool,
    metrics: Array,
    branch: Array,
    kept: Array,
) -> None:
    """Fill `metrics`, (steps + 1) * states rows, with the forward or the backward recursion.

    `links[state]` is (neighbour, label, neighbour, label). `pinned` says that the recursion starts
    in state 0. `branch` (4 rows) and `kept` (a row for each state) are scratch space.
    """
    length, states = len(data), len(links)
    move = 1 if forward else -1
    first = 0 if forward else length * states
    last = length * states - first
    edge = 0 if forward else windows - 1
    for state in range(states):
        for lane in range(LANES):
            ruled_out = pinned and state > 0 and lane % windows == edge
            metrics[first + state, lane] = _TOP * CERTAIN if ruled_out else _TOP

    for attempt in range(windows):
        if attempt:
            for state in range(states):
                for lane in range(LANES):
                    if lane % windows != edge:
                        metrics[first + state, lane] = metrics[last + state, lane - move]
        for begin in range(0, length, _STRIDE):
            end = min(begin + _STRIDE, length)
            reached = first + move * end * states
            if attempt:
                _copy(metrics, reached, kept, 0, states)
            for done in range(begin, end):
                t = done if forward else length - 1 - done
                old = first + move * done * states
                new = old + move * states
                _step(metrics, old, new, links, load(data, t), load(parity, t), branch)
            if attempt and _agree(metrics, reached, kept):
                return


@kernel
def combine(
    data: Array,
    parity: Array,
    links: Array,
    alpha: Array,
    beta: Array,
    data_out: Array,
    parity_out: Array,
    paths: Array,
) -> None:
    """Extrinsic odds from both recursions. `links` leads forward; `paths` is 4 rows of scratch."""
    states = len(links)
    for t in range(len(data)):
        for label in range(4):
            store(paths, label, splat(0))
        for state in range(states):
            before = load(alpha, t * states + state)
            for side in range(0, 4, 2):
                after = load(beta, (t + 1) * states + links[state, side])
                label = links[state, side + 1]
                store(paths, label, load(paths, label) + before * after)
        t00, t01, t10, t11 = load(paths, 0), load(paths, 1), load(paths, 2), load(paths, 3)
        p0, p1 = _weights(load(parity, t))
        store(data_out, t, _odds(t00 * p0 + t01 * p1, t10 * p0 + t11 * p1))
        u0, u1 = _weights(load(data, t))
        store(parity_out, t, _odds(t00 * u0 + t10 * u1, t01 * u0 + t11 * u1))
