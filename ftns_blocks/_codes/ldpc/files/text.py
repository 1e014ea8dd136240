"""From the bytes of a text file to its rows of numbers."""

import itertools
import re
import unicodedata
from collections.abc import Iterator

from ...._files import unfenced
from .brackets import bracketed_rows, opens_brackets
from .cells import NotANumber, cells_of, split_at_semicolons
from .rows import Row

_SNIFFED = 4096
_LOOKALIKES = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}", "---", "\u200b\ufeff")
_COMMENT = re.compile(r"#|%|//")
_ERROR_CELL = re.compile(
    r"#(?:[¡¿]?[A-ZÀ-Ý/.0]{3,}[!?]|N/?[AVD]\b|[^\s,;]*(?=[,;\t] ?-?\d+[,;\t]))|(?<=[\d,;\t])###+"
)
"""A spreadsheet's error, such as #REF! or #N/A, or anything else that opens a row like one."""

_HEADER_WITH_CORNER = re.compile(r'(" *")? *[,;\t]( *"? *[^\W\d][\w ]*"? *[,;\t]){2}')
_RULE = re.compile(r"[|:+\s]*(?:[-=]{3,}[|:+\s]*)+")
_BIT_STRING = re.compile(r"[\"']?([01]{3,})[\"']?[,;]?")
_MATLAB_COLUMNS = re.compile(r"\s*Columns? (\d+)(?: (?:through|to|and) (\d+))?:?\s*")


def plain_text(raw: bytes) -> str:
    """With plain digits, spaces, dashes and line ends, and without a Markdown fence."""
    text = _decoded(raw).replace("\r\n", "\n").replace("\r", "\n").replace("\x1a", "")
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    return unfenced(text)


def rows_in(text: str) -> list[Row]:
    """Comments are dropped, and so are titles: lines of words before the first numbers."""
    lines = [_without_comment(*pair) for pair in enumerate(text.split("\n"), 1)]
    if any(_MATLAB_COLUMNS.fullmatch(line) for line in lines[:_SNIFFED]):
        return _joined_side_by_side(lines)
    start = next((index for index, line in enumerate(lines) if opens_brackets(line)), len(lines))
    rows = list(_plain_rows(lines[:start], first_line=1))
    return rows + bracketed_rows(lines[start:], start + 1) if start < len(lines) else rows


def _decoded(raw: bytes) -> str:
    """Numbers read the same in every code page, so only the wide encodings need telling apart."""
    head = raw[:_SNIFFED]
    if raw.startswith((b"\xff\xfe\0\0", b"\0\0\xfe\xff")):
        return raw.decode("utf-32", "replace")
    if raw.startswith((b"\xff\xfe", b"\xfe\xff")):
        return raw.decode("utf-16", "replace")
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook or an archive. Save the matrix alone, as CSV")
    if 3 * head.count(0) > len(head):
        return raw.decode("utf-16-le" if raw[0] else "utf-16-be", "replace")
    if 0 in head:
        raise ValueError("it is neither text, nor a MATLAB, NumPy or scipy file")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def _without_comment(number: int, line: str) -> str:
    """A line up to its comment. A spreadsheet's error, such as #N/A, is refused instead."""
    if not (comment := _COMMENT.search(line)):
        return line
    if error := _ERROR_CELL.match(line, comment.start()):
        cell = len(re.findall(r"[,;\t]", line[: error.start()])) or len(
            line[: error.start()].split()
        )
        raise Row(number, []).fault(f"cell {cell + 1} holds {error[0][:20]!r}, and no number")
    return line[: comment.start()]


def _plain_rows(lines: list[str], first_line: int) -> Iterator[Row]:
    """The rows of numbers in a text without brackets. Titles above them are passed over."""
    has_begun = after_gap = are_bit_strings = has_row_names = False
    for number, line in enumerate(lines, first_line):
        if _RULE.fullmatch(line):
            continue
        bits = _BIT_STRING.fullmatch(line.strip())
        are_bit_strings = are_bit_strings if has_begun else bool(bits)
        if are_bit_strings and bits:
            yield Row(number, [int(bit) for bit in bits[1]], after_gap)
            has_begun, after_gap = True, False
            continue
        try:
            parts = [cells_of(part) for part in split_at_semicolons(line)]
        except ValueError as error:
            if has_begun or not (isinstance(error, NotANumber) and error.is_title):
                raise Row(number, []).fault(str(error)) from None
            # R and pandas leave the header's first cell empty if the first column names the rows.
            has_row_names = bool(_HEADER_WITH_CORNER.match(line))
            continue
        parts = [cells for cells in parts if cells.count(None) < len(cells)]
        for cells in parts:
            yield Row(number, cells[1:] if has_row_names else cells, after_gap)
            has_begun, after_gap = True, False
        after_gap = after_gap or (has_begun and not parts)


def _joined_side_by_side(lines: list[str]) -> list[Row]:
    """MATLAB and Octave print a wide matrix in pieces, under headings such as "Columns 1 and 2"."""
    headings = [
        (index, heading)
        for index, line in enumerate(lines)
        if (heading := _MATLAB_COLUMNS.fullmatch(line))
    ]
    if stray := list(_plain_rows(lines[: headings[0][0]], first_line=1)):
        raise stray[0].fault("numbers stand before the first heading of columns")
    rows: list[Row] = []
    ends = [index for index, _ in headings[1:]] + [len(lines)]
    for (index, heading), end in zip(headings, ends, strict=True):
        piece = list(_plain_rows(lines[index + 1 : end], first_line=index + 2))
        first, last = int(heading[1]), int(heading[2] or heading[1])
        rows = rows or [Row(row.line, []) for row in piece]
        pairs = list(itertools.zip_longest(rows, piece, fillvalue=Row(0, [])))
        if any((len(a.cells), len(b.cells)) != (first - 1, last - first + 1) for a, b in pairs):
            raise Row(index + 1, []).fault("the rows below do not fit this heading")
        for row, more in pairs:
            row.cells.extend(more.cells)
    return rows
