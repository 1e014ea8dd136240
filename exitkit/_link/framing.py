"""How many bits and symbols a frame holds, and which frame lengths are possible."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from scipy.fft import next_fast_len

from .._errors import refuse
from .._options.defaults import USUAL_FRAME
from .._options.fields import LONGEST_SOUGHT, MAX_FRAME

FULL_FRAME = 1 << 17  # The coded bits in a batch, and in one measurement of a transfer function.
_MAX_SYMBOLS = 1 << 25
_SEARCHED = 1 << 14  # Candidates tried on each side, when looking for a frame length that fits.
SHORTEST_COUNTED = 128  # Shorter frames get no larger batches.


@dataclass(frozen=True)
class Framing:
    data_bits: int
    """Those that the user gets. The code's input also holds the `crc_bits`."""

    coded_bits: int
    symbols: int
    block: int
    nu: int
    own_width: float | None = None
    """The coded bits in each symbol of a user's own channel, which has none of our prefix."""

    crc_bits: int = 0
    pilots: int = 0

    @property
    def input_bits(self) -> int:
        """What the outer code encodes."""
        return self.data_bits + self.crc_bits

    @property
    def bits_per_symbol(self) -> float:
        """The data bits in each symbol, without the prefix."""
        return self.data_bits / (
            self.coded_bits / self.own_width if self.own_width else self.symbols
        )

    @property
    def sent_symbols(self) -> int:
        """The symbols of a frame, with its pilots, and the prefix at both ends of each block."""
        pilots = self.pilots and self.pilots + 2 * self.nu
        return self.symbols // self.block * (pilots + self.block + 2 * self.nu)

    @property
    def data_share(self) -> float:
        """The share of the symbols that are no pilots, without the prefix."""
        return self.block / (self.block + self.pilots)

    @property
    def ebn0_offset_db(self) -> float:
        """Eb/N0 minus Es/N0, counting the code, tail, puncturing, modulation, pilots, prefix."""
        if self.own_width:
            return -10 * math.log10(self.bits_per_symbol)
        return 10 * math.log10(self.sent_symbols / self.data_bits)

    def shift_db(self, axis: str) -> float:
        """What must be added to an Es/N0, to show it on this axis."""
        return self.ebn0_offset_db if axis == "ebn0" else 0.0

    @property
    def batch(self) -> int:
        """Frames that are simulated together: a power of two that makes about one full frame."""
        # Stored counts rely on this rule. The factor 1.5 makes it round to the nearest power.
        share = FULL_FRAME * 1.5 / max(self.coded_bits, self.sent_symbols, SHORTEST_COUNTED)
        return 1 << max(0, int(share).bit_length() - 1)

    @property
    def batch_bits(self) -> int:
        """The data bits in a batch."""
        return self.batch * self.data_bits

    def check_limit(self) -> None:
        """Refuse a prefix or pilots that make a frame too long to simulate."""
        if self.sent_symbols > _MAX_SYMBOLS:
            reason = f"makes {self.sent_symbols} symbols a frame; the limit is {_MAX_SYMBOLS}"
            option = "pilots" if self.pilots > 2 * self.nu else "nu"
            raise refuse(option, getattr(self, option), reason)


@dataclass(frozen=True)
class Sizer:
    """What decides which frames fit: a symbol's bits, and the code's K (0 if it has none)."""

    width: int
    data_bits: Callable[[int], int]

    def _neighbours(self, frame: int, block: int | None, *, quick: bool = False) -> list[int]:
        """The nearest lengths that fit, below and above. `quick` also asks for a fast FFT."""
        unit = self.width * (block or 1)
        lengths = []
        for counts in (
            range(frame // unit, 0, -1),
            range(frame // unit + 1, MAX_FRAME // unit + 1),
        ):
            for count in counts[:_SEARCHED]:
                fast = not quick or next_fast_len(count, True) == count
                if fast and self.data_bits(count * unit):
                    lengths.append(count * unit)
                    break
        return lengths

    def nearest_frame(self, wanted: int, block: int | None) -> int | None:
        """The length that fits and is nearest to this one. It prefers those with a fast FFT."""
        lengths = self._neighbours(wanted, block, quick=not block) or self._neighbours(
            wanted, block
        )
        return min(lengths, key=lambda length: abs(length - wanted), default=None)

    def usual_frame(self, block: int | None) -> int:
        """2^17 coded bits, or the nearest length that fits."""
        if nearest := self.nearest_frame(USUAL_FRAME, block):
            return nearest
        # A user's code may have only one length, far from the usual one.
        step = self.width * (block or 1)
        for length in sorted(range(step, LONGEST_SOUGHT + 1, step), key=_distance_from_usual):
            if self.data_bits(length):
                return length
        reason = "no length up to 2^20 fits the code and `--block`: give one"
        raise refuse("frame", USUAL_FRAME, reason)

    def checked_frame(self, frame: int, block: int | None) -> int:
        """The frame, if it fits. If not, the error names the nearest lengths that do."""
        if frame % self.width:
            reason = f"is not a whole number of symbols of {self.width} bits"
        elif frame // self.width % (block or 1):
            reason = f"is not a whole number of blocks of {block} symbols (`--block`)"
        elif self.data_bits(frame) < 1:
            reason = "is not the length of a codeword"
        else:
            return frame
        cure = "no length fits this code, `--modulation` and `--block` together"
        if near := self._neighbours(frame, block):
            cure = f"the nearest sizes that work: {' and '.join(map(str, near))}"
        elif longest := self._longest(frame, block):
            reason, cure = "is too long for this code", f"the limit is {longest[-1]} bits"
        raise refuse("frame", frame, f"{reason}; {cure}")

    def _longest(self, frame: int, block: int | None) -> list[int]:
        """The longest length that fits, if `frame` is far beyond the code's limit."""
        low, high = 0, frame
        while high - low > self.width * (block or 1) * _SEARCHED // 2:
            middle = (low + high) // 2
            is_within = max(self._neighbours(middle, block), default=0) >= middle
            low, high = (middle, high) if is_within else (low, middle)
        return self._neighbours(high, block)


def _distance_from_usual(length: int) -> int:
    return abs(length - USUAL_FRAME)
