"""Turning option values, typed as text or given as Python objects, into checked values."""

import cmath
import difflib
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from .._errors import refuse

MAX_POINTS = 1000
_MOST_COLUMNS = 1 << 20

NAMED_TAPS = {
    "proakis-a": (0.04, -0.05, 0.07, -0.21, -0.5, 0.72, 0.36, 0.0, 0.21, 0.03, 0.07),
    "proakis-b": (0.407, 0.815, 0.407),
    "proakis-c": (0.227, 0.46, 0.688, 0.46, 0.227),
}
"""The three test channels of Proakis's Digital Communications, from the mildest to the worst."""


def nearest(word: str, known: Iterable[str]) -> str:
    """The known word that is most like this one, to suggest after a typing error."""
    return difflib.get_close_matches(word, list(known), n=1, cutoff=0)[0]


def choice(option: str, value: object, choices: Sequence[str]) -> Any:
    """One of the choices, whatever its case. Anything else is refused."""
    word = str(value).strip().lower()
    if word not in choices:
        raise refuse(option, value, f"must be one of {', '.join(choices)}")
    return word


def name(option: str, value: object) -> str:
    """A text that is not empty, without the spaces around it."""
    if not isinstance(value, str) or not value.strip():
        raise refuse(option, value, "must be a name")
    return value.strip()


def _as_float(value: Any) -> float:
    """A number, also from text such as 1/2 or 2^17. Anything else gives NaN."""
    try:
        if isinstance(value, str):
            value = value.replace("\N{MINUS SIGN}", "-")
            if parts := re.fullmatch(r"\s*([\d.]+)([/^])(-?[\d.]+)\s*", value):  # 1/2, or 2^17.
                first, second = float(parts[1]), float(parts[3])
                return first / second if parts[2] == "/" else math.pow(first, second)
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, ArithmeticError):
        return math.nan


def number(option: str, value: object, low: float, high: float) -> float:
    """A number within a range, also from text such as 1/2. Anything else is refused."""
    result = _as_float(value)
    if not low <= result <= high:
        raise refuse(option, value, f"must be a number from {low:g} to {high:g}")
    return result + 0.0


def integer(option: str, value: object, low: int, high: int) -> int:
    """A whole number within a range, also from text such as 2^17. Anything else is refused."""
    result = _as_float(value)
    if not (low <= result <= high and result.is_integer()):
        raise refuse(option, value, f"must be a whole number from {low} to {high}")
    return int(result)


def flag(option: str, value: object) -> bool:
    """True or False. Anything else is refused."""
    if value not in (True, False):
        raise refuse(option, value, "must be true or false")
    return bool(value)


def items(option: str, value: Any) -> list[Any]:
    """The entries of a list, of text with commas, or of a single value."""
    if isinstance(value, str):
        entries = re.findall(r"[^,\s]+", re.sub(r"\s*:\s*", ":", value.strip("[] ")))
    elif isinstance(value, Iterator):
        entries = list(itertools.islice(value, MAX_POINTS + 1))
    else:
        try:
            count = len(value)
        except TypeError:
            return [value]
        _check_count(option, "(a list)", count)
        entries = list(value)
    if not entries:
        raise refuse(option, value, "needs at least one value")
    _check_count(option, value, len(entries))
    return entries


def _check_count(option: str, value: object, count: float) -> None:
    """Refuse a list or a range with too many points, before they are made."""
    if count > MAX_POINTS:
        raise refuse(option, value, f"has {count:.4g} points; the limit is {MAX_POINTS}")


def numbers(option: str, value: object, low: float, high: float) -> list[float]:
    """A list such as 0.45,0.73 or start:step:stop, as in MATLAB.

    >>> numbers("esn0", "-1:0.5:0,2", -10, 10)
    [-1.0, -0.5, 0.0, 2.0]
    """
    entries: list[Any] = []
    for item in items(option, value):
        entries += expand(option, item) if isinstance(item, str) and ":" in item else [item]
        _check_count(option, value, len(entries))
    return [number(option, item, low, high) for item in entries]


def expand(option: str, text: str) -> list[float]:
    """The values of a range start:step:stop or start:stop, as in MATLAB."""
    parts = [_as_float(part) for part in text.split(":")]
    if len(parts) == 2:
        parts.insert(1, 1.0)
    if len(parts) != 3 or not all(map(math.isfinite, parts)) or parts[1] == 0:
        raise refuse(option, text, "a range is start:step:stop, with a step other than 0")
    start, step, stop = parts
    span = (stop - start) / step + 1e-9  # Rounding must not lose the last value.
    if span < 0:
        raise refuse(option, text, "is empty: a range is start:step:stop")
    _check_count(option, text, span + 1 - 1e-6)
    return [round(start + i * step, 10) for i in range(int(span) + 1)]


