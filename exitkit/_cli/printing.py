"""Printing results and messages, even if a stream is closed or full."""

import errno
import os
import shutil
import sys
import textwrap
from typing import Any

from .._output.result import Result
from .._output.tables import printable, table_text


def _width() -> int:
    """The columns of the terminal, or 120 where there is none."""
    return shutil.get_terminal_size((120, 0)).columns


def _wrapped(text: str, stream: Any) -> str:
    """The text, wrapped if the stream is a terminal. A file or a pipe gets whole lines."""
    if stream is None or not stream.isatty():
        return printable(text)
    options: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    lines = printable(text).split("\n")
    return "\n".join(textwrap.fill(line, min(_width(), 100), **options) for line in lines)


def tell(message: str) -> None:
    """Print a note, a warning or an error, on standard error."""
    _write(_wrapped(message, sys.stderr) + "\n", sys.stderr)


def _write(text: str, stream: Any) -> OSError | None:
    """Write to a stream, and return the fault if that fails.

    It does not raise, because the result's files are still to be written.
    """
    try:
        if stream is None:
            raise OSError(errno.EBADF, "it is closed")
        print(text, end="", file=stream, flush=True)
    except OSError as error:
        if stream is not None:  # Or Python would try again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return error
    return None


def show(result: Result, as_json: bool) -> bool:
    """Print the warnings, the notes, and the table or the JSON. Says whether that worked."""
    for warning in result.warnings:
        tell(f"Warning: {warning}")
    for note in result._details.notes:
        tell(f"Note: {note}")
    text = result._json()
    if not as_json:
        text = f"{table_text(result, _width())}\n\n{_wrapped(result.verdict, sys.stdout)}\n"
    fault = _write(text, sys.stdout)
    if fault is None or isinstance(fault, BrokenPipeError):  # As under `| head`.
        return True
    tell(f"Error: cannot write to standard output: {fault.strerror}.")
    return False
