"""The information that really flows between the units, iteration by iteration."""

import numpy as np

from ftns_blocks._types import Array

from .._link.system import System
from .randomness import Purpose, generator
from .receiver import Receiver
from .workers import Workers

FIELDS = ("inner", "outer", "inner_average", "outer_average", "ber")


def measure_trajectories(
    system: System, esn0_db: float, count: int, workers: Workers, *, each_frame: bool = False
) -> Array:
    """(count, iterations, FIELDS): for `count` batches or, with `each_frame`, single frames."""
    framing, last = system.framing, system.letters[-1]
    parts = [slice(None)]
    if each_frame:
        parts = [slice(frame, frame + 1) for frame in range(min(count, framing.batch))]

    def run(batch: int) -> Array:
        receiver = Receiver(system, esn0_db, generator(workers.seed, Purpose.TRAJECTORY, batch))
        rows = []
        for _ in receiver.iterations(system.schedule):
            bers = receiver.errors() / framing.data_bits
            for part in parts:
                inner = receiver.tally(last, outgoing=False, frames=part)
                outer = receiver.tally(last, outgoing=True, frames=part)
                histograms = inner.histogram().value, outer.histogram().value
                rows.append((*histograms, inner.average(), outer.average(), bers[part].mean()))
        return np.reshape(rows, (-1, len(parts), len(FIELDS))).swapaxes(0, 1)

    batches = range(-(-count // len(parts)))
    return np.concatenate(workers.map(run, batches, "Measuring trajectories"))[:count]
