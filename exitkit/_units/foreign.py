"""Checks on what a user's unit returns."""

from typing import Any

import numpy as np

from ftns_blocks._checks import as_bits, as_llrs
from ftns_blocks._types import Array

from .._errors import InputError


def name_of(unit: object) -> str:
    return unit if isinstance(unit, str) else type(unit).__name__


def returned(values: Any, shape: tuple[int, ...], unit: object, method: str) -> Array:
    """The bits or LLRs that `method` returned, if they are usable and have this shape."""
    source = f"what {name_of(unit)}.{method} returned"
    if np.shape(values) != shape:
        raise InputError(f"{source} has shape {np.shape(values)}, not {shape}: a row is a frame")
    try:
        return as_bits(values, source) if method == "encode" else as_llrs(values, source)
    except ValueError as error:
        raise InputError(str(error)) from None
