"""A factor on a decoder's extrinsic LLRs, which makes up for max-log's overconfidence."""

from dataclasses import replace

from ._kernels.odds import to_llrs, to_odds
from ._kernels.scratch import aligned
from ._stages import Stage, hand_over
from ._types import Array


def scale_odds(odds: Array, factor: float) -> None:
    """Multiply the LLRs that a flat array of odds stands for, in place."""
    to_llrs(odds)
    odds *= factor
    to_odds(odds)


class ScaledStage:
    """A vector decoder whose messages to its neighbours are scaled. Its decisions are not."""

    def __init__(self, stage: Stage, factor: float) -> None:
        self.unscaled, self._factor = stage, factor
        self.ports = tuple(
            replace(port, outgoing=aligned(1, port.outgoing.size)[0]) for port in stage.ports
        )
        self._pass_on()

    def fire(self) -> None:
        self.unscaled.fire()
        self._pass_on()

    def decide(self) -> Array:
        return self.unscaled.decide()

    def take_over(self, other: "ScaledStage", frames: Array) -> None:
        """Give its first frames the messages of these `frames` of another batch."""
        hand_over(other.unscaled, self.unscaled, frames)
        self._pass_on()

    def _pass_on(self) -> None:
        for port, unscaled in zip(self.ports, self.unscaled.ports, strict=True):
            port.outgoing[:] = unscaled.outgoing
            scale_odds(port.outgoing, self._factor)
