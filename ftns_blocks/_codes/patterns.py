"""Small sets of bits on which a decoder tends to fail. They set a code's error floor."""

from typing import NamedTuple

import numpy as np

from .._types import Array

NO_BIT = -1


class Patterns(NamedTuple):
    """Each row of `bits` lists one set in ascending order, after as many `NO_BIT` as fill the row.

    `unsatisfied` counts the checks that fail if just these bits are wrong. A codeword has none.
    """

    bits: Array
    unsatisfied: Array

    @property
    def sizes(self) -> Array:
        return np.asarray((self.bits != NO_BIT).sum(axis=1))

    def only(self, rows: Array) -> "Patterns":
        return Patterns(self.bits[rows], self.unsatisfied[rows])

    def distinct(self) -> tuple["Patterns", Array]:
        """Each set once, and how often it occurred."""
        whole_rows = np.ascontiguousarray(self.bits).view(f"V{self.bits[:1].nbytes or 1}")
        _, firsts, counts = np.unique(whole_rows, return_index=True, return_counts=True)
        return self.only(firsts), counts
