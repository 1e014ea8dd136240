"""Error rates and transfer curves from other tools' files.

There is one rule: every column and row is drawn, tells curves apart, or is named as left out.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ftns_blocks._internal import Array

from ..._errors import InputError
from ..arrays import read_arrays
from ..cells import listed, not_a_number
from ..text import Source
from .counted import rates_from_counts
from .names import AXES, VALUES
from .parting import part
from .roles import (
    HIGHEST_RATIO,
    LOWEST_INFORMATION,
    Column,
    Drawn,
    Hints,
    assign,
    columns_of,
    could_be,
)
from .sheets import Sheet, text_sheets
from .variables import variable_sheets

_SUMMARY = re.compile(r"((grand |sub)?total|sum|mean|average):?", re.IGNORECASE)
_COLUMNS = {"esn0": "esn0_db", "ebn0": "ebn0_db", "ia": "i_a", "ie": "i_e"}


@dataclass(frozen=True)
class FileCurve:
    """`quantity` is "ie" or an error rate such as "ber", and `table` has exitkit's own columns."""

    quantity: str
    label: str
    table: Any


@dataclass
class Reading:
    """`account` says how the file was read. `warnings` name data that was left out."""

    curves: list[FileCurve] = field(default_factory=list)
    account: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_curves(source: Source, hints: Hints) -> Reading:
    """Every curve in a text, NumPy or MATLAB file, with an account of how it was read."""
    reading, arrays = Reading(), read_arrays(source)
    if arrays is None:
        sheets, lines = text_sheets(source)
        rest = [f"the text in {_spans(lines)}"] if lines else []
    else:
        sheets, names = variable_sheets(source, arrays)
        rest = [repr(name) for name in names]
    for sheet in sheets:
        _read_sheet(source, sheet, hints, reading, titled=len(sheets) > 1)
    if not reading.curves:
        raise InputError(_nothing_to_draw(source, sheets, hints))
    if rest:
        reading.account.append(f"Also left out: {listed(rest)}.")
    if arrays is None:
        reading.warnings += source.misread(curve.label for curve in reading.curves)
    return reading


def _read_sheet(source: Source, sheet: Sheet, hints: Hints, reading: Reading, titled: bool) -> None:
    """Add one sheet's curves, its account and its warnings to the reading."""
    columns = columns_of(sheet)
    columns += [] if hints.y else rates_from_counts(source, sheet, columns)
    drawn = assign(source, sheet, columns, hints)
    if not drawn:
        what = _spans_of(sheet.places) if sheet.ordered else listed(map(repr, sheet.names))
        reading.warnings.append(f"{source}, {what}: left out, as no values there have an axis.")
        return
    used = {
        c
        for series in drawn
        for c in (series.column, *series.axes.values(), *series.beside.values())
    }
    used |= {counts for column in used for counts in column.made_from}
    spare = [column for column in columns if column not in used and not column.made_from]
    candidates = [column for column in spare if column.role not in (*VALUES, "low", "high")]
    keys: dict[Column, None] = {}
    shown, summary = np.zeros(len(sheet.places), bool), _summary(sheet, columns)
    parted: dict[tuple[Column, bytes], dict[str, Array]] = {}
    for series in drawn:
        table, axis = _table(source, sheet, series, summary), next(iter(series.axes.values()))
        rows = np.flatnonzero(np.isfinite(axis.values) & ~np.isnan(series.column.values) & ~summary)
        shown[rows] = True
        if (axis, rows.tobytes()) not in parted:
            parted[axis, rows.tobytes()], by = part(
                axis.values[rows], rows, candidates, sheet.sections
            )
            keys |= dict.fromkeys(by)
        for group, curve_rows in parted[axis, rows.tobytes()].items():
            label = _label(
                source, sheet, series, group, sheet.sections[curve_rows[0]].title, titled
            )
            reading.curves.append(
                FileCurve(
                    series.column.role,
                    label,
                    pd.DataFrame({k: v[curve_rows] for k, v in table.items()}),
                )
            )
            if len(set(axis.values[curve_rows])) < len(curve_rows):
                cause = f"{label!r} has several values at one {AXES[axis.role]}, and all are drawn"
                reading.warnings.append(f"{source}: {cause}. To part them, give --by.")
    reading.warnings += _rows_left_out(source, sheet, drawn, shown, summary)
    _account(source, reading, drawn, list(keys), [column for column in spare if column not in keys])


def _summary(sheet: Sheet, columns: list[Column]) -> Array:
    """A last row that sums up the others."""
    is_summary = np.zeros(len(sheet.places), bool)
    is_summary[-1] = len(is_summary) > 1 and any(
        _SUMMARY.fullmatch(column.cells[-1]) and column.cells[-1] not in column.cells[:-1]
        for column in columns
    )
    return is_summary


