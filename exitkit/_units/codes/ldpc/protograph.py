"""An LDPC code as far as its base graph tells."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ftns_blocks import LdpcCode
from ftns_blocks._internal import Array, base_graph_of

MOST_EDGES = 2000
"""A larger base graph is too slow to analyse. The largest of the standards has about 800."""

KNOWN = -1
"""In place of the times that a bit is sent, for a filler bit, which the decoder knows."""


@dataclass(frozen=True, eq=False)
class Protograph:
    """`edges[i, j]` counts the edges between a check of type i and a variable of type j.

    Rate matching may treat the bits of one type in different ways. So the other fields describe
    groups of bits, in the order of their `types`.
    """

    edges: Array
    types: Array
    times_sent: Array
    shares: Array
    """Each group's share of its type's bits."""

    data: Array
    """Each group's share of all the data bits."""

    @classmethod
    def of_edges(cls, edges: Array, sent: Array) -> Self:
        """For a code that is not lifted yet. Its encoder favours high degrees for the data."""
        rows, columns = edges.shape
        data = np.zeros(columns)
        data[np.argsort(-edges.sum(axis=0), kind="stable")[: columns - rows]] = 1 / (columns - rows)
        return cls(edges, np.arange(columns), sent.astype(int), np.ones(columns), data)

    @classmethod
    def of_code(cls, code: LdpcCode) -> Self | None:
        """None if the code has no base graph, or too large a one."""
        graph = base_graph_of(code)
        if graph is None or np.count_nonzero(graph.edges) > MOST_EDGES:
            return None
        has_column = graph.columns >= 0
        times_sent = np.where(has_column, code.sent[graph.columns] + graph.repeats, 0)
        times_sent[graph.is_known_zero] = KNOWN
        types = np.arange(len(graph.columns)).repeat(graph.lifting)
        span = times_sent.max() - KNOWN + 1
        groups, group_of, counts = np.unique(
            types * span + times_sent.ravel() - KNOWN, return_inverse=True, return_counts=True
        )
        data = np.bincount(group_of, np.isin(graph.columns, code.data_columns).ravel())
        edges = graph.edges[graph.edges.any(axis=1)]
        shares = counts / graph.lifting
        return cls(edges, groups // span, groups % span + KNOWN, shares, data / data.sum())

    def without_parallel_edges(self) -> "Protograph":
        """A small lifting of it, which has the same threshold, and entries of only 0 and 1."""
        size = int(self.edges.max())
        shifts = (np.arange(size) - np.arange(size)[:, None]) % size
        blocks = shifts[None, :, None, :] < self.edges[:, None, :, None]
        types = (self.types[:, None] * size + np.arange(size)).ravel()
        order = np.argsort(types, kind="stable")
        return Protograph(
            blocks.reshape(len(self.edges) * size, -1).astype(int),
            types[order],
            self.times_sent.repeat(size)[order],
            self.shares.repeat(size)[order],
            self.data.repeat(size)[order] / size,
        )
