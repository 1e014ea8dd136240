"""Between dataclasses and JSON's types, by their annotations."""

import dataclasses
import math
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from ftns_blocks._internal import Array

T = TypeVar("T")
_hints = cache(get_type_hints)


def plain(value: Any) -> Any:
    """The same data in JSON's types, with None for NaN and infinity.

    The fields of a dataclass that is marked `inline` stand among those of its owner.
    """
    if dataclasses.is_dataclass(value):
        fields: dict[str, Any] = {}
        for field in dataclasses.fields(value):
            item = plain(getattr(value, field.name))
            fields |= item if field.metadata.get("inline") else {field.name: item}
        return fields
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    missing = value is pd.NA or (isinstance(value, float) and not math.isfinite(value))
    return None if missing else value


def typed(kind: type[T], stored: Any) -> T:
    """The reverse of `plain`. What does not fit raises a TypeError or a ValueError."""
    value: T = _decode(kind, stored)
    return value


def _decode(kind: Any, stored: Any) -> Any:
    """A value of the annotated type `kind`, from JSON's types."""
    origin, inner = get_origin(kind), get_args(kind)
    if kind is Any:
        return stored
    if kind == Array:
        return np.array(stored, float)
    if origin in (Union, UnionType):
        return None if stored is None and NoneType in inner else _decode(inner[0], stored)
    if kind is float and isinstance(stored, int | NoneType):
        return math.nan if stored is None else float(stored)
    wanted = dict if dataclasses.is_dataclass(kind) else origin or kind
    if not isinstance(stored, wanted):
        raise TypeError(f"{str(stored)[:30]!r} stands where a {wanted.__name__} belongs")
    if origin is list:
        return [_decode(inner[0], item) for item in stored]
    if origin is dict:
        return {key: _decode(inner[1], item) for key, item in stored.items()}
    if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
        return stored
    parts = {
        field.name: stored if field.metadata.get("inline") else stored[field.name]
        for field in dataclasses.fields(kind)
        if field.name in stored or field.metadata.get("inline")
    }
    return kind(**{name: _decode(_hints(kind)[name], part) for name, part in parts.items()})
