"""Between frames of LLR pairs (frames, 2 * steps) and a lane buffer (2, 1, length, LANES).

Lanes are often a power of two apart in a frame, so that they all fall into one cache set. Copying
a tile of steps for one lane at a time uses each cache line in full before it is evicted.
"""

import numpy as np

from .._types import Array
from .jit import kernel
from .odds import SATURATION
from .simd import LANES

_TILE = 64


@kernel
def to_lanes(pairs: Array, padding: int, lanes: Array) -> None:
    length, windows = lanes.shape[2], LANES // len(pairs)
    for begin in range(0, length, _TILE):
        end = min(begin + _TILE, length)
        for lane in range(LANES):
            frame, offset = pairs[lane // windows], lane % windows * length - padding
            for t in range(begin, min(end, -offset)):
                lanes[0, 0, t, lane] = lanes[1, 0, t, lane] = SATURATION
            for t in range(max(begin, -offset), end):
                lanes[0, 0, np.uintp(t), lane] = frame[np.uintp(2 * (offset + t))]
                lanes[1, 0, np.uintp(t), lane] = frame[np.uintp(2 * (offset + t) + 1)]


@kernel
def from_lanes(lanes: Array, padding: int, pairs: Array) -> None:
    length, windows = lanes.shape[2], LANES // len(pairs)
    for begin in range(0, length, _TILE):
        end = min(begin + _TILE, length)
        for lane in range(LANES):
            frame, offset = pairs[lane // windows], lane % windows * length - padding
            for t in range(max(begin, -offset), end):
                frame[np.uintp(2 * (offset + t))] = lanes[0, 0, np.uintp(t), lane]
                frame[np.uintp(2 * (offset + t) + 1)] = lanes[1, 0, np.uintp(t), lane]
