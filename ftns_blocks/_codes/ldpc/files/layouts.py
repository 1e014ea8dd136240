"""Which layout some rows of numbers have. Each is tried, and exactly one must fit."""

import numpy as np

from ..encoding import Encoder
from . import lists, tables
from .alist import read_alist
from .rows import DESCRIPTIONS, Ambiguous, Layout, Matrix, Row, offer
from .shift_list import has_heading_of_sets, read_shift_list

_WITH_A_SIZE: tuple[Layout, ...] = ("alist", "qc")
_WITHOUT_LIFTING: tuple[Layout, ...] = ("table", "row-lists", "triplets")
_SURELY_REDUNDANT = 0.4
"""An alist with more rows than columns is read as written if its code has at least this rate."""


def read_as(layout: Layout, rows: list[Row], lifting: int | None) -> Matrix:
    """The matrix, given its layout."""
    match layout:
        case "alist":
            return Matrix(read_alist(rows), layout)
        case "alist-rows-first":
            return Matrix(read_alist(rows).T.tocsr(), layout)
        case "qc":
            return tables.read_qc(rows)
        case "table":
            return tables.whole_matrix(tables.rectangle(rows))
        case "row-lists":
            return Matrix(lists.read_lists(rows), layout)
        case "column-lists":
            return Matrix(lists.read_lists(rows).T.tocsr(), layout)
        case "shift-list":
            return read_shift_list(rows, lifting, is_sure=True)
        case "triplets":
            return Matrix(lists.read_triplets(rows), layout)
    zero_is_empty = layout == "zero-is-empty"
    return tables.base_matrix(tables.rectangle(rows), lifting, zero_is_empty=zero_is_empty)


def recognise(rows: list[Row], lifting: int | None) -> Matrix:
    """The matrix, if it can be read in only one way."""
    if has_heading_of_sets(rows) and rows[0].cells[0] is None:  # No other layout begins so.
        return read_shift_list(rows, lifting, is_sure=False)
    fitting: list[Matrix] = []
    doubts: list[Ambiguous] = []
    faults: dict[Layout, ValueError] = {}
    for layout in (*_WITH_A_SIZE, *(_WITHOUT_LIFTING if lifting is None else ("shifts",))):
        try:
            fitting.append(_read_if_sure(layout, rows, lifting))
        except Ambiguous as doubt:
            doubts.append(doubt)
        except ValueError as fault:
            faults[layout] = fault
    if len(fitting) > 1:
        first, second = (matrix.layout for matrix in fitting[:2])
        raise Ambiguous(
            f'it may be {DESCRIPTIONS[first]} or {DESCRIPTIONS[second]}. Give layout="{first}" or '
            f'layout="{second}"'
        )
    if fitting:
        return fitting[0]
    raise doubts[0] if doubts else _likeliest_fault(rows, faults)


def _read_if_sure(layout: Layout, rows: list[Row], lifting: int | None) -> Matrix:
    """The matrix in this layout, unless the rows could as well mean another matrix."""
    if layout == "shifts":  # Before the lifting, which may be too large for a wrong reading.
        tables.check_surely_shifts(tables.rectangle(rows))
    matrix = read_as(layout, rows, lifting)
    if layout == "alist":
        return _oriented(matrix)
    if layout == "row-lists":
        lists.check_surely_row_lists(rows, matrix.checks)
    if layout == "triplets":
        lists.check_surely_triplets(rows, matrix.checks)
    gaps = [row for row in rows[1:] if row.after_gap]
    if layout not in _WITH_A_SIZE and 0 < len(gaps) < len(rows) - 1:
        raise Ambiguous(
            f"line {gaps[0].line}: after a gap, more rows begin here, so the file may hold two "
            f'matrices. Keep one of them or, if all the rows are one, give layout="{layout}"'
        )
    return matrix


def _oriented(alist: Matrix) -> Matrix:
    """An alist with more rows than columns has redundant checks, or else lists its rows first."""
    rows, columns = alist.checks.shape
    if rows <= columns:
        return alist
    transposed = alist.checks.T.tocsr()
    rank = rows - len(Encoder(transposed).data_columns)
    if rank == columns:  # As written, it would have no data bits.
        return Matrix(transposed, "alist-rows-first")
    if columns - rank >= _SURELY_REDUNDANT * columns:
        return alist
    raise Ambiguous(
        f'it has more rows than columns. As written, with layout="alist", it is a code with N = '
        f'{columns} and K = {columns - rank}. With layout="alist-rows-first", N = {rows} and K = '
        f"{rows - rank}. Give one of the two"
    )


def _likeliest_fault(rows: list[Row], faults: dict[Layout, ValueError]) -> ValueError:
    """That of the layout which the file most resembles."""
    first, second = (len(row.values) for row in rows[:2])
    widths = {len(row.values) for row in rows}
    if first == 2 and len(widths) > 1 and None not in rows[0].cells[:2]:
        return faults["alist"]
    if first == 3 and second != 3 and min(rows[0].values) > 0 and None not in rows[0].cells[:3]:
        return faults["qc"]
    if "shifts" in faults:
        return faults["shifts"]
    if widths == {3} and sum(row.values[2] == 1 for row in rows) > 0.8 * len(rows) > 3:
        return faults["triplets"]
    try:
        table = tables.rectangle(rows)
    except ValueError as fault:
        is_ragged = len(widths) > 2 or len(rows) == len(widths)
        if is_ragged and min(min(row.values) for row in rows) >= 0:
            return ValueError(
                f"{fault}. Nor is it a list of columns for each check: {faults['row-lists']}"
            )
        return fault
    if np.isin(table[1:, 1:], (0, 1)).all():
        return ValueError(
            f"{faults['table']}. If its first row or column holds labels, delete them"
        )
    if len(table) >= table.shape[1] > 2:
        return ValueError(
            "it is a table with more rows than columns, and in no layout that is known"
        )
    if widths == {2}:
        return ValueError(f"it has two numbers on each line. {offer('triplets')}")
    return ValueError(
        "it holds more than 0 and 1. If it is a base matrix of shifts, it needs the lifting: the "
        "size of its blocks. A protograph, whose entries count edges, must be lifted first"
    )
