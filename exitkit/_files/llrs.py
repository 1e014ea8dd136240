"""A user's LLRs and bits, from text, NumPy or MATLAB files. Nothing is ever unpickled."""

import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from ftns_blocks._types import Array

from .._errors import InputError, refuse
from .table import read_table
from .text import first_bytes, misread_names

_MOST_COLUMNS = 64


@dataclass(frozen=True)
class Dump:
    bits: Array
    llrs: dict[str, Array]
    notes: list[str]


def read_llrs(path: Path, bits_name: str | None) -> Dump:
    arrays, skipped, lines = _read_arrays(path)
    name = _find_bits(path, arrays, bits_name)
    sent = arrays.pop(name)
    for other in [other for other in arrays if _is_no_llr(arrays[other], sent.size)]:
        skipped.append(other)
        del arrays[other]
    llrs: dict[str, Array] = {}
    for other, values in arrays.items():
        llrs |= _matched(path, other, values, name, sent)
    if not llrs:
        words = f". Not columns of plain numbers: {', '.join(skipped)}" if skipped else ""
        raise InputError(f"{path} holds the bits, {name!r}, but no numeric LLRs beside them{words}")
    for column, values in {name: sent.ravel(), **llrs}.items():
        if np.isnan(values.min()):
            row = int(np.isnan(values).argmax())
            place = f"index {row}" if lines is None else f"line {lines[row]}"
            raise InputError(
                f"{path}, {place}: {column!r} holds a NaN or nothing there. Every bit needs an "
                "LLR, so the lengths may not differ."
            )
    notes = [f"Left out, as they are not LLRs: {', '.join(skipped)}."] if skipped else []
    notes += [] if lines is None else misread_names(path, llrs)
    return Dump(_as_bits(path, name, sent.ravel()), llrs, notes)


def _is_no_llr(values: Array, count: int) -> bool:
    """A scalar beside many bits, or the numbers of the rows."""
    if values.size == 1 < count:
        return True
    flat = values.ravel()
    return bool(
        count > 8
        and flat[0] in (0, 1)
        and flat[-1] == flat[0] + count - 1
        and (np.diff(flat) == 1).all()
    )


def _read_arrays(path: Path) -> tuple[dict[str, Array], list[str], Array | None]:
    """The numeric arrays, the names of the others, and for text, each row's line."""
    head = first_bytes(path)
    if head.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(f"{path} is an HDF5 (v7.3) file. In MATLAB, save it again with -v7.")
    if head.startswith(b"# Created by Octave"):
        raise InputError(f"{path} is in Octave's own format. Save it again with -v7.")
    if head[:1] == b"\x80" and head[1:2] in b"\x02\x03\x04\x05":
        raise InputError(f"{path} is a pickle, which could run code. Save it with numpy.savez.")
    matlab = head[126:128] in (b"IM", b"MI") and head.startswith(b"MATLAB")
    matlab = matlab or (path.suffix.lower() == ".mat" and 0 in head[:4])
    if not (matlab or head.startswith(b"\x93NUMPY") or _is_npz(path)):
        table = read_table(path)
        return table.numbers, list(table.texts), table.lines
    try:
        found = _read_matlab(path) if matlab else _read_numpy(path)
    except Exception as error:  # The parsers raise all manner of errors on a damaged file.
        if "pickle" in str(error):
            cause = "holds Python objects, and exitkit never unpickles. Save plain numeric arrays."
            raise InputError(f"{path} {cause}") from None
        raise InputError(f"{path} is damaged or cut short ({error})") from None
    arrays = {name: v for name, v in found.items() if v.dtype.kind in "fiub" and v.size}
    for name, values in found.items():
        if values.dtype.kind == "c" and values.size > 1 and len(arrays) < 2:
            raise InputError(f"{path}: {name!r} is complex, but LLRs are real")
    return arrays, [name for name in found if name not in arrays], None


