"""Frames that are drawn but not yet received, so that they can still be changed."""

import math
from dataclasses import replace

import numpy as np

from ftns_blocks._internal import LANES, Array, interleaver_of, mixed_rows, nudging

from ..._link.system import System
from ..._simulation.chain import Transmission
from ..._simulation.receiver import Receiver


def errors_at(system: System, drawn: Transmission, esn0_db: float) -> Array:
    """The wrong data bits in each frame, of any number of frames."""
    count, unused = len(drawn.data), np.random.default_rng(0)  # Built-in units draw nothing now.
    # The kernels take a power of two of frames, and round alike only if those fill their lanes.
    size = min(system.framing.batch, max(LANES, 1 << (count - 1).bit_length()))
    numbers = np.arange(math.ceil(count / size) * size).reshape(-1, size) % max(count, 1)
    batches = [drawn] if count == size else map(drawn.only, numbers)
    receivers = (Receiver(system, esn0_db, unused, drawn=batch) for batch in batches)
    return np.ravel([receiver.run(system.schedule) for receiver in receivers]).astype(int)[:count]


def with_noise(drawn: Transmission, noise: Array) -> Transmission:
    return replace(drawn, observation=drawn.observation.with_noise(noise.astype(np.complex64)))


def mixed(own: Transmission, other: Transmission, is_other: Array) -> Transmission:
    """Frames, of which the marked ones have the interleavers, fades and noise of the `other`."""
    interleavers = [
        interleaver_of(mixed_rows(mine.order, theirs.order, is_other))
        for mine, theirs in zip(own.interleavers, other.interleavers, strict=True)
    ]
    passage = own.observation.mixed(other.observation, is_other)
    return replace(own, interleavers=interleavers, observation=passage)


def inner_products(first: Array, second: Array) -> Array:
    """Of each frame's two vectors of white noise, as vectors of real numbers."""
    parts = (np.ascontiguousarray(x, np.complex64).view(np.float32) for x in (first, second))
    return np.asarray(np.einsum("fk,fk->f", *parts, dtype=float))


class Flips:
    """What flipping bits of the outer codeword would change on the channel, at N0 = 1.

    The link must have no precoder. Two bits of one symbol are taken to act independently.
    """

    def __init__(self, system: System, drawn: Transmission) -> None:
        (self._interleaver,), (codewords,) = drawn.interleavers, drawn.codewords
        self._passage, points = drawn.observation, system.waveform.constellation.points
        masks = 1 << np.arange(system.width)[::-1]
        bits = self._interleaver.interleave(codewords)
        labels = (bits.reshape(*self._passage.blocks.shape, -1) @ masks)[..., None]
        self._changes = (points[labels ^ masks] - points[labels]).astype(self._passage.blocks.dtype)

    def direction(self, flipped: Array) -> Array:
        """The white noise that arrives as if the marked bits, (frames, n), were flipped."""
        marks = self._interleaver.interleave(flipped).reshape(self._changes.shape)
        return nudging.direction_of(self._passage, (self._changes * marks).sum(axis=-1))

    def of_single_bits(self) -> tuple[Array, Array]:
        """For each bit's direction: its inner product with the noise, and its squared length."""
        along, gains = nudging.noise_along_symbols(self._passage)
        products = (self._changes.conj() * along[..., None]).real
        lengths = np.abs(self._changes) ** 2 * gains[..., None]
        by_bit = (x.reshape(len(x), -1).astype(np.float32) for x in (products, lengths))
        first, second = map(self._interleaver.deinterleave, by_bit)
        return first, second
