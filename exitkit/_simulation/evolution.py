"""Sampled density evolution: the receiver, with an endless interleaver in place of each real one.

A message is a population of LLRs, each signed by its true bit. Before a unit fires, its inputs are
drawn anew from those populations, and given the signs of its own codeword. So no LLR ever meets
one that it helped to make, while its whole distribution is kept, tails and all.
"""

from dataclasses import dataclass

import numpy as np

from ftns_blocks import Interleaver
from ftns_blocks._internal import Array, Port, convert, kernel, scratch

from .receiver import Receiver
from .wires import Wire

_HUGE = 1e30  # An LLR that is as good as infinite, and still a float32.


class Evolution(Receiver):
    """The frames of one batch make one population."""

    has_fixed_wires = False

    def _join(self, inner: Port, outer: Port, number: int) -> tuple[Wire, Wire]:
        """Wires that shuffle a message anew each time, in place of a fixed interleaver.

        EP's output for a bit depends a little on that bit's own prior. Priors that are drawn
        independently would miss this effect, so EP keeps its real interleavers.
        """
        if self._chain.demodulator.echoes:
            return super()._join(inner, outer, number)
        coded, interleaver = self.sent.codewords[number], self.sent.interleavers[number]
        ends = _End.of(inner, interleaver.interleave(coded)), _End.of(outer, coded)
        order = Interleaver.random(coded.size, self._rng).order
        up, down = (
            _Dealer(source.port, target.port, order, False, source, target, self._rng)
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
        cells = np.flatnonzero(signs).astype(np.uint32)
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
        collect(values, self.giver.cells, self.giver.signs, before, population)
        cells, signs, rest = self.taker.cells, self.taker.signs, len(population) - after
        deal(population, self.index[after:], cells, signs, self.target.incoming)
        deal(population, self.index[:after], cells[rest:], signs[rest:], self.target.incoming)


@kernel
def collect(values: Array, cells: Array, signs: Array, turn: int, population: Array) -> None:
    """population = roll(values[cells] * signs, -turn)."""
    rest = len(cells) - turn
    for part, first in ((population[:rest], turn), (population[rest:], 0)):
        places, flips = cells[first:], signs[first:]
        for i in range(part.size):
            part[i] = values[places[i]] * flips[i]


@kernel
def deal(population: Array, order: Array, cells: Array, signs: Array, target: Array) -> None:
    """target[cells] = population[order] * signs, for as many as `order` lists."""
    for i in range(order.size):
        target[cells[i]] = population[np.uint32(order[i])] * signs[i]
