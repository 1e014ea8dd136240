"""Finding the table in a text file: its separator, header, first row and decimal mark."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass

from ..._errors import InputError
from ..cells import (
    COMMENT_MARKS,
    MISSING,
    count_numbers,
    find_decimal,
    find_separator,
    split,
    unwrapped,
)
from ..text import Source

_SAMPLE_LINES = 2000
_UNIT = re.compile(r"[(\[].*[)\]]|db|-?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """`skip` lines come before the data. Columns without a name are numbered from 1."""

    separator: str
    decimal: str
    skip: int
    names: list[str]
    named: bool


def _usual_width(rows: list[list[str]]) -> int:
    widths = Counter(len(row) for row in rows if count_numbers(row))
    return widths.most_common(1)[0][0] if widths else 0


def find_layout(source: Source) -> Layout:
    """How a text table is laid out, judging by its first lines."""
    with source.open() as file:
        lines = unwrapped([line.rstrip("\n") for line in itertools.islice(file, _SAMPLE_LINES)])
    separator = find_separator(lines)
    rows = [split(line, separator) for line in lines]
    data = [
        (number, row)
        for number, row in enumerate(rows)
        if count_numbers(row) and not row[0].startswith(COMMENT_MARKS)
    ]
    if not data:
        raise InputError(f"{source} holds no table of numbers")
    width = _usual_width([row for _, row in data])
    typical = [row for _, row in data if len(row) == width]
    numeric = [
        2 * count_numbers(list(column)) > len(typical) for column in zip(*typical, strict=True)
    ]

    def is_data(row: list[str]) -> bool:
        """Titles and headers have words where the table has numbers."""
        cells = [cell for cell, wanted in zip(row, numeric, strict=False) if wanted]
        return len(row) >= sum(numeric) and count_numbers(cells) == sum(map(bool, cells)) > 0

    skip = next((number for number, row in data if is_data(row)), data[0][0])
    header = _header(rows[:skip], width, sum(numeric))
    # A faulty first row of data must be reported, not passed over as a title.
    while header and (earlier := _header(rows[: header[0]], width, 2)):
        if not _is_faulty_data(rows[header[0]], numeric, earlier[1]):
            break
        skip, header = header[0], earlier
    names = header[1] if header else []
    if any(names[width:]) and separator == " ":
        raise InputError(
            f"{source}: the header has {len(names)} words, but the rows have {width} values. Put "
            "names that hold spaces in quotes."
        )
    if header and len(names) < width and any(any(row[len(names) :]) for row in typical):
        raise InputError(
            f"{source}: the header names {len(names)} columns, but line {skip + 1} has {width} "
            "values. If commas mark both columns and decimals, save the file with semicolons."
        )
    names = names + [""] * (width - len(names))
    decimal = find_decimal(source, separator, (c for n, row in data if n >= skip for c in row))
    return Layout(separator, decimal, skip, names, named=bool(header))


def _is_faulty_data(row: list[str], numeric: list[bool], above: list[str]) -> bool:
    """It begins with a number, or has a number or a gap and stands under a full row of names."""
    cells = [cell for cell, wanted in zip(row, numeric, strict=False) if wanted]
    gaps = any(cell and cell.lower() in MISSING for cell in cells)
    named = len(above) == len(numeric) and all(above) and not count_numbers(above)
    return bool(count_numbers(cells[:1]) or (named and (gaps or count_numbers(cells))))


def _header(rows: list[list[str]], width: int, numeric: int) -> tuple[int, list[str]] | None:
    """The last row that can name the columns, and its number."""
    for number, row in reversed(list(enumerate(rows))):
        if row and row[0].startswith(COMMENT_MARKS):
            first = row[0].lstrip("#% ")
            row = [first, *row[1:]] if first else row[1:]
            if len(row) != width:
                continue
        filled = [cell for cell in row if cell]
        only_units = all(_UNIT.fullmatch(cell) or set(cell) <= set("-=:") for cell in row)
        if len(filled) >= min(2, max(1, numeric)) and not only_units:
            return number, row
    return None
