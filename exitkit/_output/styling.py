"""What a user may set about a result's figures."""

import re
from collections.abc import Sequence
from typing import Any

from .._errors import refuse
from .._options import values
from .._records.record import Style


def checked_style(
    labels: str | Sequence[str] | None = None,
    colours: Any = None,
    trajectories: bool | None = None,
    size: str | Sequence[float] | None = None,
) -> Style:
    """The user's settings for the figures, checked."""
    return Style(
        labels=[labels] if isinstance(labels, str) else [str(label) for label in labels or ()],
        colours=[] if colours is None else _colours(colours),
        trajectories=None if trajectories is None else values.flag("trajectories", trajectories),
        size=None if size is None else _size(size),
    )


def _colours(given: Any) -> list[str]:
    """Colours in any form that matplotlib knows, as hexadecimal text."""
    from .backend import load_matplotlib

    load_matplotlib()
    from matplotlib.colors import to_hex

    colours = []
    for item in values.items("colour", given):
        for colour in values.items("colour", item) if isinstance(item, str) else [item]:
            try:
                colours.append(to_hex(colour))
            except ValueError:
                raise refuse("colour", colour, "must be such as red, C1 or #0072B2") from None
    return colours


def _size(given: str | Sequence[float]) -> list[float]:
    parts = values.items("size", re.sub("[x×]", ",", given) if isinstance(given, str) else given)
    if len(parts) != 2:
        raise refuse("size", given, "must be a width and a height in inches, such as 3.5x3")
    return [values.number("size", part, 1.5, 20) for part in parts]
