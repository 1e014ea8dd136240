"""Frames laid out across SIMD lanes, and the fast BCJR decoder that runs on them."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .._kernels import bcjr, transpose
from .._kernels.odds import CERTAIN, SATURATION, to_llrs, to_odds
from .._kernels.outputs import work_rows
from .._kernels.scratch import scratch
from .._kernels.simd import LANES, SQUARE
from .._types import Array
from .trellis import Trellis, build_trellis

_ACCUMULATOR = build_trellis(0o3, (0o2,))
_CACHED_STEPS = 1 << 16  # Frames share lanes only while their metrics stay in the cache.


@dataclass(frozen=True)
class LaneLayout:
    """Where each trellis step of `frames` frames (a power of two) lies in a lane buffer.

    A buffer is (planes, groups, length, LANES): input bits, then each parity. Fewer frames than
    lanes are cut into windows. A frame is padded at the front, with known zeros that keep state 0.
    """

    frames: int
    steps: int
    planes: int

    @cached_property
    def windows(self) -> int:
        """The parts into which each frame is cut, so that all the lanes have work."""
        return max(1, LANES // self.frames)

    @cached_property
    def length(self) -> int:
        """Steps in a lane: a whole number of the squares that are transposed."""
        return math.ceil(self.steps / (self.windows * SQUARE // 2)) * (SQUARE // 2)

    @cached_property
    def padding(self) -> int:
        """The steps of known zeros before each frame, which make its windows equally long."""
        return self.length * self.windows - self.steps

    @cached_property
    def shape(self) -> tuple[int, int, int, int]:
        return self.planes, max(1, self.frames // LANES), self.length, LANES

    def slots(self) -> Array:
        """Flat positions in a buffer: (planes, frames, steps)."""
        cells = np.arange(np.prod(self.shape), dtype=np.int32).reshape(self.shape)
        return cells.swapaxes(2, 3).reshape(self.planes, self.frames, -1)[..., self.padding :]

    def blank(self, cells: Array) -> Array:
        """These cells as a buffer of odds that says nothing about any real bit."""
        buffer = cells.reshape(self.shape)
        buffer.fill(1)
        if self.padding:
            window, t = np.divmod(np.arange(self.padding), self.length)
            by_window = buffer.reshape(*self.shape[:3], -1, self.windows)
            by_window[:, :, t, :, window] = CERTAIN
        return buffer


_layout = lru_cache(maxsize=16)(LaneLayout)


def run_lanes(
    trellis: Trellis,
    layout: LaneLayout,
    terminated: bool,
    exact: bool,
    incoming: Array,
    outgoing: Array,
) -> None:
    """Decode one buffer of odds into another of extrinsic odds: by MAP if `exact`, or max-log."""
    alpha = scratch("alpha", layout.length * trellis.states, LANES)
    marks = scratch("marks", math.ceil(layout.length / bcjr.STRIDE) + 1, trellis.states, LANES)
    work = scratch("work", work_rows(trellis.states, *trellis.patterns.shape), LANES)
    bcjr.decode(
        incoming,
        outgoing,
        trellis.links,
        trellis.patterns,
        trellis is _ACCUMULATOR,
        layout.windows,
        terminated,
        exact,
        alpha,
        marks,
        work,
    )


def frames_side_by_side(frames: int, steps: int) -> int:
    """How many of so many frames to decode at once: a power of two, which fits the cache."""
    most_frames = max(1, min(frames, LANES, _CACHED_STEPS // steps))
    return 1 << most_frames.bit_length() - 1


def lane_bcjr(trellis: Trellis, llrs: Array, out: Array, *, terminated: bool) -> None:
    """The fast BCJR decoder on LLRs in their natural order. It writes extrinsic LLRs to `out`.

    Both are (frames, steps * planes), where the planes are a step's input bit and its parity bits.
    It converts a few frames at a time to a lane buffer of odds, decodes them, and converts them
    back.
    """
    frames, planes = len(llrs), trellis.planes
    steps, done = llrs.shape[1] // planes, 0
    while done < frames:
        layout = _layout(frames_side_by_side(frames - done, steps), steps, planes)
        chunk, padding = slice(done, done + layout.frames), planes * layout.padding
        incoming, outgoing = scratch("ports", 2, *layout.shape)
        source, target = llrs[chunk], out[chunk]
        with np.errstate(over="ignore"):  # An LLR beyond float32 saturates in any case.
            if padding:
                source = target = scratch("padded", layout.frames, padding + planes * steps)
                source[:, :padding], source[:, padding:] = SATURATION, llrs[chunk]
            if planes == 2:
                transpose.to_lanes(source, incoming.reshape(2, -1))
            else:
                incoming[:, 0] = source.reshape(LANES, -1, planes).T
                to_odds(incoming.ravel())
        run_lanes(trellis, layout, terminated, True, incoming, outgoing)
        if planes == 2:
            transpose.from_lanes(outgoing.reshape(2, -1), target)
        else:
            to_llrs(outgoing.ravel())
            target.reshape(LANES, -1, planes)[:] = outgoing[:, 0].T
        if padding:
            out[chunk] = target[:, padding:]
        done += layout.frames
