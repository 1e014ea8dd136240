"""A user's parity-check matrix: read once, and known by its digest."""

import hashlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ftns_blocks import LdpcCode
from ftns_blocks._codes.ldpc.reading import read_matrix

from .ensemble import Ensemble

DIGEST_LENGTH = 16


@dataclass(frozen=True, eq=False)
class GivenMatrix:
    """The digest is that of the matrix, whatever file it came from."""

    code: LdpcCode
    digest: str
    ensemble: Ensemble
    caution: str = ""


@lru_cache(maxsize=16)
def matrix_of(code: LdpcCode, caution: str = "") -> GivenMatrix:
    code.data_length(code.length)
    parts = code.matrix.indptr, code.matrix.indices, code.sent
    digest = hashlib.sha256(b"/".join(part.astype("<i4").tobytes() for part in parts))
    return GivenMatrix(code, digest.hexdigest()[:DIGEST_LENGTH], Ensemble.of_matrix(code), caution)


def matrix_in(file: str, lifting: int | None) -> GivenMatrix:
    path = Path(file).expanduser()
    try:
        status = path.stat()
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    return _read(path, lifting, (status.st_ino, status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=16)
def _read(path: Path, lifting: int | None, version: object) -> GivenMatrix:
    found, caution = read_matrix(path, lifting), ""
    if found.base is not None and found.base.max() >= (found.lifting or 0):
        caution = (
            f"{path} has shifts up to {found.base.max()}, which are taken modulo the lifting, "
            f"{found.lifting}. Is that the one that the matrix was made for?"
        )
    return matrix_of(LdpcCode(found.checks, found.sent), caution)
