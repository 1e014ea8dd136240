"""Running tasks in parallel, with results in the order of the tasks.

Local workers are threads. The kernels, the FFTs and the random generators all release the GIL,
and threads need no start-up, share the compiled code, and cannot outlive a killed run.
"""

import contextvars
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import cache
from typing import Any, Self, TypeVar

from threadpoolctl import ThreadpoolController

from .._cancelling import is_in_task, watch
from .._errors import RunError
from .._options import values
from .._progress import track
from .machine import cores, free_memory

T = TypeVar("T")
R = TypeVar("R")
_libraries = cache(ThreadpoolController)
_POLL_SECONDS = 0.5


class OutOfTime(Exception):
    """A result did not come before its deadline."""


class _Job:
    """A local task that can be cancelled even while it runs."""

    def __init__(self, pool: ThreadPoolExecutor, function: Callable[[T], R], task: T) -> None:
        self._unwanted = threading.Event()
        self._future = pool.submit(self._run, function, task)

    def _run(self, function: Callable[[T], R], task: T) -> R:
        watch(self._unwanted)
        return function(task)

    def result(self, timeout: float | None) -> Any:
        return self._future.result(timeout)

    def done(self) -> bool:
        return self._future.done()

    def cancel(self) -> None:
        self._unwanted.set()
        self._future.cancel()


class Run:
    """A pool of local workers, and the seed and the measurements that one run shares."""

    def __init__(self, seed: object = 0, count: object = None) -> None:
        self.seed = values.integer("seed", seed, 0, 2**53 - 1)
        self.count = cores() if count is None else values.integer("workers", count, 1, 1024)
        self.memo: dict[Any, Any] = {}
        self._pool = ThreadPoolExecutor(self.count, "exitkit")
        self._locks: dict[Any, threading.Lock] = {}
        self._cleanup = ExitStack()
        self._is_sized = False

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

    def fit(self, need: float) -> str | None:
        """Keep as many workers as have `need` bytes each. Says so, if that is fewer.

        Only the first call counts. Later ones come from parts of a run that is using the pool.
        """
        if self._is_sized:
            return None
        self._is_sized = True
        free, wanted = free_memory(), self.count
        sizes = f"A worker needs about {need / 2**30:.1f} GiB, and {free / 2**30:.1f} GiB are free"
        if need > free:
            raise RunError(f"{sizes}. Use a shorter `--frame`, or a code with less memory.")
        if need * wanted <= free:
            return None
        self.count = int(free // need)
        self._pool.shutdown()
        self._pool = ThreadPoolExecutor(self.count, "exitkit")
        return f"{sizes}, so this run uses {self.count} of {wanted} workers."

    def stream(
        self, function: Callable[[T], R], tasks: Iterable[T], deadline: float = math.inf
    ) -> Generator[R, None, None]:
        """Results in order. Only a few tasks run ahead, so `tasks` may be endless."""
        pending: deque[tuple[T, Any]] = deque()
        try:
            for task in tasks:
                pending.append((task, self._submit(function, task)))
                while len(pending) >= self._lookahead():
                    yield self._collect(function, *pending[0], deadline)
                    pending.popleft()
            while pending:
                yield self._collect(function, *pending[0], deadline)
                pending.popleft()
        finally:
            for _, future in pending:
                future.cancel()

    def map(self, function: Callable[[T], R], tasks: Sequence[T], label: str) -> list[R]:
        """All the results, with a progress report. A task that asks for more does them itself."""
        if len(tasks) < 2 or is_in_task():
            return [function(task) for task in tasks]
        jobs, results = [self._submit(function, task) for task in tasks], []
        try:
            with track(label, len(tasks)) as advance:
                for task, job in zip(tasks, jobs, strict=True):
                    results.append(self._collect(function, task, job, math.inf))
                    advance(len(results))
        finally:
            for job in jobs:
                job.cancel()
        return results

    def both(self, first: Callable[[], T], second: Callable[[], R]) -> tuple[T, R]:
        """Two independent pieces of a command. Each fills the cores that the other leaves idle."""
        if self.count == 1:
            return first(), second()
        beside = ThreadPoolExecutor(1, "exitkit-beside")
        later = beside.submit(contextvars.copy_context().run, second)
        beside.shutdown(wait=False)  # If `first` fails, the closing pool ends `second` too.
        return first(), later.result()

    def _lookahead(self) -> int:
        return 2 * self.count

    def _submit(self, function: Callable[[T], R], task: T) -> Any:
        return _Job(self._pool, function, task)

    def _collect(self, function: Callable[[T], R], task: T, future: Any, deadline: float) -> R:
        """Wait for a task's result, in short steps so that Ctrl-C and the deadline are noticed."""
        while not future.done():
            try:
                future.result(_POLL_SECONDS)
            except TimeoutError:
                self._waiting()
                if time.monotonic() > deadline:
                    raise OutOfTime from None
        result: R = future.result(None)
        return result

    def _waiting(self) -> None:
        """Called now and then, while a result is awaited."""