def real_if_possible(value: complex) -> complex:
    """The number, as a float if it has no imaginary part."""
    return value if value.imag else value.real


def complex_numbers(option: str, value: object) -> list[complex]:
    """A list of numbers, in which both i and j mark an imaginary part."""
    parsed = []
    for item in items(option, value):
        try:
            value_of_item = complex(re.sub("i$", "j", item) if isinstance(item, str) else item)
        except (TypeError, ValueError):
            value_of_item = cmath.nan
        if not abs(value_of_item) < 1e100:
            raise refuse(option, item, "must be a real or complex number, such as 0.5 or 0.3+0.4j")
        parsed.append(real_if_possible(value_of_item))
    return parsed


def named_taps(text: str) -> Sequence[complex] | None:
    """The taps of a channel that has this name, however it is spelled."""
    return NAMED_TAPS.get(re.sub(r"[\s_-]+", "-", text.strip().lower()))


def channel_taps(value: object) -> Sequence[complex]:
    """The taps of a fixed channel, from a name, a list or text. Not all may be 0."""
    if isinstance(value, str) and (named := named_taps(value)):
        return named
    taps = complex_numbers("taps", value)
    if max(map(abs, taps)) < 1e-100:
        raise refuse("taps", value, "needs a tap that is not 0")
    return tuple(taps)


def bandwidth(option: str, value: object) -> str | float:
    """Either "support", or a percentage of the power.

    >>> bandwidth("bandwidth", "99%"), bandwidth("bandwidth", 99.9)
    (99.0, 99.9)
    """
    text = str(value).strip().lower().removesuffix("%")
    if text != "support" and not 50 <= _as_float(text) <= 99.99:
        raise refuse(option, value, "must be support, or a percentage from 50 to 99.99")
    return text if text == "support" else _as_float(text)


def turbo_interleaver(option: str, value: object) -> str:
    """Either "random", or a QPP's two coefficients, spelled in one way.

    >>> turbo_interleaver("turbo_interleaver", "QPP: 263, 480")
    'qpp:263,480'
    """
    text = "".join(str(value).lower().split())
    if qpp := re.fullmatch(r"qpp:(\d{1,9}),(\d{1,9})", text):
        return f"qpp:{int(qpp[1])},{int(qpp[2])}"
    if text != "random":
        raise refuse(option, value, "must be random, a file, or qpp:F1,F2 such as qpp:263,480")
    return text


def column_numbers(option: str, value: Any) -> list[int]:
    """The distinct numbers, in order, in a list such as 1,4:6 or 1:2:9."""
    entries = items(option, value) if isinstance(value, str | int) else value
    numbers: set[int] = set()
    for entry in entries if isinstance(entries, Iterable) else [entries]:
        parts = [integer(option, part, 1, _MOST_COLUMNS) for part in str(entry).split(":")]
        if len(parts) > 3 or parts[-1] < parts[0]:
            raise refuse(option, value, "a range is first:last or first:step:last")
        numbers.update(range(parts[0], parts[-1] + 1, parts[1] if len(parts) == 3 else 1))
    return sorted(numbers)


def columns(option: str, value: object) -> str | None:
    """A list of columns in its one spelling, in which each run of equal steps is a range.

    >>> columns("unsent", [2, 1, 7]), columns("unsent", "1,3,5,7,8")
    ('1:2,7', '1:2:7,8')
    """
    runs: list[list[int]] = []
    for number in [] if str(value).strip().lower() == "none" else column_numbers(option, value):
        run = runs[-1] if runs else []
        if len(run) == 1 or (run and number - run[-1] == run[1] - run[0]):
            run.append(number)
        else:
            runs.append([number])
    if len(runs) > MAX_POINTS // 2:
        raise refuse(option, "(a list)", "has too many ranges. Give the code its flags in Python")
    return ",".join(map(_spelled_run, runs)) or None


def _spelled_run(run: list[int]) -> str:
    """Numbers in equal steps, as a range where that is shorter."""
    if len(run) > 1 and run[1] == run[0] + 1:
        return f"{run[0]}:{run[-1]}"
    return f"{run[0]}:{run[1] - run[0]}:{run[-1]}" if len(run) > 2 else ",".join(map(str, run))
