"""Protograph EXIT analysis (Liva and Chiani, 2007): one number for each entry of the base matrix.

That number is the variance of the Gaussian LLRs that a type of check sends to a type of variable.
A variable adds the variances of its inputs. A check adds their *reciprocal* variances, where the
reciprocal of v is the variance that holds the information which v lacks: J(r) = 1 - J(v).
"""

from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtr

from ftns_blocks._internal import Array, kernel

from ...._information.gaussian import j, j_inverse
from ...._information.variances import information, variance_of
from ..settling import SettlingTransfer
from .protograph import KNOWN, Protograph

_CERTAIN = 14.0**2  # LLRs of this variance lack 5e-12 bit, which a float64 can still tell from 0.
# The tables are evenly spaced in the fourth root of the variance, to be fine where that is tiny.
_CELLS = 4000
_CELLS_PER_ROOT = _CELLS / _CERTAIN**0.25
_SETTLED = 1e-7  # A change of variance that counts as none.
_MOST_SPLIT_EDGES = 1000
_ROUNDING = 1e-9  # A ring of degree-2 variables has a growth of just 1, which must count as stable.


class ProtographTransfer(SettlingTransfer):
    """Its state, `kept`, has a variance for each entry of the base matrix that is not 0.

    A layered decoder updates the checks in the order of their degrees, and so does this model.
    """

    has_stability_condition = True

    def __init__(self, graph: Protograph, rounds: int, *, layered: bool) -> None:
        super().__init__(rounds)
        self._graph, self._layered = graph, layered
        edges = graph.edges[np.argsort(graph.edges.sum(axis=1), kind="stable")]
        rows, columns = np.nonzero(edges)
        counts = edges[rows, columns].astype(float)
        self._entries = np.searchsorted(rows, np.arange(len(edges) + 1)), columns, counts
        first_groups = np.searchsorted(graph.types, np.arange(edges.shape[1] + 1))
        self._groups = first_groups, graph.times_sent.astype(float), graph.shares
        self._to_groups = counts[:, None] * (columns[:, None] == graph.types)
        sent = graph.shares * np.maximum(graph.times_sent, 0)
        self._sent_shares = sent / sent.sum()
        self.cold_state = np.zeros(len(columns))

    def iterate(self, prior: Any, kept: Any, rounds: int) -> tuple[Any, Any]:
        shape = np.broadcast_shapes(np.shape(prior), np.shape(kept)[:-1])
        channel = np.broadcast_to(variance_of(prior), (*shape, 1))
        state = np.broadcast_to(kept, (*shape, len(self.cold_state))).copy()
        _iterate(
            channel.flatten(),
            state.reshape(channel.size, -1),
            (self._entries, self._groups, _tables()),
            rounds,
            self._layered,
            np.empty((3, max(len(self.cold_state), self._graph.edges.shape[1]))),
        )
        # A bit that is sent several times also learns from its other copies.
        from_copies = channel * np.maximum(self._graph.times_sent - 1, 0)
        return information(state @ self._to_groups + from_copies) @ self._sent_shares, state

    def ber(self, prior: Any, kept: Any) -> Any:
        from_channel = variance_of(prior) * np.maximum(self._graph.times_sent, 0)
        return ndtr(-np.sqrt(from_channel + kept @ self._to_groups) / 2) @ self._graph.data

    def error_growth(self, prior: float) -> float:
        """The spectral radius of the paths along variables of degree 2, as the last errors take.

        A check with a variable of degree 1 never becomes certain. It only hands that variable's
        channel on, so it counts as a further channel of its other variables, and not as an edge.
        """
        graph, degrees = self._graph, self._graph.edges.sum(axis=0)
        is_known = graph.times_sent == KNOWN
        channel = np.where(is_known, _CERTAIN, graph.times_sent * variance_of(prior))
        lack = np.bincount(graph.types, graph.shares * (1 - information(channel)))
        of_leaves = graph.edges[:, degrees == 1] @ variance_of(lack[degrees == 1])[:, 0]
        has_leaf = graph.edges[:, degrees == 1].any(axis=1)
        handed_on = variance_of(1 - information(of_leaves[has_leaf]))[:, 0] @ graph.edges[has_leaf]
        core = graph.edges[~has_leaf]
        core_degrees = core.sum(axis=0)
        is_open = np.bincount(graph.types, ~is_known) > 0
        if (is_open & (core_degrees < 2) & (degrees != 1)).any() or not len(core):
            return np.inf
        bhattacharyya = np.bincount(graph.types, graph.shares * np.exp(-channel / 8))
        passing = (bhattacharyya * np.exp(-handed_on / 8))[core_degrees == 2]
        paths = _paths_of_degree_2(core[:, core_degrees == 2]) * passing.repeat(2)
        return float(np.abs(np.linalg.eigvals(paths)).max(initial=0)) * (1 - _ROUNDING)


