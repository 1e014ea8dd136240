"""Belief propagation on 32 lanes: 32 frames at one check, or 32 checks of one frame.

Each step of a sweep is a run of edges, from `starts[step]`. `index` holds an edge's variable: one
for all lanes if they are frames, and otherwise one for each lane. Messages are LLRs in float32.
"""

import math
from typing import Any

import numpy as np
from numpy import float32

from .._types import Array
from .jit import inline, kernel
from .odds import exp2, log_ratio
from .simd import (
    LANES,
    flipped,
    if_greater,
    larger,
    load,
    picked,
    rough_ratio,
    smaller,
    splat,
    store,
)

LARGEST_MESSAGE = 40.0
"""The largest size that is turned into odds. The product of two is still a normal float32."""

_FLOOR = float32(math.exp(-LARGEST_MESSAGE))
WORK_ROWS = 4
"""The scratch rows for each edge of a check."""


@inline
def _sum_product(work: Array, degree: int) -> None:
    """The sum-product rule: for each edge of a check, the size of the LLR that it sends back.

    That is the log ratio of the probabilities that the other edges hold an even or an odd number of
    wrong decisions. One pass gathers those over the edges before each edge, and a second pass over
    the edges after it. Each edge has WORK_ROWS rows of `work`: its input, its output, and two for
    the first pass.
    """
    even, odd = splat(1), splat(_FLOOR)
    for k in range(degree):
        odds = exp2(smaller(_size(work, k), splat(LARGEST_MESSAGE)) * splat(-1 / math.log(2)))
        store(work, WORK_ROWS * k + 1, odds)
        store(work, WORK_ROWS * k + 2, even)
        store(work, WORK_ROWS * k + 3, odd)
        even, odd = _joined(even, odd, odds, k)
    even, odd = splat(1), splat(0)
    for k in range(degree - 1, -1, -1):
        odds = load(work, WORK_ROWS * k + 1)
        before_even, before_odd = load(work, WORK_ROWS * k + 2), load(work, WORK_ROWS * k + 3)
        size = log_ratio(
            before_even * even + before_odd * odd, before_even * odd + before_odd * even
        )
        store(work, WORK_ROWS * k + 1, size)
        even, odd = _joined(even, odd, odds, k)


@inline
def _joined(even: Any, odd: Any, odds: Any, count: int) -> tuple[Any, Any]:
    """The weights of an even and an odd number of errors, with one more bit taken in.

    Each bit may double them, so they are scaled back after every 32 bits.
    """
    even, odd = even + odds * odd, odd + odds * even
    if count & 31 == 31:
        scale = rough_ratio(splat(1), even)
        even, odd = even * scale, odd * scale
    return even, odd


@inline
def _size(work: Array, edge: int) -> Any:
    """|LLR| of one of a check's inputs."""
    given = load(work, WORK_ROWS * edge)
    return flipped(given, given)


@inline
def _two_least(work: Array, degree: int, largest: float) -> tuple[Any, Any]:
    """The two smallest sizes among a check's inputs, neither above `largest`."""
    least = second = splat(largest)
    for k in range(degree):
        size = _size(work, k)
        least, second = smaller(least, size), smaller(second, larger(least, size))
    return least, second


@inline
def _min_sum(work: Array, degree: int, largest: float, scale: float) -> None:
    """The min-sum rule: each edge is sent `scale` times the least size of the other inputs."""
    least, second = _two_least(work, degree, largest)
    for k in range(degree):
        size = if_greater(_size(work, k), least, least, second)
        store(work, WORK_ROWS * k + 1, size * splat(scale))


@inline
def _extend(work: Array, degree: int, largest: float) -> None:
    """Where all other inputs exceed LARGEST_MESSAGE, add what the least of them exceeds it by."""
    least, second = _two_least(work, degree, largest)
    for k in range(degree):
        excess = if_greater(_size(work, k), least, least, second) - splat(LARGEST_MESSAGE)
        store(work, WORK_ROWS * k + 1, load(work, WORK_ROWS * k + 1) + larger(excess, splat(0)))


@inline
def _fetch(totals: Array, index: Array, edge: int) -> Any:
    """The a-posteriori LLR of an edge's variable, in each lane."""
    return load(totals, index[edge, 0]) if index.shape[1] == 1 else picked(totals, index, edge)


