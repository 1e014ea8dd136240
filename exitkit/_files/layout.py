"""Finding the table in a text file: its separator, header, first row and decimal mark."""

import csv
import itertools
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from .._errors import InputError
from .text import open_text

COMMENT_MARKS = ("#", "%")
MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-")
_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE_LINES = 2000
_MOST_WRAPS = 20
_OPENS = re.compile(r'(^|[\t;|, ])"([^"]|"")*$')
_NUMBER = re.compile(
    r"[-+\N{MINUS SIGN}]?([.,]?\d[\d.,'\s]*(e[-+\N{MINUS SIGN}]?\d+)?|inf(inity)?|∞|nan)"
    r"|true|false",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")
_UNIT = re.compile(r"[(\[].*[)\]]|db|-?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """`skip` lines come before the data. Columns without a name are numbered from 1."""

    separator: str
    decimal: str
    skip: int
    names: list[str]
    named: bool


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def _unwrapped(lines: list[str]) -> list[str]:
    """Join the lines of a quoted cell that has line breaks. Blank lines keep the numbering."""
    joined = lines.copy()
    for number in range(len(lines)):
        line = joined[number]
        if line.count('"') % 2 and _OPENS.search(line) and not line.startswith(COMMENT_MARKS):
            for end in range(number + 1, min(len(lines), number + _MOST_WRAPS)):
                line += " " + lines[end]
                if line.count('"') % 2 == 0:
                    joined[number : end + 1] = [line] + [""] * (end - number)
                    break
    return joined


def _numbers(cells: list[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _usual_width(rows: list[list[str]]) -> int:
    widths = Counter(len(row) for row in rows if _numbers(row))
    return widths.most_common(1)[0][0] if widths else 0


def _separator(lines: list[str]) -> str:
    """The first that cuts most lines of numbers into the same number of cells."""
    body = [line for line in lines if line.strip() and not line.lstrip().startswith(COMMENT_MARKS)]
    body = body[len(body) // 2 :][-200:]
    for separator in _SEPARATORS:
        rows = [_split(line, separator) for line in body]
        width = _usual_width(rows)
        full = [row for row in rows if len(row) == width > 1]
        if separator == "," and any(re.fullmatch(r"\d+\s+\S*\d", c) for row in full for c in row):
            continue  # Decimal commas, between spaces.
        if separator == "\t" and any(cell[-1:] in (",", ";") for row in full for cell in row):
            continue  # The tabs only pad.
        if 2 * len(full) > len(rows):
            return separator
    return ";" if any(";" in line for line in body) else ","


def _decimal(path: Path, separator: str, rows: list[list[str]]) -> str:
    cells = [cell for row in rows for cell in row if _NUMBER.fullmatch(cell)]
    commas = [cell for cell in cells if cell.rfind(",") > cell.rfind(".")]
    if any(not _THOUSANDS.fullmatch(cell) for cell in commas):
        return ","
    if not commas or any("." in cell for cell in cells):
        return "."
    if separator != ";":
        raise InputError(
            f"{path}: {commas[0]} is ambiguous: its comma may mark decimals or thousands. Save the "
            "file with decimal points, and without thousands separators."
        )
    return ","


def find_layout(path: Path) -> Layout:
    with open_text(path) as file:
        lines = _unwrapped([line.rstrip("\n") for line in itertools.islice(file, _SAMPLE_LINES)])
    separator = _separator(lines)
    rows = [_split(line, separator) for line in lines]
    data = [
        (number, row)
        for number, row in enumerate(rows)
        if _numbers(row) and not row[0].startswith(COMMENT_MARKS)
    ]
    if not data:
        raise InputError(f"{path} holds no table of numbers")
    width = _usual_width([row for _, row in data])
    typical = [row for _, row in data if len(row) == width]
    numeric = [2 * _numbers(list(column)) > len(typical) for column in zip(*typical, strict=True)]

    def is_data(row: list[str]) -> bool:
        """Titles and headers have words where the table has numbers."""
        cells = [cell for cell, wanted in zip(row, numeric, strict=False) if wanted]
        return len(row) >= sum(numeric) and _numbers(cells) == sum(map(bool, cells)) > 0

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
            f"{path}: the header has {len(names)} words, but the rows have {width} values. Put "
            "names that hold spaces in quotes."
        )
    if header and len(names) < width and any(any(row[len(names) :]) for row in typical):
        raise InputError(
            f"{path}: the header names {len(names)} columns, but line {skip + 1} has {width} "
            "values. If commas mark both columns and decimals, save the file with semicolons."
        )
    names = names + [""] * (width - len(names))
    decimal = _decimal(path, separator, [row for number, row in data if number >= skip])
    return Layout(separator, decimal, skip, names, named=bool(header))


def _is_faulty_data(row: list[str], numeric: list[bool], above: list[str]) -> bool:
    """It begins with a number, or has a number or a gap and stands under a full row of names."""
    cells = [cell for cell, wanted in zip(row, numeric, strict=False) if wanted]
    gaps = any(cell and cell.lower() in MISSING for cell in cells)
    named = len(above) == len(numeric) and all(above) and not _numbers(above)
    return bool(_numbers(cells[:1]) or (named and (gaps or _numbers(cells))))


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
