"""The options that may name a file of numbers. It is read once, when the link is built."""

import os
import re
from collections.abc import Collection
from functools import lru_cache
from typing import Any

import numpy as np

from ftns_blocks import Interleaver, Pulse
from ftns_blocks._internal import Array, user_path

from .._errors import InputError, refuse
from .._files.numbers import Content, read_numbers
from .._options import values
from .._options.fields import LinkOptions
from .._options.files import Located, Supplied, check_digest, located, split_digest
from .._units.interleavers import INTERLEAVERS
from .._units.pulses import PREFILTERS, SHAPES
from .._units.waveform import POINTS


def with_files_read(options: LinkOptions) -> dict[str, Any]:
    """These options, with the numbers in place of each file's name."""
    shape = options.shape
    return {
        "taps": _taps(options.taps),
        "modulation": _modulation(options.modulation),
        "shape": shape if isinstance(shape, Pulse) else _named("shape", shape, SHAPES, "samples"),
        "prefilter": _named("prefilter", options.prefilter, PREFILTERS, "values"),
        "interleaver": _named("interleaver", options.interleaver, INTERLEAVERS, "positions"),
        "turbo_interleaver": _named(
            "turbo_interleaver", options.turbo_interleaver, ("random", "qpp"), "positions"
        ),
    }


def _named(option: str, given: Any, names: Collection[str], content: Content) -> str:
    """One of the names, perhaps with more after a colon. Anything else must supply numbers."""
    if isinstance(given, Supplied):
        return given
    given = "none" if given is None else given
    if not isinstance(given, str | os.PathLike):
        numbers = _from_python(option, given.order if isinstance(given, Interleaver) else given)
        return Supplied.of(_checked(option, "(a list)", numbers, content), noun="own")
    if isinstance(given, str) and given.partition(":")[0].strip().lower() in names:
        return given.strip().lower()
    file, digest = split_digest(os.fsdecode(given).strip())
    if file.startswith("<"):
        raise refuse(option, given, "was given in Python, and no option describes it")
    if not _exists(file):
        raise refuse(option, file, f"is no file, nor one of {', '.join(names)}")
    supplied = Supplied.of(
        _checked(option, file, _read(located(file), content), content), file=file
    )
    check_digest(file, digest, supplied.digest, "list")
    return supplied


def _checked(option: str, name: str, numbers: Array, content: Content) -> Array:
    """Positions must be a permutation, from 0 or from 1. They are then counted from 0."""
    if content != "positions":
        return numbers
    first = int(not (numbers == 0).any())
    last = len(numbers) - 1 + first
    is_position = np.isin(numbers, np.arange(first, last + 1))
    fault = "" if is_position.all() else f"it holds {numbers[~is_position][0]:.10g}"
    if not fault:
        order: Array = numbers.astype(int) - first
        times = np.bincount(order, minlength=len(order))
        if times.all():
            return order
        fault = f"{times.argmax() + first} is repeated, and {times.argmin() + first} is missing"
    reason = f"is no permutation of {first} to {last}, as {len(numbers)} positions must be: {fault}"
    raise refuse(option, name, reason)


def _from_python(option: str, given: Any) -> Array:
    try:
        numbers = np.array(given, complex)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.ndim != 1 or not numbers.size or not np.isfinite(numbers).all():
        raise refuse(option, given, "must be a name, a file, or a list of finite numbers")
    return numbers if numbers.imag.any() else numbers.real


def _taps(given: Any) -> Any:
    """A link keeps the taps themselves, so it is the very link whose taps were typed."""
    if not isinstance(given, str | os.PathLike):
        return given
    if isinstance(given, str) and (_is_typed(given) or values.named_taps(given)):
        return given
    if _exists(file := os.fsdecode(given).strip()):
        return _listed(file)
    if "," in file and not re.match(r"[a-z]{4}", file, re.IGNORECASE):
        return given  # A list with a typing error, which its own check will name.
    reason = f"is no file, no list such as 0.8,0.3+0.5j, nor one of {', '.join(values.NAMED_TAPS)}"
    raise refuse("taps", file, reason)


def _modulation(given: Any) -> Any:
    """As for the taps. The points are in the order of their labels."""
    if not (isinstance(given, str) and given.strip().lower().startswith(POINTS)):
        return given
    file = given.strip()[len(POINTS) :].strip()
    if _is_typed(file) or ("," in file and not _exists(file)):
        return given
    return POINTS + ",".join(str(x).strip("()").removesuffix("+0j") for x in _listed(file))


def _listed(file: str) -> list[complex]:
    numbers = _read(located(file), "values")
    if len(numbers) > values.MAX_POINTS:
        raise InputError(f"{file} holds {len(numbers)} numbers; the limit is {values.MAX_POINTS}")
    return list(map(complex, numbers))


def _is_typed(text: str) -> bool:
    """Whether the text is a list of numbers, sound or not, and so cannot be a file's name."""
    return bool(re.fullmatch(r"[-+\d.,\s()\[\]eij]*|nan|inf", text.lower()))


def _exists(file: str) -> bool:
    return os.path.exists(user_path(file))  # noqa: PTH110 - it must take any text.


@lru_cache(maxsize=16)
def _read(file: Located, content: Content) -> Array:
    numbers = read_numbers(file.path, content)
    numbers.flags.writeable = False
    return numbers
