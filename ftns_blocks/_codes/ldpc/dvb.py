"""The LDPC codes of DVB-S2 (ETSI EN 302 307-1, section 5.3.2), from a table of addresses.

The table has a line for each 360 data bits. With m checks and q = m / 360, data bit j meets the
checks (x + (j mod 360) q) mod m, for each address x on its line. Parity bit i meets the checks i
and i + 1, so the parity bits are an accumulator's.
"""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .base_graph import BaseGraph
from .files.reading import read_file
from .files.rows import Row
from .files.text import plain_text, rows_in
from .graphs import check_size, from_edges

GROUP = 360
# A comma within one number: between quotes, or beside another separator.
_GROUPED_DIGITS = re.compile(r'"\d+,\d{3}"|\d[\s;]+\d+,\d{3}\b(?!,)|^\s*\d+,\d{3}[\s;]+\d')
_MOST_LINES = 500  # The standard's longest table has 162.


class AddressTable(NamedTuple):
    """The addresses of each line, and the code's length if the file's heading gives it."""

    lines: tuple[tuple[int, ...], ...]
    length: int | None
    has_counts: bool = False
    """Whether each line of the file began with its number of addresses."""

    @property
    def data_bits(self) -> int:
        return GROUP * len(self.lines)

    @property
    def least_length(self) -> int:
        """The shortest code that has a check for every address."""
        return self.data_bits + GROUP * max(2, max(map(max, self.lines)) // GROUP + 1)


def read_addresses(path: Path) -> AddressTable:
    """The table in a text file. A heading such as "n=16200 k=7200" is read too."""
    return read_file(path, lambda raw: _table_in(plain_text(raw)))


def _table_in(text: str) -> AddressTable:
    """The table in a text. A line that cannot be a list of addresses is refused."""
    rows, lines = rows_in(text), text.split("\n")
    heading = "\n".join(lines[: rows[0].line - 1]) if rows else ""
    if counted := _without_counts(rows):
        rows = counted
    if not 1 <= len(rows) <= _MOST_LINES:
        raise ValueError(f"a table of addresses has 1 to {_MOST_LINES} lines, not {len(rows)}")
    for row in rows:
        filled = [place for place, cell in enumerate(row.cells) if cell is not None]
        if filled[-1] - filled[0] >= len(filled) or (row.cells[0] is None) != (
            rows[0].cells[0] is None
        ):
            raise row.fault("a cell is blank, here or in the first line, so an address may be lost")
        if _GROUPED_DIGITS.search(lines[row.line - 1].partition("#")[0]):
            raise row.fault("a comma may group an address's digits. Write 6354, and not 6,354")
        if len(row.values) < 2 or min(row.values) < 0:
            raise row.fault("a line must hold at least two addresses, and none that is negative")
        if len(set(row.values)) < len(row.values):
            raise row.fault("an address is there twice. Do not pad a short line with zeros")
    stated = {
        name.lower(): int(number)
        for name, number in re.findall(r"(?<![\w-])([nkNK]) ?= ?(\d{3,7})\b", heading)
    }
    table = AddressTable(tuple(tuple(row.values) for row in rows), stated.get("n"), bool(counted))
    if stated.get("k", table.data_bits) != table.data_bits:
        raise ValueError(
            f"its heading says k = {stated['k']}, but its {len(rows)} lines give {table.data_bits} "
            "data bits. Is a line missing, or wrapped?"
        )
    return table


def _without_counts(rows: list[Row]) -> list[Row]:
    """The addresses alone, if each line starts with their number and holds only zeros after them.

    AFF3CT and GNU Radio keep their tables so. The number of lines may come first. The standard's
    own lines never all look like this, as they start with addresses that differ.
    """
    if rows and rows[0].values == [len(rows) - 1]:
        rows = rows[1:]
    bare = []
    for row in rows:
        count, *rest = row.values
        if not 2 <= count <= len(rest) or any(rest[count:]):
            return []
        bare.append(row._replace(cells=list(rest[:count])))
    return bare


def check_code_length(table: AddressTable, length: int) -> None:
    """Refuse a length for which the table was plainly not made."""
    if table.length not in (None, length):
        raise ValueError(f"the table's heading says that its code has {table.length} bits")
    if length % GROUP or length < table.least_length:
        raise ValueError(
            f"the code's length must be a multiple of {GROUP}, and at least {table.least_length} "
            f"for this table's addresses, not {length}"
        )
    check_size(length, GROUP * sum(map(len, table.lines)) + 2 * (length - table.data_bits))
    # A whole table has an address in each class of checks. With too great a length, some are bare.
    classes = (length - table.data_bits) // GROUP
    if len({address % classes for line in table.lines for address in line}) < classes:
        raise ValueError(
            f"at a length of {length}, some checks would hold no data bit. The table is cut short, "
            f"or was made for a length near {table.least_length}"
        )


def dvb_matrix(table: AddressTable, length: int) -> tuple[Any, BaseGraph]:
    """The parity-check matrix, and its base graph.

    Checks whose numbers are equal modulo q are copies of one check of the base graph, and so are
    the parity bits. Only the last parity bit differs from its like, as it lacks one edge.
    """
    check_code_length(table, length)
    data_bits, checks = table.data_bits, length - table.data_bits
    q, copies, parities = checks // GROUP, np.arange(GROUP), np.arange(checks)
    addresses = np.concatenate(table.lines)
    groups = np.arange(len(table.lines)).repeat([len(line) for line in table.lines])
    rows = [((addresses[:, None] + copies * q) % checks).ravel(), parities, parities[1:]]
    columns = [(groups[:, None] * GROUP + copies).ravel(), data_bits + parities]
    columns.append(data_bits + parities[:-1])
    matrix = from_edges(np.concatenate(rows), np.concatenate(columns), (checks, length))

    edges = np.zeros((q, len(table.lines)), int)
    np.add.at(edges, (addresses % q, groups), 1)
    staircase = np.eye(q, dtype=int) + np.roll(np.eye(q, dtype=int), 1, axis=0)
    places = np.vstack(
        [np.arange(data_bits).reshape(-1, GROUP), data_bits + parities.reshape(GROUP, q).T]
    )
    return matrix, BaseGraph(np.hstack([edges, staircase]), places, np.zeros_like(places))
