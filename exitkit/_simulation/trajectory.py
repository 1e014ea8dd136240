"""Experiments that follow a receiver from one iteration to the next."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ftns_blocks._internal import Array

from .._information.tally import Tally
from .._link.system import System
from .experiment import Trace, Trial
from .outcomes import Outcomes
from .randomness import Purpose
from .receiver import Receiver
from .run import Run

_PATIENCE = 12  # Real frames that have no fewer errors after so many iterations are stuck.
_LOST = 1.15  # A population whose errors are so far above their least does not come back.


class Reading(NamedTuple):
    """The messages into and out of the deciding unit. `overconfidence` is that of the first."""

    inner: float
    outer: float
    overconfidence: float
    ber: float


def purpose_of_trajectory(*, density: bool) -> Purpose:
    return Purpose.DENSITY_TRAJECTORY if density else Purpose.TRAJECTORY


@dataclass(frozen=True)
class Trajectory(Trace):
    """A `Reading` after each iteration: of the batch, or of each of so many `single_frames`.

    `within_decoder` is as in `Receiver.messages`.
    """

    single_frames: int = 0
    within_decoder: bool = True
    reads_overconfidence: bool = True

    def read(self, receiver: Receiver, letter: str) -> Any:
        if letter != self.system.letters[-1]:
            return None
        bers, readings = receiver.errors() / self.system.framing.data_bits, []
        sides = [
            receiver.messages(letter, outgoing=side, within_decoder=self.within_decoder)
            for side in (False, True)
        ]
        for part in [slice(i, i + 1) for i in range(self.single_frames)] or [slice(None)]:
            inner, outer = (Tally.of(llrs[part], bits[part]) for llrs, bits in sides)
            divisor = inner.best_divisor() if self.reads_overconfidence else np.nan
            information = inner.histogram().value, outer.histogram().value
            readings.append(Reading(*information, divisor, bers[part].mean()))
        return readings

    @staticmethod
    def by_iteration(readings: Array) -> Array:
        """The `Reading`s among a batch's readings, where a subclass records more."""
        return readings


@dataclass(frozen=True)
class ErrorTrace(Trial):
    """Its readings are a batch's wrong bits and wrong frames after each iteration.

    It ends early once the batch has only `few_enough` wrong bits, or has stopped improving.
    """

    few_enough: float = 0

    def run(self, seed: int, batch: int) -> Outcomes:
        receiver, schedule = self.receiver(seed, batch, self.esn0_db), self.system.schedule
        # The next D may still free a receiver that has come to a halt before it.
        between = (part.count(schedule[-1]) for part in schedule.split("D")[:-1])
        patience = _PATIENCE + max(between)
        counts = range(1, schedule.count(schedule[-1]) + 1)
        errors = receiver.errors_after(schedule, counts, until=partial(self._has_ended, patience))
        readings = np.transpose([errors.sum(axis=1), np.count_nonzero(errors, axis=1)])
        return Outcomes.of(errors[-1], receiver.activations, readings)

    def _has_ended(self, patience: int, errors: list[Array]) -> bool:
        now = errors[-1]
        if self.few_enough and now.sum() <= self.few_enough:
            return True
        if self.density:
            return bool(now.sum() > _LOST * min(map(np.sum, errors)) + 100 or not now.any())
        if len(errors) <= patience:
            return False
        then = errors[-1 - patience]
        return bool(now.sum() >= then.sum() and np.count_nonzero(now) >= np.count_nonzero(then))


def trajectories(
    system: System,
    esn0_db: float,
    count: int,
    run: Run,
    *,
    each_frame: bool = False,
    density: bool = False,
    kind: type[Trajectory] = Trajectory,
) -> Array:
    """(count, iterations, Reading): for `count` batches or, with `each_frame`, single frames."""
    frames = min(count, system.framing.batch) if each_frame else 0
    experiment = kind(
        system, esn0_db, purpose_of_trajectory(density=density), frames, density=density
    )
    label = "Evolving densities" if density else "Measuring trajectories"
    readings = run.sampler.collect(experiment, math.ceil(count / (frames or 1)), label).readings
    return np.concatenate(readings.swapaxes(1, 2))[:count]
