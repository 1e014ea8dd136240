"""Named arrays from NumPy and MATLAB files. Nothing is ever unpickled."""

from typing import Any

import numpy as np

from ftns_blocks._internal import Array, named_arrays

from .._errors import InputError
from .text import Source

MOST_COLUMNS = 64


def read_arrays(source: Source) -> dict[str, Array] | None:
    """Every variable, numeric or not. None if the file is of no such kind."""
    if source.head.startswith(b"# Created by Octave"):
        raise InputError(f"{source} is in Octave's own format. Save it again with -v7.")
    with source.path.open("rb") as file:
        try:
            variables = named_arrays(file, source.name)
        except ValueError as error:
            raise InputError(f"{source} {error}") from None
    if variables is None:
        return None
    return {name: _as_array(value) for name, value in variables.items()}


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


def _as_array(value: Any) -> Array:
    try:
        return np.atleast_1d(value)
    except ValueError:  # A cell array whose cells differ in shape.
        return np.array([None])
