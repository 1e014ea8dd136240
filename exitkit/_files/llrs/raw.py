"""Files that hold nothing but values: raw binary, or a few long lines of text."""

from pathlib import PurePath

import numpy as np
import pandas as pd

from ftns_blocks._internal import Array

from ..._errors import InputError, refuse
from .. import cells
from ..arrays import MOST_COLUMNS
from ..text import Source
from .table import as_numbers

_TYPES = ("float32", "float64", "float16", "int8", "int16", "int32", "uint8")
_SHORT = {name[0] + name.lstrip("floatinu"): name for name in _TYPES}  # Such as f32.
_ALIASES = _SHORT | {"float": "float32", "single": "float32", "double": "float64"}
_SHORTEST_ROW = 9
# A line may hold millions of values, so the layout is judged from the first letters alone.
_SAMPLED_LETTERS, _OPENING_LETTERS = 1 << 16, 4000


def raw_type(source: Source, given: str | None) -> np.dtype[np.generic] | None:
    """The type that is given, or that an ending such as .f32 names. ">" asks for big-endian."""
    word = (given or PurePath(source.name).suffix[1:]).strip().lower()
    name = _ALIASES.get(word.lstrip("<>"), word.lstrip("<>"))
    if name not in _TYPES and given is not None:
        raise refuse("dtype", given, f"must be one of {', '.join(_TYPES)}")
    return np.dtype(name).newbyteorder(">" if word[0] == ">" else "<") if name in _TYPES else None


def read_raw(source: Source, kind: np.dtype[np.generic]) -> Array:
    size = source.path.stat().st_size
    if size % kind.itemsize:
        raise InputError(f"{source} has {size} bytes, which is no whole number of {kind.name}")
    return np.fromfile(source.path, kind).astype(kind.newbyteorder("="), copy=False)


def read_raw_bits(source: Source, count: int) -> Array:
    """The file's size tells how wide a value is, and its values whether they are floats."""
    size = source.path.stat().st_size
    width, rest = divmod(size, count)
    if rest or width not in (1, 2, 4, 8):
        raise InputError(
            f"the lengths differ: {source} has {size} bytes, for {count} LLRs. Check `--dtype`, "
            "and store one bit in each value: the order of packed bits is not known."
        )
    whole = read_raw(source, np.dtype(f"<i{width}"))
    return whole if width == 1 or np.abs(whole).max() <= 1 else whole.view(f"<f{width}")


def read_rows(source: Source) -> dict[str, Array] | None:
    """A table that lies on its side, a variable in each line. None if the file is not one."""
    with source.open() as file:
        sample = [
            line for line in file.read(_SAMPLED_LETTERS).splitlines() if not cells.is_comment(line)
        ]
    separator = cells.find_separator(sample)

    def opening(line: str) -> list[str]:
        return cells.split(line[:_OPENING_LETTERS], separator)

    def is_long(line: str) -> bool:
        return cells.count_numbers(opening(line)) >= _SHORTEST_ROW

    if not any(map(is_long, sample)):
        return None
    lines: list[tuple[int, str]] = []
    with source.open() as file:
        for number, line in enumerate(file, 1):
            if cells.is_comment(line) or not line.strip(" \t\n" + separator):
                continue
            if lines or is_long(line):
                lines.append((number, line))
                if len(lines) > len(lines[0][1]):  # More lines than values in one, for sure.
                    return None
            elif len(opening(line)) >= _SHORTEST_ROW:
                return None  # A header.
    if len(lines) >= len(cells.split(lines[0][1], separator)):
        return None
    some = (cell for _, line in lines[:MOST_COLUMNS] for cell in opening(line)[:-1])
    decimal, variables = cells.find_decimal(source, separator, some), {}
    for place, (number, line) in enumerate(lines, 1):
        row = cells.split(line.rstrip(" \t\n" + separator), separator)
        name = str(place) if cells.count_numbers(row[:1]) else row.pop(0)
        values, wrong = as_numbers(pd.Series(row, dtype=object), decimal)
        if wrong.any():
            column = int(wrong.argmax())
            raise cells.not_a_number(source, f"line {number}", str(column + 1), row[column])
        variables[name if name not in variables else f"{name} ({place})"] = values
    if len(variables) > MOST_COLUMNS and len({len(row) for row in variables.values()}) == 1:
        return {"1": np.array(list(variables.values()))}  # A frame in each line.
    return variables
