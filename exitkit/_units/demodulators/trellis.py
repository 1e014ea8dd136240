"""The BCJR equaliser, on a shortened channel."""

import numpy as np

from ftns_blocks import TrellisEqualiser
from ftns_blocks._channel.channel import is_real
from ftns_blocks._equalisers.trellis import serves
from ftns_blocks._types import Array

from ..._errors import refuse
from ..._options.fields import LinkOptions
from .kind import DemodulatorKind


class Trellis(DemodulatorKind):
    takes = ("memory",)
    cure = "A larger --memory makes the LLRs more honest."

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        channel = self.waveform.channel
        if not serves(self.waveform.constellation, is_real(channel)):
            reason = "serves BPSK, and Gray QPSK on a real channel. For this link, use `--demod ep`"
            raise refuse("demod", self.name, reason)
        if channel.block <= options.memory:
            raise refuse("memory", options.memory, f"must be less than the block, {channel.block}")
        self.block = TrellisEqualiser(memory=options.memory)

    def cost(self) -> float:
        """As a decoder's. The shortening filter runs once for a frame, and is not counted."""
        return float(14 * 2**self.options.memory + 20)

    def memory(self) -> float:
        return float(4 * 2**self.options.memory * self.length)

    def gains_with_known_neighbours(self, rng: np.random.Generator) -> Array:
        return self.waveform.received_energies(rng)
