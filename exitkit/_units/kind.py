"""What every kind of unit says about itself. Nothing outside a kind compares its name."""

from abc import ABC
from dataclasses import dataclass
from typing import Self

import numpy as np

from ftns_blocks._internal import Array

from .._options.fields import LinkOptions


@dataclass(frozen=True)
class Doubt:
    """A reason not to trust a prediction. `cure` is a sentence on how to remove it."""

    cause: str
    optimistic: bool = True
    cure: str = ""


class Kind(ABC):
    """A unit as a link's options describe it. The constructor refuses options that cannot work."""

    name: str
    """Its option's value, as results and labels show it."""

    built_in = True
    takes: tuple[str, ...] = ()
    """The options that it reads, of those that only some kinds do."""

    fewest_frames: int | None = None
    """The smallest batch in which its arithmetic for a frame is that of any larger batch.

    Frames that have settled leave a batch only if every unit has such a number. So it must be None
    if its stage keeps a state that cannot be handed over, as a user's unit may.
    """

    def __init__(self, options: LinkOptions) -> None:
        self.options = options

    @property
    def length(self) -> int:
        """The bits in a frame on the channel's side."""
        return self.options.frame or 0

    @property
    def key(self) -> object:
        """Tells units apart for as long as this process runs."""
        return self.name

    def identity(self) -> str:
        """Tells units apart in a run store, for good."""
        return self.name

    def corrections(self) -> list[str]:
        """The corrections that have changed its counts for a seed, under names that never change.

        A run store keeps counts from before and after one apart.
        """
        return []

    def drawn(self) -> list[Array]:
        """What it has drawn at random for good, such as a graph, so that a store can check that."""
        return []

    def fresh(self) -> Self:
        """The unit for one more batch of frames: a copy, if it may keep state."""
        return self

    @property
    def draws_random_numbers(self) -> bool:
        """Whether it is a user's unit that asks for a generator of its own."""
        return False

    def seed(self, rng: np.random.Generator) -> None:
        """Give a `fresh` unit its own generator, if it asks for one. A built-in one never does."""
        return

    def cost(self) -> float | None:
        """Real operations for each coded bit in one activation. None leaves it to be timed."""
        return None

    def memory(self) -> float:
        """The bytes that its stage needs for one frame, beyond those of its messages."""
        return 0

    def notes(self) -> list[str]:
        """What it assumes where the options are silent."""
        return []

    def cautions(self) -> list[str]:
        """Warnings about options that run, but may not mean what their user thinks."""
        return []

    def doubts(self) -> list[Doubt]:
        """Why an EXIT prediction does not hold for this unit, whatever its curve looks like."""
        return []
