"""An irregular convolutional code, such as ircc:0.6=3,2/111,110+0.4=13,15,17."""

import itertools
import math
from functools import reduce
from typing import Any

from ftns_blocks import IrregularCode
from ftns_blocks._internal import LANES, Array, Stage, part_lengths, stage_of

from ..._errors import refuse
from ..._options import values
from ..._options.fields import LONGEST_SOUGHT, LinkOptions
from ..kind import Doubt
from .convolutional import Convolutional, FeedForward, Recursive
from .kind import CodeKind
from .weights import LightWords

_MOST_PARTS = 40
_SHARE_TOLERANCE = 0.005  # Shares that were rounded for print need not add up to exactly 1.


def subcode_of(text: str, options: LinkOptions) -> Convolutional:
    """A terminated code from its polynomials, and its puncturing after a slash."""
    outer, _, pattern = text.partition("/")
    subcode_options = LinkOptions(
        outer=outer, puncture=pattern or None, terminate=True, decoder=options.decoder
    )
    return (FeedForward if outer.startswith(FeedForward.prefix) else Recursive)(subcode_options)


def _fewest_bits(code: Convolutional) -> int:
    """Those of its shortest codeword."""
    return next(length for length in itertools.count(1) if code.data_length(length))


class Irregular(CodeKind):
    """Each part is its share of the coded bits, and a subcode."""

    design_family = "ircc"
    fewest_frames = LANES  # As for its subcodes.
    floor_obstacle = Convolutional.floor_obstacle

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        given = str(options.outer)
        listed = [
            part.partition("=") for part in "".join(given.split(":", 1)[1].split()).split("+")
        ]
        if len(listed) > _MOST_PARTS or not all(sign for _, sign, _ in listed):
            reason = (
                f"must be up to {_MOST_PARTS} of SHARE=CODE or SHARE=CODE/PUNCTURE, joined by +"
            )
            raise refuse("outer", given, reason)
        self.shares = [values.number("outer", share, 1e-6, 1) for share, *_ in listed]
        self.subcodes = [subcode_of(text, options) for *_, text in listed]
        if abs(sum(self.shares) - 1) > _SHARE_TOLERANCE:
            raise refuse("outer", given, f"the shares add up to {sum(self.shares):g}, not to 1")
        names = ("/".join(filter(None, code.spelling().values())) for code in self.subcodes)
        self.name = "ircc:" + "+".join(
            f"{x:g}={n}" for x, n in zip(self.shares, names, strict=True)
        )
        self.follow_decoder_option()
        # Each part must have room for one data bit and its tail. Rounding may give it one more bit.
        needs = [
            math.floor((_fewest_bits(code) - 1) * sum(self.shares) / share)
            for share, code in zip(self.shares, self.subcodes, strict=True)
        ]
        self._shortest_frame = max(needs)
        if self._shortest_frame > (self.length or LONGEST_SOUGHT):
            part = needs.index(self._shortest_frame)
            reason = (
                f"the share {self.shares[part]:g} is too small for {self.subcodes[part].name}, "
                f"which would need a `--frame` of over {self._shortest_frame} bits"
            )
            raise refuse("outer", given, reason)

    def stand_in(self) -> dict[str, Any]:
        return self.spelling() | self.decoder_options()

    def data_length(self, length: int) -> int:
        if length < self._shortest_frame:  # A quick answer, as many lengths may be tried.
            return 0
        try:
            return self._sized(length).data_length(length)
        except ValueError:
            return 0

    def free_distance(self) -> int | None:
        distances = [code.free_distance() for code in self.subcodes]
        return min((distance for distance in distances if distance is not None), default=None)

    def light_words(self, most_weight: int) -> LightWords | None:
        words_of_parts = []
        for code, length in zip(self.subcodes, part_lengths(self._sized(self.length)), strict=True):
            words = code.light_words(most_weight, length)
            if words is None:
                return None
            words_of_parts.append(words)
        return reduce(LightWords.beside, words_of_parts)

    def check_length(self) -> None:
        for share, code in zip(self.shares, self.subcodes, strict=True):
            code.check_steps(share * self.length * code.rate, self.length)

    def encode(self, bits: Array) -> Array:
        return self._sized(self.length).encode(bits)

    def stage(self, frames: int) -> Stage:
        return self.scaled(stage_of(self._sized(self.length), frames, self.options.decoder))

    def cost(self) -> float:
        return sum(
            share * code.rate * code.step_cost
            for share, code in zip(self.shares, self.subcodes, strict=True)
        )

    def memory(self) -> float:
        return sum(
            code.memory_per_step * code.rate * share * self.length
            for share, code in zip(self.shares, self.subcodes, strict=True)
        )

    def cautions(self) -> list[str]:
        return [caution for code in self.subcodes for caution in code.cautions()]

    def doubts(self) -> list[Doubt]:
        return self.subcodes[0].doubts()

    def _sized(self, length: int) -> IrregularCode:
        blocks = (code.block for code in self.subcodes)
        return IrregularCode(list(zip(blocks, self.shares, strict=True)), length)
