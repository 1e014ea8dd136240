"""Convolutional codes at work in a receiver."""

import math
from functools import lru_cache, partial

import numpy as np

from .._kernels import shuffle
from .._kernels.odds import add_as_llrs
from .._kernels.scratch import aligned, scratch
from .._stages import PlainDecoderStage, Port, Stage
from .._types import Array
from .convolutional import ConvolutionalCode, Method
from .lanes import LaneLayout, run_lanes
from .puncturing import PuncturedCode

TrellisCode = ConvolutionalCode | PuncturedCode


def trellis_stage(
    code: TrellisCode, frames: int, length: int, method: Method, *, two_ports: bool = False
) -> Stage:
    """A decoder of codewords of `length` bits. Only a non-systematic code can have `two_ports`."""
    if method != "log-map":
        return LaneStage(code, frames, length, method, two_ports=two_ports)
    lengths = length, code.data_length(length)
    decode = partial(code.decode, method=method)
    return PlainDecoderStage(decode, frames, lengths, two_ports=two_ports)


def mother_of(code: TrellisCode) -> ConvolutionalCode:
    """The code before any puncturing."""
    return code.code if isinstance(code, PuncturedCode) else code


def lane_cells(code: TrellisCode, frames: int, length: int) -> int:
    """The floats in one buffer of a `LaneStage` for this code."""
    return math.prod(_slots(code, frames, length)[0].shape)


class LaneStage:
    """A vector decoder, whose messages stay in its lanes as odds: in `room`, if that is given."""

    def __init__(
        self,
        code: TrellisCode,
        frames: int,
        length: int,
        method: Method,
        room: Array | None = None,
        *,
        two_ports: bool = False,
    ) -> None:
        self._code = mother = mother_of(code)
        self._layout, coded_slots, data_slots = _slots(code, frames, length)
        self._exact, cells = method == "map", lane_cells(code, frames, length)
        sides = aligned(2, cells) if room is None else room
        self._buffers = self._layout.blank(sides[0]), self._layout.blank(sides[1])
        first = 0 if mother.systematic else 1
        incoming, outgoing = self._buffers
        self._data = Port(incoming[0].ravel(), outgoing[0].ravel(), data_slots, odds=True)
        coded = Port(incoming[first:].ravel(), outgoing[first:].ravel(), coded_slots, odds=True)
        self.ports = (coded, self._data)[: 1 + two_ports]

    def fire(self) -> None:
        code = self._code
        run_lanes(code._trellis, self._layout, code.terminated, self._exact, *self._buffers)

    def decide(self) -> Array:
        port = self._data
        if not self._code.systematic:
            return port.read()
        # The two are added in the lanes' order, as putting them in the data's order is slower.
        total = scratch("total", port.outgoing.size)
        add_as_llrs(port.outgoing, port.incoming, total)
        llrs = np.empty(port.slots.shape, np.float32)
        shuffle.gather(total, port.slots.ravel(), llrs.ravel())
        return llrs


@lru_cache(maxsize=48)
def _slots(code: TrellisCode, frames: int, length: int) -> tuple[LaneLayout, Array, Array]:
    """The layout, the cells of the bits that are sent, and those of the data bits."""
    mother, data_length = mother_of(code), code.data_length(length)
    layout = LaneLayout(frames, data_length + mother._tail, mother._trellis.planes)
    slots = layout.slots()
    coded = slots[: mother.outputs].transpose(1, 2, 0).reshape(frames, -1)
    if isinstance(code, PuncturedCode):
        coded = coded.take(code._kept(length), axis=1)
    return layout, np.ascontiguousarray(coded), slots[0, :, :data_length].copy()
