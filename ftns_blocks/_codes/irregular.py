"""Irregular convolutional codes."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import as_bits, as_llrs, real_number, whole_number
from .._kernels.odds import CERTAIN, SATURATION, limit
from .._kernels.scratch import aligned
from .._stages import PlainDecoderStage, Port, Stage
from .._types import Array
from .convolutional import ConvolutionalCode, Extrinsic, Method
from .puncturing import PuncturedCode
from .stages import LaneStage, TrellisCode, lane_cells
from .trellis import MAX_OUTPUTS

LARGEST_FEEDBACK = 20.0
"""The largest LLR that a stage returns.

A word of low weight can trap a few bits. If their LLRs grew freely, even exact decoders would let
them upset the whole frame, long after it had converged.
"""


class _Part(NamedTuple):
    code: TrellisCode
    coded: slice
    data: slice

    @property
    def length(self) -> int:
        return int(self.coded.stop - self.coded.start)


@dataclass(frozen=True)
class IrregularCode:
    """Subcodes that share a frame of `length` coded bits. `parts` pairs each with its share.

    The rate is the sum of share * rate, and the transfer curve that of share * curve. A codeword
    is the parts' codewords in order, and then zeros for the few bits that those may leave over.

    >>> strong, weak = ConvolutionalCode(0o7, (0o5, 0o3)), ConvolutionalCode(0o3, 0o2)
    >>> IrregularCode([(strong, 0.25), (weak, 0.75)], length=1200).data_length(1200)
    550
    """

    parts: Sequence[tuple[TrellisCode, float]]
    length: int

    def __post_init__(self) -> None:
        try:
            parts = tuple((code, real_number("a share", x, 1e-6, 1)) for code, x in self.parts)
        except TypeError:
            parts = ()
        if not parts or not all(isinstance(c, ConvolutionalCode | PuncturedCode) for c, _ in parts):
            raise ValueError("parts must be pairs of a convolutional code and its share")
        if abs((total := sum(share for _, share in parts)) - 1) > 0.005:
            raise ValueError(f"the shares add up to {total:g}, not to 1")
        object.__setattr__(self, "parts", parts)
        placed, end, data_end = [], 0, 0
        edges = np.cumsum([share / total for _, share in parts])
        for (code, _), edge in zip(parts, edges, strict=True):
            room = round(edge * whole_number("length", self.length, 1, 2**31 - 1)) - end
            size, count = _longest_codeword(code, room)
            placed.append(_Part(code, slice(end, end + size), slice(data_end, data_end + count)))
            end, data_end = end + size, data_end + count
        object.__setattr__(self, "_placed", placed)

    @property
    def _parts(self) -> list[_Part]:
        return list(vars(self)["_placed"])

    def data_length(self, coded_length: int) -> int:
        """The number of data bits. `coded_length` must be the code's `length`."""
        if coded_length != self.length:
            raise ValueError(f"this code has {self.length} coded bits, not {coded_length}")
        return int(self._parts[-1].data.stop)

    def encode(self, bits: ArrayLike) -> Array:
        """Data bits (..., K) to coded bits (..., length)."""
        data, wanted = as_bits(bits), self.data_length(self.length)
        if data.shape[-1] != wanted:
            raise ValueError(f"this code has {wanted} data bits, not {data.shape[-1]}")
        coded = np.zeros((*data.shape[:-1], self.length), np.uint8)
        for part in self._parts:
            coded[..., part.coded] = part.code.encode(data[..., part.data])
        return coded

    def decode(self, coded_llrs: ArrayLike, *, method: Method = "map") -> Extrinsic:
        """As `ConvolutionalCode.decode`, without priors for the data."""
        llrs = as_llrs(coded_llrs, "coded_llrs")
        self.data_length(llrs.shape[-1])
        outputs = [part.code.decode(llrs[..., part.coded], method=method) for part in self._parts]
        data, coded = zip(*outputs, strict=True)
        zeros = np.full_like(llrs[..., self._parts[-1].coded.stop :], SATURATION, data[0].dtype)
        return Extrinsic(np.concatenate(data, axis=-1), np.concatenate([*coded, zeros], axis=-1))

    def _stage(self, frames: int, method: Method) -> Stage:
        if method != "log-map":
            return _SharedStage(self, frames, method)

        def decode(llrs: Array) -> tuple[Array, Array]:
            data, coded = self.decode(llrs, method=method)
            return data, coded.clip(-LARGEST_FEEDBACK, LARGEST_FEEDBACK)

        return PlainDecoderStage(decode, frames, (self.length, self.data_length(self.length)))


def _longest_codeword(code: TrellisCode, room: int) -> tuple[int, int]:
    """Its coded and its data bits."""
    for size in range(room, max(0, room - MAX_OUTPUTS), -1):
        with suppress(ValueError):
            return size, code.data_length(size)
    raise ValueError(f"a share of {room} bits is too small for its subcode: use a longer frame")


class _SharedStage:
    """Each part's lanes are a piece of one buffer, so one gather serves them all."""

    def __init__(self, code: IrregularCode, frames: int, method: Method) -> None:
        sizes = [lane_cells(part.code, frames, part.length) for part in code._parts]
        spare, ends = code.length - code._parts[-1].coded.stop, np.cumsum(sizes)
        buffers = aligned(2, ends[-1] + math.ceil(frames * spare / 16) * 16)
        buffers[:, ends[-1] :] = CERTAIN
        self._stages, slots = [], []
        for part, end, size in zip(code._parts, ends, sizes, strict=True):
            stage = LaneStage(part.code, frames, part.length, method, buffers[:, end - size : end])
            self._stages.append(stage)
            slots.append(stage.ports[0].slots + (end - stage.ports[0].incoming.size))
        slots.append(ends[-1] + np.arange(frames * spare).reshape(frames, spare))
        self.ports = (Port(buffers[0], buffers[1], np.hstack(slots, dtype=np.int32), odds=True),)

    def fire(self) -> None:
        for stage in self._stages:
            stage.fire()
        limit(self.ports[0].outgoing, np.float32(np.exp(-LARGEST_FEEDBACK)))

    def decide(self) -> Array:
        return np.hstack([stage.decide() for stage in self._stages])
