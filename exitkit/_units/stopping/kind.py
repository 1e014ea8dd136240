"""What a stop rule sees and says, and a user's function as such a rule."""

import copy
import inspect
from dataclasses import dataclass
from typing import Self

import numpy as np

from ftns_blocks._internal import Array, Stage

from ..._errors import InputError, refuse
from ..._options import values
from ..._options.fields import LinkOptions
from ..codes.kind import CodeKind
from ..kind import Kind
from ..own import Own


@dataclass(frozen=True, eq=False)
class Iteration:
    """The frames that a receiver has at the end of one iteration. Each array has a row for each."""

    number: int
    frames: Array
    """Their numbers in the batch, from which frames that have stopped may have left."""

    llrs: Array
    """Of the data bits, with any CRC."""

    previous: Array
    """The same after the iteration before. In the first one, zeros."""

    sent: Array
    decoder: Stage


class StopRule(Kind):
    """A new rule needs only `is_met`, and a line in the table of kinds."""

    fewest_frames: int | None = 1
    claims_success = True
    """Whether the receiver takes a frame that it stops to be right."""

    takes_shortcut = False
    """Whether it stops just the frames whose errors can no longer change."""

    crc_bits = 0

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        word, _, argument = "".join(str(options.stop_rule).lower().split()).partition(":")
        self.name, self._argument = word, argument
        self.read_argument()

    def read_argument(self) -> None:
        """Take what follows the colon, if the rule has such a setting."""
        if self._argument:
            raise self.refused(f"takes no number: write {self.name}")

    def number(self, usual: float | None, low: float, high: float, example: str) -> float:
        """What follows the colon, as a number in a range. It becomes a part of the name."""
        try:
            number = values.number("stop_rule", self._argument or usual, low, high)
        except InputError:
            raise self.refused(
                f"needs a number from {low:g} to {high:g}, as in {example}"
            ) from None
        self.name += "" if number == usual else f":{number:.10g}"
        return number

    def refused(self, reason: str) -> InputError:
        return refuse("stop_rule", self.options.stop_rule, reason)

    def attach(self, outer: CodeKind | None, data_bits: int) -> None:
        """Learn of the link's code, and refuse one that the rule cannot work with."""

    def for_batch(self, frames: int) -> Self:
        """A copy for one batch. A rule that remembers something of each frame makes room here."""
        return copy.copy(self)

    def completed(self, data: Array) -> Array:
        """The random data bits as they are sent: the last `crc_bits` are the rule's own."""
        return data

    def is_met(self, now: Iteration) -> Array:
        """For each frame, whether the receiver stops on it."""
        return np.zeros(len(now.frames), bool)


class OwnRule(Own, StopRule):
    """A function of (llrs, previous, iteration), or of the first one or two of these."""

    fewest_frames = None  # It may remember frames by their rows.

    def __init__(self, options: LinkOptions) -> None:
        self.options, self.unit = options, options.stop_rule
        self.name = f"<{getattr(self.unit, '__name__', type(self.unit).__name__).strip('<>')}>"
        counts = [count for count in (1, 2, 3) if self._takes(count)]
        if not counts:
            reason = "must take (llrs), (llrs, previous) or (llrs, previous, iteration)"
            raise refuse("stop_rule", self.name, reason)
        self._count = counts[0]

    def _takes(self, count: int) -> bool:
        try:
            inspect.signature(self.unit).bind(*range(count))
        except (TypeError, ValueError):
            return False
        return True

    def for_batch(self, frames: int) -> Self:
        return self.fresh()

    def is_met(self, now: Iteration) -> Array:
        given = now.llrs.astype(float), now.previous.astype(float), now.number
        answer = np.asarray(self.unit(*given[: self._count]))
        if answer.dtype != bool or answer.shape not in ((), now.frames.shape):
            raise InputError(
                f"the stop rule {self.name[1:-1]} must return True or False for each of the "
                f"{len(now.frames)} frames, not {answer.dtype} of the shape {answer.shape}"
            )
        if not answer.shape and self._count < 3 and len(now.frames) > 1:
            raise InputError(
                f"the stop rule {self.name[1:-1]} returned one answer for {len(now.frames)} "
                "frames. A row of the LLRs is a frame, so reduce them with axis=1"
            )
        return np.broadcast_to(answer, now.frames.shape)