@lru_cache(maxsize=16)
def protograph_transfer(graph: Protograph, rounds: int, order: str) -> ProtographTransfer:
    """The model of a decoder that runs so many `rounds` in each activation.

    With parallel edges, a layered decoder passes news on within one type of check. The model does
    so too, once that type is split into several.
    """
    layered = order == "layered"
    if layered and graph.edges.max() * graph.edges.sum() <= _MOST_SPLIT_EDGES:
        graph = graph.without_parallel_edges()
    return ProtographTransfer(graph, rounds, layered=layered)


def _paths_of_degree_2(edges: Array) -> Array:
    """Whether a path that leaves a variable by edge a can enter the next variable by edge b's twin.

    Variable v has the edges 2 v and 2 v + 1, and a path that enters by one leaves by the other.
    """
    checks = np.argwhere(edges.T)[:, 1].repeat(edges.T[edges.T > 0])
    share_a_check = (checks[:, None] == checks) & ~np.eye(len(checks), dtype=bool)
    return np.asarray(share_a_check[:, np.arange(len(checks)) ^ 1], float)


@cache
def _tables() -> tuple[Array, Array]:
    """For each cell's variance: its reciprocal variance, and the information that it lacks."""
    lack = 1 - j((np.arange(_CELLS + 2) / _CELLS_PER_ROOT) ** 2)
    return np.minimum(j_inverse(lack) ** 2, _CERTAIN), lack


@kernel
def _look_up(table: Array, variance: float) -> float:
    """One of the tables at this variance, by linear interpolation."""
    place = np.sqrt(np.sqrt(min(max(variance, 0.0), _CERTAIN))) * _CELLS_PER_ROOT
    cell = int(place)
    return float(table[cell] + (place - cell) * (table[cell + 1] - table[cell]))


@kernel
def _reciprocal_of_type(model: Any, variable: int, channel: float, from_checks: float) -> float:
    """The reciprocal variance of what a type of variable tells a check.

    If its bits fall into several groups, the information that they lack is averaged first.
    """
    _, (first_groups, times_sent, shares), (reciprocals, lacks) = model
    first, end = first_groups[variable], first_groups[variable + 1]
    if end == first + 1 and times_sent[first] != KNOWN:
        return _look_up(reciprocals, times_sent[first] * channel + from_checks)
    lack = 0.0
    for group in range(first, end):
        if times_sent[group] != KNOWN:
            lack += shares[group] * _look_up(lacks, times_sent[group] * channel + from_checks)
    low, high = 0, _CELLS  # Bisect for the cell that lacks as much.
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if lacks[middle] > lack else (low, middle)
    along = min(max((lacks[low] - lack) / (lacks[low] - lacks[high]), 0.0), 1.0)
    return float(reciprocals[low] + along * (reciprocals[high] - reciprocals[low]))


@kernel
def _iterate(
    channels: Array, states: Array, model: Any, rounds: int, layered: bool, work: Array
) -> None:
    """Up to so many `rounds` on each of the `states`, in place, at its channel's variance.

    `model` is (entries, groups, tables). Row i of the base matrix has the entries from `starts[i]`
    on, each with its column and its count of edges.
    """
    (starts, columns, counts), _, (reciprocals, _) = model
    totals, seen, incoming = work[0], work[1], work[2]
    for number in range(len(states)):
        state = states[number]
        totals[:] = 0
        for entry in range(len(state)):
            totals[columns[entry]] += counts[entry] * state[entry]
        for _ in range(rounds):
            for column in range(len(totals)):
                seen[column] = totals[column]
            source, largest_change = totals if layered else seen, 0.0
            for row in range(len(starts) - 1):
                at_check = 0.0
                for entry in range(starts[row], starts[row + 1]):
                    from_others = source[columns[entry]] - state[entry]
                    incoming[entry] = _reciprocal_of_type(
                        model, columns[entry], channels[number], from_others
                    )
                    at_check += counts[entry] * incoming[entry]
                for entry in range(starts[row], starts[row + 1]):
                    change = _look_up(reciprocals, at_check - incoming[entry]) - state[entry]
                    state[entry] += change
                    totals[columns[entry]] += counts[entry] * change
                    largest_change = max(largest_change, abs(change))
            if largest_change < _SETTLED:
                break
