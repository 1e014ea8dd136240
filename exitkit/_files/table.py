"""Reading a table of numbers from text, a chunk at a time."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ftns_blocks._types import Array

from .._errors import InputError
from .layout import COMMENT_MARKS, MISSING, Layout, find_layout
from .text import open_text

_CHUNK_CELLS = 1 << 19
CODE_COLUMNS = ("outer", "precoder", "puncture")
"""In exitkit's own tables these hold names such as 3,2, which are no decimal numbers."""

_WORDS = {"true": "1", "false": "0", "∞": "inf", "+∞": "inf", "-∞": "-inf"}


@dataclass(frozen=True)
class Table:
    """Columns by name. `lines` holds each row's line in the file."""

    numbers: dict[str, Array]
    texts: dict[str, Array]
    lines: Array
    named: bool

    def only(self, rows: Array) -> "Table":
        numbers = {name: values[rows] for name, values in self.numbers.items()}
        texts = {name: cells[rows] for name, cells in self.texts.items()}
        return Table(numbers, texts, self.lines[rows], self.named)


def read_table(path: Path, *, keep_text: bool = False) -> Table:
    """An empty cell becomes NaN. A word in a column of numbers is an error."""
    layout = find_layout(path)
    names = _distinct(layout.names)
    numbers: dict[str, list[Array]] = {}
    ours = "ber_high" in names or "i_e_stderr" in names
    texts: dict[str, list[Array]] = {name: [] for name in names if ours and name in CODE_COLUMNS}
    lines = []
    for chunk in _chunks(path, layout):
        lines.append((chunk.index.to_numpy() + layout.skip + 1).astype(np.int32))
        for position, name in enumerate(names):
            cells = chunk[position]
            if name not in texts:
                values, wrong = _as_numbers(cells, layout.decimal)
                if name in numbers or wrong.sum() <= np.count_nonzero(~np.isnan(values)):
                    if wrong.any():
                        raise _not_a_number(path, lines[-1][wrong][0], name, cells[wrong].iloc[0])
                    numbers.setdefault(name, []).append(values)
                    continue
            kept = cells.fillna("").astype(str).str.strip() if keep_text else cells[:0]
            texts.setdefault(name, []).append(kept.to_numpy(object))
    if not lines:
        raise InputError(f"{path} holds no table of numbers")
    columns = {name: np.concatenate(numbers.pop(name)) for name in list(numbers)}
    for name, given in zip(names, layout.names, strict=True):
        if name in columns and not given and _is_filler(columns[name], layout.named):
            del columns[name]
    joined = {name: np.concatenate(parts) for name, parts in texts.items()}
    return Table(columns, joined, np.concatenate(lines), layout.named)


def column_key(name: str) -> str:
    """Eb/N0 (dB), EbNo and ebn0_db are all ebn0."""
    key = re.sub(r"[^a-z0-9]", "", name.lower()).replace("biterrorrate", "ber")
    return re.sub(r"^(e[sb]n)[o0](in)?(db)?$", r"\g<1>0", key).removesuffix("db")


def _is_filler(values: Array, named: bool) -> bool:
    """Whether an unnamed column is empty, or the row numbers that pandas and R write."""
    return bool(np.isnan(values).all() or (named and (np.diff(values) == 1).all()))


def _distinct(names: list[str]) -> list[str]:
    found: list[str] = []
    for position, name in enumerate(names, 1):
        name = " ".join(name.split()) or str(position)
        found.append(f"{name} ({position})" if name in found else name)
    return found


def _chunks(path: Path, layout: Layout) -> Iterator[Any]:
    """Rows of data, indexed from the first. One spare column shows up rows that are too long."""
    width = len(layout.names)
    with open_text(path) as file:
        for _ in range(layout.skip):
            file.readline()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", pd.errors.ParserWarning)
                reader = pd.read_csv(
                    file,
                    sep=r"\s+" if layout.separator == " " else layout.separator,
                    decimal=layout.decimal if layout.decimal != layout.separator else ".",
                    names=range(width + 1),
                    header=None,
                    index_col=False,
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    keep_default_na=False,
                    na_values=[""],
                    low_memory=False,
                    chunksize=max(1000, _CHUNK_CELLS // width),
                )
                for chunk in reader:
                    chunk = _without_remarks(chunk)
                    extra = chunk[width].dropna()
                    if len(extra):
                        raise _too_long(path, extra.index[0] + layout.skip + 1, width)
                    if len(chunk):
                        yield chunk
        except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
            where = re.search(r"fields in line (\d+)", str(error))
            if where:
                raise _too_long(path, int(where[1]) + layout.skip, width) from None
            raise InputError(f"{path} cannot be read as a table: {error}") from None


def _without_remarks(chunk: Any) -> Any:
    """Without blank rows and comments."""
    blank = chunk.isna()
    for position in chunk:
        if chunk[position].dtype.kind not in "fiub":
            blank[position] |= chunk[position].astype(str).str.strip(" \t\xa0\x1a") == ""
    keep = ~blank.all(axis=1)
    if chunk[0].dtype.kind not in "fiub":
        first = chunk[0].astype(str).str.strip()
        keep &= ~first.str.startswith(COMMENT_MARKS) | first.str.match(r"#[A-Z/0]{3,}[!?]?$")
    return chunk[keep]


def _as_numbers(cells: Any, decimal: str) -> tuple[Array, Array]:
    """The values, and where a cell holds something other than a number."""
    if cells.dtype.kind in "fiub":
        return cells.to_numpy(float), np.zeros(len(cells), bool)
    text = cells.fillna("").astype(str).str.strip().str.lower().str.replace("\N{MINUS SIGN}", "-")
    mark = "." if decimal == "," else ","
    groups = rf"[{mark}'\s\xa0\u202f]".replace(r"\xa0\u202f", "\xa0\u202f")
    # Under decimal commas, 1.234 alone may as well be a decimal point among them.
    ending = r",\d*" if decimal == "," else r"(?:\.\d*)?"
    grouped = text.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:{groups}\d{{3}})+{ending}")
    text = text.where(~grouped, text.str.replace(groups, "", regex=True)).replace(_WORDS)
    if decimal == ",":
        text = text.str.replace(".", "?").str.replace(",", ".")
    values = pd.to_numeric(text, errors="coerce").to_numpy(float, na_value=np.nan)
    return values, np.isnan(values) & ~text.isin(MISSING).to_numpy()


def _not_a_number(path: Path, line: int, name: str, cell: object) -> InputError:
    mixed = re.fullmatch(r"[-+]?\d*[.,]\d+(e[-+]?\d+)?", str(cell).strip().lower())
    cause = "has another decimal mark than the rest of the file" if mixed else "is not a number"
    return InputError(f"{path}, line {line}, column {name!r}: {str(cell)[:40]!r} {cause}")


def _too_long(path: Path, line: int, width: int) -> InputError:
    return InputError(f"{path}, line {line}: there are more values than the {width} columns")
