"""Weight enumerators of convolutional codes, exact for a frame of any length.

Only light codewords are counted. Such a word leaves the zero state for a few short stretches, and
idles there between them. So the stretches are enumerated on the trellis, and the ways to spread
the idle time among them are a binomial coefficient.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import comb

from ftns_blocks import ConvolutionalCode
from ftns_blocks._internal import Array, trellis_of

_LONGEST_STRETCH = 4096
"""Trellis steps. A light path that stays away for longer is in a loop that sends only zeros."""


class LightWords(NamedTuple):
    """For each weight from 0 up: how many codewords have it, and the sum of their data weights.

    The all-zero word is included.
    """

    counts: Array
    data_weights: Array

    def beside(self, other: "LightWords") -> "LightWords":
        """The words of two codes that share a frame, up to the same weight."""
        size = len(self.counts)
        data_weights = np.convolve(self.data_weights, other.counts) + np.convolve(
            self.counts, other.data_weights
        )
        return LightWords(np.convolve(self.counts, other.counts)[:size], data_weights[:size])


def input_output_weights(
    code: ConvolutionalCode, sent: Array, data_bits: int, most_input: int, most_output: int
) -> Array | None:
    """A[w, h]: the codewords of `data_bits` data bits with input weight w and output weight h.

    `sent` is the puncturing pattern, (period, outputs). The result is None if the code has a loop
    away from the zero state that adds no weight.

    >>> accumulator = ConvolutionalCode(0o3, 0o2, systematic=False)
    >>> input_output_weights(accumulator, np.ones((1, 1), bool), 1000, 2, 3)[2]
    array([  0., 999., 998., 997.])
    """
    walker = _TrellisWalker(code, sent)
    periods, last_steps = divmod(data_bits, len(sent))
    # busy[state, gaps, w, h] counts the paths without an idle period. `gaps` + 1 is the number of
    # places at which such a path is in the zero state, so that idle periods can go there.
    busy = np.zeros((trellis_of(code).states, 1, most_input + 1, most_output + 1))
    busy[0, 0, 0, 0] = 1
    paths = np.zeros_like(busy)
    for length in range(periods + 1):
        gaps = np.arange(busy.shape[1])
        placements = comb(periods - length + gaps, gaps)
        paths += (busy * placements[:, None, None]).sum(axis=1, keepdims=True)
        busy = walker.busy_period(busy)
        if not busy.any():
            break
        if length * len(sent) > _LONGEST_STRETCH:
            return None
    for step in range(last_steps + code.memory * code.terminated):
        paths = walker.step(paths, step % len(sent), in_tail=step >= last_steps)
    return np.asarray(paths.sum(axis=(0, 1)))


class _TrellisWalker:
    """Moves counts of paths, (state, gaps, input weight, output weight), along the trellis."""

    def __init__(self, code: ConvolutionalCode, sent: Array) -> None:
        trellis = trellis_of(code)
        outputs = trellis.patterns[trellis.labels][..., -code.outputs :]
        self._next_state = trellis.next_state
        self._output_weights = outputs.astype(int) @ sent.T.astype(int)  # (state, bit, phase)
        self._period = len(sent)

    def step(self, paths: Array, phase: int, *, in_tail: bool = False) -> Array:
        """A tail step takes the branch towards the zero state, and adds no data weight."""
        moved = np.zeros_like(paths)
        for state in np.flatnonzero(paths.any(axis=(1, 2, 3))).tolist():
            for bit in [self._next_state[state].argmin()] if in_tail else [0, 1]:
                self._follow(paths[state], (state, bit, phase), 0 if in_tail else bit, moved)
        return moved

    def busy_period(self, paths: Array) -> Array:
        """One puncturing period, without the paths that idle in the zero state throughout."""
        idle, moving = paths[0], paths.copy()
        moving[0] = 0
        for phase in range(self._period):
            moving = self.step(moving, phase)
            self._follow(idle, (0, 1, phase), 1, moving)
        if moving[0, -1].any():
            moving = np.pad(moving, [(0, 0), (0, 1), (0, 0), (0, 0)])
        moving[0] = np.roll(moving[0], 1, axis=0)  # Ending in the zero state opens one more gap.
        return moving

    def _follow(self, counts: Array, branch: tuple[int, int, int], data: int, into: Array) -> None:
        """Add the paths that take one branch, (state, bit, phase). Too heavy ones drop out."""
        target = into[self._next_state[branch[:2]], :, data:, self._output_weights[branch] :]
        target += counts[:, : target.shape[1], : target.shape[2]]
