"""The SNR at which the real receiver reaches a target BER."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._link.link import Link
from .randomness import Purpose, generator
from .receiver import Receiver
from .workers import Workers

LOWEST_DB, HIGHEST_DB = -40.0, 30.0
_RESOLUTION_DB = 0.05
_ERRORS_AT_TARGET = 200


@dataclass(frozen=True)
class Search:
    """Where a search starts, and its first step. Neither limits where it ends."""

    link: Link
    target_ber: float
    start_db: float
    step_db: float


@dataclass(frozen=True)
class Crossing:
    """The mean over the trials and its standard error: None unless every trial reached the target."""

    esn0_db: float | None
    stderr_db: float | None


def simulate_crossings(searches: Sequence[Search], trials: int, workers: Workers) -> list[Crossing]:
    """Each trial keeps its bits, interleavers and noise, and finds where its own BER crosses."""
    tasks = [(search, trial) for search in searches for trial in range(trials)]
    found = workers.map(lambda task: _trial(*task, workers.seed), tasks, "Simulating thresholds")
    return [
        Crossing(float(row.mean()), float(row.std(ddof=1) / math.sqrt(trials)))
        if np.isfinite(row).all()
        else Crossing(None, None)
        for row in np.reshape(found, (-1, trials))
    ]


def _trial(search: Search, trial: int, seed: int) -> float:
    link = search.link
    batch_bits = link._framing.data_bits * link._framing.batch
    batches = math.ceil(_ERRORS_AT_TARGET / search.target_ber / batch_bits)
    allowed = search.target_ber * batches * batch_bits

    def excess(esn0_db: float) -> float:
        """ln(BER / target)."""
        errors, done = 0, 0
        while done < batches and errors <= 10 * allowed:
            rng = generator(seed, Purpose.THRESHOLD, done, trial)
            errors += int(Receiver(link, esn0_db, rng).run(link._activations).sum())
            done += 1
        return math.log(max(errors, 0.5) * batches / done / allowed)

    near, at_near = search.start_db, excess(search.start_db)
    step = math.copysign(search.step_db, at_near)
    while True:
        far = min(max(near + step, LOWEST_DB), HIGHEST_DB)
        if far == near:
            return math.inf
        at_far = excess(far)
        if (at_far > 0) != (at_near > 0):
            break
        near, at_near, step = far, at_far, 2 * step
    # Wide steps are there for wide spreads, which need less resolution.
    while abs(far - near) > max(_RESOLUTION_DB, search.step_db / 6) * 1.001:
        middle = (near + far) / 2
        at_middle = excess(middle)
        if (at_middle > 0) == (at_near > 0):
            near, at_near = middle, at_middle
        else:
            far, at_far = middle, at_middle
    return near + (far - near) * at_near / (at_near - at_far)
