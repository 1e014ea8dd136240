"""The lowest SNR at which real frames meet a target.

Near a cliff the worst frames decide. So the SNR climbs from below, and only the frames that stand
in the way are run again: the others would pass at a higher SNR too.
"""

import numpy as np

from ftns_blocks._types import Array

from ..._link.system import System
from ..._progress import track
from ..._simulation.crossing import HIGHEST_DB, LOWEST_DB
from ..._simulation.randomness import Purpose, generator
from ..._simulation.workers import Workers
from ..scheduling.confirming import Outcome, straggler, trail

_AT_ONCE = 2
_GROWTH, _WIDEST_STEP_DB = 1.5, 2.0
_MARGIN = 0.6  # The share of the target that these frames may use, so that others meet it too.


class Climb:
    """`esn0_db` is where it stands. It is None if no SNR will do."""

    def __init__(
        self, system: System, target: float, start_db: float, step_db: float, workers: Workers
    ) -> None:
        self.system, self.step_db, self._target, self._workers = system, step_db, target, workers
        self._trails: dict[int, Array] = {}
        self._run_at: dict[int, float] = {}
        self.esn0_db: float | None = self._descend(start_db)

    def over(self, batches: int) -> float | None:
        """Climb until so many batches meet the target."""
        with track("Finding the lowest SNR", batches) as advance:
            while len(self._trails) < batches and self.esn0_db is not None:
                done = len(self._trails)
                self._run(range(done, min(batches, max(_AT_ONCE, 2 * done))), self.esn0_db)
                self._rise(batches)
                advance(len(self._trails))
        return self.esn0_db

    def _descend(self, esn0_db: float) -> float:
        """To where the first batches fail."""
        step = self.step_db
        while True:
            self._run(range(_AT_ONCE), esn0_db)
            if not self._passes(_AT_ONCE) or esn0_db < LOWEST_DB:
                self._trails.clear()
                return esn0_db
            esn0_db, step = esn0_db - 2 * step, min(2 * step, _WIDEST_STEP_DB)

    def _rise(self, wanted: int) -> None:
        step, share = self.step_db, self._target * _MARGIN * self.system.framing.batch_bits / 2
        while self.esn0_db is not None and not self._passes(wanted):
            slow = sorted(self._trails, key=lambda batch: -self._trails[batch].sum())[:_AT_ONCE]
            lossy = [batch for batch, one in self._trails.items() if one[-1].sum() > share]
            if stale := [b for b in sorted({*slow, *lossy}) if self._run_at[b] < self.esn0_db]:
                self._run(stale, self.esn0_db)
            else:
                higher, step = round(self.esn0_db + step, 2), min(step * _GROWTH, _WIDEST_STEP_DB)
                self.esn0_db = higher if higher <= HIGHEST_DB else None

    def _passes(self, wanted: int) -> bool:
        """Whether the frames so far are on course for the confirmation of `wanted` batches."""
        errors, framing = np.hstack(list(self._trails.values())), self.system.framing
        outcome = Outcome.of("", errors, framing.data_bits, self._target)
        allowed = self._target * max(wanted, len(self._trails)) * framing.batch_bits
        hidden = wanted > _AT_ONCE and straggler(errors, framing.data_bits) > allowed / 2
        return outcome.ber <= self._target * _MARGIN and not hidden

    def _run(self, batches: range | list[int], esn0_db: float) -> None:
        def run(batch: int) -> Array:
            rng = generator(self._workers.seed, Purpose.DESIGN, batch)
            return trail(self.system, self.system.schedule, esn0_db, rng)

        self._trails |= zip(batches, self._workers.stream(run, batches), strict=True)
        self._run_at |= dict.fromkeys(batches, esn0_db)