def _table(source: Source, sheet: Sheet, drawn: Drawn, summary: Array) -> dict[str, Array]:
    """The values under exitkit's names, as plain ratios and decibels."""
    table = {}
    for role, column in (drawn.axes | {drawn.column.role: drawn.column} | drawn.beside).items():
        for row in (row for row in column.words if not summary[row] and role not in drawn.beside):
            raise not_a_number(source, sheet.places[row], column.name, column.cells[row])
        unit, values = column.meaning, column.values
        if not any(cell.endswith("%") for cell in column.cells):
            values = values * unit.scale
        with np.errstate(all="ignore"):
            values = 10**values if unit.logarithm else values
            if role in ("esn0", "ebn0") and unit.decibels is False:
                values = 10 * np.log10(values)
        lowest = LOWEST_INFORMATION if role in ("ia", "ie") else 0
        wrong = ((values > HIGHEST_RATIO) | (values < lowest)) & ~summary
        if wrong.any() and role not in ("esn0", "ebn0"):
            row = int(wrong.argmax())
            raise InputError(
                f"{source}, {sheet.places[row]}, column {column.name!r}: {values[row]:g} is not "
                "from 0 to 1. Put a unit such as % in its name, or choose columns with `--y`."
            )
        table[_COLUMNS.get(role, role)] = values
    return table


def _label(source: Source, sheet: Sheet, drawn: Drawn, group: str, title: str, titled: bool) -> str:
    """A curve's label: its title, its group and its column, as far as they tell it apart.

    A title that starts with a space is only the words above the rows, which may be any remark.
    """
    column = drawn.column
    column_label = column.name if column.meaning.qualifier else ""
    if column.name.endswith((" Y", " BER")) and sheet.names.count(column.name) == 1:
        column_label = column.meaning.qualifier  # A name above a pair of columns.
    if not sheet.named:
        column_label = f"{source.stem}, column {column_label}" if len(sheet.names) > 2 else ""
    if group.startswith("curve ") and not column_label:
        group = f"{source.stem}, {group}"
    title = title.strip() if (titled or title[:1].strip()) and title.strip() not in group else ""
    return ", ".join(filter(None, (title, group, column_label))) or source.stem


def _rows_left_out(
    source: Source, sheet: Sheet, drawn: list[Drawn], shown: Array, summary: Array
) -> list[str]:
    """A warning for each reason why some rows are not drawn."""
    causes = {"it sums up the others": summary}
    for series in drawn:
        axis = next(iter(series.axes.values()))
        orphans = ~np.isfinite(axis.values) & ~np.isnan(series.column.values) & ~summary
        cause = f"{axis.name!r} has no finite value"
        causes[cause] = causes.get(cause, orphans) | orphans
    causes["there is no value to draw"] = ~shown & ~np.any(list(causes.values()), axis=0)
    warnings = []
    for cause, rows in causes.items():
        if count := int(rows.sum()):
            place = sheet.places[int(rows.argmax())]
            if count > 1:
                place += f" and {count - 1} more"
            warnings.append(f"{source}, {place}: left out, as {cause}.")
    return warnings


def _account(
    source: Source, reading: Reading, drawn: list[Drawn], keys: list[Column], left: list[Column]
) -> None:
    """Add sentences on what became of each column to the reading."""

    def roles(columns: list[Column]) -> str:
        names = {**AXES, "ie": "I_E"}
        return listed(
            dict.fromkeys(f"{c.name!r} as {names.get(c.role, c.role.upper())}" for c in columns)
        )

    axes = [axis for series in drawn for axis in series.axes.values()]
    reading.account.append(
        f"It draws {roles([series.column for series in drawn])}, against {roles(axes)}."
    )
    beside = [repr(column.name) for series in drawn for column in series.beside.values()]
    for words, names in (
        ("Kept beside that:", beside),
        ("Curves are told apart by", [repr(column.name) for column in keys]),
        ("Left out:", [repr(column.name) for column in left]),
    ):
        if names:
            reading.account.append(f"{words} {listed(names)}.")
    if missed := [repr(column.name) for column in left if column.numeric and _drawable(column)]:
        reading.warnings.append(
            f"{source}: not drawn: {listed(missed)}. To draw a column, give --y."
        )


def _drawable(column: Column) -> bool:
    could_be_rate = column.role == "unknown" and could_be(column, "ber") and not column.is_count
    return column.role in VALUES or could_be_rate


def _nothing_to_draw(source: Source, sheets: list[Sheet], hints: Hints) -> str:
    """The error message for a file without curves, which names the option that may help."""
    names = listed(dict.fromkeys(repr(name) for sheet in sheets for name in sheet.names))
    if not any(sheet.named for sheet in sheets):
        return f"{source} needs a header. Or say what its first column is, as in `--axis ebn0`"
    return (
        f"{source} has no row with both an axis (Es/N0, Eb/N0 or I_A) and a value to draw. Choose "
        f"them with `--x` and `--y`. Its columns are: {names}"
    )


def _spans(lines: list[int]) -> str:
    edges = np.flatnonzero(np.diff(lines, prepend=-1, append=-1) != 1).tolist()
    spans = (_spans_of(list(map(str, lines[start:end]))) for start, end in pairwise(edges))
    return f"{'lines' if len(lines) > 1 else 'line'} {listed(spans)}"


def _spans_of(places: list[str]) -> str:
    return f"{places[0]} to {places[-1]}" if len(places) > 1 else places[0]
