"""The progress display, on standard error: a bar on a terminal, and a few lines in a log."""

import io
import math
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress

from .._progress import Step

_REFRESH_SECONDS = 0.25
_FIRST_LINE_SECONDS, _LINE_SECONDS = 10, 20
_LINE_GROWTH = 0.1  # Later, lines are this share of the run apart, so a week's log stays short.
_FIRST_ESTIMATE_SECONDS = 2
_RECENT_SHARE = 0.7  # The pace is that of this last part of the run, which leaves a resume out.

Show = Callable[[str, float, float, str], None]
"""It takes a label, the share that is done, the seconds so far, and the time left in words."""


@contextmanager
def progress_display(command: str) -> Iterator[None]:
    """Show the progress of what runs within this context."""
    is_watched, is_over = sys.stderr and sys.stderr.isatty(), threading.Event()
    with _bar() if is_watched else nullcontext(log_lines()) as show, Step() as whole:

        def refresh() -> None:
            begin, clock = time.monotonic(), TimeLeft()
            while not is_over.wait(_REFRESH_SECONDS):
                (label, done), seconds = whole.status(), time.monotonic() - begin
                show(label or f"Running {command}", done, seconds, clock.in_words(seconds, done))

        refresher = threading.Thread(target=refresh, name="exitkit-progress", daemon=True)
        refresher.start()
        try:
            yield
        finally:
            is_over.set()
            refresher.join()


class TimeLeft:
    """An estimate from the recent pace of a run."""

    def __init__(self) -> None:
        self._history: deque[tuple[float, float]] = deque()

    def in_words(self, seconds: float, done: float) -> str:
        """Given that this share is done after so many seconds. Empty until there is a pace."""
        if not self._history or seconds > 1.01 * self._history[-1][0]:
            self._history.append((seconds, done))
        while self._history[0][0] < (1 - _RECENT_SHARE) * seconds:
            self._history.popleft()
        then, done_then = self._history[0]
        if seconds < _FIRST_ESTIMATE_SECONDS or done <= done_then:
            return ""
        left = (1 - done) * (seconds - then) / (done - done_then)
        for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
            if left >= 2 * size:
                return f"about {left / size:.0f} {unit} left"
        return f"about {math.ceil(left)} s left"


def log_lines() -> Show:
    """A line now and then. A short run prints none."""
    due: float = _FIRST_LINE_SECONDS

    def show(label: str, done: float, seconds: float, time_left: str) -> None:
        nonlocal due
        if seconds >= due:
            due = seconds + max(_LINE_SECONDS, _LINE_GROWTH * seconds)
            line = ", ".join(filter(None, [f"{label}: {done:.0%} of the run is done", time_left]))
            with suppress(OSError, ValueError):
                print(f"{line}.", file=sys.stderr or io.StringIO(), flush=True)

    return show


@contextmanager
def _bar() -> Iterator[Show]:
    """One bar, which vanishes when the work is done."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    progress = Progress(
        BarColumn(bar_width=24),
        TaskProgressColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
    task = progress.add_task("", total=1)

    def show(label: str, done: float, seconds: float, time_left: str) -> None:
        words = ", ".join(filter(None, [label, time_left]))
        progress.update(task, completed=done, description=words, refresh=True)

    with progress:
        yield show
