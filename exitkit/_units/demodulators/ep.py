"""The expectation-propagation FDE."""

import numpy as np

from ftns_blocks import EpFde
from ftns_blocks._internal import Array

from ..._options.fields import LinkOptions
from .fde import filter_cost
from .kind import DemodulatorKind


class Ep(DemodulatorKind):
    takes = ("ep_rounds",)
    fewest_frames = 1

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        self.block = EpFde(rounds=options.ep_rounds)
        self.filters_per_activation = 1 + options.ep_rounds

    def cost(self) -> float:
        return self.filters_per_activation * filter_cost(self.waveform)

    def gains_with_known_neighbours(self, rng: np.random.Generator) -> Array:
        return self.waveform.received_energies(rng)
