"""Sheets from the variables of a MATLAB or NumPy file: one for each length of vector."""

import numpy as np

from ftns_blocks._internal import Array

from ..._errors import InputError
from ..arrays import as_columns, is_numeric
from ..text import Source
from .names import AXES, meaning
from .sheets import Section, Sheet


def variable_sheets(source: Source, arrays: dict[str, Array]) -> tuple[list[Sheet], list[str]]:
    """The sheets, and the names of the variables that are in none."""
    arrays = {name: values.squeeze() for name, values in as_columns(arrays).items()}
    vectors = {name: v for name, v in arrays.items() if is_numeric(v) and v.ndim == 1}
    axes = {len(v) for name, v in vectors.items() if meaning(name).role in AXES}
    by_length: dict[int, dict[str, Array]] = {}
    rest = []
    for name, values in arrays.items():
        sides = [side for side in values.shape if side in axes]
        if name in vectors:
            by_length.setdefault(len(values), {})[name] = values
        elif is_numeric(values) and values.ndim == 2 and len(sides) == 1:
            columns = values.T if len(values) == sides[0] else values
            for number, column in enumerate(columns, 1):
                by_length.setdefault(sides[0], {})[f"{name} {number}"] = column
        elif is_numeric(values) and values.ndim == 2 and sides:
            raise InputError(
                f"{source}: {name!r} is {values.shape[0]} by {values.shape[1]}, so its curves may "
                "be its rows or its columns. Save each curve as a vector."
            )
        else:
            rest.append(name)
    sheets = [
        Sheet(
            list(columns),
            [list(map(str, np.asarray(values, float).tolist())) for values in columns.values()],
            [f"element {number}" for number in range(1, length + 1)],
            [Section(0, "")] * length,
            named=not all(name.isdecimal() for name in columns),
            ordered=False,
        )
        for length, columns in by_length.items()
    ]
    return sheets, rest
