"""The chain of units that a link describes, and its transmitter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ftns_blocks import Interleaver, Received
from ftns_blocks._internal import (
    Array,
    FirstFrames,
    Passage,
    Stage,
    interleaver_of,
)

from .._information.sources import random_bits
from .._link.system import System
from .._units.codes.kind import CodeKind


@dataclass(frozen=True, eq=False)
class Transmission:
    """One batch of frames. The lists run from the channel's side to the data's.

    `codewords[i]` is the output of code i, and `interleavers[i]` follows it.
    """

    data: Array
    codewords: list[Array]
    interleavers: list[Interleaver]
    observation: Any

    def only(self, frames: Array) -> "Transmission":
        """Some of the frames, by their numbers in the batch. It needs the built-in channel."""
        return Transmission(
            self.data[frames],
            [codeword[frames] for codeword in self.codewords],
            [interleaver_of(interleaver.order[frames]) for interleaver in self.interleavers],
            _observation_of(self.observation, frames),
        )

    @classmethod
    def joined(cls, parts: Sequence["Transmission"]) -> "Transmission":
        """The frames of several batches, as `Chain.draw` gives them."""
        codewords = zip(*(part.codewords for part in parts), strict=True)
        interleavers = zip(*(part.interleavers for part in parts), strict=True)
        return cls(
            np.concatenate([part.data for part in parts]),
            list(map(np.concatenate, codewords)),
            [interleaver_of(np.vstack([one.order for one in row])) for row in interleavers],
            Passage.joined([part.observation for part in parts]),
        )


def _observation_of(whole: Passage | Received, frames: Array) -> Passage | Received:
    """The part of a batch's observation that belongs to these frames."""
    if isinstance(whole, Passage):
        return whole.only(frames)
    response = whole.response[frames] if whole.response.ndim > 1 else whole.response
    pilots = None if whole.pilot_samples is None else whole.pilot_samples[frames]
    return replace(whole, samples=whole.samples[frames], response=response, pilot_samples=pilots)


class Chain:
    """The demodulator, then the precoder and the outer code where the link has them."""

    def __init__(self, system: System) -> None:
        self.letters, self.framing = system.letters, system.framing
        self.demodulator = system.demodulator.fresh()
        self.codes = [code.fresh() for code in system.codes]
        self._stop_rule, self._before_mapper = system.stop_rule, system.interleaver

    def _encode(self, rng: np.random.Generator) -> Transmission:
        """Random frames and their interleavers, as far as the modulator's bits."""
        frames = self.framing.batch
        data = bits = self._stop_rule.completed(random_bits(frames, self.framing.input_bits, rng))
        codewords: list[Array] = []
        interleavers: list[Interleaver] = []
        for code in reversed(self.codes):
            codewords.insert(0, code.encode(bits))
            if code is self.codes[0]:
                interleavers.insert(0, self._before_mapper.draw(frames, rng))
            else:
                interleavers.insert(0, Interleaver.random((frames, code.length), rng))
            bits = interleavers[0].interleave(codewords[0])
        return Transmission(data, codewords, interleavers, bits)

    def draw(self, rng: np.random.Generator, *, compact: bool = False) -> Transmission:
        """The frames of `transmit`, before an SNR is chosen. All units must be built in.

        Its observation is a `Passage`, which `receive` turns into the received samples. Short
        frames are quicker if that is `compact`, but then get other noise than `transmit` gives.
        """
        coded = self._encode(rng)
        passage = self.demodulator.waveform.draw_passage(coded.observation, rng, compact=compact)
        return replace(coded, observation=passage)

    def receive(self, drawn: Transmission, esn0_db: float) -> Transmission:
        """The frames that `draw` gave, as they arrive at this SNR."""
        received = self.demodulator.waveform.receive(drawn.observation, esn0_db)
        return replace(drawn, observation=received)

    def transmit(self, esn0_db: float, rng: np.random.Generator) -> Transmission:
        """Send one batch of random frames through the channel."""
        coded = self._encode(rng)
        observation = self.demodulator.transmit(coded.observation, esn0_db, rng)
        for code in self.codes:
            code.seed(rng)
        return replace(coded, observation=observation)

    def stages(self, sent: Transmission) -> list[Stage]:
        """Each unit at work on these frames, from the channel's side to the data's."""
        return [self._demodulator_stage(sent), *(code.stage(len(sent.data)) for code in self.codes)]

    def may_shrink(self, frames: int) -> bool:
        """Whether some frames of so large a batch could go on alone, with the very same results."""
        fewest = [unit.fewest_frames for unit in (self.demodulator, *self.codes, self._stop_rule)]
        return all(count is not None and count <= frames for count in fewest)

    def stages_for_rest(self, sent: Transmission) -> list[Stage]:
        """As `stages`, for the frames that remain of a larger batch. Any number of them will do.

        Each stage is padded with idle frames, as far as its unit's arithmetic needs that.
        """
        count, stages = len(sent.data), list[Stage]()
        for unit in (self.demodulator, *self.codes):
            size = count
            if unit.fewest_frames != 1:  # It has frames in SIMD lanes, and takes a power of two.
                size = max(unit.fewest_frames or 0, 1 << (count - 1).bit_length())
            if isinstance(unit, CodeKind):
                stage = unit.stage(size)
            else:
                stage = self._demodulator_stage(
                    sent.only(np.arange(size) % count) if size > count else sent
                )
            stages.append(FirstFrames(stage, count) if size > count else stage)
        return stages

    def _demodulator_stage(self, sent: Transmission) -> Stage:
        unsaturated = bool(self.codes) and self.codes[0].wants_unsaturated_llrs
        return self.demodulator.stage(sent.observation, len(sent.data), unsaturated=unsaturated)
