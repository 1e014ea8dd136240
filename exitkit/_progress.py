"""Progress reports. The library is silent; the command line listens and draws bars."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[float], None]
Listener = Callable[[str, float | None], AbstractContextManager[Advance]]


@contextmanager
def _silent(label: str, total: float | None) -> Iterator[Advance]:
    yield lambda done: None


listener: ContextVar[Listener] = ContextVar("listener", default=_silent)


def track(label: str, total: float | None) -> AbstractContextManager[Advance]:
    """A context that gives a function, to be called with the amount done so far."""
    return listener.get()(label, total)
