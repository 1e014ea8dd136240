"""Frames laid out across SIMD lanes, and the fast BCJR decoder that runs on them."""

from dataclasses import dataclass

import numpy as np

from ._kernels import bcjr, transpose
from ._kernels.odds import CERTAIN, to_llrs, to_odds
from ._kernels.simd import LANES
from ._scratch import aligned, scratch
from ._trellis import Trellis
from ._types import Array

_CACHED_STEPS = 1 << 16  # Frames share lanes only while their metrics stay in the cache.


@dataclass(frozen=True)
class LaneLayout:
    """Where each trellis step of `frames` frames (a power of two) lies in a lane buffer.

    A buffer is (2, groups, length, LANES): input bits, then parity bits. Fewer frames than lanes
    are cut into windows. A frame is padded at the front, with known zeros that keep state 0.
    """

    frames: int
    steps: int

    @property
    def windows(self) -> int:
        return max(1, LANES // self.frames)

    @property
    def length(self) -> int:
        return -(-self.steps // self.windows)

    @property
    def padding(self) -> int:
        return self.length * self.windows - self.steps

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return 2, max(1, self.frames // LANES), self.length, LANES

    def slots(self) -> Array:
        """Flat positions in a buffer: (2, frames, steps)."""
        cells = np.arange(np.prod(self.shape), dtype=np.int32).reshape(self.shape)
        return cells.swapaxes(2, 3).reshape(2, self.frames, -1)[..., self.padding :]

    def blank(self) -> Array:
        """A buffer of odds that says nothing about any real bit."""
        buffer = aligned(*self.shape)
        buffer.fill(1)
        if self.padding:
            window, t = np.divmod(np.arange(self.padding), self.length)
            buffer.reshape(2, self.length, self.frames, self.windows)[:, t, :, window] = CERTAIN
        return buffer


def run_lanes(
    trellis: Trellis, layout: LaneLayout, terminated: bool, incoming: Array, outgoing: Array
) -> None:
    """Decode one buffer of odds into another of extrinsic odds."""
    alpha, beta = scratch("metrics", 2, (layout.length + 1) * trellis.states, LANES)
    small = scratch("branches", 4 + trellis.states, LANES)
    branch, kept = small[:4], small[4:]
    for group in range(incoming.shape[1]):
        data, parity = incoming[:, group]
        for links, forward, pinned, metrics in (
            (trellis.incoming, True, True, alpha),
            (trellis.outgoing, False, terminated, beta),
        ):
            bcjr.recurse(
                data, parity, links, forward, layout.windows, pinned, metrics, branch, kept
            )
        data_out, parity_out = outgoing[:, group]
        bcjr.combine(data, parity, trellis.outgoing, alpha, beta, data_out, parity_out, branch)


def lane_bcjr(trellis: Trellis, llrs: Array, out: Array, *, terminated: bool) -> None:
    """Write extrinsic LLRs to `out`. Both are (frames, steps, 2): input bit, then parity bit."""
    frames, steps, _ = llrs.shape
    done = 0
    while done < frames:
        most = max(1, min(frames - done, LANES, _CACHED_STEPS // steps))
        layout = LaneLayout(1 << most.bit_length() - 1, steps)
        chunk = slice(done, done + layout.frames)
        incoming, outgoing = scratch("ports", 2, *layout.shape)
        transpose.to_lanes(llrs[chunk].reshape(layout.frames, -1), layout.padding, incoming)
        to_odds(incoming.reshape(-1))
        run_lanes(trellis, layout, terminated, incoming, outgoing)
        to_llrs(outgoing.reshape(-1))
        transpose.from_lanes(outgoing, layout.padding, out[chunk].reshape(layout.frames, -1))
        done += layout.frames
