"""Changing the noise and the fades of frames on purpose, to reach very rare failures.

A `Passage` keeps its noise as white Gaussian numbers of unit variance, whatever the SNR. A change
of the symbols is a direction in that space: noise along it arrives as if they had really changed.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from .._types import Array
from .channel import Passage, _period, draw_taps


def with_turned_noise(passage: Passage, step: float, rng: np.random.Generator) -> Passage:
    """The noise, turned towards fresh noise. That keeps its distribution.

    The `step` is the amplitude of the fresh part, from 0 to 1.
    """
    noise = rng.standard_normal(passage.noise.view(np.float32).shape, np.float32)
    noise *= np.float32(step)
    noise += passage.noise.view(np.float32) * np.float32(math.sqrt(1 - step**2))
    return passage.with_noise(noise.view(np.complex64))


def with_turned_fades(passage: Passage, step: float, rng: np.random.Generator) -> Passage:
    """The same for the taps of a fading channel."""
    fresh = draw_taps(passage.channel, passage.taps.shape[:2], rng)
    return replace(passage, taps=math.sqrt(1 - step**2) * passage.taps + step * fresh)


def direction_of(passage: Passage, changes: Array) -> Array:
    """The white noise that arrives as these changes of the symbols do, at N0 = 1.

    `changes` has the shape of the blocks. The prefixes are left alone, as the receiver drops them.
    """
    channel, (frames, count, size) = passage.channel, passage.blocks.shape
    echoed = fft.ifft(fft.fft(changes) * fft.fft(passage.taps, size))
    slots = np.zeros((frames, count, _period(channel)), np.complex64)
    slots[..., -channel.nu - size :][..., :size] = echoed
    stream, layout = slots.reshape(frames, -1), passage.stream
    if np.iscomplexobj(passage.blocks):
        spectrum = fft.fft(stream, layout.size)
    else:
        spectrum = fft.rfft(stream.real, layout.size)
        spectrum[:, 1:-1] *= 2  # Each of these bins also stands for its mirror.
    return np.asarray(spectrum * (layout.colour * np.float32(2 / layout.size)))


def noise_along_symbols(passage: Passage) -> tuple[Array, Array]:
    """For each symbol, u and for each block, e, which describe the change c of one symbol.

    The noise's inner product with the `direction_of` c is Re(conj(c) u), and the squared length of
    that direction is about e |c|^2.
    """
    multipath = fft.fft(passage.taps, passage.channel.block)
    matched = fft.ifft(fft.fft(passage.noise_samples(0)) * multipath.conj())
    gains = np.abs(multipath) ** 2 * np.maximum(passage.channel.pulse_spectrum(), 0)
    return 2 * matched, 2 * gains.mean(axis=-1, keepdims=True).astype(np.float32)
