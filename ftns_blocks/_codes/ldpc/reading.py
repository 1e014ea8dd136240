"""Parity-check matrices in text files: alist, qc, a bare base matrix, or all the zeros and ones."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._types import Array
from .graphs import MAX_COLUMNS, check_size, from_edges, lifted

_LARGEST_FILE = 1 << 28
_COMMENT = re.compile(r"(#|%|//).*")
_FIELD = re.compile(r"[^\s,;\[\]{}\"']+")
_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?([eE][-+]?\d\d?)?")
_MOST_PARALLEL_EDGES = 4


class Matrix(NamedTuple):
    """`base` is there if the file was made of blocks."""

    checks: Any
    sent: Array | None = None
    base: Array | None = None
    lifting: int | None = None


class _Line(NamedTuple):
    number: int
    values: list[int]

    def fault(self, cause: str) -> ValueError:
        return ValueError(f"line {self.number}: {cause}")


def read_matrix(path: Path, lifting: int | None) -> Matrix:
    """The first line says which kind it is."""
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    try:
        lines = list(_lines(_text(raw)))
        if len(lines) < 2:
            raise ValueError("it holds no matrix: fewer than two lines of numbers")
        first, second = (len(line.values) for line in lines[:2])
        if first == 2:
            found = _alist(lines)
        elif first == 3 and (second != 3 or (lines[0].values[0] == 3 and lifting is None)):
            found = _qc(lines)
        else:
            return _bare(lines, lifting)
        if lifting not in (None, found.lifting):
            has = f"says {found.lifting}" if found.lifting else "is an alist, and takes none"
            raise ValueError(f"the lifting is given as {lifting}, but the file {has}")
    except ValueError as error:
        raise ValueError(
            f"{path}{', ' if str(error).startswith('line') else ': '}{error}"
        ) from None
    return found


def _text(raw: bytes) -> str:
    if len(raw) > _LARGEST_FILE:
        raise ValueError(f"it is larger than the limit, {_LARGEST_FILE >> 20} MB")
    if raw.startswith((b"\xff\xfe", b"\xfe\xff")):
        return raw.decode("utf-32" if raw[2:4] == b"\0\0" else "utf-16", "replace")
    if 3 * raw[:4096].count(0) > len(raw[:4096]):
        return raw.decode("utf-16-le" if raw[0] else "utf-16-be", "replace")
    if 0 in raw[:4096]:
        raise ValueError("it is not a text file")
    return raw.decode("utf-8-sig", "replace")


def _lines(text: str) -> Iterator[_Line]:
    """Those with numbers. Lines of words before the first are titles, and a lone - is empty."""
    begun = False
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text.replace("\N{MINUS SIGN}", "-")), 1):
        fields = ["-1" if x == "-" else x for x in _FIELD.findall(_COMMENT.sub("", line))]
        wrong = [field for field in fields if not _is_whole(field)]
        if wrong and (begun or 2 * len(wrong) < len(fields) + _is_whole(fields[0])):
            raise _Line(number, []).fault(f"{wrong[0][:20]!r} is not a whole number")
        if fields and not wrong:
            begun = True
            yield _Line(number, [int(float(field)) for field in fields])


def _is_whole(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field)) and float(field) % 1 == 0 and abs(float(field)) < 1e9


def _alist(lines: list[_Line]) -> Matrix:
    (length, count), rest = lines[0].values, iter(lines[2:])
    if not (0 < length <= MAX_COLUMNS and 0 < count <= MAX_COLUMNS):
        raise lines[0].fault(f"the numbers of columns and of rows must be from 1 to {MAX_COLUMNS}")
    if len(lines[1].values) != 2:
        raise lines[1].fault("an alist has the largest column and row weights here: two numbers")

    def take(what: str) -> _Line:
        if (line := next(rest, None)) is None:
            raise lines[-1].fault(f"the file ends here, before {what}")
        return line

    def weights(wanted: int, name: str) -> list[int]:
        first = line = take(f"the weights of the {name}s")
        found = list(first.values)
        while len(found) < wanted and len(line.values) == len(first.values):  # They may be wrapped.
            line = take(f"the last of the {wanted} weights of the {name}s")
            found += line.values
        if len(found) != wanted or min(found) < 0:
            raise first.fault(f"it should give {wanted} weights of {name}s, none negative")
        return found

    def lists(listed: list[int], name: str, other: str, most: int) -> list[_Line]:
        found, padded = [], False
        for node, weight in enumerate(listed, 1):
            line = take(f"{name} {node}") if weight or padded else _Line(0, [])
            own, padded = [x for x in line.values if x], padded or 0 in line.values
            if len(own) != weight:
                raise line.fault(
                    f"{name} {node} has weight {weight}, but lists {len(own)} {other}s"
                )
            if beyond := [x for x in own if not 0 < x <= most]:
                raise line.fault(f"there is no {other} {beyond[0]}: they run from 1 to {most}")
            if len(set(own)) < len(own):
                raise line.fault(f"{name} {node} lists a {other} twice")
            found.append(_Line(line.number, own))
        return found

    column_weights, row_weights = weights(length, "column"), weights(count, "row")
    check_size(length, sum(column_weights))
    columns = lists(column_weights, "column", "row", count)
    rows = lists(row_weights, "row", "column", length)
    if extra := next(rest, None):
        raise extra.fault(f"the {count} rows have ended, but the file goes on")
    matrix, other = _from_lists(rows, length), _from_lists(columns, count).T
    if (differing := (matrix != other).tocoo()).nnz:
        row, column = int(differing.row[0]), int(differing.col[0])
        raise rows[row].fault(
            f"row {row + 1} and column {column + 1} (line {columns[column].number}) disagree on "
            "whether they meet"
        )
    return Matrix(matrix if count <= length else matrix.T.tocsr())  # Some files put rows first.


def _from_lists(lists: list[_Line], width: int) -> Any:
    owners = np.repeat(np.arange(len(lists)), [len(line.values) for line in lists])
    members = np.array([x - 1 for line in lists for x in line.values], int)
    return from_edges(owners, members, (len(lists), width))


def _table(lines: list[_Line], width: int) -> Array:
    for line in lines:
        if len(line.values) != width:
            raise line.fault(f"it has {len(line.values)} entries, where {width} are expected")
    return np.array([line.values for line in lines])


def _qc(lines: list[_Line]) -> Matrix:
    (columns, rows, lifting), rest = lines[0].values, lines[1:]
    if min(columns, rows, lifting) < 1:
        raise lines[0].fault("the block columns, the block rows and the lifting must be positive")
    table = _table(rest, columns)
    if len(table) < rows:
        raise lines[-1].fault(f"the file ends here, after {len(table)} of its {rows} block rows")
    if len(table) > rows + 1 or not np.isin(table[rows:], (0, 1)).all():
        raise rest[rows].fault(f"only one line of flags, 0 or 1, may follow the {rows} block rows")
    check_size(columns * lifting, 0)
    sent = np.repeat(table[-1] == 1, lifting) if len(table) > rows else None
    return Matrix(lifted(table[:rows], lifting), sent, table[:rows], lifting)


def _bare(lines: list[_Line], lifting: int | None) -> Matrix:
    widths = [len(line.values) for line in lines]
    table = _table(lines, max(dict.fromkeys(widths), key=widths.count))
    if table.min() == 0 and table.max() == 1 and lifting is None:
        return Matrix(table)
    if table.min() == 0 and table.max() <= _MOST_PARALLEL_EDGES and (table == 0).mean() > 0.2:
        raise ValueError(
            "it has no negative entry and only small ones, so it looks like a protograph, whose "
            "entries count edges. Lift it first. If they are shifts, begin the file with a line of "
            "the block columns, the block rows and the lifting"
        )
    if lifting is None:
        raise ValueError("it is a base matrix, so it needs the lifting: the size of its blocks")
    return Matrix(lifted(table, lifting), None, table, lifting)
