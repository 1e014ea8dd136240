"""The interleaver before the mapper."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ftns_blocks import Interleaver
from ftns_blocks._internal import interleaver_of

from .._errors import refuse
from .._options.files import Supplied

_SEED = 0  # A fixed permutation is part of the link, so a run's seed does not change it.


def _dvb(length: int, width: int, rate: Fraction) -> Interleaver:
    """EN 302 307-1, 5.3.3. QPSK has none, and 8PSK at the rate 3/5 reads its columns in reverse."""
    is_reversed = width == 3 and rate == Fraction(3, 5)
    return Interleaver.block(length, width if width > 2 else 1, reverse=is_reversed)


# Each is given the frame's length, the bits in a symbol, and the code's rate.
_FIXED: dict[str, Callable[[int, int, Fraction], Interleaver]] = {
    "fixed": lambda length, *_: Interleaver.random(length, _SEED),
    "s-random": lambda length, *_: Interleaver.s_random(length, _SEED),
    "none": lambda length, *_: Interleaver.block(length, 1),
    "nr": lambda length, width, _: Interleaver.block(length, width),  # TS 38.212, 5.4.2.2.
    "dvb": _dvb,
}
INTERLEAVERS = ("random", *_FIXED)


class BitInterleaver:
    """The option `interleaver`, for a frame of `length` coded bits that hold `data_bits`."""

    def __init__(self, given: str, length: int, width: int, data_bits: int) -> None:
        self._key = given, length, width, Fraction(data_bits, length)
        self.is_random = given == "random"
        if isinstance(given, Supplied) and len(given.numbers) != length:
            reason = f"has {len(given.numbers)} positions, but a frame has {length} coded bits"
            raise refuse("interleaver", given, reason)
        if not isinstance(given, Supplied) and given not in INTERLEAVERS:
            raise refuse("interleaver", given, "takes nothing after a colon")

    @property
    def fixed(self) -> Interleaver | None:
        """The permutation of every frame. None if each frame draws its own."""
        return None if self.is_random else _fixed(*self._key)

    def draw(self, frames: int, rng: np.random.Generator) -> Interleaver:
        """The permutations of a batch."""
        if fixed := self.fixed:
            return interleaver_of(np.tile(fixed.order, (frames, 1)))
        return Interleaver.random((frames, self._key[1]), rng)


@lru_cache(maxsize=8)
def _fixed(name: str, length: int, width: int, rate: Fraction) -> Interleaver:
    if isinstance(name, Supplied):
        return Interleaver(name.numbers)
    return _FIXED[name](length, width, rate)
