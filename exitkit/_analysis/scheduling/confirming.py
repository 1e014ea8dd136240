"""Showing on fresh frames that a schedule meets a target BER."""

import math
from dataclasses import dataclass

import numpy as np

from ftns_blocks._types import Array

from ..._link.system import System
from ..._simulation.counts import Counts
from ..._simulation.randomness import Purpose, generator
from ..._simulation.receiver import Receiver
from ..._simulation.workers import Workers

_USUAL_BATCHES = 32
_ERRORS_AT_TARGET = 100
_MOST_CONFIRMATIONS = 4  # Times the first batches.
_UNDER_WAY = 0.01  # The BER above which a frame has not converged.


@dataclass(frozen=True)
class Outcome:
    """A schedule's errors on fresh frames. It is confirmed if their whole interval is on target."""

    schedule: str
    ber: float
    ber_high: float
    frames: int
    confirmed: bool
    more_frames: int | None
    """About how many would confirm it. None if its BER misses the target."""

    @classmethod
    def of(cls, schedule: str, errors: Array, frame_bits: int, target: float) -> "Outcome":
        """From the errors (iterations, frames)."""
        counts = Counts().plus(errors[-1])
        ber = counts.bit_errors / (counts.frames * frame_bits)
        high = counts.interval(frame_bits, straggler(errors, frame_bits))[1]
        more = counts.frames * ((high - ber) / (target - ber) - 1) if ber < target else None
        needed = None if more is None else max(0, math.ceil(more))
        return cls(schedule, ber, high, counts.frames, high <= target, needed)


def trail(system: System, schedule: str, esn0_db: float, rng: np.random.Generator) -> Array:
    """One batch's errors, (iterations, frames)."""
    every = range(1, schedule.count(schedule[-1]) + 1)
    return Receiver(system, esn0_db, rng).errors_after(schedule, every)


def enough_batches(system: System, target: float, fewest: int) -> int:
    for_errors = _ERRORS_AT_TARGET / target * min(1, fewest / _USUAL_BATCHES)
    return max(fewest, math.ceil(for_errors / system.framing.batch_bits))


class Examiner:
    """It never uses a frame twice."""

    def __init__(self, target: float, workers: Workers, fewest: int = _USUAL_BATCHES) -> None:
        self._target, self._workers, self._fewest = target, workers, fewest
        self._next_fresh = 0

    def check(self, system: System, schedule: str, esn0_db: float) -> Outcome:
        def run(batch: int) -> Array:
            rng = generator(self._workers.seed, Purpose.CONFIRM, batch)
            return trail(system, schedule, esn0_db, rng)

        trails: list[Array] = []
        count = enough_batches(system, self._target, self._fewest)
        left = count * _MOST_CONFIRMATIONS
        while count <= left:  # More frames, while they could still settle it.
            batches = range(self._next_fresh, self._next_fresh + count)
            self._next_fresh, left = batches.stop, left - count
            trails += self._workers.map(run, batches, "Confirming on fresh frames")
            found = Outcome.of(schedule, np.hstack(trails), system.framing.data_bits, self._target)
            if found.more_frames is None or found.confirmed:
                break
            count = max(_USUAL_BATCHES // 2, math.ceil(found.more_frames / system.framing.batch))
        return found


def straggler(errors: Array, frame_bits: int) -> int:
    """What a frame that was not seen may lose, from the errors (iterations, frames) that were.

    It lags as far behind the slowest frame as that does behind the fastest, and an iteration at
    least.
    """
    needed = (errors > _UNDER_WAY * frame_bits).sum(axis=0)
    lag = max(1, int(np.ptp(needed)))
    return max(2, int(errors[max(0, len(errors) - 1 - lag)].max())) if len(errors) > 1 else 2
