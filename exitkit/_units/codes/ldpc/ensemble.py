"""An LDPC code as far as its degrees tell."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ftns_blocks import LdpcCode
from ftns_blocks._internal import Array

_RARE = 1e-3  # So small a share of edges at degree 1 is the end of a staircase, and does no harm.
_MOST_SKEW = 0.3  # By how much a random graph's variance may differ from the binomial one.
_SLIGHT_SHARE = 0.05  # A degree with fewer of the edges says little about the structure.


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Classes of variable nodes, with their shares of the nodes and of the data, and the checks."""

    degrees: Array
    sent: Array
    nodes: Array
    data: Array
    check_degrees: Array
    check_edges: Array
    structured: bool = False
    """Whether its edges are not placed at random."""

    @classmethod
    def of_degrees(cls, variables: Mapping[int, float], checks: Mapping[int, float]) -> Self:
        """From shares of the edges. The data are the nodes of the highest degrees."""
        (degrees, edges), (check_degrees, check_edges) = (
            np.transpose(sorted(side.items(), reverse=True)) for side in (variables, checks)
        )
        nodes = edges / degrees
        rate = 1 - (check_edges / check_degrees).sum() / nodes.sum()
        nodes = nodes / nodes.sum()
        data = np.diff(np.minimum(nodes.cumsum(), rate), prepend=0) / rate
        return cls(degrees, np.ones(len(degrees)), nodes, data, check_degrees, check_edges)

    @classmethod
    def of_matrix(cls, code: LdpcCode) -> Self:
        """The degrees of a given code. Its unsent columns form classes of their own."""
        columns = np.bincount(code.matrix.indices, minlength=len(code.sent))
        classes, class_of_column, counts = np.unique(
            2 * columns + code.sent, return_inverse=True, return_counts=True
        )
        data = np.bincount(class_of_column[code.data_columns], minlength=len(classes))
        rows = np.diff(code.matrix.indptr)
        check_degrees, checks = np.unique(rows[rows > 0], return_counts=True)
        return cls(
            classes // 2,
            classes % 2,
            counts / counts.sum(),
            data / data.sum(),
            check_degrees,
            checks * check_degrees / code.matrix.nnz,
            not code.sent.all() or _is_structured(code, columns),
        )

    @property
    def edges(self) -> Array:
        """Each class's share of the edges."""
        return np.asarray(self.nodes * self.degrees / (self.nodes @ self.degrees))

    def growth(self, bhattacharyya: float) -> float:
        """The factor by which a round multiplies the last few errors. Stable is below 1."""
        if self.edges[self.degrees == 1].sum() > _RARE:
            return np.inf
        passing = np.where(self.sent, bhattacharyya, 1) * (self.degrees == 2)
        return float(self.edges @ passing * (self.check_edges @ (self.check_degrees - 1)))


def _is_structured(code: LdpcCode, degrees: Array) -> bool:
    """In a random graph, a check's count of variables of one degree is binomial."""
    rows = np.diff(code.matrix.indptr)
    for degree in np.unique(degrees):
        share = degree * np.mean(degrees == degree) / degrees.mean()
        if _SLIGHT_SHARE < share < 1 - _SLIGHT_SHARE:
            excess = code.matrix @ (degrees == degree).astype(float) - share * rows
            skew = (excess @ excess) / (rows.sum() * share * (1 - share)) - 1
            if abs(skew) > _MOST_SKEW + 4 / np.sqrt(len(rows)):
                return True
    return False
