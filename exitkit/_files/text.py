"""Opening a user's file, whatever program saved it and however it arrives."""

import codecs
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TextIO

from ftns_blocks._internal import unfenced, user_path

from .._errors import InputError, refuse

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


@dataclass(frozen=True)
class Source:
    """A file that can be read more than once. It prints as the name that the user gave."""

    name: str
    path: Path
    given_encoding: str | None = None

    def __str__(self) -> str:
        return self.name

    @property
    def stem(self) -> str:
        return Path(self.name).stem

    @cached_property
    def head(self) -> bytes:
        with self.path.open("rb") as file:
            return file.read(_SAMPLE)

    @cached_property
    def encoding(self) -> str:
        """By the byte order mark, or else by the first bytes. A file that is no text is refused."""
        head = self.head
        for mark, name in _MARKS:
            if head.startswith(mark):
                return name
        even, odd = head[::2].count(0), head[1::2].count(0)
        # In UTF-16 without a mark, digits have a zero in every second byte, and hardly elsewhere.
        if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
            return "utf-16-be" if even > odd else "utf-16-le"
        if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError(f"{self} is a workbook or an archive. Save the table as CSV.")
        if even or odd:
            raise NotText(f"{self} is not a text file, nor any other kind that this command reads")
        text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
        faults, wide = text.count(_UNREADABLE), sum(not letter.isascii() for letter in text)
        return (self.given_encoding or _GUESS) if 2 * faults > wide else "utf-8"

    def open(self, newline: str | None = None) -> TextIO:
        return self.path.open(encoding=self.encoding, errors="replace", newline=newline)

    def text(self, newline: str | None = None) -> str:
        """All of it or, if it has a Markdown fence, what that holds."""
        with self.open(newline) as file:
            return unfenced(file.read())

    def misread(self, names: Iterable[str]) -> list[str]:
        """A warning if any of these names from the file may not be what its author wrote."""
        guessed = self.encoding == _GUESS and not self.given_encoding
        doubted = [
            name for name in names if _UNREADABLE in name or (guessed and not name.isascii())
        ]
        if not doubted:
            return []
        cause = "was read as Windows-1252" if guessed else "has bytes that are not text"
        return [
            f"{self} {cause}. If {doubted[0]!r} is wrong, give --encoding, or save it as UTF-8."
        ]


class NotText(InputError):
    """A file that was to be read as text is binary."""


@contextmanager
def opened(file: str | os.PathLike[str], encoding: str | None = None) -> Iterator[Source]:
    """The name "-" is standard input. `encoding` is for text that is in none of Unicode's."""
    try:
        b"a".decode(encoding or _GUESS, "replace")
    except LookupError:
        reason = "must be a name such as shift_jis, gbk or cp1251"
        raise refuse("encoding", encoding, reason) from None
    path, piped = user_path(file), os.fspath(file) == "-"
    name = "standard input" if piped else os.fsencode(path).decode(errors="replace")
    with ExitStack() as stack:
        try:
            if piped or not path.is_file():  # A pipe can be read only once.
                pipe = sys.stdin.buffer if piped else stack.enter_context(path.open("rb"))
                path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "piped")
                with path.open("wb") as copy:
                    shutil.copyfileobj(pipe, copy)
            source = Source(name, path, encoding)
            if not source.head:
                raise InputError(f"{name} is empty")
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from None
        yield source
