"""The trellis of a recursive convolutional code with one input and one parity bit."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from .._kernels.jit import plain
from .._types import Array

MAX_MEMORY = 8


@dataclass(frozen=True, eq=False)
class Trellis:
    """Tables indexed by [state, input bit], and the same branches listed for each of their ends.

    `links[0, state]` lists the branches into a state, and `links[1, state]` those out of it, input
    bit 0 first: (neighbour, label, neighbour, label). A label is 2 * input bit + parity bit.
    """

    next_state: Array
    parity: Array
    links: Array

    @property
    def states(self) -> int:
        return len(self.next_state)

    def walk(self, bits: Array, tail: int) -> tuple[Array, Array]:
        """The input and parity bits of frames (frames, K), then of `tail` steps to state 0."""
        return _walk(bits, tail, self.next_state, self.parity)


@cache
def build_trellis(feedback: int, forward: int) -> Trellis:
    """The trellis of forward(D) / feedback(D). The highest bit of each polynomial is D^0."""
    memory = feedback.bit_length() - 1
    states = 1 << memory
    next_state = np.empty((states, 2), np.intp)
    parity = np.empty((states, 2), np.intp)
    outgoing: list[list[int]] = [[] for _ in range(states)]
    incoming: list[list[int]] = [[] for _ in range(states)]
    for state in range(states):  # The newest register bit is the highest.
        for bit in (0, 1):
            fed = (bit + (state & feedback).bit_count()) % 2
            register = fed << memory | state
            target, check = register >> 1, (register & forward).bit_count() % 2
            next_state[state, bit], parity[state, bit] = target, check
            outgoing[state] += [target, 2 * bit + check]
            incoming[target] += [state, 2 * bit + check]
    return Trellis(next_state, parity, np.array([incoming, outgoing]))


@plain
def _walk(bits: Array, tail: int, next_state: Array, parity: Array) -> tuple[Array, Array]:
    frames, length = bits.shape
    inputs = np.empty((frames, length + tail), np.uint8)
    checks = np.empty_like(inputs)
    for frame in range(frames):
        state = np.uintp(0)
        for t in range(length + tail):
            # A tail bit feeds 0 into the register, which leads to the lower of the two states.
            bit = bits[frame, t] if t < length else next_state[state, 1] < next_state[state, 0]
            inputs[frame, t] = bit
            checks[frame, t] = parity[state, np.uintp(bit)]
            state = np.uintp(next_state[state, np.uintp(bit)])
    return inputs, checks
