"""Several values of one option. Its metavar says how they are written."""

import os
import re
from typing import Any

from . import values
from .fields import DEFAULTS, SPECS

_NUMERIC, _WITH_COMMAS = ("X", "N"), ("TAPS", "LABELS", "CODE", "ROWS", "COLUMNS")
_MAY_BE_A_FILE = "NAME|FILE"
_NUMBER_OR_ROW = re.compile(r"[-+\d.ej^/ ]+")


def holds_commas(name: str) -> bool:
    """Whether one value may be a list itself. On the command line, such an option is repeated."""
    return SPECS[name].metavar in (*_WITH_COMMAS, _MAY_BE_A_FILE, "") or name == "modulation"


def swept(name: str, given: Any) -> list[Any]:
    """The values in a list, in a range such as "0:0.1:1", or in text with commas."""
    if name not in SPECS:
        raise TypeError(
            f"a Link has no option {name!r}; the nearest is {values.nearest(name, SPECS)!r}"
        )
    if isinstance(given, str) and _is_one(name, given):
        return [None if DEFAULTS[name] is None and given.strip().lower() == "none" else given]
    if isinstance(given, str) and SPECS[name].metavar == _MAY_BE_A_FILE:
        given = given.split(",")  # Only there, as a file's name may hold spaces.
    swept_values = []
    for item in values.items(name, given) if _is_list(given) else [given]:
        if isinstance(item, str) and SPECS[name].metavar in _NUMERIC and ":" in item:
            swept_values += values.expand(name, item)
        else:
            swept_values += swept(name, item) if isinstance(item, str) and item != given else [item]
    return values.items(name, swept_values)


def listed_in_file(name: str, given: Any) -> Any:
    """A scenario may also write the parts of one value as a list, as in taps = [0.8, 0.6]."""
    if SPECS[name].metavar not in _WITH_COMMAS or not isinstance(given, list):
        return given
    if SPECS[name].metavar == "COLUMNS" and any(isinstance(part, str) for part in given):
        return given  # Each text is a whole value, as a saved sweep lists them.
    if given and all(_NUMBER_OR_ROW.fullmatch(str(part).removesuffix("i")) for part in given):
        return ",".join(map(str, given))
    return [listed_in_file(name, item) for item in given]


def _is_list(given: Any) -> bool:
    """A user's unit is one value, even if it has a length."""
    unit = any(hasattr(given, method) for method in ("demodulate", "decode", "estimate", "points"))
    return isinstance(given, str) or not unit


def _is_one(name: str, text: str) -> bool:
    """Whether this text is a single value of the option, and not a list of values."""
    if SPECS[name].metavar == _MAY_BE_A_FILE:
        file = os.path.expanduser(text.partition("#")[0])  # noqa: PTH111 - it must take any text.
        return "," not in text or os.path.exists(file)  # noqa: PTH110
    if SPECS[name].metavar == "ORDER":
        return "," not in text
    if SPECS[name].metavar in _WITH_COMMAS:
        return not re.fullmatch(r"[a-z][a-z-]*(\s*,\s*[a-z][a-z-]*)+", text)  # As gray,natural.
    has_parts = text.lower().startswith("points:") or re.fullmatch(
        r"\w+apsk:[\d., ]+", text, re.IGNORECASE
    )
    return bool(has_parts) or not re.search(r"[,:\s\[]", text.strip())
