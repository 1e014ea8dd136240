"""The turbo decoder at work on a batch of frames: in vector lanes, or by its reference code.

Each constituent's decoder is given the channel's LLR of each data bit, plus the other decoder's
extrinsic LLR of that bit. It returns what its own trellis adds to those two.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from ..._kernels import shuffle
from ..._kernels.scratch import aligned
from ..._kernels.simd import LANES
from ..._kernels.turbo import add_interleaved
from ..._scaling import scale_odds
from ..._stages import Port, natural_slots
from ..._types import Array
from ..bcjr import log_bcjr
from ..convolutional import ConvolutionalCode
from ..interleaver import Interleaver
from ..lanes import LaneLayout, run_lanes

_LARGEST_INPUT = 1e6  # As good as infinite, but two such LLRs that disagree still add up.


@dataclass(frozen=True, eq=False)
class TurboLayout:
    """Where each bit that is sent lies in the two constituents' codewords.

    Those are (constituent, step, data or parity), and `sent` holds flat positions in that array.
    Output i of the interleaver is the data bit `order[i]`.
    """

    constituent: ConvolutionalCode
    order: Array
    sent: Array

    @classmethod
    def of(cls, constituent: ConvolutionalCode, interleaver: Interleaver, mask: Array) -> Self:
        """`mask` is the puncturing pattern, as (period, 3)."""
        data_bits = len(interleaver.order)
        places = np.arange(4 * (data_bits + constituent.memory)).reshape(2, -1, 2)
        triples = np.hstack([places[0, :data_bits], places[1, :data_bits, 1:]])
        sent = np.append(triples[np.resize(mask, triples.shape)], places[:, data_bits:])
        return cls(constituent, interleaver.order, sent)

    @property
    def data_bits(self) -> int:
        return len(self.order)

    @property
    def steps(self) -> int:
        """Of one constituent's trellis, with its tail."""
        return self.data_bits + self.constituent.memory


# A `TurboStage`'s buffers have these planes, each with a cell for every step of every frame. A data
# plane and the parity plane after it are what the BCJR kernel takes. The systematic planes hold the
# channel's odds of each constituent's input bits, which the data planes hold only within a sum.
_SYSTEMATIC, _DATA, _PARITY, _PLANES = (0, 1), (2, 4), (3, 5), 6


class _Cells(NamedTuple):
    """The positions in a `TurboStage`'s buffers. They depend only on the code and the frames."""

    lanes: LaneLayout
    sent: Array
    """(frames, length): each bit that is sent."""

    data: Array
    """(constituents, frames, K): each data bit within one plane, in the data's own order."""

    from_other: Array
    """(constituents, plane): each step's bit in the other constituent's data plane."""

    to_second: Array
    """(plane): each step's bit in the first systematic plane, or -1 for a tail step."""


@lru_cache(maxsize=8)
def _cells(layout: TurboLayout, frames: int) -> _Cells:
    """Work out where everything lies. A tail step reads a spare cell that holds an LLR of 0."""
    lanes = LaneLayout(frames, layout.steps, 2)
    size, steps = int(np.prod(lanes.shape[1:])), lanes.slots()[0]
    planes = np.array([_SYSTEMATIC, _PARITY], np.int32).T
    by_place = planes[None, :, None, :] * size + steps[:, None, :, None]
    first = steps[:, : layout.data_bits]
    second = first.take(np.argsort(layout.order), axis=1)
    from_other = np.full((2, size), _PLANES * size, np.int32)
    from_other[0, first], from_other[1, second] = _DATA[1] * size + second, _DATA[0] * size + first
    to_second = np.full(size, -1, np.int32)
    to_second[second] = first
    sent = by_place.reshape(frames, -1).take(layout.sent, axis=1)
    return _Cells(lanes, sent, np.stack([first, second]), from_other, to_second)


