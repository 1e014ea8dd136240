"""Sampled density evolution: the receiver, with an endless interleaver in place of each real one.

A message is a population of LLRs, each signed by its true bit. Before a unit fires, its inputs are
drawn anew from those populations, and given the signs of its own codeword. So no LLR ever meets
one that it helped to make, while its whole distribution is kept, tails and all.
"""

from ftns_blocks._internal import Port, Wire

from .receiver import Receiver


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
        return Wire.shuffling_pair(inner, outer, interleaver, coded, self._rng)
