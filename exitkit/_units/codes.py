"""Codes as units: the outer code R and the precoder U."""

import copy
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ftns_blocks import ConvolutionalCode
from ftns_blocks._codes.lanes import LaneLayout, run_lanes
from ftns_blocks._codes.puncturing import Puncturer
from ftns_blocks._types import Array

from .._errors import InputError
from .._link.framing import puncturer
from .._link.link import Link
from .._link.protocol import Code
from .._options.values import polynomials
from .foreign import name_of, returned
from .ports import Port, Stage


@dataclass(frozen=True)
class TrellisUnit:
    """A built-in code, with its puncturing and decoding method, for codewords of `length` bits."""

    code: ConvolutionalCode
    method: str
    length: int
    pattern: Puncturer | None = None

    @property
    def honest(self) -> bool:
        """Whether honest LLRs in give honest LLRs out."""
        return self.method != "max-log"

    @property
    def steps(self) -> int:
        if not self.code.systematic:
            return self.length
        return (self.pattern or Puncturer()).steps(self.length) or 0

    def data_length(self, coded_length: int) -> int:
        if coded_length != self.length:
            raise ValueError(f"this unit's codewords have {self.length} bits")
        return self.steps - self.code._tail

    def encode(self, bits: Array) -> Array:
        coded = self.code.encode(bits)
        return coded.take(self.pattern.kept(self.length), axis=1) if self.pattern else coded

    def decode(self, coded_llrs: Array, data_llrs: Array | None = None) -> tuple[Array, Array]:
        if not self.pattern:
            return self.code.decode(coded_llrs, data_llrs, self.method)
        kept = self.pattern.kept(self.length)
        whole = np.zeros((len(coded_llrs), 2 * self.steps))
        whole[:, kept] = coded_llrs
        data, coded = self.code.decode(whole, data_llrs, self.method)
        return data, coded[:, kept]

    def stage(self, frames: int) -> Stage:
        if self.method == "map":
            return _LaneStage(self, frames)
        return _PlainStage(self, frames, two_ports=not self.code.systematic)


class ForeignCode:
    """A user's code. Each instance works on its own copy, so that the code may keep state."""

    honest = False

    def __init__(self, code: Code, length: int) -> None:
        self._code, self.length = copy.deepcopy(code), length

    def data_length(self, coded_length: int) -> int:
        return int(self._code.data_length(coded_length))

    def encode(self, bits: Array) -> Array:
        coded = self._code.encode(bits.copy())
        return returned(coded, (len(bits), self.length), self._code, "encode")

    def decode(self, coded_llrs: Array) -> tuple[Array, Array]:
        pair = self._code.decode(coded_llrs.copy())
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"{name_of(self._code)}.decode must return the pair (data, coded)")
        data_shape = (len(coded_llrs), self.data_length(self.length))
        data = returned(pair[0], data_shape, self._code, "decode")
        return data, returned(pair[1], coded_llrs.shape, self._code, "decode")

    def stage(self, frames: int) -> Stage:
        return _PlainStage(self, frames, two_ports=False)


CodeUnit = TrellisUnit | ForeignCode


def outer_unit(link: Link) -> CodeUnit:
    length = link._framing.coded_bits
    if link.outer is not None and not isinstance(link.outer, str):
        return ForeignCode(link.outer, length)
    code = ConvolutionalCode(*polynomials("outer", link.outer), terminated=link.terminate)
    return TrellisUnit(
        code, link.decoder, length, puncturer(link.puncture) if link.puncture else None
    )


def precoder_unit(link: Link) -> TrellisUnit:
    code = ConvolutionalCode(*polynomials("precoder", link.precoder), systematic=False)
    return TrellisUnit(code, link.decoder, link._framing.coded_bits)


class _PlainStage:
    """Any code, through its decode method, on LLRs in their natural order."""

    def __init__(self, unit: CodeUnit, frames: int, *, two_ports: bool) -> None:
        self._unit, self._frames = unit, frames
        self.ports = tuple(Port.of_llrs(frames, unit.length) for _ in range(1 + two_ports))
        self._data = np.zeros((frames, unit.data_length(unit.length)))

    def fire(self) -> None:
        inputs = [port.incoming.reshape(self._frames, -1) for port in self.ports]
        self._data, coded = self._unit.decode(*inputs)
        for port, llrs in zip(self.ports, (coded, self._data), strict=False):
            port.outgoing[:] = llrs.ravel()

    def decide(self) -> Array:
        return self._data


class _LaneStage:
    """The `map` decoder, whose messages stay in its lanes as odds."""

    def __init__(self, unit: TrellisUnit, frames: int) -> None:
        self._code = unit.code
        self._layout = layout = LaneLayout(frames, unit.steps)
        self._buffers = layout.blank(), layout.blank()
        coded_slots, self._data_slots = _slots(unit, layout)
        incoming, outgoing = (buffer.reshape(2, -1) for buffer in self._buffers)
        if unit.code.systematic:
            self.ports: tuple[Port, ...] = (
                Port(incoming.ravel(), outgoing.ravel(), coded_slots, True),
            )
        else:
            self.ports = tuple(
                Port(incoming[i], outgoing[i], self._data_slots, True) for i in (1, 0)
            )

    def fire(self) -> None:
        run_lanes(self._code._trellis, self._layout, self._code.terminated, *self._buffers)

    def decide(self) -> Array:
        port = self.ports[-1]
        llrs = port.in_order(port.outgoing, self._data_slots)
        if self._code.systematic:
            llrs += port.in_order(port.incoming, self._data_slots)
        return llrs


@lru_cache(maxsize=8)
def _slots(unit: TrellisUnit, layout: LaneLayout) -> tuple[Array, Array]:
    """The cells of a systematic code's sent bits, and those of the data bits."""
    slots = layout.slots()
    coded = slots.transpose(1, 2, 0).reshape(layout.frames, -1)
    if unit.pattern:
        coded = coded.take(unit.pattern.kept(unit.length), axis=1)
    return np.ascontiguousarray(coded), slots[0, :, : unit.data_length(unit.length)].copy()
