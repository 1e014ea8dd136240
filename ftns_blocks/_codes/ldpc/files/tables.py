"""Layouts that are a rectangle of numbers: the whole matrix, a base matrix, and a qc file."""

from collections import Counter

import numpy as np

from ...._types import Array
from ..graphs import check_size, lifted
from .rows import MARKED_EMPTY, Ambiguous, Matrix, Row, offer

_BLANK = np.iinfo(np.int32).min  # A cell with nothing in it.
_FEWEST_LABELS = 3  # Two entries count upwards by chance too often to be taken for labels.


def rectangle(rows: list[Row], width: int | None = None) -> Array:
    """The rows as an array, in which a blank cell is MARKED_EMPTY.

    A blank column at an edge, or between every two others, is a stray separator, and is dropped.
    """
    if len({len(row.cells) for row in rows}) > 1:
        rows = _without_stray_separators(rows)
    widths = Counter(len(row.cells) for row in rows)
    usual = width if len(widths) > 1 and width else widths.most_common(1)[0][0]
    for row in rows:
        if len(row.cells) != usual:
            raise row.fault(f"it has {len(row.cells)} entries, where {usual} are expected")
    table = np.empty((len(rows), usual), np.int32)
    for line, row in zip(table, rows, strict=True):
        line[:] = [_BLANK if cell is None else cell for cell in row.cells]
    is_spacer = (table == _BLANK).all(axis=0)
    filled = np.flatnonzero(~is_spacer)
    if len(set(np.diff(filled))) > 1:
        column = filled[:-1][np.diff(filled) > 1][0] + 2
        raise ValueError(f"its column {column} is blank. Delete it, or fill it in")
    table = table[:, filled]
    if (table == _BLANK).any() and is_spacer.any():
        raise ValueError(
            "blank cells mark empty blocks, so a column of them may be blocks or a stray "
            "separator. Delete that column, or write -1 for each empty block"
        )
    _check_one_marker(table, rows)
    if width not in (None, table.shape[1]):
        raise rows[0].fault(f"it has {table.shape[1]} entries, where {width} are expected")
    return np.where(table == _BLANK, MARKED_EMPTY, table)


def _check_one_marker(table: Array, rows: list[Row]) -> None:
    """Beside another sign of an empty block, a blank or NaN is a value that was lost."""
    for marker, words in ((_BLANK, "is blank"), (MARKED_EMPTY, "holds a dash or NaN")):
        is_marked = table == marker
        if is_marked.any() and (table[~is_marked] < 0).any():
            row = rows[int(is_marked.any(axis=1).argmax())]
            raise row.fault(f"a cell {words}, though the file marks its empty blocks otherwise")


def _without_stray_separators(rows: list[Row]) -> list[Row]:
    """Rows of unequal length, without their blanks, if those can only be careless separators."""
    has_blank_inside = any(None in row.cells[:-1] for row in rows)
    if has_blank_inside and not any(value < 0 for row in rows for value in row.values):
        return rows
    goes_on = [row.cells[-1] is None for row in rows]
    if len(rows) > 2 and any(goes_on[:-1]) and not any(goes_on[1::2]) and all(goes_on[::2]):
        raise rows[0].fault(
            "every other line ends in a separator, so the rows may be wrapped. Put each row on one "
            "line, or in brackets"
        )
    return [row._replace(cells=list(row.values)) for row in rows]


def whole_matrix(table: Array) -> Matrix:
    """From 0 and 1, or from 1 and blanks."""
    if (table == 0).any() and (table < 0).any():
        raise ValueError("a whole matrix has no empty blocks, so it cannot hold these")
    if table.max() > 1:
        raise ValueError(f"a whole matrix holds only 0 and 1, but this one holds {table.max()}")
    return Matrix(table == 1, "table")


