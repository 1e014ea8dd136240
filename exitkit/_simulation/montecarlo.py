"""Monte Carlo error counts at one SNR.

Batch b of a point draws from a stream named by the seed, the SNR and b. The link alone fixes how
many frames a batch has, and the stop rules see the frames in order. So the counts do not depend on
who simulates what, or when.
"""

import math
import time
from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ftns_blocks._internal import Array

from .._errors import RunError
from .._link.system import System
from .._progress import track
from .counts import Counts, StopRules
from .fingerprint import own_fingerprint
from .randomness import Purpose, generator, point_key
from .receiver import Receiver
from .run import OutOfTime, Run
from .screening import can_screen, screened_errors
from .store import Store

_GRACE_SECONDS = 3  # For the frames that are under way when the time is up.
_ACTIVATIONS_PER_TASK = 8  # Short schedules share a task, which keeps its overhead small.


class Task(NamedTuple):
    """`iterations` are the counts after which errors are wanted. The last is the system's own."""

    system: System
    esn0_db: float
    seed: int
    early_stop: bool
    batches: range
    iterations: tuple[int, ...]
    fingerprint: str


def simulate(task: Task) -> Array:
    """The wrong bits in each frame of some batches: (iterations, frames)."""
    if (here := own_fingerprint()) != task.fingerprint:  # A worker that joined after the run began.
        raise RunError(f"a worker has exitkit {here}, but this run uses {task.fingerprint}")
    key = point_key(task.esn0_db)
    errors = [
        _batch_errors(task, key / 1e6, generator(task.seed, Purpose.BER, batch, key))
        for batch in task.batches
    ]
    return np.hstack(errors)


def _batch_errors(task: Task, esn0_db: float, rng: np.random.Generator) -> Array:
    """The wrong bits in each frame of one batch: (iterations, frames)."""
    system, early_stop = task.system, task.early_stop
    if len(task.iterations) == 1 and can_screen(system):
        return screened_errors(system, esn0_db, rng, early_stop=early_stop)[None]
    receiver = Receiver(system, esn0_db, rng)
    return receiver.errors_after(system.schedule, task.iterations, early_stop=early_stop)


def run_points(
    points: Sequence["Point"],
    rules: StopRules,
    early_stop: bool,
    run: Run,
    store: Store | None = None,
    label: str = "Counting errors",
) -> None:
    """Count the stored frames, then new ones, until each point meets a rule.

    The points share their SNR, and differ only in how many iterations they take. So they have the
    same frames, and one run of the longest schedule serves them all.
    """
    for point in points:
        point.resume(rules, early_stop, run.seed, store)
    try:
        while left := [point for point in points if not point.counts.stop(rules)]:
            left.sort(key=lambda point: point.iterations)
            _advance(left, rules, early_stop, run, label)
    except OutOfTime:
        for point in left:
            point.stop = point.counts.stop(rules) or "max-time"
    if store:
        store.save()


def _advance(
    points: list["Point"], rules: StopRules, early_stop: bool, run: Run, label: str
) -> None:
    """Simulate until the point with the most iterations is done."""
    longest, size = points[-1], points[-1].system.framing.batch
    if rules.max_time < math.inf:  # Compiling the kernels must not use the time up.
        Receiver(longest.system, longest.esn0_db, np.random.default_rng(0)).run(
            longest.system.letters * 3
        )
    counts = tuple(dict.fromkeys(point.iterations for point in points))
    step = max(1, _ACTIVATIONS_PER_TASK // len(longest.system.schedule))
    first = min(point.counts.frames for point in points) // size
    end = math.ceil(min(rules.max_frames, 2**62) / size)
    tasks = (
        Task(
            longest.system,
            longest.esn0_db,
            run.seed,
            early_stop,
            range(batch, min(batch + step, end)),
            counts,
            own_fingerprint(),
        )
        for batch in range(first, end, step)
    )
    clock, frame = time.monotonic(), first * size
    deadline = clock + rules.max_time - longest.counts.seconds + _GRACE_SECONDS
    results = run.stream(simulate, tasks, deadline)
    with closing(results), track(label, 1) as advance:
        for errors in results:
            seconds = time.monotonic() - clock
            clock += seconds
            for point in points:
                point.add(frame, errors[counts.index(point.iterations)], seconds, rules)
            frame += errors.shape[1]
            advance(longest.share_done(rules))
            if longest.counts.stop(rules):
                break


class Point:
    """One link at one SNR. `counts` is always whole, even after an interruption."""

    def __init__(self, system: System, esn0_db: float) -> None:
        self.system, self.esn0_db = system, esn0_db
        self.iterations = system.schedule.count(system.letters[-1])
        self.counts, self.stop = Counts(), "skipped"

    def resume(self, rules: StopRules, early_stop: bool, seed: int, store: Store | None) -> None:
        """Count the frames that the store holds for this point, until a rule is met."""
        self.stop, self._store = "interrupted", store
        self._key = store.point(self.system, self.esn0_db, seed, early_stop) if store else 0
        for errors, seconds in store.read(self._key) if store else ():
            self.counts = self.counts.plus(errors, seconds, rules)
            if stop := self.counts.stop(rules):
                self.stop = stop
                break

    def add(self, first_frame: int, errors: Array, seconds: float, rules: StopRules) -> None:
        """Take those of these frames that it still needs."""
        errors = errors[self.counts.frames - first_frame :]
        if len(errors) and not self.counts.stop(rules):
            if self._store:
                self._store.append(self._key, self.counts.frames, errors, seconds)
            self.counts = self.counts.plus(errors, seconds, rules)
            self.stop = self.counts.stop(rules) or self.stop

    def share_done(self, rules: StopRules) -> float:
        """How near it is to the nearest of its rules, from 0 to 1."""
        counts = self.counts
        return max(
            counts.frames / rules.max_frames,
            counts.frame_errors / rules.min_frame_errors,
            counts.seconds / rules.max_time,
        )
