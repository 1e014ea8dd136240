"""How a kind of code finds the sets of bits that cause its error floor."""

from abc import ABC, abstractmethod

import numpy as np

from ftns_blocks import LdpcCode, TurboCode
from ftns_blocks._internal import NO_BIT, Array, Patterns, light_words, trapping

from ..._cancelling import checkpoint


class WeakSpots(ABC):
    """Sets are in the code's own numbering of its bits, of which some may not be sent."""

    name: str
    """What one is called."""

    blind_spot: str
    """The kind that the search cannot find, as a part of a sentence."""

    @abstractmethod
    def search(self, most: int, part: float, rng: np.random.Generator) -> Patterns:
        """One of several independent searches. `part` is its share of the whole effort."""

    def rough_distance(self, sets: Patterns) -> Array:
        """The lower it is, the likelier a set is to matter."""
        return sets.sizes

    def copies(self, sets: Patterns, most: int) -> tuple[Patterns, Array]:
        """Up to `most` sets, with those that the code's symmetry gives, and the origin of each."""
        origins = np.arange(min(most, len(sets.bits)))
        return sets.only(origins), origins

    def sent_positions(self, bits: Array) -> Array:
        """Where these bits lie in the word that is sent. `NO_BIT` for those that are not."""
        return bits


class TrappingSets(WeakSpots):
    name = "trapping set"
    blind_spot = f"one of more than {trapping.LARGEST_SET} bits"

    def __init__(self, code: LdpcCode) -> None:
        self._code = code

    def search(self, most: int, part: float, rng: np.random.Generator) -> Patterns:
        return trapping.search(self._code, most, rng)

    def rough_distance(self, sets: Patterns) -> Array:
        return trapping.rough_distance(self._code, sets)

    def copies(self, sets: Patterns, most: int) -> tuple[Patterns, Array]:
        return trapping.copies(self._code, sets, most)

    def sent_positions(self, bits: Array) -> Array:
        positions = np.where(self._code.sent, self._code.sent.cumsum() - 1, NO_BIT)
        return np.where(bits == NO_BIT, NO_BIT, positions[bits])


class LightCodewords(WeakSpots):
    name = "codeword"
    blind_spot = f"one of a weight above {light_words.HEAVIEST_WORD}"

    def __init__(self, code: TurboCode) -> None:
        self._code = code

    def search(self, most: int, part: float, rng: np.random.Generator) -> Patterns:
        return light_words.search(self._code, most, part, rng, checkpoint)
