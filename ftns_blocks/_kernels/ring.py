"""The trellis equaliser: BCJR for binary symbols s, given r = u * s + white noise.

The convolution with the taps u is cyclic, so a block is a ring with no known first state. As in
`bcjr`, each lane is a window of a block. It runs again from its neighbour's result until nothing
changes, and a block's last window is the neighbour of its first. Where `whole` is 0, a lane is one
step shorter than the others.

A branch is numbered by its last symbols, with the newest in the lowest bit and 1 for -1. Its weight
has one of two forms:

`factored`: `table` holds the part that no sample changes. `samples` holds the odds of the rest,
which depends only on the newest symbol. That takes no exp, but leaves the range of float32 at a
high SNR.

Otherwise the weight is 2^-(sample - table)^2, where `table` holds u * s, and both are scaled.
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
    """Write each branch's likelihood for one sample.

    They are relative to that of the best branch, so that a sample far from every level does not
    underflow them all.
    """
    best = splat(-math.inf)
    for branch in range(len(levels)):
        distance = sample - load(levels, branch)
        metric = splat(0) - distance * distance
        store(out, branch, metric)
        best = larger(best, metric)
    for branch in range(len(levels)):
        power = load(out, branch) - best
        store(out, branch, exp2(larger(power, splat(-2 * _SPAN)) + splat(_SPAN)))


@inline
def _step_weights(channel: Any, t: int) -> Any:
    """The weights of the newest symbol's being +1 and -1 at step `t`.

    The first two hold its prior and, in the factored form, the sample's evidence. The last two hold
    that evidence alone, which is a part of the extrinsic output.
    """
    samples, _, _, factored, priors = channel
    plus, minus = weights_of(load(priors, t))
    if not factored:
        return plus, minus, splat(1), splat(1)
    seen_plus, seen_minus = bit_weights(load(samples, t))
    plus, minus = plus * seen_plus, minus * seen_minus
    lift, floor = splat(TOP) / larger(plus, minus), splat(1 / TOP)
    return larger(plus * lift, floor), larger(minus * lift, floor), seen_plus, seen_minus


@inline
def _forward(
    old: Array, total: Any, weights: Array, bit: Any, saved_alpha: Array, new: Array
) -> Any:
    """One step of the forward recursion, from the metrics `old` to `new`. It returns their sum.

    `weights` are the branches', and `bit` the newest symbol's. The old metrics are saved for the
    backward recursion, unless `saved_alpha` is empty.
    """
    half, new_total = len(old) // 2, splat(0)
    for state in range(half):
        low, high = scaled(load(old, state), total), scaled(load(old, state + half), total)
        if len(saved_alpha):
            store(saved_alpha, state, low)
            store(saved_alpha, state + half, high)
        for newest in range(2):
            branch = 2 * state + newest
            metric = low * load(weights, branch) + high * load(weights, branch + 2 * half)
            store(new, branch, metric * bit[newest])
            new_total = new_total + metric * bit[newest]
    return new_total


@inline
def _backward(
    old: Array, total: Any, weights: Array, bit: Any, saved_alpha: Array, new: Array
) -> Any:
    """One step of the backward recursion, from the metrics `old` to `new`.

    It returns their sum, and the weights of all paths through +1 and through -1. Those two leave
    out the weight of the `bit` itself, and so are extrinsic.
    """
    half, new_total, by_plus, by_minus = len(old) // 2, splat(0), splat(0), splat(0)
    for pair in range(half):
        plus, minus = scaled(load(old, 2 * pair), total), scaled(load(old, 2 * pair + 1), total)
        for state in (pair, pair + half):
            first, second = load(weights, 2 * state) * plus, load(weights, 2 * state + 1) * minus
            by_plus, by_minus = (
                by_plus + load(saved_alpha, state) * first,
                by_minus + load(saved_alpha, state) * second,
            )
            metric = first * bit[0] + second * bit[1]
            store(new, state, metric)
            new_total = new_total + metric
    return new_total, by_plus, by_minus


@kernel
def _run(channel: Any, stride: int, now: Array, alpha: Array, out: Array, work: Array) -> None:
    """Run the STRIDE steps of stride number `stride`, from the state metrics `now`.

    If `out` is empty, this is the forward recursion, which fills `alpha` unless that is empty too.
    Otherwise it is the backward one, which reads `alpha` and writes extrinsic odds to `out`.
    """
    (samples, table, whole, factored, _), states = channel, len(now)
    begin, end = stride * STRIDE, min((stride + 1) * STRIDE, len(samples))
    old, new, total = now, work[:states], splat(0)
    for state in range(states):
        total = total + load(now, state)
    for done in range(end - begin):
        t = end - 1 - done if len(out) else begin + done
        (plus, minus, seen_plus, seen_minus), before = _step_weights(channel, t), total
        kept, weights = alpha[(t - begin) * states :], table
        if not factored:  # A backward run finds them where the forward one has just left them.
            weights = work[states + (t - begin) * len(table) * (len(alpha) > 0) :]
            if not len(out):
                _branch_weights(load(samples, t), table, weights)
        if len(out):
            total, by_plus, by_minus = _backward(old, total, weights, (plus, minus), kept, new)
            lift = splat(TOP) / larger(by_plus, by_minus)
            store(out, t, odds_from(by_plus * lift * seen_plus, by_minus * lift * seen_minus))
        else:
            total = _forward(old, total, weights, (plus, minus), kept, new)
        if t == len(samples) - 1:
            moves = load(whole, 0)
            total = if_greater(moves, splat(0), total, before)
            for state in range(states):
                store(new, state, if_greater(moves, splat(0), load(new, state), load(old, state)))
        old, new = new, old
    for state in range(states):
        store(now, state, scaled(load(old, state), total))


@inline
def _copy(source: Array, target: Array) -> None:
    """Copy the metrics of all states."""
    for state in range(len(source)):
        store(target, state, load(source, state))


@kernel
def equalise(
    channel: Any, windows: int, priors: Array, out: Array, alpha: Array, marks: Array, work: Array
) -> None:
    """The BCJR algorithm on every block: fill `out` with extrinsic odds, given the `priors`.

    `channel` is (samples, table, whole, factored), as described above. The first two and the odds
    have a leading axis for each group of LANES windows.

    `marks` is (2, strides + 2, states, LANES), for the metrics between strides in each direction.
    Keeping the forward metrics of every step would flush the cache. So the backward recursion
    computes those of one stride again, in `alpha`.
    """
    samples, table, whole, factored = channel
    strides, now, recomputed, nothing = marks.shape[1] - 2, marks[0, -1], marks[1, -1], alpha[:0]
    for recursion in range(2 * len(samples)):
        group, back = recursion // 2, recursion % 2
        rows, saved_metrics = (
            (samples[group], table[group], whole, factored, priors[group]),
            marks[back],
        )
        met = False
        for attempt in range(_MOST_TURNS * windows):
            for lane in range(LANES):
                neighbour = lane & -windows | (lane + 2 * back - 1) & windows - 1
                for state in range(len(now)):
                    now[state, lane] = saved_metrics[strides, state, neighbour] if attempt else TOP
            _copy(now, saved_metrics[0])
            for done in range(strides):
                if back:
                    _copy(marks[0, strides - 1 - done], recomputed)
                    _run(rows, strides - 1 - done, recomputed, alpha, nothing, work)
                    _run(rows, strides - 1 - done, now, alpha, out[group], work)
                else:
                    _run(rows, done, now, nothing, nothing, work)
                met = mark(now, saved_metrics[done + 1], attempt > 0)
                if met:
                    break
            if met:
                break
