"""A list of shifts, in the layout of 5G NR's tables (3GPP TS 38.212, section 5.3.2).

Each line is one block that is not empty: its row, its column, and its shift in each set of lifting
sizes. The row may be left out where it is that of the line before. Rows and columns count from 0.
"""

import numpy as np

from ...._types import Array
from ..graphs import lifted
from .rows import Ambiguous, Matrix, Row

_SET_FACTORS = (2, 3, 5, 7, 9, 11, 13, 15)
_LARGEST_LIFTING = 384
_MOST_BLOCKS = 1000  # Along each side. The standard's graphs have up to 68.

LIFTING_SETS = {
    factor << doublings: number
    for number, factor in enumerate(_SET_FACTORS)
    for doublings in range(8)
    if factor << doublings <= _LARGEST_LIFTING
}
"""The set of each of the standard's lifting sizes."""


def has_heading_of_sets(rows: list[Row]) -> bool:
    """Whether the first row numbers the sets 0, 1, ..., above an entry with a shift for each."""
    sets = rows[0].values
    return sets == list(range(len(sets))) and len(sets) == len(rows[1].values) - 2


def shifts_by_set(rows: list[Row]) -> Array:
    """The base matrix of each set: (sets, block rows, block columns), with -1 for empty blocks."""
    rows = rows[1:] if has_heading_of_sets(rows) else rows
    sets = len(rows[0].values) - 2
    if sets < 1:
        raise rows[0].fault("the first entry needs its row, its column and at least one shift")
    entries: dict[tuple[int, int], list[int]] = {}
    place = -1, -1
    for row in rows:
        values = row.values
        if len(values) - sets not in (1, 2) or min(values) < 0:
            raise row.fault(
                f"it must hold a row, a column and {sets} shifts, none of them negative"
            )
        before, place = (
            place,
            (values[0] if len(values) == sets + 2 else place[0], values[-sets - 1]),
        )
        if place <= before or max(place) >= _MOST_BLOCKS:
            raise row.fault(f"row {place[0]}, column {place[1]} is out of order or out of range")
        entries[place] = values[-sets:]
    block_rows, block_columns = np.transpose(list(entries))
    shifts = np.full((sets, block_rows.max() + 1, block_columns.max() + 1), -1)
    shifts[:, block_rows, block_columns] = np.transpose(list(entries.values()))
    return shifts


def read_shift_list(rows: list[Row], lifting: int | None, *, is_sure: bool) -> Matrix:
    """The whole matrix for one lifting size.

    Of the standard's eight sets, the size picks its own. Of any other number of sets, the first is
    taken, but only if the layout `is_sure`, because the user has named it.
    """
    shifts = shifts_by_set(rows)
    if lifting is None:
        raise ValueError("it is a list of shifts, so it needs the lifting: the size of its blocks")
    if len(shifts) == len(_SET_FACTORS):
        if lifting not in LIFTING_SETS:
            nearest = min(LIFTING_SETS, key=lambda size: abs(size - lifting))
            raise ValueError(f"5G NR has no lifting of {lifting}. The nearest is {nearest}")
        base = shifts[LIFTING_SETS[lifting]]
    elif len(shifts) == 1 or is_sure:
        base = shifts[0]
    else:
        raise Ambiguous(
            f"it lists {len(shifts)} sets of shifts, and not the eight of 5G NR, so the lifting "
            'does not say which is meant. For the first, give layout="shift-list"'
        )
    base = np.where(base < 0, -1, base % lifting)
    return Matrix(lifted(base, lifting), "shift-list", None, base, lifting)
