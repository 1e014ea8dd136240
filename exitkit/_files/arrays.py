"""Named arrays from NumPy and MATLAB files. Nothing is ever unpickled."""

import zipfile
from typing import Any

import numpy as np

from ftns_blocks._types import Array

from .._errors import InputError
from .text import Source

MOST_COLUMNS = 64


def read_arrays(source: Source) -> dict[str, Array] | None:
    """Every variable, numeric or not. None if the file is of no such kind."""
    head = source.head
    if head.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(f"{source} is an HDF5 (v7.3) file. In MATLAB, save it again with -v7.")
    if head.startswith(b"# Created by Octave"):
        raise InputError(f"{source} is in Octave's own format. Save it again with -v7.")
    if head[:1] == b"\x80" and head[1:2] in b"\x02\x03\x04\x05":
        raise InputError(f"{source} is a pickle, which could run code. Save it with numpy.savez.")
    matlab = head[126:128] in (b"IM", b"MI") and head.startswith(b"MATLAB")
    matlab = matlab or (source.name.lower().endswith(".mat") and 0 in head[:4])
    if not (matlab or head.startswith(b"\x93NUMPY") or _is_npz(source)):
        return None
    try:
        return _read_matlab(source) if matlab else _read_numpy(source)
    except Exception as error:  # The parsers raise all manner of errors on a damaged file.
        if "pickle" in str(error):
            cause = "holds Python objects, and exitkit never unpickles. Save plain numeric arrays."
            raise InputError(f"{source} {cause}") from None
        raise InputError(f"{source} is damaged or cut short ({error})") from None


def is_numeric(values: Array) -> bool:
    return values.dtype.kind in "fiub" and values.size > 0


def as_columns(arrays: dict[str, Array]) -> dict[str, Array]:
    """A file's only array is a table: of named fields, or of columns numbered from 1."""
    if len(arrays) == 1:
        (only,) = arrays.values()
        if only.dtype.names:
            return {name: only[name] for name in only.dtype.names}
        if only.ndim == 2 and min(only.shape) <= MOST_COLUMNS:
            columns = only.T if len(only) >= only.shape[1] else only
            return {str(number): column for number, column in enumerate(columns, 1)}
    return arrays


def _is_npz(source: Source) -> bool:
    try:
        with zipfile.ZipFile(source.path) as archive:
            return any(name.endswith(".npy") for name in archive.namelist())
    except (zipfile.BadZipFile, OSError):
        return source.name.lower().endswith(".npz")


def _read_matlab(source: Source) -> dict[str, Array]:
    """The fields of a struct count as variables. A name that is taken gets the struct's too."""
    from scipy.io import loadmat

    with source.path.open("rb") as file:
        stored = loadmat(file, simplify_cells=True)
    stored = {name: value for name, value in stored.items() if not name.startswith("__")}
    structs = {name: value for name, value in stored.items() if isinstance(value, dict)}
    found = {name: value for name, value in stored.items() if name not in structs}
    every = [*found, *(field for fields in structs.values() for field in fields)]
    for name, fields in structs.items():
        found |= {f"{name}.{k}" if every.count(k) > 1 else k: v for k, v in fields.items()}
    return {name: _as_array(value) for name, value in found.items()}


def _as_array(value: Any) -> Array:
    try:
        return np.atleast_1d(value)
    except ValueError:  # A cell array whose cells differ in shape.
        return np.array([None])


def _read_numpy(source: Source) -> dict[str, Array]:
    with source.path.open("rb") as file:
        loaded = np.load(file, allow_pickle=False)
        return {"1": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
