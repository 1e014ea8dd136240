"""Running tasks in parallel, with results in the order of the tasks.

Local workers are threads. The kernels, the FFTs and the random generators all release the GIL,
and threads need no start-up, share the compiled code, and cannot outlive a killed run.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import cache
from typing import Any, Self, TypeVar

from threadpoolctl import ThreadpoolController

from .._options import values
from .._progress import track

T = TypeVar("T")
R = TypeVar("R")
_libraries = cache(ThreadpoolController)
_thread = threading.local()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """A pool of local workers, and the seed and the measurements that one run shares."""

    def __init__(self, seed: object = 0, count: object = None) -> None:
        self.seed = values.integer("seed", seed, 0, 2**53 - 1)
        self.count = _cores() if count is None else values.integer("workers", count, 1, 1024)
        self.memo: dict[Any, Any] = {}
        self._pool = ThreadPoolExecutor(
            self.count, "exitkit", lambda: setattr(_thread, "busy", True)
        )
        self._locks: dict[Any, threading.Lock] = {}
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        # The workers already use every core, and BLAS threads would only spin beside them.
        self._cleanup.enter_context(_libraries().limit(limits=1, user_api="blas"))
        return self

    def __exit__(self, *error: object) -> None:
        with self._cleanup:
            self._pool.shutdown(cancel_futures=True)

    def once(self, key: object, compute: Callable[[], R]) -> R:
        """What `compute` returns, kept for the rest of the run."""
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self.memo:
                self.memo[key] = compute()
        result: R = self.memo[key]
        return result

    def stream(self, function: Callable[[T], R], tasks: Iterable[T]) -> Generator[R, None, None]:
        """Results in order. Only a few tasks run ahead, so `tasks` may be endless."""
        pending: deque[tuple[T, Any]] = deque()
        try:
            for task in tasks:
                pending.append((task, self._submit(function, task)))
                while len(pending) >= self._lookahead():
                    yield self._collect(function, *pending.popleft())
            while pending:
                yield self._collect(function, *pending.popleft())
        finally:
            for _, future in pending:
                future.cancel()

    def map(self, function: Callable[[T], R], tasks: Sequence[T], label: str) -> list[R]:
        """All the results, with a progress report. A task that asks for more does them itself."""
        if len(tasks) < 2 or hasattr(_thread, "busy"):
            return [function(task) for task in tasks]
        futures = [self._submit(function, task) for task in tasks]
        with track(label, len(tasks)) as advance:
            results = []
            for task, future in zip(tasks, futures, strict=True):
                results.append(self._collect(function, task, future))
                advance(len(results))
        return results

    def _lookahead(self) -> int:
        return 2 * self.count

    def _submit(self, function: Callable[[T], R], task: T) -> Any:
        return self._pool.submit(function, task)

    def _collect(self, function: Callable[[T], R], task: T, future: Any) -> R:
        result: R = future.result()
        return result
