"""Reading a table of numbers from text, a chunk at a time."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ftns_blocks._internal import Array

from ..._errors import InputError
from ..cells import COMMENT_MARKS, MISSING, WORDS, grouped_digits, not_a_number
from ..text import Source
from .layout import Layout, find_layout

_CHUNK_CELLS = 1 << 19


@dataclass(frozen=True)
class Table:
    """Columns by name. `lines` holds each row's line in the file."""

    numbers: dict[str, Array]
    texts: list[str]
    lines: Array
    named: bool


def read_table(source: Source) -> Table:
    """An empty cell becomes NaN. A word in a column of numbers is an error."""
    layout = find_layout(source)
    names = _distinct(layout.names)
    numbers: dict[str, list[Array]] = {}
    texts: dict[str, None] = {}
    lines = []
    for chunk in _chunks(source, layout):
        lines.append((chunk.index.to_numpy() + layout.skip + 1).astype(np.int32))
        for name, (_, cells) in zip(names, chunk.items(), strict=False):
            if name not in texts:
                values, wrong = as_numbers(cells, layout.decimal)
                if name not in numbers and wrong.sum() > np.count_nonzero(~np.isnan(values)):
                    texts[name] = None
                elif wrong.any():
                    place = f"line {lines[-1][wrong][0]}"
                    raise not_a_number(source, place, name, cells[wrong].iloc[0])
                else:
                    numbers.setdefault(name, []).append(values)
    if not lines:
        raise InputError(f"{source} holds no table of numbers")
    columns = {name: np.concatenate(numbers.pop(name)) for name in list(numbers)}
    for name, given in zip(names, layout.names, strict=True):
        if name in columns and not given and _is_filler(columns[name], layout.named):
            del columns[name]
    return Table(columns, list(texts), np.concatenate(lines), layout.named)


def _is_filler(values: Array, named: bool) -> bool:
    """Whether an unnamed column is empty, or the row numbers that pandas and R write."""
    return bool(np.isnan(values).all() or (named and (np.diff(values) == 1).all()))


def _distinct(names: list[str]) -> list[str]:
    unique: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        name = " ".join(name.split()) or str(position)
        unique[f"{name} ({position})" if name in unique else name] = None
    return list(unique)


def _chunks(source: Source, layout: Layout) -> Iterator[Any]:
    """Rows of data, indexed from the first. One spare column shows up rows that are too long."""
    width = len(layout.names)
    with source.open() as file:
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
                        raise _too_long(source, extra.index[0] + layout.skip + 1, width)
                    if len(chunk):
                        yield chunk
        except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
            where = re.search(r"fields in line (\d+)", str(error))
            if where:
                raise _too_long(source, int(where[1]) + layout.skip, width) from None
            raise InputError(f"{source} cannot be read as a table: {error}") from None


def _without_remarks(chunk: Any) -> Any:
    """Without blank rows and comments."""
    blank = chunk.isna().to_numpy(copy=True)
    for position, kind in enumerate(chunk.dtypes):
        if kind.kind not in "fiub":
            blank[:, position] |= chunk[position].astype(str).str.strip(" \t\xa0\x1a") == ""
    keep = ~blank.all(axis=1)
    if chunk[0].dtype.kind not in "fiub":
        first = chunk[0].astype(str).str.strip()
        keep &= (
            ~first.str.startswith(COMMENT_MARKS) | first.str.match(r"#[A-Z/0]{3,}[!?]?$")
        ).to_numpy(bool)
    return chunk[keep]


def as_numbers(cells: Any, decimal: str) -> tuple[Array, Array]:
    """The values, and where a cell holds something other than a number."""
    if cells.dtype.kind in "fiub":
        return cells.to_numpy(float), np.zeros(len(cells), bool)
    text = (
        cells.fillna("")
        .astype(str)
        .str.normalize("NFKC")
        .str.strip()
        .str.lower()
        .str.replace("\N{MINUS SIGN}", "-")
    )
    groups, grouped = grouped_digits(decimal)
    text = text.where(~text.str.fullmatch(grouped), text.str.replace(groups, "", regex=True))
    text = text.replace(WORDS)
    if decimal == ",":
        text = text.str.replace(".", "?").str.replace(",", ".")
    values = pd.to_numeric(text, errors="coerce").to_numpy(float, na_value=np.nan)
    return values, np.isnan(values) & ~text.isin(MISSING).to_numpy()


def _too_long(source: Source, line: int, width: int) -> InputError:
    return InputError(f"{source}, line {line}: there are more values than the {width} columns")
