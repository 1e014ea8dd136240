"""The wires between units' ports. One gather moves a message, whatever order each port keeps."""

from dataclasses import dataclass

import numpy as np

from ftns_blocks import Interleaver
from ftns_blocks._internal import LANES, Array, Port, convert, shuffle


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


def connect(inner: Port, outer: Port, interleaver: Interleaver) -> tuple[Wire, Wire]:
    """The wires to `outer` and to `inner`, whose bits are those of `outer`, interleaved."""
    to_outer, to_inner = (np.full(port.incoming.size, -1, np.int32) for port in (outer, inner))
    shuffle.connect(outer.slots, inner.slots, interleaver.order, to_outer, to_inner)
    return Wire(inner, outer, to_outer, False), Wire(outer, inner, to_inner, False)
