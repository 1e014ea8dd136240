"""Converting between LLRs in their natural order and the odds that the BCJR kernels take.

The LLRs are pairs (data bit, parity bit), with `length` pairs for each of LANES lanes, one lane
after another. A kernel wants each step's values of all lanes side by side, so they are transposed.
`length` is a multiple of SQUARE / 2. The work goes a piece at a time, which stays in the cache.
"""

from numpy import float32

from .._types import Array
from .jit import kernel
from .odds import SATURATION, to_llrs, to_odds
from .simd import LANES, SQUARE, transpose

_PIECE = 64  # Steps.


@kernel
def to_lanes(pairs: Array, lanes: Array) -> None:
    """Transpose LLR pairs into `lanes`, which is (2, length * LANES), and turn them into odds."""
    length = lanes.shape[1] // LANES
    for begin in range(0, length, _PIECE):
        end = min(begin + _PIECE, length)
        for lane in range(0, LANES, SQUARE):
            for t in range(begin, end, SQUARE // 2):
                in_pairs = 2 * (lane * length + t), 2 * length, 4 * length
                transpose(pairs, in_pairs, lanes, (t * LANES + lane, length * LANES, LANES))
        for side in range(2):
            to_odds(lanes[side, begin * LANES : end * LANES])


@kernel
def from_lanes(lanes: Array, pairs: Array) -> None:
    """The reverse of `to_lanes`. It overwrites `lanes`."""
    length = lanes.shape[1] // LANES
    for begin in range(0, length, _PIECE):
        end = min(begin + _PIECE, length)
        for side in range(2):
            to_llrs(lanes[side, begin * LANES : end * LANES])
        for lane in range(0, LANES, SQUARE):
            for t in range(begin, end, SQUARE // 2):
                in_pairs = 2 * (lane * length + t), 2 * length, 4 * length
                transpose(lanes, (t * LANES + lane, length * LANES, LANES), pairs, in_pairs)


@kernel
def add_systematic(pairs: Array, channel: Array, data: Array) -> bool:
    """data[f, t] = pairs[f, 2t] + channel[f, 2t], saturated. Says whether either holds a NaN.

    Looking at the odd cells too is not wasted: without it, LLVM fetches the even ones one by one.
    """
    top, faults = float32(SATURATION), float32(0)
    for frame in range(len(data)):
        extrinsic, from_channel, target = pairs[frame], channel[frame], data[frame]
        for t in range(target.size):
            total = extrinsic[2 * t] + float32(from_channel[2 * t])
            faults += abs(total) + abs(extrinsic[2 * t + 1] + float32(from_channel[2 * t + 1]))
            total = total if total < top else top
            target[t] = total if total > -top else -top
    return bool(faults != faults)
