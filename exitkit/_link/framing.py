"""How many bits and symbols a frame holds, and which frame lengths are possible."""

import math
from dataclasses import dataclass

from scipy.fft import next_fast_len

from ftns_blocks._channel.constellation import BITS_PER_SYMBOL
from ftns_blocks._codes.convolutional import MAX_METRICS
from ftns_blocks._codes.puncturing import Puncturer

from .._errors import refuse
from .._options.values import polynomials
from .protocol import Code

FULL_FRAME = 1 << 17
MAX_FRAME = 1 << 24
_MAX_SYMBOLS = 1 << 25
_SEARCHED = 1 << 14  # Candidates tried on each side, when looking for a frame length that fits.


@dataclass(frozen=True)
class Framing:
    data_bits: int
    coded_bits: int
    symbols: int
    block: int
    nu: int

    @property
    def sent_symbols(self) -> int:
        return self.symbols // self.block * (self.block + 2 * self.nu)

    @property
    def ebn0_offset_db(self) -> float:
        """Eb/N0 minus Es/N0, counting the code, tail, puncturing, modulation and prefix."""
        return 10 * math.log10(self.sent_symbols / self.data_bits)

    @property
    def batch(self) -> int:
        """Frames that are simulated together: a power of two that makes about one full frame."""
        share = FULL_FRAME * 1.5 / max(self.coded_bits, self.sent_symbols, 128)
        return 1 << max(0, int(share).bit_length() - 1)


def puncturer(pattern: str | None) -> Puncturer:
    return Puncturer(*pattern.split(",")) if pattern else Puncturer()


def _memory(name: str) -> int:
    return polynomials("outer", name)[0].bit_length() - 1


@dataclass(frozen=True)
class Sizer:
    """The options that decide which frame lengths fit."""

    modulation: str
    outer: str | Code | None
    terminate: bool
    puncture: str | None

    @property
    def width(self) -> int:
        return BITS_PER_SYMBOL[self.modulation]

    def framing(self, frame: int, block: int | None, nu: int) -> Framing:
        symbols = frame // self.width
        return Framing(self._data_bits(frame), frame, symbols, block or symbols, nu)

    def _data_bits(self, frame: int) -> int:
        """0 if no codeword has this length."""
        if self.outer is None or self.outer == "none":
            return frame
        if isinstance(self.outer, str):
            steps = puncturer(self.puncture).steps(frame) or 0
            return max(0, steps - self.terminate * _memory(self.outer))
        try:
            return int(self.outer.data_length(frame))
        except ValueError:
            return 0

    def _neighbours(self, frame: int, block: int | None, *, quick: bool = False) -> list[int]:
        """The nearest lengths that fit, below and above. `quick` also asks for a fast FFT."""
        unit = self.width * (block or 1)
        found = []
        for counts in (
            range(frame // unit, 0, -1),
            range(frame // unit + 1, MAX_FRAME // unit + 1),
        ):
            for count in counts[:_SEARCHED]:
                if (not quick or next_fast_len(count, True) == count) and self._data_bits(
                    count * unit
                ):
                    found.append(count * unit)
                    break
        return found

    def usual_frame(self, block: int | None) -> int:
        """2^17 coded bits, or the nearest length that fits."""
        found = self._neighbours(FULL_FRAME, block, quick=not block)
        found = found or self._neighbours(FULL_FRAME, block)
        if not found:
            raise refuse("frame", FULL_FRAME, "no length near this fits the code and --block")
        return min(found, key=lambda frame: abs(frame - FULL_FRAME))

    def checked_frame(self, frame: int, block: int | None) -> int:
        if frame % self.width:
            reason = f"is not a whole number of {self.modulation} symbols"
        elif frame // self.width % (block or 1):
            reason = f"is not a whole number of blocks of {block} symbols (--block)"
        elif self._data_bits(frame) < 1:
            reason = "is not the length of a codeword"
        else:
            return frame
        near = " and ".join(map(str, self._neighbours(frame, block))) or "none"
        raise refuse("frame", frame, f"{reason}; the nearest sizes that work: {near}")

    def check_limits(self, framing: Framing, precoder: str | None) -> None:
        if framing.sent_symbols > _MAX_SYMBOLS:
            reason = f"makes {framing.sent_symbols} symbols a frame; the limit is {_MAX_SYMBOLS}"
            raise refuse("nu", framing.nu, reason)
        for name, steps in ((self.outer, framing.data_bits + 8), (precoder, framing.coded_bits)):
            if isinstance(name, str) and name != "none" and steps << _memory(name) > MAX_METRICS:
                limit = MAX_METRICS >> _memory(name)
                reason = f"is too long for the code {name}; the limit is {limit} trellis steps"
                raise refuse("frame", framing.coded_bits, reason)
