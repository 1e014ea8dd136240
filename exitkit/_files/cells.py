"""Cutting lines of text into cells, and reading a cell as a number."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable

from .._errors import InputError

COMMENT_MARKS = ("#", "%", "```")
MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "\N{EM DASH}")
WORDS = {"true": "1", "false": "0", "∞": "inf", "+∞": "inf", "-∞": "-inf"}
_SEPARATORS = ("\t", ";", "|", ",", " ")
_MOST_WRAPS, _SAMPLED_LINES, _SAMPLED_LETTERS = 20, 400, 4000
_OPENS = re.compile(r'(^|[\t;|, ])"([^"]|"")*$')
_NUMBER = re.compile(
    r"[-+\N{MINUS SIGN}]?([.,]?\d[\d.,'\s]*([ed][-+\N{MINUS SIGN}]?\d+)?|inf(inity)?|∞|nan)"
    r"( ?%| ?db)?|true|false",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")


def grouped_digits(decimal: str) -> tuple[str, str]:
    """Patterns of a thousands separator, and of a number that is written with them."""
    groups = f"[{'.' if decimal == ',' else ','}' \xa0\u202f]"
    # Under decimal commas, 1.234 alone may as well be a decimal point among them.
    ending = r",\d*" if decimal == "," else r"(?:\.\d*)?"
    return groups, rf"[-+]?[1-9]\d{{0,2}}(?:{groups}\d{{3}})+{ending}"


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without their padding. A quoted cell may hold the separator."""
    if separator == " ":
        line = line.replace("\t", " ").strip()
    elif separator == "|":
        line = re.sub(r"\|+", "|", line)
    if '"' not in line:
        cells = line.split(None if separator == " " else separator)
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    return [cell.strip() for cell in cells]


def unwrapped(lines: list[str]) -> list[str]:
    """Join the lines of a quoted cell that has line breaks. Blank lines keep the numbering."""
    joined = lines.copy()
    for number in range(len(lines)):
        line = joined[number]
        if line.count('"') % 2 and not is_comment(line) and _OPENS.search(line[-_SAMPLED_LETTERS:]):
            for end in range(number + 1, min(len(lines), number + _MOST_WRAPS)):
                line += " " + lines[end]
                if line.count('"') % 2 == 0:
                    joined[number : end + 1] = [line] + [""] * (end - number)
                    break
    return joined


def is_comment(line: str) -> bool:
    """A spreadsheet's #N/A is no comment."""
    start = line.lstrip()[:12]
    return start.startswith(COMMENT_MARKS) and not re.match(r"#[A-Z/0]{3,}[!?]?([\t;,]|$)", start)


def count_numbers(cells: Iterable[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def find_separator(lines: list[str]) -> str:
    """The first, from tab to space, that finds several numbers in about as many lines as any."""
    body = [line[:_SAMPLED_LETTERS] for line in lines if line.strip() and not is_comment(line)]
    body = body[:: 1 + len(body) // _SAMPLED_LINES]
    scores = {}
    for separator in _SEPARATORS:
        rows = [row for line in body if count_numbers(row := split(line, separator)) > 1]
        cells = [cell for row in rows for cell in row]
        if separator == "," and any(re.fullmatch(r"\S*\d\s+\S*\d", cell) for cell in cells):
            continue  # Decimal commas, between spaces.
        if separator == "\t" and any(cell[-1:] in (",", ";") for cell in cells):
            continue  # The tabs only pad.
        scores[separator] = len(rows)
    for separator, score in scores.items():
        if score and (3 if separator != "," else 2) * score >= max(scores.values()):
            return separator
    return next(
        (mark for mark in "\t;|" if 2 * sum(mark in line for line in body) > len(body)), ","
    )


def find_decimal(name: object, separator: str, cells: Iterable[str]) -> str:
    """The file's decimal mark. A comma that may as well mark thousands is refused."""
    numbers = [cell for cell in cells if _NUMBER.fullmatch(cell)]
    commas = [cell for cell in numbers if cell.rfind(",") > cell.rfind(".")]
    if any(not _THOUSANDS.fullmatch(cell) for cell in commas):
        return ","
    if not commas or any("." in cell for cell in numbers):
        return "."
    if separator != ";":
        raise InputError(
            f"{name}: {commas[0]} is ambiguous: its comma may mark decimals or thousands. Save the "
            "file with decimal points, and without thousands separators."
        )
    return ","


def as_number(cell: str, decimal: str) -> float | None:
    """NaN for an empty cell, and None for a word. A cell may end in dB, or in % for hundredths."""
    text = unicodedata.normalize("NFKC", cell).strip().lower().replace("\N{MINUS SIGN}", "-")
    if text in MISSING:
        return math.nan
    scale, text = 0.01 if text.endswith("%") else 1, re.sub(r" ?(%|db)$", "", WORDS.get(text, text))
    groups, grouped = grouped_digits(decimal)
    text = re.sub(groups, "", text) if re.fullmatch(grouped, text) else text
    if "_" in text or (decimal == "," and "." in text):
        return None
    try:
        return scale * float(re.sub(r"(?<=[\d.])d", "e", text.replace(decimal, ".")))
    except ValueError:
        return None


def not_a_number(name: object, place: str, column: str, cell: object) -> InputError:
    mixed = re.fullmatch(r"[-+]?\d*[.,]\d+(e[-+]?\d+)?", str(cell).strip().lower())
    cause = "has another decimal mark than the rest of the file" if mixed else "is not a number"
    return InputError(f"{name}, {place}, column {column!r}: {str(cell)[:40]!r} {cause}")


def listed(names: Iterable[str], most: int = 12) -> str:
    """Some names, for a message."""
    every = list(names)
    shown = ", ".join(every[:most])
    return f"{shown} and {len(every) - most} more" if len(every) > most else shown
