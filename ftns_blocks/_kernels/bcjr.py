"""Exact BCJR on lanes that are frames, or the consecutive windows that a frame is cut into.

A window does not know its boundary metrics at first, so it starts from a flat guess. It then runs
again from its neighbour's result, until the new metrics meet those of the run before. That takes
some tens of steps in most cases, and as many whole passes as there are windows when the code
forgets nothing. Unlike a fixed warm-up it never changes the answer, and unlike transfer matrices
it is linear in the number of states.
"""

from numpy import float32

from .._types import Array
from .jit import inline, kernel
from .odds import CERTAIN
from .outputs import run_outputs
from .simd import LANES, load, splat, store
from .steps import TOP, run_accumulator, run_trellis

STRIDE = 32
"""Steps between two marks, at which a rerun looks whether it has met the run before."""

_TOLERANCE = float32(4e-6)  # Relative; a few roundings.


@inline
def _start(now: Array, ends: Array, forward: bool, windows: int, pinned: bool, again: bool) -> None:
    """Set the state metrics with which each window begins its recursion.

    On a first attempt all states are equally likely. `again` takes the last metrics of the
    neighbouring window instead. A window at the frame's edge has no neighbour: it starts in state 0
    if it is `pinned`.
    """
    edge, move = (0, 1) if forward else (windows - 1, -1)
    for state in range(len(now)):
        for lane in range(LANES):
            if lane & (windows - 1) == edge:
                now[state, lane] = TOP * CERTAIN if pinned and state else TOP
            else:
                now[state, lane] = ends[state, lane - move] if again else TOP


@inline
def mark(now: Array, saved: Array, compare: bool) -> bool:
    """Normalise the state metrics, and save them as a checkpoint of this run.

    With `compare`, it returns whether the run before had saved the same metrics here. If so, the
    rest of this run would only repeat that one.
    """
    total = splat(0)
    for state in range(len(now)):
        total = total + load(now, state)
    scale, met = splat(TOP) / total, compare
    for state in range(len(now)):
        store(now, state, load(now, state) * scale)
        for lane in range(LANES if met else 0):
            met &= abs(now[state, lane] - saved[state, lane]) <= _TOLERANCE * saved[state, lane]
        store(saved, state, load(now, state))
    return met


@kernel
def decode(
    incoming: Array,
    outgoing: Array,
    links: Array,
    patterns: Array,
    accumulator: bool,
    windows: int,
    terminated: bool,
    exact: bool,
    alpha: Array,
    marks: Array,
    work: Array,
) -> None:
    """The BCJR algorithm: turn a lane buffer of a-priori odds into one of extrinsic odds.

    Both buffers are (input and parity bits, groups of lanes, steps, LANES). `links` and `patterns`
    are the tables of a `Trellis`. Each frame is cut into `windows`. The last three arguments are
    scratch space: `alpha` and `work` as in `steps`, and `marks` is (strides + 1, states, LANES).
    """
    length, now = incoming.shape[2], marks[-1]
    for recursion in range(2 * incoming.shape[1]):
        group, forward = recursion // 2, recursion % 2 == 0
        rows = incoming[0, group], incoming[1, group], outgoing[0, group], outgoing[1, group], alpha
        met = False
        for attempt in range(windows):
            _start(now, marks[-2], forward, windows, forward or terminated, attempt > 0)
            begin = 0
            while begin < length and not met:
                end = min(begin + STRIDE, length)
                if accumulator:
                    run_accumulator(rows, forward, exact, begin, end, now)
                elif len(incoming) == 2:
                    run_trellis(rows, forward, exact, begin, end, now, links[recursion % 2], work)
                else:
                    whole = incoming, outgoing, group, alpha
                    tables = links[recursion % 2], patterns
                    run_outputs(whole, forward, exact, begin, end, now, tables, work)
                met, begin = mark(now, marks[begin // STRIDE], attempt > 0), end
            if met:
                break
