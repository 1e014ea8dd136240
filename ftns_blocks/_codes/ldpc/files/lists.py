"""Layouts that list the ones and give no size: a line for each check, or a line for each one."""

from typing import Any

import numpy as np

from ..graphs import check_size, from_edges
from .alist import from_lists
from .rows import Ambiguous, Row, offer


def read_lists(rows: list[Row]) -> Any:
    """A sparse matrix with a row for each line. Indices start at 0, or at 1 with zeros to pad."""
    lists = [row.values for row in rows]
    first = 0 if any(_counts_from_zero(members) for members in lists) else 1
    if first:
        lists = [[index for index in members if index] for members in lists]
    for row, members in zip(rows, lists, strict=True):
        if min(members, default=0) < 0 or len(set(members)) < len(members):
            raise row.fault("a list of indices holds none twice, and none that is negative")
    width = max(max(members, default=0) for members in lists) + 1 - first
    check_size(width, sum(map(len, lists)))
    return from_lists(lists, width, first)


def _counts_from_zero(members: list[int]) -> bool:
    """Whether a 0 stands before another index, where it cannot be padding."""
    return 0 in members and any(members[members.index(0) :])


def check_surely_row_lists(rows: list[Row], matrix: Any) -> None:
    """Any table of distinct numbers reads as lists, so they must also look like a code's checks."""
    count, width = matrix.shape
    if not matrix.sum(axis=0).all():
        raise ValueError("some columns would be in no check")
    lists = [np.trim_zeros(np.array(row.values), "b") for row in rows]
    doubts = {
        "they are not in ascending order": any((np.diff(indices) < 0).any() for indices in lists),
        "some have a blank cell": any(None in row.cells[: len(row.values)] for row in rows),
        "there are as many lines as indices, or more": count >= width,
        "the first line may give the size": rows[0].values == [count - 1, width],
        "each line may begin with its own number": all(
            row.values[0] - number == rows[0].values[0] for number, row in enumerate(rows)
        ),
        "each line may begin with its length": all(
            len(indices) and indices[0] == len(indices) - 1 for indices in lists
        ),
    }
    for doubt, holds in doubts.items():
        if holds:
            raise Ambiguous(
                f"its lines may be lists of indices, but {doubt}. {offer('row-lists')} "
                f"{offer('column-lists')} Either takes every number as an index. If they are "
                "shifts, it needs the lifting"
            )


def read_triplets(rows: list[Row]) -> Any:
    """Row, column and perhaps the value, counted from 1 or from 0.

    As in MATLAB's spconvert, a value of 0 only sets the size. So does a first line of the rows, the
    columns and the number of lines that follow.
    """
    for row in rows:
        if len(row.values) != len(rows[0].values) or len(row.values) not in (2, 3):
            raise row.fault("each line must hold a row, a column and perhaps the value 1")
    entries = np.array([[*row.values, 1][:3] for row in rows])
    size = None
    if entries[0, 2] == len(rows) - 1 > 1:
        size, entries, rows = entries[0, :2], entries[1:], rows[1:]
    is_wrong = (entries < 0).any(axis=1) | (entries[:, 2] > 1)
    if is_wrong.any():
        raise rows[int(is_wrong.argmax())].fault("an index is negative, or the value is not 0 or 1")
    places = entries[:, :2] - min(1, entries[:, :2].min())
    needed = places.max(axis=0) + 1
    if size is not None and (needed > size).any():
        raise ValueError(f"some entries lie outside the size on its first line, {size.tolist()}")
    height, width = (needed if size is None else size).tolist()
    check_size(max(height, width), len(entries))
    ones = places[entries[:, 2] == 1]
    matrix = from_edges(ones[:, 0], ones[:, 1], (height, width))
    if matrix.nnz < len(ones):
        raise ValueError("it lists an entry twice")
    return matrix


def check_surely_triplets(rows: list[Row], matrix: Any) -> None:
    """Refuse a list of entries that may be transposed, or incomplete."""
    if len(rows[0].values) != 3:
        raise ValueError("two numbers on each line may be anything")
    if matrix.shape[0] >= matrix.shape[1]:
        raise Ambiguous(
            "it lists entries, but with as many rows as columns or more, so a line may give the "
            'column first. If it gives the row first, give layout="triplets". If not, swap the two'
        )
    if not (matrix.sum(axis=0).all() and matrix.sum(axis=1).all()):
        raise Ambiguous(
            "it lists entries, but none in some rows or columns, so lines may be missing. If it is "
            'complete, give layout="triplets"'
        )
