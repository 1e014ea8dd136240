"""A user's LLRs and bits, from text, NumPy, MATLAB or raw binary files."""

from dataclasses import dataclass, field

import numpy as np

from ftns_blocks._internal import Array

from ..._errors import InputError, refuse
from ..arrays import MOST_COLUMNS, as_columns, is_numeric, read_arrays
from ..cells import listed
from ..text import NotText, Source
from .raw import raw_type, read_raw, read_raw_bits, read_rows
from .table import read_table

_FEW_ROWS = 8  # So few LLRs may count up by chance.
_BYTES_OF_RAW_BITS = {0x00, 0x01, 0xFF, 0x3F, 0xBF, 0x80, 0xF0}
"""All the bytes that 0, 1 and -1 have, as integers or as floats."""


@dataclass(frozen=True)
class Dump:
    bits: Array
    llrs: dict[str, Array]
    notes: list[str]


@dataclass
class _Contents:
    """A file's numeric arrays and the names of the rest. A table also has each row's line."""

    arrays: dict[str, Array]
    others: list[str] = field(default_factory=list)
    lines: Array | None = None
    sideways: bool = False


def read_llrs(source: Source, bits: str | Source | None, dtype: str | None = None) -> Dump:
    """`bits` is their column, or a file of their own. `dtype` is for raw binary LLRs."""
    contents, notes = _contents(source, dtype, whole=isinstance(bits, Source)), []
    if isinstance(bits, Source):
        name, sent = bits.name, _bits_apart(bits, contents)
    else:
        name = _find_bits(source, contents, bits)
        sent = contents.arrays.pop(name)
        if bits is None and name.isdecimal():
            notes.append(f"Row {name} is taken as the bits.")
    llrs: dict[str, Array] = {}
    misfits = []
    for other, values in contents.arrays.items():
        if _is_no_llr(values, sent.size):
            contents.others.append(other)
        elif columns := _matched(other, values, sent):
            llrs |= columns
        else:
            misfits.append(f"{other!r} has shape {values.squeeze().shape}")
    differ = f"{listed(misfits)}, but {name!r} has {sent.squeeze().shape}"
    if not llrs and misfits:
        raise InputError(f"{source}: the lengths differ: {differ}")
    if not llrs:
        message = f"{source} holds the bits, {name!r}, but no numeric LLRs beside them"
        if contents.others:
            message += f". Not columns of plain numbers: {listed(contents.others)}"
        raise InputError(message)
    for column, values in {name: sent.ravel(), **llrs}.items():
        if np.isnan(values.min()):
            row = int(np.isnan(values).argmax())
            place = f"index {row}" if contents.lines is None else f"line {contents.lines[row]}"
            raise InputError(
                f"{source}, {place}: {column!r} holds a NaN or nothing there. Every bit needs an "
                "LLR, so the lengths may not differ."
            )
    if contents.others:
        notes.append(f"Left out, as they are not LLRs: {listed(contents.others)}.")
    if misfits:
        notes.append(f"Left out, as the lengths differ: {differ}.")
    if contents.lines is not None:
        notes += source.misread(llrs)
    return Dump(_as_bits(source, name, sent.ravel()), llrs, notes)


def _is_no_llr(values: Array, count: int) -> bool:
    """A scalar beside many bits, or the numbers of the rows."""
    if values.size == 1 < count:
        return True
    flat = values.ravel()
    counts = (
        count > _FEW_ROWS and flat[0] in (0, 1) and float(flat[-1]) == float(flat[0]) + count - 1
    )
    return bool(counts and (np.diff(flat) == 1).all())


def _contents(source: Source, dtype: str | None, *, whole: bool) -> _Contents:
    """With `whole`, a lone matrix stays one: its bits are elsewhere."""
    if kind := raw_type(source, dtype):
        return _Contents({source.stem: read_raw(source, kind)})
    if (stored := read_arrays(source)) is not None:
        stored = stored if whole else as_columns(stored)
        arrays = {name: values for name, values in stored.items() if is_numeric(values)}
        for name, values in stored.items():
            if values.dtype.kind == "c" and values.size > 1 and len(arrays) < (1 if whole else 2):
                raise InputError(f"{source}: {name!r} is complex, but LLRs are real")
        return _Contents(arrays, [name for name in stored if name not in arrays])
    try:
        if rows := read_rows(source):
            return _Contents(rows, sideways=True)
    except NotText:
        raise NotText(
            f"{source} is not a text file. For raw binary LLRs, give their `--dtype`, such as "
            "float32, and the bits' file as `--bits`."
        ) from None
    table = read_table(source)
    return _Contents(table.numbers, table.texts, table.lines)


