"""A link as plain data, for result files and run stores."""

import dataclasses
from typing import Any

from .link import Link


def identity(link: Link) -> tuple[str, int, int]:
    """Equal for equal links, even where a user's unit cannot be hashed."""
    demod, outer = (0 if isinstance(unit, str) else id(unit) for unit in (link.demod, link.outer))
    return str(describe(link)), demod, outer


def describe(link: Link) -> dict[str, Any]:
    """Every field as a JSON value. A user's unit is given by its class name, in angle brackets."""
    fields = {field.name: getattr(link, field.name) for field in dataclasses.fields(link)}
    for name in ("demod", "outer"):
        if not isinstance(fields[name], str):
            fields[name] = f"<{type(fields[name]).__name__}>"
    if link.taps:
        fields["taps"] = [
            str(tap).strip("()") if isinstance(tap, complex) else tap for tap in link.taps
        ]
    return fields
