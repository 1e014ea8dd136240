"""How a long task learns that its result is no longer wanted, as after Ctrl-C."""

import threading
from concurrent.futures import CancelledError

_thread = threading.local()


def watch(unwanted: threading.Event) -> None:
    """From now on, this thread's checkpoints end its task once the event is set."""
    _thread.unwanted = unwanted


def checkpoint() -> None:
    """End the calling task, if its result is no longer wanted."""
    if hasattr(_thread, "unwanted") and _thread.unwanted.is_set():
        raise CancelledError
