"""Opening a text file, whatever program saved it."""

import codecs
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from .._errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 16
_GUESS = "cp1252"  # Numbers read the same in every code page; only names can differ.
_UNREADABLE = "\N{REPLACEMENT CHARACTER}"


def first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            head = file.read(_SAMPLE)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not head:
        raise InputError(f"{path} is empty")
    return head


def _encoding(path: Path) -> str:
    head = first_bytes(path)
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive. Save the table as CSV.")
    if even or odd:
        raise InputError(f"{path} is not a text file, nor any other kind that this command reads")
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    faults, wide = text.count(_UNREADABLE), sum(not letter.isascii() for letter in text)
    return _GUESS if 2 * faults > wide else "utf-8"


def misread_names(path: Path, names: Iterable[str]) -> list[str]:
    """A warning if any of these names from a file may not be what its author wrote."""
    guessed = _encoding(path) == _GUESS
    doubted = [name for name in names if _UNREADABLE in name or (guessed and not name.isascii())]
    if not doubted:
        return []
    cause = "was read as Windows-1252" if guessed else "has bytes that are not text"
    return [f"{path} {cause}. If {doubted[0]!r} is wrong, save the file as UTF-8."]


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    with path.open(encoding=_encoding(path), errors="replace") as file:
        yield file


def read_text(path: Path) -> str:
    with open_text(path) as file:
        return file.read()
