"""The full-matrix MMSE equaliser."""

from ftns_blocks import ExactMmse
from ftns_blocks._internal import MAX_BLOCK

from ..._errors import refuse
from ..._options.fields import LinkOptions
from .costs import filter_cost
from .fde import Linear


class Exact(Linear):
    estimator_obstacle = "builds its matrix from the true taps"

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        if options.outer != "none":
            raise refuse("demod", self.name, "takes no priors, so it needs `--outer none`")
        if self.waveform.channel.block > MAX_BLOCK:
            reason = f"the limit is {MAX_BLOCK} symbols a block; add `--block 1024`"
            raise refuse("demod", self.name, reason)
        self.block = ExactMmse(widely_linear=self.widely_linear, llr_scale=options.llr_scale)

    def cost(self) -> float:
        return filter_cost(self.waveform)
