"""The expectation-propagation FDE."""

from ftns_blocks import EpFde

from ..._options.fields import LinkOptions
from .kind import Estimating


class Ep(Estimating):
    takes = ("ep_rounds",)

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        self.use_block(EpFde(rounds=options.ep_rounds))
        self.filters_per_activation = 1 + options.ep_rounds
