"""MacKay's alist: sizes, largest weights, each column's and row's weight, and then their lists."""

from typing import Any

import numpy as np

from ..graphs import MAX_COLUMNS, check_size, from_edges
from .rows import Row


def read_alist(rows: list[Row]) -> Any:
    """The sparse matrix, with as many columns as the file's first number says."""
    if len(rows[0].values) != 2:
        raise rows[0].fault("an alist begins with two numbers: its columns and its rows")
    column_count, row_count = rows[0].values
    if not (0 < column_count <= MAX_COLUMNS and 0 < row_count <= MAX_COLUMNS):
        raise rows[0].fault(f"the numbers of columns and of rows must be from 1 to {MAX_COLUMNS}")
    if len(rows[1].values) != 2:
        raise rows[1].fault("an alist has the largest column and row weights here: two numbers")
    reader = _Reader(rows)
    column_weights = reader.weights(column_count, "column")
    row_weights = reader.weights(row_count, "row")
    check_size(column_count, sum(column_weights))
    by_column = reader.lists(column_weights, "column", "row", row_count)
    by_row = reader.lists(row_weights, "row", "column", column_count)
    reader.check_end(row_count)
    matrix = from_lists([row.values for row in by_row], column_count)
    differing = (matrix != from_lists([row.values for row in by_column], row_count).T).tocoo()
    if differing.nnz:
        row, column = int(differing.row[0]), int(differing.col[0])
        raise by_row[row].fault(
            f"row {row + 1} and column {column + 1} (line {by_column[column].line}) disagree on "
            "whether they meet"
        )
    return matrix


def from_lists(lists: list[list[int]], width: int, first: int = 1) -> Any:
    """A sparse matrix with a row for each list of columns, which are numbered from `first`."""
    owners = np.repeat(np.arange(len(lists)), [len(members) for members in lists])
    columns = np.fromiter((member for members in lists for member in members), int, len(owners))
    return from_edges(owners, columns - first, (len(lists), width))


class _Reader:
    """Takes an alist's rows in order, from the third on."""

    def __init__(self, rows: list[Row]) -> None:
        self._rows, self._next = rows, 2

    def weights(self, count: int, node: str) -> list[int]:
        """The next `count` weights, which may run over several lines."""
        first = row = self._take(f"the weights of the {node}s")
        weights, line_length = first.values, len(first.values)
        while len(weights) < count and len(row.values) == line_length:  # They may be wrapped.
            row = self._take(f"the last of the {count} weights of the {node}s")
            weights += row.values
        if len(weights) != count or min(weights) < 0:
            raise first.fault(f"it should give {count} weights of {node}s, none negative")
        return weights

    def lists(self, weights: list[int], node: str, member: str, highest: int) -> list[Row]:
        """Each node's members, without the zeros that pad them."""
        lists = []
        for number, weight in enumerate(weights, 1):
            # A node without members has a line of zeros if the file is padded, and else no line.
            is_padding = self._next < len(self._rows) and not any(self._rows[self._next].values)
            row = self._take(f"{node} {number}") if weight or is_padding else Row(0, [])
            members = [value for value in row.values if value]
            if len(members) != weight:
                cause = f"{node} {number} has weight {weight}, but lists {len(members)} {member}s"
                raise row.fault(cause)
            if beyond := [value for value in members if not 0 < value <= highest]:
                raise row.fault(f"there is no {member} {beyond[0]}: they run from 1 to {highest}")
            if len(set(members)) < len(members):
                raise row.fault(f"{node} {number} lists a {member} twice")
            lists.append(Row(row.line, list(members)))
        return lists

    def check_end(self, row_count: int) -> None:
        """Refuse a file that goes on after its last list."""
        if self._next < len(self._rows):
            cause = f"the {row_count} rows have ended, but the file goes on"
            raise self._rows[self._next].fault(cause)

    def _take(self, wanted: str) -> Row:
        if self._next == len(self._rows):
            raise self._rows[-1].fault(f"the file ends here, before {wanted}")
        self._next += 1
        return self._rows[self._next - 1]
