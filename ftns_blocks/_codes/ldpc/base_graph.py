"""The base graph of a code whose matrix is made of blocks."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._types import Array

KNOWN_ZERO, LEFT_OUT = -1, -2
"""Marks for the bits of a block that have no column in the matrix."""


@dataclass(frozen=True, eq=False)
class BaseGraph:
    """A small graph, of which the code's graph is `lifting` copies with their edges permuted.

    `edges[i, j]` counts the edges between a check of type i and a variable of type j.
    `columns[j, k]` is the matrix's column for copy k of variable j. In its place, KNOWN_ZERO marks
    a filler bit, and LEFT_OUT a parity bit that is neither sent nor needed. `repeats` has the same
    shape, and says how many more times than once each bit is sent.
    """

    edges: Array
    columns: Array
    repeats: Array

    @classmethod
    def of_blocks(cls, edges: Array, lifting: int) -> Self:
        """For a matrix that has each variable's copies side by side, and all of them."""
        columns = np.arange(edges.shape[1] * lifting).reshape(-1, lifting)
        return cls(edges.astype(int), columns, np.zeros_like(columns))

    @property
    def is_known_zero(self) -> Array:
        return np.asarray(self.columns == KNOWN_ZERO)

    @property
    def lifting(self) -> int:
        return int(self.columns.shape[1])