def _bits_apart(source: Source, llrs: _Contents) -> Array:
    """Unnamed columns or rows are one matrix, if that is what makes the two files match."""
    count = max((values.size for values in llrs.arrays.values()), default=1)
    if set(source.head) <= set(b"01\r\n") and len(source.head.split()[0]) > 1:
        return np.frombuffer(b"".join(source.path.read_bytes().split()), np.uint8) - ord("0")
    if raw_type(source, None) or set(source.head) <= _BYTES_OF_RAW_BITS:
        return read_raw_bits(source, count)
    contents = _contents(source, None, whole=True)
    if len(contents.arrays) == 1:
        return next(iter(contents.arrays.values()))
    if not all(name.isdecimal() for name in (*contents.arrays, *llrs.arrays)):
        return contents.arrays[_find_bits(source, contents, None)]
    llrs.arrays, llrs.lines = {"1": _stacked(llrs)}, None
    return _stacked(contents)


def _stacked(contents: _Contents) -> Array:
    parts = list(contents.arrays.values())
    if len(parts) == 1 or len({part.shape for part in parts}) > 1:
        return np.concatenate(parts)
    return np.stack(parts, axis=0 if contents.sideways else 1)


def _find_bits(source: Source, contents: _Contents, given: str | None) -> str:
    """The name of the array that holds the bits: the given one, or the only one that can."""
    arrays, names = contents.arrays, listed(contents.arrays) or "none"
    if given is not None and given in arrays:
        return given
    wanted = ("bit", "bits") if given is None else (given.strip().lower(),)
    fitting = [name for name in arrays if name.lower().split(" (")[0] in wanted]
    if contents.sideways and given is None and not fitting:
        # Such rows have nowhere to bear a name.
        fitting = [name for name, row in arrays.items() if np.isin(row, (0, 1, -1)).all()]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        raise InputError(f"{source}: {listed(fitting)} could be the bits. Choose with `--bits`.")
    if given is None:
        raise InputError(
            f"{source} has no column or variable of numbers named bit or bits. Say which holds the "
            f"bits, or which other file, with `--bits`. It has: {names}"
        )
    if given.isdecimal() and 1 <= int(given) <= len(arrays):
        return list(arrays)[int(given) - 1]
    raise refuse("bits", given, f"is no file, and {source} has no such numbers. It has: {names}")


def _matched(name: str, values: Array, bits: Array) -> dict[str, Array]:
    """One flat column for LLRs shaped like the bits, or several for a matrix of them."""
    values, bits = values.squeeze(), bits.squeeze()
    if values.dtype not in (np.float32, np.float64):
        values = values.astype(np.float32 if values.itemsize < 4 else float)
    if values.shape == bits.shape:
        return {name: values.ravel()}
    if bits.ndim == 1 and values.ndim == 2 and len(bits) in values.shape:
        columns = values.T if len(values) == len(bits) else values
        if len(columns) <= MOST_COLUMNS:
            return {f"{name}({i})": column.ravel() for i, column in enumerate(columns, 1)}
    return {}


def _as_bits(source: Source, name: str, values: Array) -> Array:
    """0 and 1 as they are, or +1 for bit 0 and -1 for bit 1."""
    ones = values == 1
    if ones.all():
        raise InputError(
            f"{source}: every value of {name!r} is 1, which is ambiguous: it may be bit 1, or the "
            "symbol +1 of bit 0. Write bit 0 as 0, or bit 1 as -1."
        )
    if (ones | (values == 0)).all():
        return np.asarray(ones, np.uint8)
    if (ones | (values == -1)).all():
        return np.asarray(~ones, np.uint8)
    seen = ", ".join(f"{value:g}" for value in np.unique(values)[:5])
    raise InputError(
        f"{source}: the bits, {name!r}, must be 0 and 1, or +1 and -1, but hold {seen}"
    )