def base_matrix(table: Array, lifting: int | None, *, zero_is_empty: bool = False) -> Matrix:
    """The matrix that a table of shifts lifts to."""
    if lifting is None:
        raise ValueError("a base matrix of shifts needs the lifting: the size of its blocks")
    # Taking 1 from every shift only reorders the checks, so they may count from 0 or from 1.
    base = table - 1 if zero_is_empty else table
    layout = "zero-is-empty" if zero_is_empty else "shifts"
    return Matrix(lifted(base, lifting), layout, None, base, lifting)


def check_surely_shifts(table: Array) -> None:
    """Refuse a table that could be something else than shifts, with negative empty blocks."""
    if len(table) >= table.shape[1]:
        raise ValueError(
            f"it has {len(table)} rows but only {table.shape[1]} columns, and a base matrix has "
            "more columns than rows. Is it transposed, or a list of entries?"
        )
    check_unlabelled(table)
    markers = np.unique(table[table < 0]).tolist()
    if not markers:
        raise Ambiguous(
            "no entry marks an empty block, so it can be read in several ways. If every entry is a "
            f'shift, give layout="shifts". {offer("zero-is-empty")} If it is a protograph, whose '
            "entries count edges, lift it first, and give its shifts"
        )
    if len(markers) > 1:
        raise Ambiguous(
            f"it holds both {markers[0]} and {markers[-1]}, which may be empty blocks or shifts to "
            'the left. If each negative entry is an empty block, give layout="shifts". Otherwise, '
            "add the lifting to those that are shifts"
        )
    if (table[table >= 0] == 1).all():
        raise Ambiguous(
            "every block that is not empty holds 1, so it may be a protograph, which must be "
            'lifted first. If those are shifts, give layout="shifts"'
        )
    is_dash = table[:, :-1] < 0
    if markers == [MARKED_EMPTY] and is_dash.any() and (table[:, 1:][is_dash] == 1).all():
        raise Ambiguous(
            'each empty block is followed by 1, as if -1 were written "- 1". If it is right as it '
            'is, give layout="shifts"'
        )


def check_unlabelled(table: Array) -> None:
    """A row or column that counts 0, 1, 2 or 1, 2, 3 may hold labels, and not entries."""
    start = int(table[0, 0] < 0)  # With labels on both sides, the corner is empty.
    suspects = {"first row": table[0, start:], "first column": table[start:, 0]}
    if len(table) > _FEWEST_LABELS:  # Labels are rare elsewhere, so that takes more evidence.
        suspects |= {f"column {number}": cells for number, cells in enumerate(table.T[1:], 2)}
    for place, entries in suspects.items():
        counts_up = entries[0] in (0, 1) and (np.diff(entries) == 1).all()
        if counts_up and len(entries) >= _FEWEST_LABELS:
            raise Ambiguous(
                f"its {place} counts from {entries[0]} to {entries[-1]}, so it may be labels or "
                'shifts. If they are labels, delete them. If they are shifts, give layout="shifts"'
            )


def read_qc(rows: list[Row]) -> Matrix:
    """The block columns, the block rows and the lifting; the shifts; and perhaps flags."""
    if len(rows[0].values) != 3 or min(rows[0].values) < 1:
        raise rows[0].fault(
            "a qc file begins with three positive numbers: block columns, block rows and lifting"
        )
    columns, block_rows, lifting = rows[0].values
    table = rectangle(rows[1:], columns)
    if len(table) < block_rows:
        raise rows[-1].fault(
            f"the file ends here, after {len(table)} of its {block_rows} block rows"
        )
    if len(table) > block_rows + 1 or not np.isin(table[block_rows:], (0, 1)).all():
        cause = f"only one line of flags, 0 or 1, may follow the {block_rows} block rows"
        raise rows[block_rows + 1].fault(cause)
    check_size(columns * lifting, 0)
    sent = np.repeat(table[-1] == 1, lifting) if len(table) > block_rows else None
    return Matrix(lifted(table[:block_rows], lifting), "qc", sent, table[:block_rows], lifting)
