"""BCJR steps for a code with several parity bits. See `steps`, which serves those with one.

A product of more than three weights would leave float32. So each running product is brought back
to the range of one weight, and saturates there as an LLR does.
"""

from typing import Any

from .._types import Array
from .jit import inline, kernel
from .simd import if_greater, load, splat, store
from .steps import TOP, join, odds_from, scaled, weights_of


def work_rows(states: int, labels: int, planes: int) -> int:
    """The rows of scratch space that `run_outputs` needs for a trellis of this size."""
    return states + labels * (2 + planes) + 4 * planes


@inline
def _times(a: Any, b: Any) -> Any:
    """The product of two weights, brought back to the range of one weight."""
    product, floor = a * b * splat(1 / TOP), splat(1 / TOP)
    return if_greater(product, floor, product, floor)


@inline
def _add(rows: Array, row: int, value: Any, exact: bool) -> None:
    """Add a path's weight to a row or, for max-log, keep the larger of the two."""
    store(rows, row, join(load(rows, row), value, exact))


@inline
def _advance(now: Array, links: Array, work: Array, labels: int, exact: bool) -> None:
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
def run_outputs(
    buffers: Any,
    forward: bool,
    exact: bool,
    begin: int,
    end: int,
    now: Array,
    tables: Any,
    work: Array,
) -> None:
    """Run steps `begin` to `end` of the forward or backward recursion, for several parity bits.

    `buffers` is (incoming odds, outgoing odds, the group of lanes, forward metrics). `tables` is
    the trellis's (links, patterns). A plane is the input bit or one of the parity bits. An
    extrinsic value must leave out its own plane's weight, so each label keeps the products over the
    planes before and after each plane.
    """
    (incoming, outgoing, group, alpha), (links, patterns) = buffers, tables
    planes, groups, length, _ = incoming.shape
    states, labels = len(links), len(patterns)
    paths = work[labels + states :]  # Before them lie the branches and the states.
    before = paths[labels:]  # For each label and plane, the product over the planes before it.
    weights = before[labels * planes :]
    sums = weights[2 * planes :]
    for done in range(begin, end):
        t = done if forward else length - 1 - done
        for plane in range(planes):
            zero, one = weights_of(load(incoming, (plane * groups + group) * length + t))
            store(weights, 2 * plane, zero)
            store(weights, 2 * plane + 1, one)
        for label in range(labels):
            product = splat(TOP)
            for plane in range(planes):
                store(before, label * planes + plane, product)
                product = _times(product, load(weights, 2 * plane + patterns[label, plane]))
            store(work, label, product)
        if forward:
            for state in range(states):
                store(alpha, t * states + state, load(now, state))
        else:
            for row in range(labels):
                store(paths, row, splat(0))
            for row in range(2 * planes):
                store(sums, row, splat(0))
            for state in range(states):
                reached = load(alpha, t * states + state)
                _add(paths, links[state, 1], reached * load(now, links[state, 0]), exact)
                _add(paths, links[state, 3], reached * load(now, links[state, 2]), exact)
            for label in range(labels):
                after = splat(TOP)
                for plane in range(planes - 1, -1, -1):
                    row = 2 * plane + patterns[label, plane]
                    others = _times(load(before, label * planes + plane), after)
                    _add(sums, row, load(paths, label) * others, exact)
                    after = _times(after, load(weights, row))
            for plane in range(planes):
                odds = odds_from(load(sums, 2 * plane), load(sums, 2 * plane + 1))
                store(outgoing, (plane * groups + group) * length + t, odds)
        _advance(now, links, work, labels, exact)
