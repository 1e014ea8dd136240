"""A real CRC as a stop rule. It takes the place of the frame's last data bits."""

from functools import lru_cache

import numpy as np

from ftns_blocks._internal import Array

from ..codes.kind import CodeKind
from .kind import Iteration, StopRule

# The generator polynomials of 5G NR (TS 38.212, section 5.1), by their degree. The last is CRC24A.
_POLYNOMIALS = {6: 0x61, 11: 0xE21, 16: 0x11021, 24: 0x1864CFB}


class Crc(StopRule):
    """The decisions, as a polynomial, are a multiple of the generator. A wrong frame may be so."""

    def read_argument(self) -> None:
        if self._argument not in map(str, _POLYNOMIALS):
            raise self.refused("needs one of 5G's lengths: crc:6, crc:11, crc:16 or crc:24")
        self.crc_bits, self.name = int(self._argument), f"crc:{self._argument}"

    def attach(self, outer: CodeKind | None, data_bits: int) -> None:
        if data_bits <= self.crc_bits:
            raise self.refused(
                f"leaves no room for data: a frame has only {data_bits} data bits. Use a shorter "
                "CRC, or a longer frame"
            )

    def completed(self, data: Array) -> Array:
        data = data.copy()
        data[:, -self.crc_bits :] = 0
        places = np.arange(self.crc_bits)[::-1]
        data[:, -self.crc_bits :] = self._remainders(data)[:, None] >> places & 1
        return data

    def is_met(self, now: Iteration) -> Array:
        return np.asarray(self._remainders(now.llrs < 0) == 0)

    def _remainders(self, bits: Array) -> Array:
        """Division is linear, so a word's remainder is the sum of those of its ones."""
        return np.asarray(
            np.bitwise_xor.reduce(bits * _of_each_bit(self.crc_bits, bits.shape[1]), 1)
        )


@lru_cache(maxsize=8)
def _of_each_bit(degree: int, length: int) -> Array:
    """The remainder of each power of x, from the highest down."""
    remainders, remainder = np.empty(length, np.int32), 1
    for place in reversed(range(length)):
        remainders[place], remainder = remainder, remainder << 1
        remainder ^= _POLYNOMIALS[degree] if remainder >> degree else 0
    return remainders
