"""A sheet is a set of named columns of one length. A text file holds one under each header."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..._errors import InputError
from .. import cells
from ..text import Source
from .names import AXES, CODE_COLUMNS, meaning

_COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
_TITLE = re.compile(r"^\W*(?:title\s*=|Curve name:\s*\n)[ \t]*(\S.*?)\s*$", re.MULTILINE)
_RULE = re.compile(r"[-=+_|:\s]*")
_TRAILER = re.compile(r"(end of|the simulation)", re.IGNORECASE)
_LONGEST_NAME = 60  # A longer cell is a remark, and names no column.


class Section(NamedTuple):
    """Rows that stand together, and the words above them."""

    number: int
    title: str


@dataclass
class Sheet:
    """`columns` hold text, or numbers. `places` say where each row stands in the file."""

    names: list[str]
    columns: list[list[str]] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    named: bool = True
    ordered: bool = True
    """Whether the order of the columns means anything."""

    decimal: str = "."


class _Line(NamedTuple):
    number: int
    text: str
    cells: list[str]
    comment: bool

    @property
    def axis(self) -> bool:
        """Whether it names an axis, as a header does and a row does not."""
        words = [cell for cell in self.cells if not cells.count_numbers([cell])]
        roles = [meaning(cell) for cell in words if len(cell) < _LONGEST_NAME and "=" not in cell]
        return any(role.role in AXES for role in roles) and len(self.cells) > 1


def text_sheets(source: Source) -> tuple[list[Sheet], list[int]]:
    """The sheets, and the numbers of the other lines that hold any text."""
    texts = cells.unwrapped(_as_shown(source.text(newline="")))
    separator = cells.find_separator(texts)
    lines = [_parsed(number, text, separator) for number, text in enumerate(texts, 1)]
    sheets: list[Sheet] = []
    used: set[int] = set()
    header: list[_Line] = []
    for section, (above, rows) in enumerate(_runs(lines)):
        header = _header(above, rows, inherited=header)
        names = _names(source, header, rows, separator)
        if not sheets or sheets[-1].names != names:
            sheets.append(Sheet(names, [[] for _ in names], named=bool(header)))
        title = _title([line for line in above if line not in header], first=not section)
        for row in rows:
            for column, cell in zip(
                sheets[-1].columns, _fitted(source, row, names, separator), strict=True
            ):
                column.append(cell)
            sheets[-1].places.append(f"line {row.number}")
            sheets[-1].sections.append(Section(section, title))
        used |= {line.number for line in (*header, *rows)}
    sheets = _sideways(lines) or sheets
    if not sheets:
        raise InputError(f"{source} holds no table of numbers")
    for sheet in sheets:
        numeric = (
            c for n, c in zip(sheet.names, sheet.columns, strict=True) if n not in CODE_COLUMNS
        )
        sheet.decimal = cells.find_decimal(source, separator, (x for c in numeric for x in c))
    rest = [line.number for line in lines if any(line.cells) and not _RULE.fullmatch(line.text)]
    return sheets, [] if sheets[0].places[0].startswith("column") else [
        n for n in rest if n not in used
    ]


def _as_shown(text: str) -> list[str]:
    """The lines as a terminal leaves them: without colours, and without what \\r overwrote."""
    text = _COLOUR.sub("", text).replace("\x1a", "").replace("\r\n", "\n")
    if text.count("\n") < 2:
        return re.split("[\r\n]", text)
    parts = ([part for part in line.split("\r") if part.strip()] for line in text.split("\n"))
    return [shown[-1] if shown else "" for shown in parts]


def _parsed(number: int, text: str, separator: str) -> _Line:
    comment = cells.is_comment(text)
    text = text.strip().lstrip("#% ") if comment else text
    return _Line(number, text.strip(), cells.split(text, separator), comment)


def _runs(lines: list[_Line]) -> Iterator[tuple[list[_Line], list[_Line]]]:
    """Each run of rows, after the lines that stand between it and the run before."""
    above: list[_Line] = []
    rows: list[_Line] = []
    width = 0  # That of the latest header or row.
    for line in lines:
        numbers = 0 if line.comment else cells.count_numbers(line.cells)
        gaps = sum(cell.lower() in cells.MISSING for cell in line.cells if cell)
        follows = len(line.cells) >= width > 1 or (rows and cells.count_numbers(line.cells[:1]))
        is_row = numbers > 1 or (follows and (numbers or gaps > 1) and not line.comment)
        if is_row and not (line.axis and _heads(line, rows)) and not _RULE.fullmatch(line.text):
            rows.append(line)
            width = len(line.cells)
            continue
        if rows:
            yield above, rows
            above, rows = [], []
        above.append(line)
        width = len(line.cells) if line.axis else width
    if rows:
        yield above, rows


def _heads(line: _Line, rows: list[_Line]) -> bool:
    """Whether a line of numbers that names an axis is a header, and no row with such a remark."""
    first = line.cells[0]
    return not cells.count_numbers([first]) and (meaning(first).role in AXES or not rows)


def _header(above: list[_Line], rows: list[_Line], inherited: list[_Line]) -> list[_Line]:
    """The last line that names an axis, or else that fits the rows, and its neighbours."""
    width = len(rows[0].cells)
    words = [line for line in above if any(line.cells) and not _RULE.fullmatch(line.text)]
    fits = [line for line in words if len(line.cells) == width]
    with_axis = [line for line in words if line.axis and not _TRAILER.match(line.text)]
    same = inherited and len(inherited[-1].cells) >= width
    candidates = [line for line in with_axis if line in fits] or [
        line for line in with_axis if not same or len(line.cells) > width
    ]
    if not candidates:
        uncommented = [line for line in fits if not line.comment and sum(map(bool, line.cells)) > 1]
        return inherited if same or not (uncommented or fits) else (uncommented or fits)[-1:]
    main = candidates[-1]
    main = next(
        (line for line in reversed(candidates) if not line.text.startswith(("(", "["))), main
    )
    below = [line for line in fits if line.number == main.number + 1]
    below = [line for line in below if not line.comment or set(line.text) & set("([")]
    repeats = len(set(main.cells)) < len(main.cells) - main.cells.count("") + ("" in main.cells)
    over = [line for line in words if line.number == main.number - 1 and repeats]
    return [*(line for line in over if 1 < len(line.cells) <= len(main.cells)), main, *below]


def _names(source: Source, header: list[_Line], rows: list[_Line], separator: str) -> list[str]:
    """A name for each column, from one or more lines. A name above spans the gaps beside it."""
    width = max(len(row.cells) for row in rows)
    parts = []
    for line in header:
        names = line.cells
        if separator == " " and len(names) > width:
            names = _regrouped(source, line, width)
        if line is header[0] and len(header) > 1 and not line.axis and separator == " ":
            span, rest = divmod(len(header[1].cells), len(names))  # Spaces hide the gaps.
            names = [] if rest else [name for name in names for _ in range(span)]
        elif line is header[0] and len(header) > 1 and not line.axis:
            padded = line.cells + [""] * (len(header[1].cells) - len(line.cells))
            way = -1 if padded[-1] and not padded[0] and len(padded) % 2 == 0 else 1
            names, group = [], ""
            for cell in padded[::way]:
                names.append(group := cell or group)
            names = names[::way]
        parts.append(names)
    width = max(map(len, parts), default=width)
    joined = (" ".join(" ".join(p[i] for p in parts if i < len(p)).split()) for i in range(width))
    return [name or str(number) for number, name in enumerate(joined, 1)]


def _regrouped(source: Source, line: _Line, width: int) -> list[str]:
    """Names that hold spaces, in a table that spaces also separate."""
    for gap in (r"\s{2,}|\t", r"\s+(?![(\[]|dB\b)"):
        if len(names := re.split(gap, line.text)) == width:
            return names
    raise InputError(
        f"{source}, line {line.number}: the header has {len(line.cells)} words, but the rows have "
        f"{width} values. Put names that hold spaces in quotes."
    )


def _fitted(source: Source, row: _Line, names: list[str], separator: str) -> list[str]:
    """A row's cells, one for each name. A row that may have slipped by a column is refused."""
    row_cells, width = row.cells, len(names)
    if (
        separator == " "
        and len(row_cells) > width
        and not cells.count_numbers(row_cells[width - 1 :])
    ):
        row_cells = [*row_cells[: width - 1], " ".join(row_cells[width - 1 :])]
    if any(row_cells[width:]):
        raise InputError(
            f"{source}, line {row.number}: there are more values than the {width} columns. If "
            "commas mark both columns and decimals, save the file with semicolons."
        )
    if len(row_cells) < width and separator in " |":
        raise InputError(f"{source}, line {row.number}: some of the {width} values are missing")
    return row_cells[:width] + [""] * (width - len(row_cells))