class TurboStage:
    """The vector decoder. Its messages stay in the lanes, as odds, between activations.

    `scale` is the factor on what each constituent tells the other.
    """

    def __init__(
        self, layout: TurboLayout, frames: int, rounds: int, *, exact: bool, scale: float = 1
    ) -> None:
        self._layout, self._rounds, self._exact, self._scale = layout, rounds, exact, scale
        self._cells = cells = _cells(layout, frames)
        size = len(cells.to_second)
        incoming, outgoing = aligned(2, _PLANES * size + LANES)
        incoming[-LANES:] = outgoing[:] = 1
        self._inputs, self._outputs = (
            x[:-LANES].reshape(_PLANES, size) for x in (incoming, outgoing)
        )
        for pair in self._inputs.reshape(-1, 2 * size):
            cells.lanes.blank(pair)
        self.ports = (
            Port(incoming, outgoing, cells.sent, odds=True, kept=self._outputs[_DATA[1]]),
        )

    def fire(self) -> None:
        cells, inputs, outputs = self._cells, self._inputs, self._outputs
        outgoing, trellis = self.ports[0].outgoing, self._layout.constituent._trellis
        shuffle.gather(inputs[_SYSTEMATIC[0]], cells.to_second, inputs[_SYSTEMATIC[1]])
        for _ in range(self._rounds):
            for systematic, data, other, from_other in zip(
                _SYSTEMATIC, _DATA, _DATA[::-1], cells.from_other, strict=True
            ):
                if self._scale != 1:
                    scale_odds(outputs[other], self._scale)
                add_interleaved(inputs[systematic], outgoing, from_other, inputs[data])
                pairs = (
                    side[data : data + 2].reshape(cells.lanes.shape) for side in (inputs, outputs)
                )
                run_lanes(trellis, cells.lanes, True, self._exact, *pairs)
        # A data bit's extrinsic LLR is what both decoders say. A tail bit is in just one of them.
        add_interleaved(outputs[_DATA[0]], outgoing, cells.from_other[0], outputs[_SYSTEMATIC[0]])
        outputs[_SYSTEMATIC[1]] = outputs[_DATA[1]]

    def decide(self) -> Array:
        (port,), data = self.ports, self._cells.data[0]
        return np.asarray(port.in_order(port.incoming, data) + port.in_order(port.outgoing, data))

    def take_over(self, other: "TurboStage", frames: Array) -> None:
        """Give its first frames the messages of these `frames` of another batch."""
        self.ports[0].take_over(other.ports[0], frames)
        ours, theirs = self._cells.data[1, : len(frames)], other._cells.data[1, frames]
        self._outputs[_DATA[1], ours] = other._outputs[_DATA[1], theirs]

    def extrinsic_of(self, constituent: int) -> Array:
        """What decoder 0 or 1 last told the other about the data bits, (frames, K)."""
        outputs = self._outputs[_DATA[constituent]]
        return self.ports[0].in_order(outputs, self._cells.data[constituent])


class PlainTurboStage:
    """The reference implementation: log-MAP on LLRs in double precision, with nothing saturated."""

    def __init__(self, layout: TurboLayout, frames: int, rounds: int, scale: float = 1) -> None:
        self._layout, self._rounds, self._scale = layout, rounds, scale
        self._extrinsic = np.zeros((2, frames, layout.data_bits))
        incoming, outgoing = np.zeros((2, frames * len(layout.sent)))
        slots = natural_slots(frames, len(layout.sent))
        self.ports = (Port(incoming, outgoing, slots, odds=False, kept=self._extrinsic),)

    def fire(self) -> None:
        layout, extrinsic, data_bits = self._layout, self._extrinsic, self._layout.data_bits
        channel = self._channel()
        systematic, outputs = channel[:, 0, :data_bits, 0], np.empty_like(channel)
        for _ in range(self._rounds):
            for number, order in enumerate((np.arange(data_bits), layout.order)):
                inputs = channel[:, number].copy()
                extrinsic[1 - number] *= self._scale
                inputs[:, :data_bits, 0] = (systematic + extrinsic[1 - number])[:, order]
                trellis = layout.constituent._trellis
                decoded = log_bcjr(trellis, inputs, terminated=True, exact=True)
                outputs[:, number] = decoded.clip(-_LARGEST_INPUT, _LARGEST_INPUT)
                extrinsic[number][:, order] = outputs[:, number, :data_bits, 0]
        outputs[:, 0, :data_bits, 0] = extrinsic.sum(axis=0)
        self.ports[0].outgoing[:] = outputs.reshape(len(outputs), -1)[:, layout.sent].ravel()

    def decide(self) -> Array:
        systematic = self._channel()[:, 0, : self._layout.data_bits, 0]
        return np.asarray(systematic + self._extrinsic.sum(axis=0))

    def extrinsic_of(self, constituent: int) -> Array:
        """What decoder 0 or 1 last told the other about the data bits, (frames, K)."""
        return np.array(self._extrinsic[constituent])

    def take_over(self, other: "PlainTurboStage", frames: Array) -> None:
        """Give its first frames the messages of these `frames` of another batch."""
        self.ports[0].take_over(other.ports[0], frames)
        self._extrinsic[:, : len(frames)] = other._extrinsic[:, frames]

    def _channel(self) -> Array:
        """The input, as (frames, constituent, step, data or parity), with 0 for bits not sent."""
        (port,), layout = self.ports, self._layout
        channel = np.zeros((len(port.slots), 4 * layout.steps))
        given = port.incoming.reshape(port.slots.shape)
        channel[:, layout.sent] = given.clip(-_LARGEST_INPUT, _LARGEST_INPUT)
        return channel.reshape(len(channel), 2, layout.steps, 2)
