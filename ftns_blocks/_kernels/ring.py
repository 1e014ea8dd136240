"""BCJR for binary symbols s, given r = u * s + white noise, on blocks that are rings.

As in `bcjr`, lanes are windows that run again from their neighbour's result until they meet it, and
a block's last window is its first one's neighbour. Where `whole` is 0, a lane is one step short. A
branch is numbered by its last symbols, the newest lowest, with 1 for -1. Its weight has two forms:

- `factored`: `table` holds the part that no sample changes, and `samples` the odds of the rest,
  which depends only on the newest symbol. That takes no exp, but spans too much at a high SNR.
- Otherwise it is 2^-(sample - table)^2, as `table` holds u * s, and both are scaled.
"""

import math
from typing import Any

from .._types import Array
from .bcjr import STRIDE, mark
from .jit import inline, kernel
from .odds import exp2
from .simd import LANES, if_greater, larger, load, splat, store
from .steps import TOP, bit_weights, odds_from, scaled, weights_of

_SPAN = math.log2(TOP)
_MOST_TURNS = 4  # Round a block, before what it has is taken as its boundary.


@inline
def _branch_weights(sample: Any, levels: Array, out: Array) -> None:
    """Relative to the best branch, so that a sample that fits none does no harm."""
    best = splat(-math.inf)
    for branch in range(len(levels)):
        miss = sample - load(levels, branch)
        metric = splat(0) - miss * miss
        store(out, branch, metric)
        best = larger(best, metric)
    for branch in range(len(levels)):
        power = load(out, branch) - best
        store(out, branch, exp2(larger(power, splat(-2 * _SPAN)) + splat(_SPAN)))


@inline
def _forward(now: Array, weights: Array, plus: Any, minus: Any, kept: Array, new: Array) -> Any:
    half, total = len(now) // 2, splat(0)
    for state in range(half):
        low, high, even = load(now, state), load(now, state + half), 2 * state
        store(kept, state, low)
        store(kept, state + half, high)
        first = (low * load(weights, even) + high * load(weights, even + 2 * half)) * plus
        second = (low * load(weights, even + 1) + high * load(weights, even + 1 + 2 * half)) * minus
        store(new, even, first)
        store(new, even + 1, second)
        total = total + (first + second)
    return total


@inline
def _backward(now: Array, weights: Array, plus: Any, minus: Any, kept: Array, new: Array) -> Any:
    """Also the weight of all paths through +1 and through -1, without `plus` and `minus`."""
    total = by_plus = by_minus = splat(0)
    for state in range(len(now)):
        after = 2 * state & len(now) - 1
        first = load(weights, 2 * state) * load(now, after)
        second = load(weights, 2 * state + 1) * load(now, after + 1)
        by_plus, by_minus = (
            by_plus + load(kept, state) * first,
            by_minus + load(kept, state) * second,
        )
        metric = first * plus + second * minus
        store(new, state, metric)
        total = total + metric
    return total, by_plus, by_minus


@kernel
def _run(rows: Any, forward: bool, begin: int, end: int, now: Array, work: Array) -> None:
    samples, table, whole, factored, priors, out, alpha = rows
    weights, new, one = table if factored else work, work[len(table) :], splat(1)
    for done in range(begin, end):
        t = done if forward else len(samples) - 1 - done
        (plus, minus), kept = weights_of(load(priors, t)), alpha[t * len(now) :]
        seen_plus = seen_minus = one
        if factored:
            seen_plus, seen_minus = bit_weights(load(samples, t))
            plus, minus = plus * seen_plus, minus * seen_minus
            lift = splat(TOP) / larger(plus, minus)
            plus, minus = larger(plus * lift, splat(1 / TOP)), larger(minus * lift, splat(1 / TOP))
        else:
            _branch_weights(load(samples, t), table, work)
        if forward:
            total = _forward(now, weights, plus, minus, kept, new)
        else:
            total, by_plus, by_minus = _backward(now, weights, plus, minus, kept, new)
            lift = splat(TOP) / larger(by_plus, by_minus)
            store(out, t, odds_from(by_plus * lift * seen_plus, by_minus * lift * seen_minus))
        if t < len(samples) - 1:
            for state in range(len(now)):
                store(now, state, scaled(load(new, state), total))
        else:
            for state in range(len(now)):
                moved = scaled(load(new, state), total)
                store(now, state, if_greater(load(whole, 0), splat(0), moved, load(now, state)))


@kernel
def equalise(
    channel: Any, windows: int, priors: Array, out: Array, alpha: Array, marks: Array, work: Array
) -> None:
    """`channel` is (samples, table, whole, factored). The first two, and the odds, go by group."""
    samples, table, whole, factored = channel
    length, now = samples.shape[1], marks[-1]
    for recursion in range(2 * len(samples)):
        group, forward = recursion // 2, recursion % 2 == 0
        rows = samples[group], table[group], whole, factored, priors[group], out[group], alpha
        met = False
        for attempt in range(_MOST_TURNS * windows):
            for lane in range(LANES):
                neighbour = lane & -windows | (lane + (-1 if forward else 1)) & windows - 1
                for state in range(len(now)):
                    now[state, lane] = marks[-2, state, neighbour] if attempt else TOP
            begin = 0
            while begin < length and not met:
                end = min(begin + STRIDE, length)
                _run(rows, forward, begin, end, now, work)
                met, begin = mark(now, marks[begin // STRIDE], attempt > 0), end
            if met:
                break
