"""Rows of numbers, as a file of any layout gives them, and the matrix that is made of them."""

from typing import Any, Literal, NamedTuple

from ...._types import Array

Layout = Literal[
    "alist",
    "alist-rows-first",
    "qc",
    "shifts",
    "zero-is-empty",
    "table",
    "row-lists",
    "column-lists",
    "triplets",
    "shift-list",
]

DESCRIPTIONS: dict[str, str] = {
    "alist": "an alist",
    "alist-rows-first": "an alist that lists its rows first",
    "qc": "a qc file",
    "shifts": "a base matrix of shifts",
    "zero-is-empty": "a base matrix in which 0 is an empty block",
    "table": "a whole matrix of 0 and 1",
    "row-lists": "a list of columns for each check",
    "column-lists": "a list of checks for each column",
    "triplets": "a list of the ones, each as row and column",
    "shift-list": "a list of shifts, as 5G NR gives them",
    "sparse": "a sparse matrix",
}

MARKED_EMPTY = -(10**9)
"""What a dash, NaN or a blank cell is read as: a negative number that no file may hold."""


class Row(NamedTuple):
    """One row of a file. A cell is None if nothing stands in it."""

    line: int
    cells: list[int | None]
    after_gap: bool = False
    """Whether a blank line or a comment stands between it and the row before."""

    @property
    def values(self) -> list[int]:
        """The numbers in the row, without its empty cells."""
        return [cell for cell in self.cells if cell is not None]

    def fault(self, cause: str) -> ValueError:
        """An error that names this row's line in the file."""
        return ValueError(f"line {self.line}: {cause}")


class Matrix(NamedTuple):
    """A parity-check matrix, and how it was read. `base` is there if it was made of blocks."""

    checks: Any
    layout: str
    sent: Array | None = None
    base: Array | None = None
    lifting: int | None = None

    @property
    def layout_in_words(self) -> str:
        return DESCRIPTIONS[self.layout]


class Ambiguous(ValueError):
    """The file fits a layout, but could as well mean something else."""


def offer(layout: Layout) -> str:
    """The words with which a message offers one reading of a file."""
    return f'For {DESCRIPTIONS[layout]}, give layout="{layout}".'
