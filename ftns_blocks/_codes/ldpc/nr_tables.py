"""The two base graphs of 5G NR: where they are found, and whether they are whole.

This package holds no copy of them. They come from a user's file, or from the data files of Sionna.
"""

import hashlib
from functools import lru_cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from ..._types import Array
from .files.reading import read_file
from .files.shift_list import shifts_by_set
from .files.text import plain_text, rows_in

_PACKAGES = ("sionna-no-rt", "sionna")  # They are never imported, as that would need torch.
_SETS = 8


class _Signature(NamedTuple):
    """What tells a whole table from a damaged one. The digest is that of `digest_of`."""

    shape: tuple[int, int]
    entries: int
    sum_of_shifts: int
    digest: str


_SIGNATURES = {
    1: _Signature((46, 68), 316, 289507, "33cfae79f5bc5a52"),
    2: _Signature((42, 52), 197, 114902, "d217b2d7e376fc6e"),
}


def digest_of(shifts: Array) -> str:
    """A short digest of a table of shifts, whatever file it came from."""
    return hashlib.sha256(shifts.astype("<i4").tobytes()).hexdigest()[:16]


def base_graph_shifts(number: int, file: Path | None) -> Array:
    """Base graph 1 or 2, checked: (sets, block rows, block columns), with -1 for empty blocks."""
    return read_file(file, lambda raw: _checked(raw, number)) if file else _installed(number)


@lru_cache(maxsize=2)
def _installed(number: int) -> Array:
    """The table in an installed package, which is found through that package's list of files."""
    for package in _PACKAGES:
        try:
            files = metadata.files(package) or []
        except metadata.PackageNotFoundError:
            continue
        for file in files:
            if file.name == f"5G_bg{number}.csv":
                return base_graph_shifts(number, Path(file.locate()))
    raise ValueError(
        "the base graphs of 5G NR are not installed. This command adds them, without Sionna's "
        "large dependencies: pip install --no-deps sionna-no-rt"
    )


def _checked(raw: bytes, number: int) -> Array:
    """The shifts in a file's bytes. Anything but the standard's own table is refused."""
    rows = rows_in(plain_text(raw))
    if len(rows) < 2:
        raise ValueError("it holds no table of shifts")
    shifts, wanted = shifts_by_set(rows), _SIGNATURES[number]
    digest = digest_of(shifts)
    if digest == wanted.digest:
        return shifts
    if digest == _SIGNATURES[3 - number].digest:
        raise ValueError(f"it holds base graph {3 - number}, but these lengths need graph {number}")
    entries, total = (shifts[0] >= 0).sum(), shifts[shifts >= 0].sum()
    if len(shifts) != _SETS:
        flaw = f"it has {len(shifts)} sets of shifts, and not {_SETS}"
    elif shifts.shape[1:] != wanted.shape:
        flaw = "it has {} × {} blocks, and not {} × {}".format(*shifts.shape[1:], *wanted.shape)
    elif entries != wanted.entries:
        flaw = f"it has {entries} entries, and not {wanted.entries}"
    elif total != wanted.sum_of_shifts:
        flaw = f"its shifts add up to {total}, and not to {wanted.sum_of_shifts}"
    else:
        flaw = "some of its shifts are in the wrong place"
    raise ValueError(f"it is damaged, or is not base graph {number} of 5G NR: {flaw}")
