"""Monte Carlo error counts at one SNR.

Batch b of a point draws from a stream named by the seed, the SNR and b. The link alone fixes how
many frames a batch has, and the stop rules see the frames in order. So the counts do not depend on
who simulates what, or when.
"""

import itertools
import math
import time
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ftns_blocks._types import Array

from .._errors import RunError
from .._link.system import System
from .._progress import track
from .counts import Counts, StopRules
from .fingerprint import own_fingerprint
from .randomness import Purpose, generator, point_key
from .receiver import Receiver
from .store import Store
from .workers import OutOfTime, Workers

_GRACE_SECONDS = 3  # For the frames that are under way when the time is up.
_ACTIVATIONS_PER_TASK = 8  # Short schedules share a task, which keeps its overhead small.


class Task(NamedTuple):
    system: System
    esn0_db: float
    seed: int
    early_stop: bool
    batches: range
    fingerprint: str


def simulate(task: Task) -> Array:
    """The wrong bits in each frame of some batches."""
    if (here := own_fingerprint()) != task.fingerprint:  # A worker that joined after the run began.
        raise RunError(f"a worker has exitkit {here}, but this run uses {task.fingerprint}")
    key, errors = point_key(task.esn0_db), []
    for batch in task.batches:
        receiver = Receiver(task.system, key / 1e6, generator(task.seed, Purpose.BER, batch, key))
        errors.append(receiver.run(task.system.schedule, early_stop=task.early_stop))
    return np.concatenate(errors)


class Point:
    """One link at one SNR. `counts` is always whole, even after an interruption."""

    def __init__(self, system: System, esn0_db: float) -> None:
        self.system, self.esn0_db = system, esn0_db
        self.counts, self.stop = Counts(), "skipped"

    def run(
        self, rules: StopRules, early_stop: bool, workers: Workers, store: Store | None = None
    ) -> None:
        """Count the stored frames, then new ones, until a rule is met."""
        self.stop = "interrupted"
        key = store.point(self.system, self.esn0_db, workers.seed, early_stop) if store else 0
        for errors, seconds in store.read(key) if store else ():
            self.counts = self.counts.plus(errors, seconds, rules)
            if self.counts.stop(rules):
                break
        try:
            if not self.counts.stop(rules):
                self._simulate(rules, early_stop, workers, store, key)
            self.stop = self.counts.stop(rules) or self.stop
        except OutOfTime:
            self.stop = "max-time"
        if store:
            store.save()

    def _simulate(
        self, rules: StopRules, early_stop: bool, workers: Workers, store: Store | None, key: int
    ) -> None:
        if rules.max_time < math.inf:  # Compiling the kernels must not use the time up.
            warm_up = Receiver(self.system, self.esn0_db, np.random.default_rng(0))
            warm_up.run(self.system.letters * 3)
        clock = time.monotonic()
        deadline = clock + rules.max_time - self.counts.seconds + _GRACE_SECONDS
        results = workers.stream(simulate, self._tasks(rules, early_stop, workers.seed), deadline)
        with closing(results), track(f"BER at {self.esn0_db:g} dB", 1) as advance:
            for errors in results:
                seconds = time.monotonic() - clock
                clock += seconds
                if store:
                    store.append(key, self.counts.frames, errors, seconds)
                self.counts = self.counts.plus(errors, seconds, rules)
                advance(self._share_done(rules))
                if self.counts.stop(rules):
                    break

    def _tasks(self, rules: StopRules, early_stop: bool, seed: int) -> Iterator[Task]:
        size = self.system.framing.batch
        step = max(1, _ACTIVATIONS_PER_TASK // len(self.system.schedule))
        end = math.ceil(min(rules.max_frames, 2**62) / size)
        for first in itertools.takewhile(
            end.__gt__, itertools.count(self.counts.frames // size, step)
        ):
            yield Task(
                self.system,
                self.esn0_db,
                seed,
                early_stop,
                range(first, min(first + step, end)),
                own_fingerprint(),
            )

    def _share_done(self, rules: StopRules) -> float:
        counts = self.counts
        return max(
            counts.frames / rules.max_frames,
            counts.frame_errors / rules.min_frame_errors,
            counts.seconds / rules.max_time,
        )
