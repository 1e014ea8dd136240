"""The chain of units that a link describes, and its transmitter."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ftns_blocks import Interleaver, Received
from ftns_blocks._internal import Array, Stage

from .._information.sources import random_bits
from .._link.system import System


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
        received: Received = self.observation
        response = received.response[frames] if received.response.ndim > 1 else received.response
        return Transmission(
            self.data[frames],
            [codeword[frames] for codeword in self.codewords],
            [Interleaver(interleaver.order[frames]) for interleaver in self.interleavers],
            replace(received, samples=received.samples[frames], response=response),
        )


class Chain:
    """The demodulator, then the precoder and the outer code where the link has them."""

    def __init__(self, system: System) -> None:
        self.letters, self.framing = system.letters, system.framing
        self.demodulator = system.demodulator.fresh()
        self.codes = [code.fresh() for code in system.codes]

    def transmit(self, esn0_db: float, rng: np.random.Generator) -> Transmission:
        """Send one batch of random frames, each with interleavers of its own."""
        frames = self.framing.batch
        data = bits = random_bits(frames, self.framing.data_bits, rng)
        codewords: list[Array] = []
        interleavers: list[Interleaver] = []
        for code in reversed(self.codes):
            codewords.insert(0, code.encode(bits))
            interleavers.insert(0, Interleaver.random((frames, code.length), rng))
            bits = interleavers[0].interleave(codewords[0])
        observation = self.demodulator.transmit(bits, esn0_db, rng)
        return Transmission(data, codewords, interleavers, observation)

    def stages(self, sent: Transmission) -> list[Stage]:
        """Each unit at work on these frames, from the channel's side to the data's."""
        frames = len(sent.data)
        unsaturated = bool(self.codes) and self.codes[0].wants_unsaturated_llrs
        first = self.demodulator.stage(sent.observation, frames, unsaturated=unsaturated)
        return [first, *(code.stage(frames) for code in self.codes)]
