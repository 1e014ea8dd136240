"""The trellis of a convolutional code with one input bit."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from .._kernels.jit import plain
from .._types import Array

MAX_MEMORY = 8
MAX_OUTPUTS = 8


@dataclass(frozen=True, eq=False)
class Trellis:
    """Tables indexed by [state, input bit], and the same branches listed for each of their ends.

    A branch's label is a row of `patterns`: its input bit, then its parity bits. Each of those is a
    plane. With one parity bit, the label is 2 * input bit + parity bit.

    `links[0, state]` lists the branches into a state, and `links[1, state]` those out of it, input
    bit 0 first: (neighbour, label, neighbour, label).
    """

    next_state: Array
    labels: Array
    patterns: Array
    links: Array

    @property
    def states(self) -> int:
        return len(self.next_state)

    @property
    def planes(self) -> int:
        return int(self.patterns.shape[1])

    def walk(self, bits: Array, tail: int) -> Array:
        """(frames, K + tail, planes) from frames (frames, K), whose `tail` leads to state 0."""
        return self.patterns.take(_walk(bits, tail, self.next_state, self.labels), axis=0)


@cache
def build_trellis(feedback: int, forwards: tuple[int, ...]) -> Trellis:
    """The trellis of each forward(D) / feedback(D). The highest bit of a polynomial is D^0."""
    memory = feedback.bit_length() - 1
    branches = {}
    for state in range(1 << memory):  # The newest register bit is the highest.
        for bit in (0, 1):
            register = (bit + (state & feedback).bit_count()) % 2 << memory | state
            checks = ((register & forward).bit_count() % 2 for forward in forwards)
            branches[state, bit] = register >> 1, (bit, *checks)
    patterns = sorted({pattern for _, pattern in branches.values()})
    if len(forwards) == 1:
        patterns = [(0, 0), (0, 1), (1, 0), (1, 1)]
    incoming: list[list[int]] = [[] for _ in range(1 << memory)]
    outgoing: list[list[int]] = [[] for _ in range(1 << memory)]
    for (state, _), (target, pattern) in branches.items():
        outgoing[state] += [target, patterns.index(pattern)]
        incoming[target] += [state, patterns.index(pattern)]
    links = np.array([incoming, outgoing])
    next_state, labels = links[1, :, ::2].copy(), links[1, :, 1::2].copy()
    return Trellis(next_state, labels, np.array(patterns, np.uint8), links)


@plain
def _walk(bits: Array, tail: int, next_state: Array, labels: Array) -> Array:
    """The label of the branch that each frame's bits take at each step, with `tail` more steps."""
    frames, length = bits.shape
    out = np.empty((frames, length + tail), np.intp)
    for frame in range(frames):
        state = np.uintp(0)
        for t in range(length + tail):
            # A tail bit feeds 0 into the register, which leads to the lower of the two states.
            bit = bits[frame, t] if t < length else next_state[state, 1] < next_state[state, 0]
            out[frame, t] = labels[state, np.uintp(bit)]
            state = np.uintp(next_state[state, np.uintp(bit)])
    return out
