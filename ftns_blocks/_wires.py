"""The wires between blocks' ports. One gather moves a message, whatever order each port keeps."""

from dataclasses import dataclass

import numpy as np

from ._codes.interleaver import Interleaver
from ._kernels import shuffle
from ._kernels.scratch import scratch
from ._kernels.simd import LANES
from ._stages import Port, convert
from ._types import Array

_HUGE = 1e30  # An LLR that is as good as infinite, and still a float32.


@dataclass(eq=False)
class Wire:
    """One direction of an interleaver. It carries a message only when that is new and wanted."""

    source: Port
    target: Port
    index: Array
    stale: bool

    def pull(self) -> None:
        """Bring the target up to date, if the source has fired since it was last read."""
        if self.stale:
            self.carry()
            self.stale = False

    def carry(self) -> None:
        """Copy the source's output to the target's input, in the target's order and form."""
        values = convert(self.source.outgoing, self.source.odds, self.target.odds)
        cells = self.target.incoming
        whole = cells.size == self.target.slots.size and not cells.size % LANES
        in_lanes = whole and values.dtype == cells.dtype == np.float32
        (shuffle.gather_lanes if in_lanes else shuffle.gather)(values, self.index, cells)

    @staticmethod
    def pair(inner: Port, outer: Port, interleaver: Interleaver) -> "tuple[Wire, Wire]":
        """The wires to `outer` and to `inner`, whose bits are those of `outer`, interleaved."""
        to_outer, to_inner = (np.full(port.incoming.size, -1, np.int32) for port in (outer, inner))
        shuffle.connect(outer.slots, inner.slots, interleaver.order, to_outer, to_inner)
        return Wire(inner, outer, to_outer, False), Wire(outer, inner, to_inner, False)

    @staticmethod
    def shuffling_pair(
        inner: Port, outer: Port, interleaver: Interleaver, coded: Array, rng: np.random.Generator
    ) -> "tuple[Wire, Wire]":
        """As `pair`, but a message is shuffled anew each time. `outer` has the bits `coded`."""
        ends = _End.of(inner, interleaver.interleave(coded)), _End.of(outer, coded)
        order = Interleaver.random(coded.size, rng).order
        up, down = (
            _Dealer(source.port, target.port, order, False, source, target, rng)
            for source, target in (ends, ends[::-1])
        )
        return up, down


@dataclass(frozen=True, eq=False)
class _End:
    """The cells of a port that hold a message, in the order of memory, and their bits as +-1."""

    port: Port
    cells: Array
    signs: Array

    @classmethod
    def of(cls, port: Port, bits: Array) -> "_End":
        """One end of a wire, from its port and the true bits of its messages."""
        signs = np.zeros(port.incoming.size, np.float32)
        signs[port.slots] = 1 - 2 * bits.view(np.int8)
        cells = np.flatnonzero(signs != 0).astype(np.uint32)  # Booleans are searched faster.
        return cls(port, cells, signs[cells])


@dataclass(eq=False)
class _Dealer(Wire):
    """A wire that shuffles by `index`, with a new random rotation before and after it each time."""

    giver: _End
    taker: _End
    rng: np.random.Generator

    def carry(self) -> None:
        """Give each input of the target a random LLR of the source, with its own bit's sign."""
        values = convert(self.source.outgoing, self.source.odds, self.target.odds)
        values = values.clip(-_HUGE, _HUGE) if values.dtype != np.float32 else values
        population = scratch("population", len(self.index))
        before, after = self.rng.integers(len(population), size=2).tolist()
        shuffle.collect(values, self.giver.cells, self.giver.signs, before, population)
        cells, signs, rest = self.taker.cells, self.taker.signs, len(population) - after
        shuffle.deal(population, self.index[after:], cells, signs, self.target.incoming)
        shuffle.deal(
            population, self.index[:after], cells[rest:], signs[rest:], self.target.incoming
        )
