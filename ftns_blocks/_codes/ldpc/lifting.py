"""A parity-check matrix from a protograph, by random permutations that avoid short cycles.

Each edge of the protograph becomes `lifting` edges, which join the copies of its variable to those
of its check in a random order. Two of these edges can exchange their checks without changing the
protograph. That is done wherever it removes a short cycle and makes no shorter one.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._kernels.jit import plain
from ..._types import Array
from .graphs import MAX_DEGREE, check_size, from_edges

# A cycle's length is counted in variables here: 1 is a double edge, 2 a 4-cycle, 3 a 6-cycle. A
# goal is the longest cycle to remove, and the longest light one, whose variables all have degree 2.
# A light cycle is a codeword, so those are removed up to a far greater length.
_LONGEST_LIGHT_CYCLE = 16
_MOST_EDGES_WITHOUT_6_CYCLES = 1 << 17  # A larger graph has no more of them, but is slow to search.
_MOST_STEPS = 300_000_000  # For one goal: a few seconds. A dense graph keeps some of its cycles.
_TRIES, _PASSES = 30, 6
_ANY_CYCLE, _LIGHT_CYCLE = 1000, 100  # Less its length, these rank a cycle's harm.


def checked_protograph(base: ArrayLike) -> Array:
    """A protograph as an array of whole numbers. One that cannot make a code is refused."""
    try:
        edges = np.asarray(base, float)
    except (TypeError, ValueError):
        raise ValueError("a protograph's rows must be numbers, and equally many in each") from None
    if edges.ndim != 2 or not edges.size or not ((edges >= 0) & (edges == edges.round())).all():
        raise ValueError(
            "a protograph is a table of whole numbers from 0 up, each of which counts edges"
        )
    rows, columns = edges.shape
    if rows >= columns:
        raise ValueError(
            f"a protograph with {rows} checks on {columns} variables has no data bits, so its "
            "rate is 0. It needs more columns than rows"
        )
    if max(edges.sum(axis=0).max(), edges.sum(axis=1).max()) > MAX_DEGREE:
        raise ValueError(f"a protograph's nodes may have up to {MAX_DEGREE} edges")
    if len(idle := np.flatnonzero(edges.sum(axis=0) == 0)):
        raise ValueError(f"column {idle[0] + 1} of the protograph has no edge")
    if len(idle := np.flatnonzero(edges.sum(axis=1) < 2)):
        raise ValueError(f"row {idle[0] + 1} of the protograph has fewer than two edges")
    return edges.astype(int)


def check_lifting(edges: Array, lifting: int) -> None:
    """Refuse a lifting that is too large, or too small to separate the parallel edges."""
    if lifting < (least := 2 * int(edges.max())):
        raise ValueError(f"this protograph needs a lifting of at least {least}, not {lifting}")
    check_size(edges.shape[1] * lifting, int(edges.sum()) * lifting)


def randomly_lifted(edges: Array, lifting: int, rng: np.random.Generator) -> Any:
    """The sparse matrix, in which block (i, j) is a sum of `edges[i, j]` permutation matrices."""
    check_lifting(edges, lifting)
    column_degrees, row_degrees = edges.sum(axis=0), edges.sum(axis=1)
    column_starts, row_starts = (
        np.append(0, np.cumsum(degrees.repeat(lifting)))
        for degrees in (column_degrees, row_degrees)
    )
    column_of, row_of = (
        np.arange(len(starts) - 1).repeat(np.diff(starts)) for starts in (column_starts, row_starts)
    )
    # Edge e leaves its column for the socket `places[e]` of a check. `copies[b]` lists the edges
    # that are copies of the protograph's edge b, which is `origins[e]`.
    places, origins = np.empty((2, len(column_of)), np.int64)
    copies = np.empty((edges.sum(), lifting), np.int64)
    used_of_column, used_of_row = np.zeros_like(column_degrees), np.zeros_like(row_degrees)
    for number, (row, column) in enumerate(np.argwhere(edges).repeat(edges[edges > 0], axis=0)):
        copies[number] = column_starts[column * lifting :][:lifting] + used_of_column[column]
        sockets = row_starts[row * lifting :][:lifting] + used_of_row[row]
        places[copies[number]], origins[copies[number]] = rng.permutation(sockets), number
        used_of_column[column] += 1
        used_of_row[row] += 1
    # The search follows these tables at random, so it is only as quick as they fit the cache.
    ends = row_of[places], column_of[np.argsort(places)]
    graph = tuple(table.astype(np.int32) for table in (column_starts, column_of, row_starts, *ends))
    longest = 3 if len(places) <= _MOST_EDGES_WITHOUT_6_CYCLES else 2
    for goal in ((1, 0), (2, 0), (longest, _LONGEST_LIGHT_CYCLE)):  # The worst cycles come first.
        _remove_cycles(graph, places, copies, origins, goal, rng.integers(lifting, size=1 << 16))
    matrix = from_edges(row_of[places], column_of, (len(row_starts) - 1, len(column_starts) - 1))
    if matrix.nnz < len(places):
        raise ValueError(f"a lifting of {lifting} is too small: some edges stay double")
    return matrix


@plain
def _remove_cycles(
    graph: Any, places: Array, copies: Array, origins: Array, goal: tuple[int, int], draws: Array
) -> None:
    """Give each edge on a cycle other checks to try, until it and its partner are better off.

    `graph` holds each column's first edge, each edge's column, each check's first socket, each
    edge's check, and each socket's column.
    """
    checks = len(graph[2]) - 1
    # The search's scratch space: a mark for each check, a queue of checks, and its steps so far.
    search = np.zeros(checks, np.int32), np.empty(checks, np.int32), np.zeros(1, np.int64)
    suspects: Array = np.arange(len(places))
    drawn = 0
    for _ in range(_PASSES):
        next_suspects = [0]
        for edge in suspects:
            if search[2][0] > _MOST_STEPS:
                return
            tries, harm = 0, _harm(graph, search, edge, goal)
            while harm and tries < _TRIES:
                other = copies[origins[edge], draws[drawn % len(draws)]]
                _swap(graph, places, edge, other)
                after = _harm(graph, search, edge, goal)
                if after < harm and _harm(graph, search, other, goal) < harm:
                    harm = after
                    next_suspects.append(other)
                else:
                    _swap(graph, places, edge, other)
                tries, drawn = tries + 1, drawn + 1
            if harm:
                next_suspects.append(edge)
        suspects = np.array(next_suspects)


@plain
def _swap(graph: Any, places: Array, a: int, b: int) -> None:
    """Exchange the check sockets of two edges."""
    _, column_of, _, check_of, column_at = graph
    places[a], places[b] = places[b], places[a]
    check_of[a], check_of[b] = check_of[b], check_of[a]
    column_at[places[a]], column_at[places[b]] = column_of[a], column_of[b]


@plain
def _harm(graph: Any, search: Any, edge: int, goal: tuple[int, int]) -> int:
    """A rank of the worst cycle through an edge: higher for a shorter one, and 0 for none."""
    column_starts, column = graph[0], graph[1][edge]
    length = _shortest_cycle(graph, search, edge, goal[0], len(graph[1]))
    if length:
        return _ANY_CYCLE - length
    if goal[1] and column_starts[column + 1] - column_starts[column] == 2:
        length = _shortest_cycle(graph, search, edge, goal[1], 2)
    return _LIGHT_CYCLE - length if length else 0


@plain
def _shortest_cycle(graph: Any, search: Any, edge: int, longest: int, most_degree: int) -> int:
    """The variables on the shortest cycle through an edge, or 0 if there are more than `longest`.

    It searches breadth first, from the edge's check to any other check of its variable. It passes
    only through variables of at most `most_degree`.
    """
    (column_starts, column_of, row_starts, check_of, column_at), (marks, queue, steps) = (
        graph,
        search,
    )
    steps[0] += 2  # The count of steps never repeats, so it also serves as this search's marks.
    is_target, is_seen = steps[0], steps[0] - 1
    column, start = column_of[edge], check_of[edge]
    for other in range(column_starts[column], column_starts[column + 1]):
        if other != edge:
            marks[check_of[other]] = is_target
    if marks[start] == is_target:
        return 1
    marks[start], queue[0], done, queued = is_seen, start, 0, 1
    for length in range(2, longest + 1):
        level, done = queue[done:queued], queued
        for check in level:
            for socket in range(row_starts[check], row_starts[check + 1]):
                variable = column_at[socket]
                first, end = column_starts[variable], column_starts[variable + 1]
                steps[0] += 1
                if variable == column or end - first > most_degree:
                    continue
                steps[0] += end - first
                for onward in range(first, end):
                    reached = check_of[onward]
                    if marks[reached] == is_target:
                        return length
                    if marks[reached] != is_seen:
                        marks[reached], queue[queued], queued = is_seen, reached, queued + 1
    return 0
