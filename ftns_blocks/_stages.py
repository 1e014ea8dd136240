"""A block at work on a batch of frames, and the ports through which it exchanges messages.

Each block holds its messages in the order and the form that suit it: SIMD lanes or FFT order, odds
or LLRs. A receiver that joins two ports folds both orders into its interleaver.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ._kernels import shuffle
from ._kernels.odds import to_llrs, to_odds
from ._kernels.scratch import aligned
from ._types import Array


@lru_cache(maxsize=4)
def natural_slots(frames: int, length: int) -> Array:
    """The slots of a port that holds each frame's bits in order, one frame after another."""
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
    """Flat buffers of a-priori and extrinsic messages. Bit i of frame f is in cell slots[f, i].

    A stage that goes on from its last activation does so from `outgoing` and `kept`.
    """

    incoming: Array
    outgoing: Array
    slots: Array
    odds: bool
    kept: Array | None = None

    def take_over(self, other: "Port", frames: Array) -> None:
        """Give its first frames the outgoing messages of these `frames` of another batch."""
        values = np.empty(len(frames) * self.slots.shape[1], self.outgoing.dtype)
        shuffle.gather(other.outgoing, other.slots[frames].ravel(), values)
        shuffle.scatter(values, self.slots[: len(frames)].ravel(), self.outgoing)

    @property
    def state(self) -> list[Array]:
        """The buffers that an activation leaves behind."""
        return [self.outgoing] if self.kept is None else [self.outgoing, self.kept]

    @classmethod
    def of_llrs(cls, frames: int, length: int, dtype: type = float) -> "Port":
        """A port that holds plain LLRs in their natural order. They start at 0."""
        buffers: Array = np.zeros((2, frames * length), dtype)
        return cls(buffers[0], buffers[1], natural_slots(frames, length), odds=False)

    @classmethod
    def of_odds(cls, slots: Array) -> "Port":
        """A port that holds odds (see `_kernels/odds`) in these slots. They start as LLRs of 0."""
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
    """Its ports run from the channel's side to the data's."""

    @property
    def ports(self) -> tuple[Port, ...]: ...

    def fire(self) -> None:
        """Compute every outgoing message from the incoming ones."""

    def decide(self) -> Array:
        """The LLRs of the bits on the data's side, (frames, K)."""


def respond(stage: Stage, apriori: Array, port: int = 0) -> Array:
    """The extrinsic LLRs that a port returns for these a-priori LLRs, from a cold start."""
    if stage.ports[port].kept is not None:
        for buffer in stage.ports[port].state:
            buffer.fill(1 if stage.ports[port].odds else 0)  # An LLR of 0, in either form.
    stage.ports[port].write(apriori)
    stage.fire()
    return stage.ports[port].read()


@runtime_checkable
class StageWithState(Protocol):
    """A stage that keeps more than its ports' messages between activations."""

    def take_over(self, other: Any, frames: Array) -> None:
        """Give its first frames the state of these `frames` in a stage of the same decoder."""


class FirstFrames:
    """A stage of which only the first frames are used. The others just fill its SIMD lanes."""

    def __init__(self, stage: Stage, frames: int) -> None:
        self.whole, self._frames = stage, frames
        self.ports = tuple(replace(port, slots=port.slots[:frames]) for port in stage.ports)

    def fire(self) -> None:
        self.whole.fire()

    def decide(self) -> Array:
        return self.whole.decide()[: self._frames]


def hand_over(old: Stage, new: Stage, frames: Array) -> None:
    """Let a new stage go on with some of the frames of an old one, from where that has got to."""
    old, new = (stage.whole if isinstance(stage, FirstFrames) else stage for stage in (old, new))
    if isinstance(new, StageWithState):
        new.take_over(old, frames)
    else:
        for new_port, old_port in zip(new.ports, old.ports, strict=True):
            new_port.take_over(old_port, frames)


class _Filter(Protocol):
    @property
    def response(self) -> Array | None: ...


class DemodulatorStage:
    """One port, and a function that fills its outgoing buffer from its incoming one.

    `channel.response` is the latest estimate of the channel, where the equaliser makes one.
    """

    def __init__(self, port: Port, run: Callable[[], None], channel: _Filter | None = None) -> None:
        self.ports, self._run, self.channel = (port,), run, channel

    @classmethod
    def plain(
        cls, port: Port, extrinsic: Callable[[Array], Array], channel: _Filter | None = None
    ) -> "DemodulatorStage":
        """From a function of LLRs in their natural order."""

        def run() -> None:
            port.outgoing[:] = extrinsic(port.incoming.reshape(port.slots.shape)).ravel()

        return cls(port, run, channel)

    def fire(self) -> None:
        self._run()

    def decide(self) -> Array:
        return self.ports[0].read()


class PlainDecoderStage:
    """Any code, through a function from LLRs in their natural order to (data, coded).

    `lengths` are those of the coded and of the data bits. With `two_ports`, the function also gets
    the priors of the data bits.
    """

    def __init__(
        self,
        decode: Callable[..., tuple[Array, Array]],
        frames: int,
        lengths: tuple[int, int],
        *,
        two_ports: bool = False,
    ) -> None:
        self._decode, self._data = decode, np.zeros((frames, lengths[1]))
        self.ports = tuple(Port.of_llrs(frames, length) for length in lengths[: 1 + two_ports])

    def fire(self) -> None:
        inputs = [port.incoming.reshape(port.slots.shape) for port in self.ports]
        self._data, coded = self._decode(*inputs)
        for port, llrs in zip(self.ports, (coded, self._data), strict=False):
            port.outgoing[:] = llrs.ravel()

    def decide(self) -> Array:
        return self._data
