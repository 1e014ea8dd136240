"""When a frame may stop iterating. The rule sees only LLRs, never the bits that were sent."""

import numpy as np
from numpy import float32

from ftns_blocks._internal import Array, kernel

_SURE = float32(15)  # An |LLR| at which one bit in three million is wrong.
_STILL = float32(1e-4)  # A change, over the frame's mean |LLR|, that counts as none.
_LARGEST = float32(100)  # What one LLR may add to that mean, so that an infinite one hides nothing.


@kernel
def settle(llrs: Array, before: Array, whole_round: bool, settled: Array) -> None:
    """Mark the frames that have settled, given the data LLRs of two iterations running.

    Either both are sure of every bit and agree, or a `whole_round` of all the units has moved none.
    """
    for frame in range(len(llrs)):
        new, old = llrs[frame], before[frame]
        unsure, moved, total = 0, 0, float32(0)
        for i in range(new.size):
            size = abs(float32(new[i]))
            total += size if size < _LARGEST else _LARGEST
            unsure += (size <= _SURE) | (abs(old[i]) <= _SURE) | ((new[i] < 0) != (old[i] < 0))
        least = _STILL * total / np.float32(new.size)
        for i in range(new.size):
            moved += abs(new[i] - old[i]) > least
        settled[frame] |= unsure == 0 or (whole_round and moved == 0)
