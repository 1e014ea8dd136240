"""Real frames, each followed up a grid of SNRs until it has no errors.

A frame keeps its bits, interleavers, fades and noise, and only the SNR changes. So it has a
threshold of its own, above which it decodes, and the FER is the share of thresholds above the SNR.
A frame that has decoded is not run again, which makes the rare late frames cheap to follow.
"""

import math

import numpy as np

from ftns_blocks._internal import Array

from ..._link.system import System
from ..._simulation.randomness import Purpose, generator
from ..._simulation.replay import Replay
from ..._simulation.run import Run

NOT_RUN = -1
"""In place of an error count, below the SNR at which a frame joined the sample."""

FIRST_BITS = 1 << 19
"""The coded bits of the first frames, which are run at every SNR."""


def batches_for(system: System, coded_bits: float) -> int:
    """The batches that hold so many bits, and at least two.

    The thresholds' spread falls as one over the root of the frame length. So a number of bits fixes
    the precision in dB, whether they are in many short frames or in a few long ones.
    """
    return max(2, math.ceil(coded_bits / (system.framing.batch * system.framing.coded_bits)))


class FrameRunner:
    """Runs the same frames at any SNR. It remembers the first batches, which scout the SNRs."""

    def __init__(self, system: System, run: Run) -> None:
        self.system, self.run = system, run
        self.first_batches = batches_for(system, FIRST_BITS)
        self._known: dict[tuple[int, float], Array] = {}

    def scout(self, esn0_db: float) -> Array:
        """The bit errors in each frame of the first batch, or of four frames if it has fewer."""
        batches = min(self.first_batches, math.ceil(4 / self.system.framing.batch))
        return self.first_frames(esn0_db, batches)

    def first_frames(self, esn0_db: float, batches: int) -> Array:
        """The bit errors in each frame of so many batches."""
        missing = [batch for batch in range(batches) if (batch, esn0_db) not in self._known]
        counted = self.run.map(
            lambda batch: self._replay(batch).errors_at(esn0_db), missing, "Locating the waterfall"
        )
        self._known |= zip(((batch, esn0_db) for batch in missing), counted, strict=True)
        return np.concatenate([self._known[batch, esn0_db] for batch in range(batches)])

    def follow(self, batch: int, snrs_db: Array, first: int, allowed: int) -> Array:
        """One batch's bit errors, (SNRs, frames), from the SNR of index `first` up.

        A frame is followed until it has at most `allowed` errors.
        """
        errors = np.zeros((len(snrs_db), self.system.framing.batch), np.int32)
        errors[:first] = NOT_RUN
        failing, replay = np.arange(errors.shape[1]), self._replay(batch)
        for index in range(first, len(snrs_db)):
            errors[index, failing] = self._errors_of(batch, replay, float(snrs_db[index]), failing)
            failing = np.flatnonzero(errors[index] > allowed)
            if not len(failing):
                break
        return errors

    def _errors_of(self, batch: int, replay: Replay, esn0_db: float, frames: Array) -> Array:
        """The wrong bits of some frames of a batch. Where it can, it runs only those frames."""
        if (batch, esn0_db) in self._known:
            return self._known[batch, esn0_db][frames]
        # The kernels take a power of two of frames, so some frames may run twice.
        padded = np.resize(frames, 1 << (len(frames) - 1).bit_length())
        # A user's own channel gives an observation of any form, which cannot be split into frames.
        # And in a smaller batch, a frame would get other random numbers from a user's unit.
        is_indivisible = self.system.demodulator.own_channel or any(
            unit.draws_random_numbers for unit in self.system.units.values()
        )
        if len(padded) == self.system.framing.batch or is_indivisible:
            return replay.errors_at(esn0_db)[frames]
        return replay.errors_at(esn0_db, padded)[: len(frames)]

    def _replay(self, batch: int) -> Replay:
        return Replay(self.system, generator(self.run.seed, Purpose.FRAME_THRESHOLDS, batch))


class FrameSample:
    """`errors` is (SNRs, frames). Later frames may join at a higher SNR, to fill the tail.

    Once a frame has at most `ignored_errors`, it is taken to have none at the higher SNRs.
    """

    def __init__(self, runner: FrameRunner, snrs_db: Array, ignored_errors: int = 0) -> None:
        self.runner, self.snrs_db, self.ignored_errors = runner, snrs_db, ignored_errors
        self.errors: Array = np.zeros((len(snrs_db), 0), np.int32)

    @property
    def frames(self) -> int:
        return int(self.errors.shape[1])

    @property
    def batches(self) -> int:
        return self.frames // self.runner.system.framing.batch

    def grow(self, batches: int, first: int) -> None:
        """Add frames, up to so many batches in all. They join at the SNR of index `first`."""
        added = self.runner.run.map(
            lambda batch: self.runner.follow(batch, self.snrs_db, first, self.ignored_errors),
            range(self.batches, batches),
            "Finding the frames' thresholds",
        )
        self.errors = np.hstack([self.errors, *added])
