"""Convolution with taps that change from block to block."""

import numpy as np

from .._types import Array
from .jit import plain


@plain
def convolve_blocks(blocks: Array, taps: Array) -> Array:
    """Convolve blocks (frames, B, M) with taps (frames, B, L). Tails overlap the next block."""
    frames, count, length = blocks.shape
    stream = np.zeros((frames, count * length + taps.shape[2] - 1), blocks.dtype)
    for frame in range(frames):
        for block in range(count):
            symbols = blocks[frame, block]
            for delay in range(taps.shape[2]):
                tap, target = taps[frame, block, delay], stream[frame, block * length + delay :]
                for i in range(length):
                    target[i] += tap * symbols[i]
    return stream