def _title(above: list[_Line], *, first: bool) -> str:
    """AFF3CT's title, or else the words just above the rows, marked by a leading space."""
    if titles := _TITLE.findall("\n".join(line.text for line in above)):
        return str(titles[-1])
    words = [line for line in above if any(line.cells) and not _RULE.fullmatch(line.text)]
    lone = words and sum(map(bool, words[-1].cells)) == 1
    near = words and (lone or "|" not in words[-1].text) and not _TRAILER.match(words[-1].text)
    return " " + (next(filter(None, words[-1].cells)) if lone else words[-1].text) if near else ""


def _sideways(lines: list[_Line]) -> list[Sheet]:
    """The sheet of a file in which each line is a name and its numbers, an axis first."""
    rows = [line for line in lines if not line.comment and cells.count_numbers(line.cells) > 1]
    if len(rows) < 2 or meaning(rows[0].cells[0]).role not in AXES:
        return []
    if cells.count_numbers(row.cells[0] for row in rows):
        return []
    width = max(len(row.cells) for row in rows)
    columns = [row.cells[1:] + [""] * (width - len(row.cells)) for row in rows]
    places = [f"column {number}" for number in range(2, width + 1)]
    return [Sheet([row.cells[0] for row in rows], columns, places, [Section(0, "")] * len(places))]
