"""The information that flows between the units, iteration by iteration."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ftns_blocks._internal import Array

from .._information.tally import Tally
from .._link.system import System
from .evolution import Evolution
from .randomness import Purpose, generator
from .receiver import Receiver
from .run import Run


class Reading(NamedTuple):
    """The messages into and out of the deciding unit. `overconfidence` is that of the first."""

    inner: float
    outer: float
    overconfidence: float
    ber: float


def start(system: System, esn0_db: float, seed: int, batch: int, *, density: bool) -> Receiver:
    """The receiver for one batch of a trajectory or, with `density`, its density evolution."""
    if density:
        return Evolution(system, esn0_db, generator(seed, Purpose.DENSITY_TRAJECTORY, batch))
    return Receiver(system, esn0_db, generator(seed, Purpose.TRAJECTORY, batch))


def readings(
    receiver: Receiver,
    schedule: str,
    parts: list[slice],
    *,
    consistency: bool = True,
    within_decoder: bool = True,
) -> Iterator[list[Reading]]:
    """After each iteration, a reading for each of some runs of frames.

    `within_decoder` is as in `Receiver.messages`.
    """
    for _ in receiver.iterations(schedule):
        bers, of_parts = receiver.errors() / receiver.sent.data.shape[1], []
        sides = [
            receiver.messages(schedule[-1], outgoing=side, within_decoder=within_decoder)
            for side in (False, True)
        ]
        for part in parts:
            inner, outer = (Tally.of(llrs[part], bits[part]) for llrs, bits in sides)
            information = inner.histogram().value, outer.histogram().value
            of_parts.append(
                Reading(
                    *information, inner.best_divisor() if consistency else np.nan, bers[part].mean()
                )
            )
        yield of_parts


def trajectories(
    system: System,
    esn0_db: float,
    count: int,
    run: Run,
    *,
    each_frame: bool = False,
    density: bool = False,
) -> Array:
    """(count, iterations, Reading): for `count` batches or, with `each_frame`, single frames."""
    parts = [slice(None)]
    if each_frame:
        parts = [slice(frame, frame + 1) for frame in range(min(count, system.framing.batch))]

    def run_batch(batch: int) -> Array:
        receiver = start(system, esn0_db, run.seed, batch, density=density)
        return np.array(list(readings(receiver, system.schedule, parts))).swapaxes(0, 1)

    label = "Evolving densities" if density else "Measuring trajectories"
    return np.concatenate(run.map(run_batch, range(math.ceil(count / len(parts))), label))[:count]
