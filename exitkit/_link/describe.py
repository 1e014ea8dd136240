"""A link as plain data, for result files and run stores."""

import dataclasses
from typing import Any

from .link import Link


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
