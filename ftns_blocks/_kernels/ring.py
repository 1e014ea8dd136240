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
from .simd import LANES, PARTS, if_greater, larger, load, load_part, splat, store, store_part
from .steps import TOP, bit_weights, odds_from, scaled, weights_of

_SPAN = math.log2(TOP)
_MOST_TURNS = 4  # Round a block, before what it has is taken as its boundary.


@inline
def _branch_weights(sample: Any, part: int, levels: Array, out: Array) -> None:
    """Write each branch's likelihood for one sample.

    They are relative to that of the best branch, so that a sample far from every level does not
    underflow them all.
    """
    best = splat(-math.inf)
    for branch in range(len(levels)):
        distance = sample - load_part(levels, branch, part)
        metric = splat(0) - distance * distance
        store_part(out, branch, part, metric)
        best = larger(best, metric)
    for branch in range(len(levels)):
        power = load_part(out, branch, part) - best
        store_part(out, branch, part, exp2(larger(power, splat(-2 * _SPAN)) + splat(_SPAN)))


@inline
def _step_weights(channel: Any, t: int, part: int) -> Any:
    """The weights of the newest symbol's being +1 and -1 at step `t`.

    The first two hold its prior and, in the factored form, the sample's evidence. The last two hold
    that evidence alone, which is a part of the extrinsic output.
    """
    samples, _, _, factored, priors = channel
    plus, minus = weights_of(load_part(priors, t, part))
    if not factored:
        return plus, minus, splat(1), splat(1)
    seen_plus, seen_minus = bit_weights(load_part(samples, t, part))
    plus, minus = plus * seen_plus, minus * seen_minus
    lift, floor = splat(TOP) / larger(plus, minus), splat(1 / TOP)
    return larger(plus * lift, floor), larger(minus * lift, floor), seen_plus, seen_minus


@inline
def _forward(
    old: Array, part: int, total: Any, weights: Array, bit: Any, saved_alpha: Array, new: Array
) -> Any:
    """One step of the forward recursion, from the metrics `old` to `new`. It returns their sum.

    `weights` are the branches', and `bit` the newest symbol's. The old metrics are saved for the
    backward recursion, unless `saved_alpha` is empty.
    """
    half, new_total = len(old) // 2, splat(0)
    for state in range(half):
        low, high = (
            scaled(load_part(old, state, part), total),
            scaled(load_part(old, state + half, part), total),
        )
        if len(saved_alpha):
            store_part(saved_alpha, state, part, low)
            store_part(saved_alpha, state + half, part, high)
        for newest in range(2):
            branch = 2 * state + newest
            metric = low * load_part(weights, branch, part) + high * load_part(
                weights, branch + 2 * half, part
            )
            store_part(new, branch, part, metric * bit[newest])
            new_total = new_total + metric * bit[newest]
    return new_total


@inline
def _backward(
    old: Array, part: int, total: Any, weights: Array, bit: Any, saved_alpha: Array, new: Array
) -> Any:
    """One step of the backward recursion, from the metrics `old` to `new`.

    It returns their sum, and the weights of all paths through +1 and through -1. Those two leave
    out the weight of the `bit` itself, and so are extrinsic.
    """
    half, new_total, by_plus, by_minus = len(old) // 2, splat(0), splat(0), splat(0)
    for pair in range(half):
        plus, minus = (
            scaled(load_part(old, 2 * pair, part), total),
            scaled(load_part(old, 2 * pair + 1, part), total),
        )
        for state in (pair, pair + half):
            first, second = (
                load_part(weights, 2 * state, part) * plus,
                load_part(weights, 2 * state + 1, part) * minus,
            )
            by_plus, by_minus = (
                by_plus + load_part(saved_alpha, state, part) * first,
                by_minus + load_part(saved_alpha, state, part) * second,
            )
            metric = first * bit[0] + second * bit[1]
            store_part(new, state, part, metric)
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
    old, new, totals, total = now, work[:states], work[states:], splat(0)
    for state in range(states):
        total = total + load(now, state)
    store(totals, 0, total)
    for done in range(end - begin):
        t = end - 1 - done if len(out) else begin + done
        kept, weights = alpha[(t - begin) * states :], table
        if not factored:  # A backward run finds them where the forward one has just left them.
            weights = work[states + 1 + (t - begin) * len(table) * (len(alpha) > 0) :]
        for part in range(PARTS):
            plus, minus, seen_plus, seen_minus = _step_weights(channel, t, part)
            before, bit = load_part(totals, 0, part), (plus, minus)
            if len(out):
                total, by_plus, by_minus = _backward(old, part, before, weights, bit, kept, new)
                lift = splat(TOP) / larger(by_plus, by_minus)
                odds = odds_from(by_plus * lift * seen_plus, by_minus * lift * seen_minus)
                store_part(out, t, part, odds)
                _keep_total(totals, part, total, before, t == len(samples) - 1, whole)
            else:
                if not factored:
                    _branch_weights(load_part(samples, t, part), part, table, weights)
                total = _forward(old, part, before, weights, bit, kept, new)
                _keep_total(totals, part, total, before, t == len(samples) - 1, whole)
        if t == len(samples) - 1:
            moves = load(whole, 0)
            for state in range(states):
                store(new, state, if_greater(moves, splat(0), load(new, state), load(old, state)))
        old, new = new, old
    for state in range(states):
        store(now, state, scaled(load(old, state), load(totals, 0)))


@inline
def _keep_total(totals: Array, part: int, new: Any, old: Any, is_last: bool, whole: Array) -> None:
    """Store the metrics' new sum. At the last step, a lane that is shorter keeps its old one."""
    moves = load_part(whole, 0, part) if is_last else splat(1)
    store_part(totals, 0, part, if_greater(moves, splat(0), new, old))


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
