"""Progress on standard error."""

import io
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

from .._progress import Advance, Listener, listener

_LONG_SECONDS = 20


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show the library's progress reports: as bars if someone is watching, or else as lines."""
    with _bars() if sys.stderr and sys.stderr.isatty() else nullcontext(_lines()) as shown:
        token = listener.set(shown)
        try:
            yield
        finally:
            listener.reset(token)


def _lines() -> Listener:
    """A log gets each stage once, and only when the run is long or its end unknown."""
    begin, said = time.monotonic(), set()

    @contextmanager
    def line(label: str, total: float | None) -> Iterator[Advance]:
        if label not in said and (total is None or time.monotonic() - begin > _LONG_SECONDS):
            said.add(label)
            with suppress(OSError):
                print(f"{label}...", file=sys.stderr or io.StringIO())
        yield lambda done: None

    return line


@contextmanager
def _bars() -> Iterator[Listener]:
    """Progress bars on standard error, which vanish when their work is done."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    progress = Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    )

    @contextmanager
    def bar(label: str, total: float | None) -> Iterator[Advance]:
        task = progress.add_task(label, total=total)
        try:
            yield lambda done: progress.update(task, completed=done)
        finally:
            progress.remove_task(task)

    with progress:
        yield bar
