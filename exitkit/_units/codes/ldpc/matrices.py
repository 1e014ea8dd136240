"""A user's parity-check matrix: read once, and known by its digest."""

import hashlib
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, get_args

from ftns_blocks import LdpcCode
from ftns_blocks._internal import DESCRIPTIONS, Layout, read_matrix, user_path

from ...._errors import InputError
from ...._options.fields import LinkOptions
from .ensemble import Ensemble

DIGEST_LENGTH = 16


@dataclass(frozen=True, eq=False)
class GivenMatrix:
    """The digest is that of the matrix, whatever file it came from."""

    code: LdpcCode
    digest: str
    ensemble: Ensemble
    origin: str = "The matrix"
    """The start of the sentence that says what was understood."""

    caution: str = ""


class _Reading(NamedTuple):
    """All that decides which matrix a file gives."""

    path: Path
    version: tuple[int, ...]
    lifting: int | None
    layout: Layout | None
    variable: str | None


@lru_cache(maxsize=16)
def matrix_of(code: LdpcCode) -> GivenMatrix:
    """A code with its degrees, and the digest by which results and run stores know it."""
    try:
        code.data_length(code.length)
    except ValueError as error:
        raise InputError(str(error)) from None
    parts = code.matrix.indptr, code.matrix.indices, code.sent
    digest = hashlib.sha256(b"/".join(part.astype("<i4").tobytes() for part in parts))
    return GivenMatrix(code, digest.hexdigest()[:DIGEST_LENGTH], Ensemble.of_matrix(code))


def matrix_in(file: str, digest: str | None, options: LinkOptions) -> GivenMatrix:
    """The matrix in a file. A saved result also knows its `digest`, which must still be right."""
    path = user_path(file)
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    version = status.st_ino, status.st_mtime_ns, status.st_size
    layout = None if options.matrix_layout == "auto" else options.matrix_layout
    reading = _Reading(path, version, options.lifting, layout, options.matrix_variable)
    try:
        matrix = _read(reading)
    except ValueError as error:
        if digest and layout is None and (known := _read_by_digest(reading, digest)):
            return known
        raise InputError(_with_our_options(str(error))) from None
    if digest not in (None, matrix.digest):
        raise InputError(
            f"{file} no longer gives the matrix #{digest}. To use it as it is read now, name it "
            "without the #."
        )
    return matrix


@lru_cache(maxsize=16)
def _read_by_digest(reading: _Reading, digest: str) -> GivenMatrix | None:
    """Where a file can be read in several ways, the digest says which one was meant."""
    for layout in get_args(Layout):
        with suppress(ValueError):
            if (matrix := _read(reading._replace(layout=layout))).digest == digest:
                return matrix
    return None


@lru_cache(maxsize=16)
def _read(reading: _Reading) -> GivenMatrix:
    """The code in a file, with a sentence on how the file was understood."""
    path, stored = reading.path, read_matrix(reading.path, *reading[2:])
    origin, caution = f"{path} was read as {DESCRIPTIONS[stored.layout]}", ""
    if stored.base is not None and stored.lifting:
        origin += (
            f", with {stored.base.shape[0]} × {stored.base.shape[1]} blocks of {stored.lifting}"
        )
        if stored.base.max() >= stored.lifting:
            caution = (
                f"{path} has shifts up to {stored.base.max()}, which are taken modulo the lifting, "
                f"{stored.lifting}. Is that the one that the matrix was made for?"
            )
    try:
        matrix = matrix_of(LdpcCode(stored.checks, stored.sent))
    except ValueError as error:
        raise ValueError(f"{origin}, but {error}") from None
    return replace(matrix, origin=f"{origin}. It", caution=caution)


def _with_our_options(message: str) -> str:
    """The reader names the arguments of `LdpcCode.read`, which a link calls otherwise."""
    message = re.sub(r'\b(layout|variable)="([\w-]+)"', r"`--matrix-\1 \2`", message)
    return message.replace("needs the lifting", "needs `--lifting`")
