"""Periodic puncturing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import as_llrs
from .._types import Array
from .convolutional import ConvolutionalCode, Extrinsic, Method


@dataclass(frozen=True)
class PuncturedCode:
    """A convolutional code of which only some bits are sent.

    `pattern` has a row for each of the code's outputs, and a column for each step of a period: 1
    sends the bit, and 0 leaves it out. It is text such as "101,110", or a matrix. The rate is the
    number of columns over the number of ones. The decoder sees LLR 0 for a bit that was not sent.

    >>> code = PuncturedCode(ConvolutionalCode(0o7, 0o5), "101,110")
    >>> code.encode([1, 0, 0, 0, 0, 0]), code.data_length(8)
    (array([1, 1, 1, 0, 0, 0, 1, 0], dtype=uint8), 6)
    """

    code: ConvolutionalCode
    pattern: str | Sequence[str] | Sequence[Sequence[int]]

    def __post_init__(self) -> None:
        if not isinstance(self.code, ConvolutionalCode):
            raise ValueError(f"code must be a ConvolutionalCode, not {type(self.code).__name__}")
        object.__setattr__(self, "pattern", checked_pattern(self.pattern, self.code.outputs))

    def data_length(self, coded_length: int) -> int:
        """The number of data bits in a codeword of which this many bits are sent."""
        return self.code.data_length(self._steps(coded_length) * self.code.outputs)

    def encode(self, bits: ArrayLike) -> Array:
        """Data bits (..., K) to the coded bits that are sent, (..., n)."""
        coded, mask = self.code.encode(bits), pattern_mask(str(self.pattern))
        if not mask[(coded.shape[-1] // self.code.outputs - 1) % len(mask)].any():
            raise ValueError("the pattern sends nothing of the last step: use another frame length")
        return coded.take(_kept(str(self.pattern), coded.shape[-1]), axis=-1)

    def decode(
        self, coded_llrs: ArrayLike, data_llrs: ArrayLike | None = None, method: Method = "map"
    ) -> Extrinsic:
        """As `ConvolutionalCode.decode`, for the bits that are sent."""
        llrs = as_llrs(coded_llrs, "coded_llrs")
        length = self._steps(llrs.shape[-1]) * self.code.outputs
        whole, kept = np.zeros((*llrs.shape[:-1], length), llrs.dtype), self._kept(llrs.shape[-1])
        whole[..., kept] = llrs
        data, coded = self.code.decode(whole, data_llrs, method)
        return Extrinsic(data, coded.take(kept, axis=-1))

    def _steps(self, length: int) -> int:
        """The fewest trellis steps that send exactly `length` bits."""
        return steps_that_send(str(self.pattern), length)

    def _kept(self, length: int) -> Array:
        """Where the `length` bits that are sent lie in the whole codeword."""
        return _kept(str(self.pattern), self._steps(length) * self.code.outputs)


def checked_pattern(pattern: Any, outputs: int) -> str:
    """A pattern as text such as "101,110", from text or from a matrix."""
    try:
        listed = pattern.split(",") if isinstance(pattern, str) else pattern
        rows = ["".join(map(str, row)).strip() for row in listed]
    except TypeError:
        rows = []
    binary = all(re.fullmatch("[01]+", row) for row in rows)
    if len(rows) != outputs or not binary or len(set(map(len, rows))) > 1:
        raise ValueError(
            f"pattern must be {outputs} rows of 0 and 1, equally long: one for each output of the "
            "code"
        )
    if "1" not in "".join(rows):
        raise ValueError("pattern sends no bit")
    return ",".join(rows)


def steps_that_send(pattern: str, length: int) -> int:
    """The fewest trellis steps that send exactly `length` bits under this pattern."""
    sent = pattern_mask(pattern).sum(axis=1).tolist()
    periods, rest = divmod(length - 1, sum(sent))
    for step, count in enumerate(sent, 1):
        rest -= count
        if rest == -1:
            return int(periods * len(sent) + step)
    raise ValueError(f"no whole number of steps sends {length} bits under {pattern}")


@lru_cache(maxsize=64)
def pattern_mask(pattern: str) -> Array:
    """Whether each output of each step of the pattern's period is sent: (period, outputs)."""
    return np.asarray(np.array([list(row) for row in pattern.split(",")]).T == "1")


@lru_cache(maxsize=32)
def _kept(pattern: str, whole_length: int) -> Array:
    """The positions of the bits that are sent, in an unpunctured codeword of this length."""
    return np.flatnonzero(np.resize(pattern_mask(pattern), whole_length))
