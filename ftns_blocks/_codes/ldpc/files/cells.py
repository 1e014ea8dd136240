"""Cutting one line of text into whole numbers, whichever program or person wrote it."""

import re

from .rows import MARKED_EMPTY

_LARGEST = 10**9
_PLAIN_LINE = re.compile(r"[-\d ]*", re.ASCII)
_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?([eE][-+]?\d\d?)?", re.ASCII)
_WORDS = {"-": MARKED_EMPTY, "--": MARKED_EMPTY, "nan": MARKED_EMPTY, "false": 0, "true": 1}
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=0+(?:[eE][-+]?\d+)?(?:[\s;|\"]|$))")
_SPARSE_ENTRY = re.compile(r"\s*\((\d+), ?(\d+)\)\s+(\S+)\s*")  # As MATLAB and scipy print one.


class NotANumber(ValueError):
    """`numbers` and `words` count the line's cells of each kind, which tells a title from a row."""

    def __init__(self, word: str, numbers: int, words: int, *, starts_with_number: bool) -> None:
        super().__init__(f"{word[:20]!r} is not a whole number")
        self.is_title = words >= numbers + starts_with_number


def cells_of(line: str) -> list[int | None]:
    """None stands for a cell with nothing in it.

    >>> cells_of("3,,NaN,2.0"), cells_of("3,0; -1,0")
    ([3, None, -1000000000, 2], [3, -1])
    """
    if _PLAIN_LINE.fullmatch(line):
        try:
            numbers: list[int | None] = [int(word) for word in line.split()]
            if max(map(len, line.split()), default=0) < len(str(_LARGEST)):
                return numbers
        except ValueError:  # A dash, which the slower way below reads.
            pass
    words = _words_of(line)
    cells = [_number(word) if word else None for word in words]
    wrong = [word for word, cell in zip(words, cells, strict=True) if word and cell is None]
    if wrong:
        count = len(cells) - cells.count(None)
        first_is_wrong = next(filter(None, words)) == wrong[0]
        raise NotANumber(wrong[0], count, len(wrong), starts_with_number=not first_is_wrong)
    if any(re.fullmatch(r"\d+\.000", word) for word in words) and any(map(str.isdigit, words)):
        raise ValueError("the point in a number such as 1.000 may mark decimals or thousands")
    return cells


def split_at_semicolons(line: str) -> list[str]:
    """The rows of a line: several if semicolons end rows, as in MATLAB, and do not end cells."""
    parts = _with_decimal_points(line).split(";")
    ends_rows = any(len(part.replace(",", " ").split()) > 1 for part in parts)
    return [part for part in parts if part.strip()] if ends_rows and len(parts) > 1 else [line]


def _with_decimal_points(line: str) -> str:
    """A comma marks decimals only if each is followed by zeros, and something else parts cells."""
    pointed = _DECIMAL_COMMA.sub(".", line)
    return pointed if "," not in pointed and re.search(r"\S[\s;|]+\S", line) else line


def _words_of(line: str) -> list[str]:
    """A line's cells as text, whatever separates them. An empty cell stays, as ""."""
    if entry := _SPARSE_ENTRY.fullmatch(line):
        return list(entry.groups())
    line = re.sub("[\"']", "", _with_decimal_points(line)).strip(" ")
    if "|" in line:  # A Markdown table has a bar at each end too.
        line = line.strip().removeprefix("|").removesuffix("|")
    separator = next((mark for mark in "|;,\t" if mark in line), None)
    if separator is None:
        return line.split()
    return [word for cell in line.split(separator) for word in cell.split() or [""]]


def _number(word: str) -> int | None:
    """The whole number that a cell stands for, or None if it is none."""
    if _NUMBER.fullmatch(word) and float(word) % 1 == 0 and abs(float(word)) < _LARGEST:
        return int(float(word))
    return _WORDS.get(word.lower())