@inline
def _sweep(
    totals: Array, target: Array, graph: Any, messages: Array, rule: Any, live: Any, work: Array
) -> None:
    """One iteration: update every check from the variables' `totals`.

    The changes of the checks' messages are added to `target`. That is `totals` itself for layered
    decoding, and a copy for flooding. Lanes that are not `live` have decoded, and keep their
    messages.
    """
    (starts, index), (exact, largest, scale) = graph, rule
    for step in range(len(starts) - 1):
        first, degree = starts[step], starts[step + 1] - starts[step]
        parity = splat(1)
        for k in range(degree):
            given = _fetch(totals, index, first + k) - load(messages, first + k)
            parity = flipped(parity, given)
            store(work, WORK_ROWS * k, given)
        if exact:
            _sum_product(work, degree)
            if largest > LARGEST_MESSAGE:
                _extend(work, degree, largest)
        else:
            _min_sum(work, degree, largest, scale)
        for k in range(degree):
            old = load(messages, first + k)
            new = flipped(flipped(load(work, WORK_ROWS * k + 1), parity), load(work, WORK_ROWS * k))
            new = if_greater(live, splat(0), new, old)
            if index.shape[1] == 1:
                store(target, index[first + k, 0], load(target, index[first + k, 0]) + (new - old))
            else:
                store(work, WORK_ROWS * k, new - old)
            store(messages, first + k, new)  # This comes last, as in `_min_sum_sweep`.
        for k in range(degree if index.shape[1] > 1 else 0):
            for lane in range(LANES):
                target[index[first + k, lane]] += work[WORK_ROWS * k, lane]


@kernel
def _min_sum_sweep(
    totals: Array, target: Array, graph: Any, messages: Array, rule: Any, live: Array
) -> None:
    """`_sweep` for min-sum with a frame in each lane. `live` has the lanes' flags in its first row.

    Stores take longer than arithmetic. So it keeps no inputs, but works each one out a second time.
    """
    (starts, index), (_, largest, scale), is_live = graph, rule, load(live, 0)
    for check in range(len(starts) - 1):
        parity = splat(1)
        least = second = splat(largest)
        for edge in range(starts[check], starts[check + 1]):
            given = load(totals, index[np.uintp(edge), 0]) - load(messages, edge)
            size, parity = flipped(given, given), flipped(parity, given)
            least, second = smaller(least, size), smaller(second, larger(least, size))
        to_others = flipped(least * splat(scale), parity)
        to_least = flipped(second * splat(scale), parity)
        for edge in range(starts[check], starts[check + 1]):
            variable, old = index[np.uintp(edge), 0], load(messages, edge)
            given = load(totals, variable) - old
            new = flipped(if_greater(flipped(given, given), least, to_others, to_least), given)
            new = if_greater(is_live, splat(0), new, old)
            # In the other order, LLVM makes a masked store of the message, which is slow on AMD.
            store(target, variable, load(target, variable) + (new - old))
            store(messages, edge, new)


@inline
def _unsatisfied(totals: Array, graph: Any, live: Any, work: Array) -> tuple[Any, int]:
    """The `live` lanes whose decisions still fail a check, and how many those are."""
    (starts, index), worst, failing = graph, splat(1), 0
    store(work, 2, live)
    for step in range(len(starts) - 1):
        parity = splat(1)
        for edge in range(starts[step], starts[step + 1]):
            parity = flipped(parity, _fetch(totals, index, edge))
        worst = smaller(worst, parity)
        if step & 15 == 0 or step == len(starts) - 2:
            store(work, 1, if_greater(worst, splat(0), splat(0), live))
            failing, open_lanes = 0, 0
            for lane in range(LANES):
                failing += work[1, lane] > 0
                open_lanes += work[2, lane] > 0
            if failing == open_lanes or (failing and index.shape[1] > 1):
                return live, open_lanes
    return load(work, 1), failing


@kernel
def propagate(
    channel: Array,
    extrinsic: Array,
    messages: Array,
    graph: Any,
    rounds: int,
    modes: Any,
    totals: Array,
    work: Array,
) -> int:
    """Up to `rounds` iterations, and at least one, on flat arrays. It returns how many it ran.

    `modes` is (sum-product and not min-sum, layered, the largest LLR of the channel, that of a
    check, min-sum's scale). `totals` is scratch space of two rows, each as long as `channel` and
    one cell more, which is the variable of edges that only pad.
    """
    (exact, layered, largest_input, largest_message, scale), size = modes, channel.size
    rule = exact, largest_message, scale
    now, later = totals[0], totals[1]
    for i in range(size):
        now[i] = min(max(channel[i], -largest_input), largest_input) + extrinsic[i]
    now[size], live, iterations = np.finfo(float32).max / 2, splat(1), 0
    while iterations < rounds:
        for i in range(0 if layered else size + 1):
            later[i] = now[i]
        target = now if layered else later
        if exact or graph[1].shape[1] > 1:
            _sweep(now, target, graph, messages, rule, live, work)
        else:
            store(work, 0, live)
            _min_sum_sweep(now, target, graph, messages, rule, work)
        now, later = (now, later) if layered else (later, now)
        iterations += 1
        live, failing = _unsatisfied(now, graph, live, work) if iterations < rounds else (live, 0)
        if not failing:
            break
    for i in range(size):
        extrinsic[i] = now[i] - min(max(channel[i], -largest_input), largest_input)
    return iterations
