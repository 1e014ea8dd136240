"""An experiment says which frames to run, and what to record of them.

It is plain data, so it has a key in the store and can travel to a worker. With the run's seed and
the number of a batch, it fixes that batch's outcomes, whoever runs it and whenever.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import lru_cache, partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ftns_blocks._internal import Array

from .._link.framing import FULL_FRAME
from .._link.system import System
from .._machine import cores
from .chain import Chain, Transmission
from .estimates import EstimateErrors
from .evolution import Evolution
from .outcomes import CLAIMED, LOST, Outcomes
from .randomness import Purpose, generator, point_key
from .receiver import Receiver
from .screening import can_screen, has_easy_frames, screened_errors
from .settling import SHORTEST_SURE_FRAME, may_stop_early

_ACTIVATIONS_PER_TASK = 8  # Short schedules share a task, which keeps its overhead small.
_COMPARED_BATCHES = 16  # Schedules are usually compared on so many. Each takes 3 MB.


@dataclass(frozen=True)
class Experiment(ABC):
    """A kind of experiment adds its settings as fields, and says how to `run` a batch."""

    system: System
    esn0_db: float
    purpose: Purpose

    revision: ClassVar[int] = 1
    """Raise it when a kind's outcomes for a seed change, so that stored ones are not used."""

    is_about_this_machine: ClassVar[bool] = False
    """Whether it must not go to a cluster."""

    @abstractmethod
    def run(self, seed: int, batch: int) -> Outcomes: ...

    @classmethod
    def run_together(cls, experiments: Sequence[Any], seed: int, batch: int) -> list[Outcomes]:
        """One batch of several experiments. A kind may share work among them."""
        return [experiment.run(seed, batch) for experiment in experiments]

    @property
    def snrs_db(self) -> Sequence[float]:
        """The Es/N0 for each column of its outcomes."""
        return [self.esn0_db]

    @property
    def batch_size(self) -> int:
        """The frames in the outcomes of one batch."""
        return self.system.framing.batch

    @property
    def batches_per_task(self) -> int:
        return 1

    def settings(self) -> dict[str, Any]:
        """With the link and the seed, this names it in a run store."""
        values = {one.name: getattr(self, one.name) for one in fields(self) if one.compare}
        del values["system"], values["esn0_db"]
        return values | {"experiment": type(self).__name__, "revision": self.revision}

    def corrections(self) -> list[str]:
        """As a unit's, for a kind whose frames keep their `revision` from release to release."""
        return []

    @property
    def has_real_frames(self) -> bool:
        return not self.settings().get("density")

    def labels(self) -> dict[str, Any]:
        """With a frame's number, these say which frame it is."""
        return {"purpose": self.purpose.name.lower(), "trial": self.settings().get("trial", 0)}

    def order(self) -> tuple[Any, ...]:
        """A key by which to list one link's experiments, whichever of them ran first."""
        return *self.labels().values(), self.esn0_db, str(self.settings())

    def compile_kernels(self) -> None:
        Receiver(self.system, self.esn0_db, np.random.default_rng(0)).run(self.system.letters * 3)

    def measured(self, readings: ArrayLike) -> Outcomes:
        """The outcomes of a batch in which no bits were decided."""
        return Outcomes.of(np.zeros((0, self.batch_size)), readings=readings)


