"""What the analyses of one command share: the seed, the sampler, and what they have worked out."""

import contextvars
import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any, Self, TypeVar

from threadpoolctl import ThreadpoolController

from .._machine import cores, workers_that_fit
from .._options import values
from .._progress import USUAL_SHARE, Step, step
from .cluster import Cluster
from .sampler import Sampler
from .store import Store
from .workers import Job, Threads, Workers, result_of

T = TypeVar("T")
R = TypeVar("R")
_libraries = cache(ThreadpoolController)
_depth = contextvars.ContextVar("depth", default=0)
_MOST_DEPTH = 2  # Two levels of analyses side by side keep every worker busy.


class Memo(dict[object, Any]):
    """Values that are computed once, even if several threads ask for them at the same time."""

    def __init__(self) -> None:
        self._locks: dict[object, threading.Lock] = {}

    def __call__(self, key: object, compute: Callable[[], R]) -> R:
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self:
                self[key] = compute()
        result: R = self[key]
        return result


class Run:
    """It opens the workers, any store in `folder` and any `cluster`, and closes them at the end.

    A worker needs `memory` bytes. `cluster` is a Dask client or a scheduler's address, for whose
    first worker it waits `patience` seconds.
    """

    def __init__(
        self,
        seed: object = 0,
        workers: object = None,
        *,
        memory: float = 0,
        folder: Path | None = None,
        cluster: Any = None,
        patience: float = math.inf,
        effort: float = 1,
    ) -> None:
        self.seed = values.integer("seed", seed, 0, 2**53 - 1)
        wanted = cores() if workers is None else values.integer("workers", workers, 1, 1024)
        count, self.notes = workers_that_fit(wanted, memory)
        self.once, self._effort = Memo(), effort
        with ExitStack() as opened:
            store = opened.enter_context(Store(folder, self.notes)) if folder else None
            # The workers already use every core, and BLAS threads would only spin beside them.
            opened.enter_context(_libraries().limit(limits=1, user_api="blas"))
            opened.callback((threads := Threads(count)).close)
            self._workers: Workers = threads
            if cluster is not None:
                self._workers = opened.enter_context(Cluster(cluster, patience))
            self.sampler = Sampler(self.seed, self._workers, threads, store)
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._opened.__exit__(*error)

    def batches(self, usual: int) -> int:
        """For an analysis that has no budget of its own: the usual number, times the effort."""
        return math.ceil(usual * self._effort)

    def beside(
        self, *analyses: Callable[[], Any], share: float, weights: Sequence[float]
    ) -> list[Any]:
        """As `map`, for analyses of different kinds."""
        return self.map(lambda analyse: analyse(), analyses, share=share, weights=weights)

    def map(
        self,
        analyse: Callable[[T], R],
        items: Sequence[T],
        label: str = "",
        *,
        share: float = USUAL_SHARE,
        weights: Sequence[float] = (),
    ) -> list[R]:
        """Independent analyses side by side: each uses the workers that another leaves idle.

        They run on threads of their own, which mostly wait for the sampler. `label`, `share` and
        the items' `weights` are for the progress.
        """

        def work(item: T, part: Step, depth: int) -> R:
            _depth.set(depth)
            with part:
                return analyse(item)

        depth, width = _depth.get(), min(len(items), self._workers.count)
        with step(label, share) as whole:
            tasks = list(zip(items, whole.parts(weights or [1] * len(items)), strict=True))
            if width < 2 or depth >= _MOST_DEPTH:
                return [work(*task, depth) for task in tasks]
            with ThreadPoolExecutor(width, "exitkit-analysis") as pool, ExitStack() as unwanted:
                jobs = []
                for task in tasks:
                    jobs.append(
                        Job(pool, partial(contextvars.copy_context().run, work, *task, depth + 1))
                    )
                    unwanted.callback(jobs[-1].cancel)
                return [result_of(job) for job in jobs]
