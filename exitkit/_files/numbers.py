"""One list of real or complex numbers, as people save it: taps, points, samples or a permutation.

Its layout is guessed only where it cannot be taken in two ways.
"""

import re
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ftns_blocks._internal import Array

from .._errors import InputError
from . import cells
from .arrays import read_arrays
from .text import Source, opened

Content = Literal["values", "samples", "positions"]
"""Samples may stand beside their times. Positions are whole, and may fill rows of any length."""

_REAL = re.compile(r"\b(re|real|i|in[ -]?phase|x)\b")
_IMAGINARY = re.compile(r"\b(im|imag|imaginary|q|quadrature|y)\b")
_COUNTER = re.compile(r"|(i|n|k|no|nr|index|idx|label|symbol|tap|lag|sample|t|time|delay)\b.*")
_UNSIGNED = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?"
_SPACED_SIGN = re.compile(rf"(?<=[\d.]) +([-+]) +(?=(?:{_UNSIGNED})?\*?[ij]\b)")
_LOOSE_PART = re.compile(rf"[\d.] +[-+]{_UNSIGNED}[ij]\b")
_IMAGINARY_PART = re.compile(rf"(?<=[\d.])[-+](?:{_UNSIGNED})?\*?[ij]\b|(?<=[\d.])\*?[ij]\b")
_COMPLEX = re.compile(rf"([-+]?{_UNSIGNED}(?=[-+]))?([-+]?)({_UNSIGNED})?\*?[ij]")
_ASSIGNMENT = re.compile(r"^\s*[a-z_][\w.\[\] ]*=(\s*(np\.)?array)?")
_TRAILING_COMMENT = re.compile(r"\s(#|//|%\s).*|\.\.\.\s*$")
_WHOLE_PAIR = re.compile(r"([-+]?\d+),(\d+)")


class _Table(NamedTuple):
    rows: list[list[complex]]
    heading: list[str]


def read_numbers(path: Path, content: Content) -> Array:
    """The list that a text, CSV, MATLAB or NumPy file holds. It is real if all its numbers are."""
    with opened(path) as source:
        arrays = read_arrays(source)
        if arrays is None:
            numbers = _from_table(source, _read_table(source, content), content)
        else:
            numbers = _from_arrays(source, arrays, content)
    if not np.isfinite(numbers).all():
        place = np.flatnonzero(~np.isfinite(numbers))[0] + 1
        raise InputError(f"{source}: its number {place} is missing or infinite")
    return (numbers if numbers.imag.any() else numbers.real) + 0.0  # Which turns -0 into 0.


def _from_arrays(source: Source, arrays: dict[str, Array], content: Content) -> Array:
    """Single numbers beside the list are taken for settings, and passed over."""
    numeric = {
        name: array for name, array in arrays.items() if array.dtype.kind in "fiuc" and array.size
    }
    lists = {name: array.squeeze() for name, array in numeric.items() if array.size > 1} or numeric
    shapes = {array.shape for array in lists.values()}
    if len(lists) > 1 and len(shapes) == 1 and len(shapes.pop()) == 1:
        heading = [name.lower() for name in lists]
        if (named := _by_heading(np.transpose(list(lists.values())), heading)) is not None:
            return named
    if len(lists) != 1:
        held = f"several lists: {cells.listed(lists)}" if lists else "no numbers"
        raise InputError(f"{source} holds {held}. Save just the one list")
    (array,) = lists.values()
    if array.ndim == 1:
        return array.astype(complex)
    if array.ndim > 2 or min(array.shape) > (2 if content == "positions" else 3):
        size = " × ".join(map(str, array.shape))
        raise InputError(f"{source} holds a {size} array, which has no one order. Save a vector")
    columns = array if len(array) >= array.shape[1] else array.T
    return _from_columns(source, columns.astype(complex), content)


def _from_table(source: Source, table: _Table, content: Content) -> Array:
    rows, widths = table.rows, {len(row) for row in table.rows}
    if len(widths) == 1 and len(table.heading) == len(rows[0]) > 1:
        named = _by_heading(np.array(rows), table.heading, may_be_complex=content != "positions")
        if named is not None:
            return named
    is_wrapped = len(rows[0]) > 3 and (len(widths) > 1 or content == "positions")
    if len(rows) == 1 or widths == {1} or is_wrapped:
        return np.concatenate(rows, dtype=complex)
    if len(widths) > 1:
        raise InputError(
            f"{source} has rows of {' and of '.join(map(str, sorted(widths)))} numbers. Give each "
            "number a row of its own"
        )
    return _from_columns(source, np.array(rows), content)


def _by_heading(table: Array, heading: list[str], *, may_be_complex: bool = True) -> Array | None:
    """The list, if the columns' names say which they are."""
    names = [name.replace("_", " ") for name in heading]
    real, imaginary = (
        [number for number, name in enumerate(names) if part.search(name)]
        for part in (_REAL, _IMAGINARY)
    )
    is_counted = bool(_COUNTER.fullmatch(names[0])) and (np.diff(table[:, 0].real) > 0).all()
    if may_be_complex and len(real) == len(imaginary) == 1 and real != imaginary:
        has_only_parts = len(names) == 2 or (len(names) == 3 and is_counted)
        return table[:, real[0]] + 1j * table[:, imaginary[0]] if has_only_parts else None
    return table[:, 1].astype(complex) if len(names) == 2 and is_counted else None


