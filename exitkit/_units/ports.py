"""Ports, through which units exchange messages, and the wires between them.

Each unit holds its messages in the order and the form that suit it: SIMD lanes or FFT order, odds
or LLRs. A wire folds both orders into the interleaver, so one gather moves a message.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from ftns_blocks._codes.interleaver import Interleaver
from ftns_blocks._kernels import shuffle
from ftns_blocks._kernels.odds import to_llrs, to_odds
from ftns_blocks._kernels.scratch import aligned
from ftns_blocks._types import Array


@lru_cache(maxsize=4)
def natural_slots(frames: int, length: int) -> Array:
    return np.arange(frames * length, dtype=np.int32).reshape(frames, length)


def convert(values: Array, is_odds: bool, want_odds: bool) -> Array:
    """Flat `values` in the wanted form, copied if that differs."""
    if is_odds == want_odds:
        return values
    with np.errstate(over="ignore"):  # An LLR beyond float32 saturates in any case.
        values = values.astype(np.float32)
    (to_odds if want_odds else to_llrs)(values)
    return values


@dataclass(frozen=True, eq=False)
class Port:
    """Flat buffers of a-priori and extrinsic messages. Bit i of frame f is in cell slots[f, i]."""

    incoming: Array
    outgoing: Array
    slots: Array
    odds: bool

    @classmethod
    def of_llrs(cls, frames: int, length: int, dtype: type = float) -> "Port":
        buffers: Array = np.zeros((2, frames * length), dtype)
        return cls(buffers[0], buffers[1], natural_slots(frames, length), odds=False)

    @classmethod
    def of_odds(cls, slots: Array) -> "Port":
        buffers = aligned(2, slots.size)
        buffers.fill(1)
        return cls(buffers[0], buffers[1], slots, odds=True)

    def write(self, llrs: Array) -> None:
        """Set the a-priori LLRs, (frames, n)."""
        shuffle.scatter(convert(llrs.ravel(), False, self.odds), self.slots.ravel(), self.incoming)

    def read(self) -> Array:
        """The extrinsic LLRs, (frames, n)."""
        return self.in_order(self.outgoing, self.slots)

    def in_order(self, buffer: Array, slots: Array) -> Array:
        """The LLRs in some cells of one of this port's buffers."""
        values = np.empty(slots.size, buffer.dtype)
        shuffle.gather(buffer, slots.ravel(), values)
        if self.odds:
            to_llrs(values)
        return values.reshape(slots.shape)


class Stage(Protocol):
    """A unit at work on a batch of frames. Its ports run from the channel's side to the data's."""

    @property
    def ports(self) -> tuple[Port, ...]: ...

    def fire(self) -> None:
        """Compute every outgoing message from the incoming ones."""

    def decide(self) -> Array:
        """The LLRs of the bits on the data's side, (frames, K)."""


@dataclass(eq=False)
class Wire:
    """One direction of an interleaver. It carries a message only when that is new and wanted."""

    source: Port
    target: Port
    index: Array
    stale: bool = False

    def pull(self) -> None:
        if self.stale:
            values = convert(self.source.outgoing, self.source.odds, self.target.odds)
            shuffle.gather(values, self.index, self.target.incoming)
            self.stale = False


def connect(inner: Port, outer: Port, interleaver: Interleaver) -> tuple[Wire, Wire]:
    """The wires to `outer` and to `inner`, whose bits are those of `outer`, interleaved."""
    to_outer, to_inner = (np.full(port.incoming.size, -1, np.int32) for port in (outer, inner))
    shuffle.connect(outer.slots, inner.slots, interleaver.order, to_outer, to_inner)
    return Wire(inner, outer, to_outer), Wire(outer, inner, to_inner)
