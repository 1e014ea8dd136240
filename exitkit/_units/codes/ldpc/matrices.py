"""A user's parity-check matrix: read once, and known by its digest."""

import hashlib
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple, get_args

from ftns_blocks import LdpcCode
from ftns_blocks._internal import (
    Layout,
    base_graph_of,
    code_of_stored,
    read_matrix,
    sending,
)

from ...._errors import InputError, refuse
from ...._options.fields import LinkOptions
from ...._options.files import DIGEST_LENGTH, check_digest, located
from .ensemble import Ensemble
from .protograph import Protograph
from .unsent import UNDECODABLE, lacks_information, sent_flags


@dataclass(frozen=True, eq=False)
class GivenMatrix:
    """The digest is that of the matrix, whatever file it came from."""

    code: LdpcCode
    digest: str
    origin: str = "The matrix"
    """The start of the sentence that says what was understood."""

    caution: str = ""

    @cached_property
    def ensemble(self) -> Ensemble:
        return Ensemble.of_matrix(self.code)

    @cached_property
    def protograph(self) -> Protograph | None:
        return Protograph.of_code(self.code)

    @cached_property
    def is_undecodable(self) -> bool:
        code = self.code
        return lacks_information(
            code.matrix.indptr, code.matrix.indices, code.sent, code.data_columns
        )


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
    return GivenMatrix(code, digest.hexdigest()[:DIGEST_LENGTH])


def matrix_in(file: str, digest: str | None, options: LinkOptions) -> GivenMatrix:
    """The matrix in a file. A saved result also knows its `digest`, which must still be right."""
    path, version = located(file)
    layout = None if options.matrix_layout == "auto" else options.matrix_layout
    reading = _Reading(path, version, options.lifting, layout, options.matrix_variable)
    try:
        matrix = _read(reading)
    except ValueError as error:
        if digest and layout is None and (known := _read_by_digest(reading, digest)):
            return known
        raise InputError(with_our_options(str(error))) from None
    check_digest(file, digest, matrix.digest)
    return matrix


@lru_cache(maxsize=16)
def with_unsent(matrix: GivenMatrix, unsent: object) -> GivenMatrix:
    """The matrix without the columns of the option `unsent`. Its digest stays that of the whole."""
    if unsent is None:
        return matrix
    code, graph = matrix.code, base_graph_of(matrix.code)
    size, noun = (graph.lifting, "columns of blocks") if graph else (1, "columns")
    sent = code.sent & sent_flags(unsent, len(code.sent) // size, noun).repeat(size)
    if sent.sum() <= len(code.data_columns):
        raise refuse("unsent", unsent, "leaves a rate of 1 or more; send more columns")
    shorter = replace(matrix, code=sending(code, sent))
    if shorter.is_undecodable:
        raise refuse("unsent", unsent, UNDECODABLE)
    return shorter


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
    origin, caution = f"{path} was read as {stored.layout_in_words}", ""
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
        matrix = matrix_of(code_of_stored(stored))
    except ValueError as error:
        raise ValueError(f"{origin}, but {error}") from None
    return replace(matrix, origin=f"{origin}. It", caution=caution)


def with_our_options(message: str) -> str:
    """The reader names the arguments of `LdpcCode.read`, which a link calls otherwise."""
    message = re.sub(r'\b(layout|variable)="([\w-]+)"', r"`--matrix-\1 \2`", message)
    return message.replace("needs the lifting", "needs `--lifting`")
