"""Progress bars on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from .._progress import Advance, listener


@contextmanager
def progress_bars() -> Iterator[None]:
    """Draw the library's progress reports, if someone is watching."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    progress = Progress(*columns, console=console, transient=True, redirect_stdout=False)

    @contextmanager
    def bar(label: str, total: float | None) -> Iterator[Advance]:
        if total is None and not console.is_terminal:  # A wait with no end must not be silent.
            print(f"{label}...", file=sys.stderr)
        task = progress.add_task(label, total=total)
        try:
            yield lambda done: progress.update(task, completed=done)
        finally:
            progress.remove_task(task)

    token = listener.set(bar)
    try:
        if console.is_terminal:
            progress.start()
        yield
    finally:
        if console.is_terminal:
            progress.stop()
        listener.reset(token)
