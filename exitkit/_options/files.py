"""A file that an option names. Results and run stores know it by a digest of its content."""

import hashlib
import re
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from ftns_blocks._internal import Array, user_path

from .._errors import InputError

DIGEST_LENGTH = 16


def split_digest(text: str) -> tuple[str, str | None]:
    """A file's name, and the digest that a saved result has put after it, if there is one."""
    file, *digest = re.split(rf"#([0-9a-f]{{{DIGEST_LENGTH}}})$", text)
    return file, digest[0] if digest else None


def short_digest(content: object) -> str:
    """A digest of some numbers that a file gave, for a code's name."""
    return hashlib.sha256(str(content).encode()).hexdigest()[:DIGEST_LENGTH]


def check_digest(file: str, saved: str | None, present: str, what: str = "matrix") -> None:
    """Refuse a file that has changed since a result was saved."""
    if saved not in (None, present):
        raise InputError(
            f"{file} no longer gives the {what} #{saved}. To use it as it is read now, name it "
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


class Supplied(str):
    """The value of an option that a list of `numbers` gives, from a file or from Python.

    As text it is FILE#DIGEST, or <NOUN#DIGEST> without a file. It keeps the numbers, so a link
    stays the same whatever happens to the file, and a worker on another machine does not need it.
    """

    numbers: Array
    digest: str

    @classmethod
    def of(cls, numbers: Array, *, file: str = "", noun: str = "") -> Self:
        digest = digest_of(numbers)
        made = cls(f"{file}#{digest}" if file else f"<{noun}#{digest}>")
        made.numbers, made.digest = numbers, digest
        return made


def digest_of(numbers: Array) -> str:
    """The same for equal numbers, whatever their type."""
    return hashlib.sha256((np.asarray(numbers, "<c16") + 0).tobytes()).hexdigest()[:DIGEST_LENGTH]
