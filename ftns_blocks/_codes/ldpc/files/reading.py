"""A parity-check matrix from a file of any kind. Its content says which, and not its name."""

import bz2
import gzip
import io
import itertools
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, TypeVar

from scipy import sparse

from .binary import matrix_market_in, stored_matrix
from .layouts import read_as, recognise
from .rows import DESCRIPTIONS, Layout, Matrix, Row
from .text import plain_text, rows_in

T = TypeVar("T")

_LARGEST_FILE, _PIECE = 1 << 28, 1 << 16
_COMPRESSIONS = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}


def read_file(path: Path, parse: Callable[[bytes], T]) -> T:
    """What `parse` makes of a file's bytes, once unpacked. An error gets the file's name."""
    try:
        with path.open("rb") as file:
            raw = _read_up_to_limit(file)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    try:
        return parse(_unpacked(raw))
    except ValueError as error:
        separator = ", " if str(error).startswith("line") else ": "
        raise ValueError(f"{path}{separator}{error}") from None


def read_matrix(
    path: Path, lifting: int | None, layout: Layout | None = None, variable: str | None = None
) -> Matrix:
    """`layout` and `variable` decide where the file could be read in more than one way."""

    def parse(raw: bytes) -> Matrix:
        matrix = _matrix_in(raw, path.name, lifting, layout, variable)
        if lifting not in (None, matrix.lifting):
            about_file = f"is {DESCRIPTIONS[matrix.layout]}, and takes none"
            about_file = f"says {matrix.lifting}" if matrix.lifting else about_file
            raise ValueError(f"the lifting is given as {lifting}, but the file {about_file}")
        return matrix

    return read_file(path, parse)


def _read_up_to_limit(file: IO[bytes]) -> bytes:
    """In pieces, because asking for the limit at once would reserve that much memory."""
    pieces = itertools.islice(iter(lambda: file.read(_PIECE), b""), _LARGEST_FILE // _PIECE + 1)
    return b"".join(pieces)


def _unpacked(raw: bytes) -> bytes:
    """A file's bytes without any compression, up to a limit on their size."""
    for signature, compression in _COMPRESSIONS.items():
        if raw.startswith(signature):
            try:
                raw = _read_up_to_limit(compression.open(io.BytesIO(raw)))
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise ValueError(f"it is damaged or cut short ({error})") from None
    if len(raw) > _LARGEST_FILE:
        raise ValueError(f"it is larger than the limit, {_LARGEST_FILE >> 20} MB")
    return raw


def _matrix_in(
    raw: bytes, name: str, lifting: int | None, layout: Layout | None, variable: str | None
) -> Matrix:
    """The matrix in a file's bytes: binary, Matrix Market, or rows of text in some layout."""
    stored, text = stored_matrix(raw, name, variable), ""
    if stored is None:
        if variable is not None:
            raise ValueError("it is text, which has no variables")
        text = plain_text(raw)
        stored = matrix_market_in(text)
    if sparse.issparse(stored):
        if layout not in (None, "table"):
            raise ValueError(f"it is a sparse matrix, so it cannot be {DESCRIPTIONS[str(layout)]}")
        return Matrix(stored, "sparse")
    if stored is None:
        rows = rows_in(text)
    elif layout in (None, "table") and lifting is None and 0 <= stored.min() <= stored.max() <= 1:
        return Matrix(stored, "table")  # It may be large, so it is not turned into rows.
    else:
        rows = [Row(number, cells) for number, cells in enumerate(stored.tolist(), 1)]
    if len(rows) < 2:
        raise ValueError("it holds no matrix: fewer than two rows of numbers")
    return read_as(layout, rows, lifting) if layout else recognise(rows, lifting)