@dataclass(frozen=True)
class Count(Experiment):
    """The frames of `ber`, which are new at each SNR. They never change from release to release.

    Where the channel is estimated, the readings are those of `EstimateErrors`.
    """

    purpose: Purpose = Purpose.BER
    early_stop: bool = True

    def run(self, seed: int, batch: int) -> Outcomes:
        return self.run_together([self], seed, batch)[0]

    @classmethod
    def run_together(cls, experiments: Sequence["Count"], seed: int, batch: int) -> list[Outcomes]:
        """They must differ only in I_out, and the last must have the most. One run serves all."""
        system, early_stop = experiments[-1].system, experiments[-1].early_stop
        key = point_key(experiments[-1].esn0_db)
        stream = partial(generator, seed, Purpose.BER, batch, key)
        if len(experiments) == 1 and can_screen(system):
            return [Outcomes.of(screened_errors(system, key / 1e6, stream()), len(system.schedule))]
        receiver = Receiver(system, key / 1e6, stream())
        schedules = list(dict.fromkeys(count.system.schedule for count in experiments))
        iterations = [schedule.count(schedule[-1]) for schedule in schedules]
        estimates = EstimateErrors(receiver) if system.estimator.estimates else None
        errors = whole = receiver.errors_after(
            system.schedule, iterations, early_stop=early_stop, watch=estimates
        )
        used = receiver.activations
        if system.has_stop_rule and errors[-1, used < len(system.schedule)].any():
            # The same frames run again to the end, which shows what stopping has lost.
            again = Receiver(system, key / 1e6, stream())
            again.ignore_stop_rule()
            whole = again.errors_after(system.schedule, iterations)
        lost = LOST * ((errors > 0) & (whole == 0))
        outcomes = {
            order: Outcomes.of(
                errors[index],
                used.clip(0, len(order)),
                estimates.readings(iterations[index]) if estimates else (),
                marks=CLAIMED * (receiver.claimed & (used <= len(order))) + lost[index],
            )
            for index, order in enumerate(schedules)
        }
        return [outcomes[count.system.schedule] for count in experiments]

    @property
    def batches_per_task(self) -> int:
        return max(1, _ACTIVATIONS_PER_TASK // len(self.system.schedule))

    def settings(self) -> dict[str, Any]:
        return {"early_stop": self.early_stop}

    def corrections(self) -> list[str]:
        """Up to 0.3.0, both shortcuts also served links on which they changed the counts."""
        system, outer, names = self.system, self.system.outer, list[str]()
        # Neither could act on a shorter schedule, and no other stop rule was there.
        if not outer or system.schedule.count("R") < 3 or system.without_stop_rule is not system:
            return names
        is_short = system.framing.coded_bits < SHORTEST_SURE_FRAME
        wanders = system.iterating_code or system.scale_blind or system.demodulator.echoes
        if self.early_stop and (not may_stop_early(system) or (is_short and wanders)):
            names.append("no early stop on LLRs that are wrongly sure")
        if has_easy_frames(system) and outer.may_leave_a_codeword:
            names.append("no screening over several iterations")
        return names


@dataclass(frozen=True)
class Trial(Experiment):
    """Frames that keep their bits, interleavers, fades and noise from one SNR to another.

    Each `trial` has other frames. With `density`, a batch is a population of density evolution.
    """

    _: KW_ONLY
    trial: int = 0
    density: bool = False

    def run(self, seed: int, batch: int) -> Outcomes:
        frames = np.arange(self.batch_size)
        errors, activations, claimed = self.decode(seed, batch, self.esn0_db, frames)
        return Outcomes.of(errors, activations, marks=CLAIMED * claimed)

    def decode(self, seed: int, batch: int, esn0_db: float, frames: Array) -> Array:
        """(3, frames): the errors, activations and claims of success of these frames of a batch."""
        system = self.system
        # A user's own channel gives an observation of any form, which cannot be split into frames.
        # And in a smaller batch, a frame would get other random numbers from a user's unit.
        is_indivisible = system.demodulator.own_channel or any(
            unit.draws_random_numbers for unit in system.units.values()
        )
        # The kernels take a power of two of frames, so some frames may run twice.
        padded = np.resize(frames, 1 << (len(frames) - 1).bit_length())
        is_whole = len(padded) == self.batch_size or is_indivisible
        receiver = self.receiver(seed, batch, esn0_db, None if is_whole else padded)
        found = receiver.run(system.schedule), receiver.activations, receiver.claimed
        return np.array(found)[:, frames if is_whole else slice(len(frames))]

    def receiver(
        self, seed: int, batch: int, esn0_db: float, frames: Array | None = None
    ) -> Receiver:
        """The receiver at work on a batch, or on some `frames` of it."""
        system, stream = self.system, (seed, self.purpose, batch, self.trial)
        loop = Evolution if self.density else Receiver
        # A user's encoder may tell its decoder something, so it must run for each receiver.
        if not system.built_in or system.framing.coded_bits > 2 * FULL_FRAME:
            return loop(system, esn0_db, generator(*stream), frames)
        drawn, rng = _drawn(_Sender(system.transmitter, system), stream)
        return loop(system, esn0_db, copy.deepcopy(rng), frames, drawn=drawn)


@dataclass(frozen=True)
class _Sender:
    """A system, which counts as equal to those that differ from it only in their receivers."""

    transmitter: str
    system: System = field(compare=False)


@lru_cache(maxsize=_COMPARED_BATCHES + 2 * cores())
def _drawn(
    sender: _Sender, stream: tuple[int, Purpose, int, int]
) -> tuple[Transmission, np.random.Generator]:
    """A search runs the same batches at many SNRs or with many receivers, so some are kept."""
    rng = generator(*stream)
    return Chain(sender.system).draw(rng), rng


@dataclass(frozen=True)
class Trace(Trial):
    """Frames that are read after each iteration. After an early end, the last reading stands."""

    @abstractmethod
    def read(self, receiver: Receiver, letter: str) -> ArrayLike | None:
        """What to record after this unit has fired, if anything."""

    def has_ended(self, readings: list[Any]) -> bool:
        return False

    def run(self, seed: int, batch: int) -> Outcomes:
        receiver, schedule = self.receiver(seed, batch, self.esn0_db), self.system.schedule
        readings, used = [], 0
        while used < len(schedule):
            receiver.fire(letter := schedule[used])
            used += 1
            if (reading := self.read(receiver, letter)) is not None:
                readings.append(reading)
                if self.has_ended(readings):
                    break
        readings += readings[-1:] * schedule.count(schedule[-1], used)
        return Outcomes.of(receiver.errors(), used, np.array(readings))