def _is_npz(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.endswith(".npy") for name in archive.namelist())
    except (zipfile.BadZipFile, OSError):
        return path.suffix.lower() == ".npz"


def _read_matlab(path: Path) -> dict[str, Array]:
    found: dict[str, Any] = {}
    for name, value in loadmat(str(path), appendmat=False, simplify_cells=True).items():
        if not name.startswith("__"):
            fields = value if isinstance(value, dict) else {name: value}
            found |= {f"{name}.{k}" if k in found else k: v for k, v in fields.items()}
    return _split_lone({n: np.asarray(v if np.ndim(v) else [v]) for n, v in found.items()})


def _read_numpy(path: Path) -> dict[str, Array]:
    with path.open("rb") as file:
        loaded = np.load(file, allow_pickle=False)
        return _split_lone({"1": loaded} if isinstance(loaded, np.ndarray) else dict(loaded))


def _split_lone(arrays: dict[str, Array]) -> dict[str, Array]:
    """A file's only array is a table: of named fields, or of columns numbered from 1."""
    if len(arrays) == 1:
        (only,) = arrays.values()
        if only.dtype.names:
            return {name: only[name] for name in only.dtype.names}
        if only.ndim == 2 and min(only.shape) <= _MOST_COLUMNS:
            columns = only.T if len(only) >= only.shape[1] else only
            return {str(number): column for number, column in enumerate(columns, 1)}
    return arrays


def _find_bits(path: Path, arrays: dict[str, Array], given: str | None) -> str:
    listed = ", ".join(list(arrays)[:12]) or "none"
    if given is not None and given in arrays:
        return given
    wanted = ("bit", "bits") if given is None else (given.strip().lower(),)
    found = [name for name in arrays if name.lower().split(" (")[0] in wanted]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{path}: {' and '.join(found)} could be the bits. Choose with `--bits`.")
    if given is None:
        raise InputError(
            f"{path} has no column or variable of numbers named bit or bits. Say which holds the "
            f"bits with `--bits`. It has: {listed}"
        )
    if given.isdecimal() and 1 <= int(given) <= len(arrays):
        return list(arrays)[int(given) - 1]
    raise refuse("bits", given, f"{path} has no such numbers. It has: {listed}")


def _matched(path: Path, name: str, values: Array, bits_name: str, bits: Array) -> dict[str, Array]:
    """One flat column for LLRs shaped like the bits, or several for a matrix of them."""
    values, bits = values.squeeze(), bits.squeeze()
    if values.dtype not in (np.float32, np.float64):
        values = values.astype(float)
    if values.shape == bits.shape:
        return {name: values.ravel()}
    if bits.ndim == 1 and values.ndim == 2 and len(bits) in values.shape:
        columns = values.T if len(values) == len(bits) else values
        if len(columns) <= _MOST_COLUMNS:
            return {f"{name}({i})": column.ravel() for i, column in enumerate(columns, 1)}
    raise InputError(
        f"{path}: the lengths differ: {name!r} has shape {values.shape}, but {bits_name!r} has "
        f"{bits.shape}. Every numeric variable beside the bits is taken as LLRs."
    )


def _as_bits(path: Path, name: str, values: Array) -> Array:
    """0 and 1 as they are, or +1 for bit 0 and -1 for bit 1."""
    ones = values == 1
    if ones.all():
        raise InputError(
            f"{path}: every value of {name!r} is 1, which is ambiguous: it may be bit 1, or the "
            "symbol +1 of bit 0. Write bit 0 as 0, or bit 1 as -1."
        )
    if (ones | (values == 0)).all():
        return np.asarray(ones, np.uint8)
    if (ones | (values == -1)).all():
        return np.asarray(~ones, np.uint8)
    seen = ", ".join(f"{value:g}" for value in np.unique(values)[:5])
    raise InputError(f"{path}: the bits, {name!r}, must be 0 and 1, or +1 and -1, but hold {seen}")
