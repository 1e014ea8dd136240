"""The BCJR equaliser, on a shortened channel."""

import numpy as np

from ftns_blocks import TrellisEqualiser
from ftns_blocks._internal import LANES, SHORT_RING, Array, trellis_serves

from ..._errors import refuse
from ..._options.fields import LinkOptions
from .kind import DemodulatorKind

_CHEAP_MEMORY = 2  # With so few states, summing over all of them costs little.


def quick_memory(block: int, wanted: int) -> int:
    """The largest memory up to `wanted` that does not take the slow path on such a block."""
    return min(wanted, max(block // SHORT_RING, min(_CHEAP_MEMORY, block - 1)))


class Trellis(DemodulatorKind):
    takes = ("memory",)
    fewest_frames = LANES  # Fewer blocks would be cut into windows, which rounds otherwise.
    cure = "A larger --memory makes the LLRs more consistent."
    estimator_obstacle = "shortens the true channel once, and has no place for an estimate's error"

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        channel = self.waveform.channel
        if not trellis_serves(self.waveform.constellation, channel):
            reason = "serves BPSK, and Gray QPSK on a real channel. For this link, use `--demod ep`"
            raise refuse("demod", self.name, reason)
        if channel.block <= options.memory:
            raise refuse("memory", options.memory, f"must be less than the block, {channel.block}")
        self.block = TrellisEqualiser(memory=options.memory)

    def corrections(self) -> list[str]:
        is_tiny = self.waveform.channel.block <= 2 * self.options.memory + 1
        return ["exact trellis on tiny blocks"] if is_tiny else []

    def cautions(self) -> list[str]:
        block, memory = self.waveform.channel.block, self.options.memory
        if quick_memory(block, memory) == memory:
            return super().cautions()
        slow = (
            f"A block of {block} symbols is short for a trellis of memory {memory}, which then "
            f"runs once for each of its {2**memory} states, and very slowly. Use a --block of at "
            f"least {SHORT_RING * memory}, or --memory {quick_memory(block, memory)}."
        )
        return [*super().cautions(), slow]

    def cost(self) -> float:
        """As a decoder's. The shortening filter runs once for a frame, and is not counted."""
        return float(14 * 2**self.options.memory + 20)

    def memory(self) -> float:
        return float(4 * 2**self.options.memory * self.length)

    def gains_with_known_neighbours(self, rng: np.random.Generator) -> Array:
        return self.waveform.received_energies(rng)
