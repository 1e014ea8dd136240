"""A file that an option names. Results and run stores know it by a digest of its content."""

import hashlib
import re
from pathlib import Path
from typing import NamedTuple

from ftns_blocks._internal import user_path

from .._errors import InputError

DIGEST_LENGTH = 16


def split_digest(text: str) -> tuple[str, str | None]:
    """A file's name, and the digest that a saved result has put after it, if there is one."""
    file, *digest = re.split(rf"#([0-9a-f]{{{DIGEST_LENGTH}}})$", text)
    return file, digest[0] if digest else None


def short_digest(content: object) -> str:
    """A digest of some numbers that a file gave, for a code's name."""
    return hashlib.sha256(str(content).encode()).hexdigest()[:DIGEST_LENGTH]


def check_digest(file: str, saved: str | None, present: str) -> None:
    """Refuse a file that has changed since a result was saved."""
    if saved not in (None, present):
        raise InputError(
            f"{file} no longer gives the matrix #{saved}. To use it as it is read now, name it "
            "without the #."
        )


class Located(NamedTuple):
    """A file, and what changes whenever it is written. What is read from it is cached by this."""

    path: Path
    version: tuple[int, ...]


def located(file: str) -> Located:
    """A user's file, which must be there."""
    path = user_path(file)
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    return Located(path, (status.st_ino, status.st_mtime_ns, status.st_size))