def _from_columns(source: Source, table: Array, content: Content) -> Array:
    """Columns without names: perhaps a counter, and then the numbers or their two parts."""
    first, width = table[:, 0].real, table.shape[1]
    counts = len(first) > 2 and first[0] in (0, 1) and (np.diff(first) == 1).all()
    steps = np.diff(first)
    is_time = len(first) > 3 and steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.05)
    if content == "positions":
        return table[:, 1] if counts and width == 2 else table.ravel()
    if counts and content == "values" and width == 2 and table[:, 1].any():
        if not table.imag.any():
            raise InputError(
                f"{source}: its first column may number the rows, or hold real parts. Remove it, "
                "or put the names re and im above the columns"
            )
        table = table[:, 1:]
    elif (counts and width > 2) or (is_time and content == "samples"):
        table = table[:, 1:]
    if table.shape[1] == 1:
        return table[:, 0]
    if table.shape[1] > 2 or table.imag.any():
        raise InputError(
            f"{source} has {width} columns. It should have one, or two with the real and the "
            "imaginary parts"
        )
    return np.asarray(table[:, 0] + 1j * table[:, 1])


def _read_table(source: Source, content: Content) -> _Table:
    """Lines of words may come before the numbers. The last of them may name the columns."""
    lines = [_bare(line) for line in source.text().splitlines()]
    separator = _separator(source, lines, content)
    rows = {
        number: row
        for number, line in enumerate(lines, 1)
        if any(row := cells.split(line.strip(" ").rstrip(",;"), separator))
    }
    heading: list[str] = []
    for number, row in list(rows.items()):
        is_above_a_counter = not row[0] and all(other[0] for n, other in rows.items() if n > number)
        if _starts_with_a_number(row) and not (is_above_a_counter and len(rows) > 1):
            break
        heading = rows.pop(number)
    if not rows:
        raise InputError(f"{source} holds no numbers")
    margin = min(row.index(next(filter(None, row))) for row in rows.values())
    rows = {number: _without_end(row[margin:]) for number, row in rows.items()}
    real_parts = (_IMAGINARY_PART.sub("", cell) for row in rows.values() for cell in row)
    decimal = cells.find_decimal(source, separator, real_parts)
    table = [
        [_number(source, number, column, cell, decimal) for column, cell in enumerate(row, 1)]
        for number, row in rows.items()
    ]
    return _Table(table, _without_end(heading[margin:]))


def _bare(line: str) -> str:
    """A line without comments, and without the brackets and the name of an array in a program."""
    if cells.is_comment(line) or line.lstrip().startswith("//"):
        return ""
    line = line.lower().replace("\N{MINUS SIGN}", "-").replace("\xa0", " ")
    if "[" in line or "{" in line or line.rstrip().endswith("="):
        line = _ASSIGNMENT.sub("", line)
    line = re.sub(r"[][(){}]", " ", _TRAILING_COMMENT.sub("", line))
    return _SPACED_SIGN.sub(r"\1", line).replace("+-", "-").rstrip(" ")


def _separator(source: Source, lines: list[str], content: Content) -> str:
    """A comma may also be the decimal mark of a single column, which then gets ";"."""
    real_parts = [_IMAGINARY_PART.sub("", line).rstrip(",;\t ") for line in lines]
    separator = cells.find_separator(real_parts)
    for line in filter(_LOOSE_PART.search, lines if separator == " " else ()):
        if not all(word[-1] in "ij" for word in line.split()):
            raise InputError(
                f"{source}: in {line.strip()[:40]!r}, an imaginary part may be a number of its "
                "own. Write each number without spaces, as in 1+2i"
            )
    is_data = [_starts_with_a_number([line.strip()]) for line in real_parts]
    data = [line.strip() for line, flag in zip(real_parts, is_data, strict=True) if flag]
    pairs = [pair for line in data if (pair := _WHOLE_PAIR.fullmatch(re.sub("e.*", "", line)))]
    is_one_column = len(pairs) == sum("," in line for line in data) and "." not in "".join(data)
    if separator != "," or content == "positions" or not (pairs and is_one_column):
        return separator
    heading = next((line for line in reversed(lines[: is_data.index(True)]) if line.strip()), "")
    if len(names := heading.split(",")) == 2 and names[1].strip():
        return ","
    are_decimals = (
        pair[1] == "-0" or len(pair[2]) > 2 or pair[2][0] == "0" < pair[2] for pair in pairs
    )
    if len(pairs) < len(data) or any(are_decimals):
        return ";"
    raise InputError(
        f"{source}: {pairs[0][0]} may be one number with a decimal comma, or two numbers. Use "
        "decimal points, or put a space after each comma"
    )


def _starts_with_a_number(row: list[str]) -> bool:
    """An i or a j alone may also be a column's name, so the cell after it must be a number too."""
    words = [cell for cell in row if cell]
    first = words[1] if len(words) > 1 and words[0] in ("i", "j") else next(iter(words), "")
    return bool(re.match(r"[-+]?([.,]?\d|([ij]|nan|inf)$)", first))


def _without_end(row: list[str]) -> list[str]:
    """A row without the empty cells at its end."""
    while row and not row[-1]:
        row = row[:-1]
    return row


def _number(source: Source, line: int, column: int, cell: str, decimal: str) -> complex:
    if cell.isdecimal():
        return int(cell) if len(cell) < 300 else np.inf
    real, imaginary = cells.as_number(cell, decimal), 0.0
    if real is None and (parts := _COMPLEX.fullmatch(cell)):
        texts = parts[1] or "0", parts[2] + (parts[3] or "1")
        real, found = (cells.as_number(text, decimal) for text in texts)
        real, imaginary = (None, 0) if found is None else (real, found)
    if real is None:
        raise cells.not_a_number(source, f"line {line}", str(column), cell)
    return complex(real, imaginary)
