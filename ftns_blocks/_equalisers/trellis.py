"""The BCJR equaliser, on a shortened channel."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._channel.channel import Received
from .._channel.constellation import Constellation
from .._checks import whole_number
from .._kernels import ring
from .._kernels.bcjr import STRIDE
from .._kernels.scratch import aligned, scratch
from .._kernels.simd import LANES
from .._stages import DemodulatorStage, Port, Stage, convert
from .._types import Array
from .base import Equaliser, message_shape
from .filtering import has_real_taps
from .shortening import branch_levels, cyclic_filter, plain_ring, shorten

MOST_MEMORY = 8
SHORT_RING = 12  # Times the memory. A shorter block may remember its state all the way round.
_SHORTEST_WINDOW = 32
_MOST_IMBALANCE = 25  # Nats by which the factored metrics may favour a state, until later steps.
_QPSK = Constellation("qpsk")


@dataclass(frozen=True, kw_only=True)
class TrellisEqualiser(Equaliser):
    """BCJR on 2^memory states, for BPSK on any channel and for Gray QPSK on a real one.

    With sigma^2 = N0 / 2, the channel is first shortened to the taps g:

        b = IFFT(1 / (1 + |lambda|^2 / (sigma^2 Phi_eta)))     v = Toeplitz(b[0..m-1])^-1 b[1..m]
        u = [1, -v] / sqrt(b[0] - v . b[1..m])                 g[l] = sum of u[i] u[i + l]
        h = IFFT(|FFT u|^2 conj(lambda) Y / (|lambda|^2 + sigma^2 Phi_eta))
        ln P(s) = sum of s[k] (h[k] + L_A[k] / 2 - sum over l = 1..m of g[l] s[k - l])

    Blocks are cyclic. Where `memory` covers the channel, this is the exact MAP equaliser.

    >>> from ftns_blocks import Channel
    >>> received = Channel(alpha=0.5, block=6).transmit([1, -1, -1, 1, 1, 1], 20, rng=0)
    >>> TrellisEqualiser(memory=2).demodulate(received, apriori=[0] * 6) < 0
    array([False,  True,  True, False, False, False])
    """

    memory: int = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number("memory", self.memory, 1, MOST_MEMORY)

    def _stage(self, received: Received, *, plain: bool = False) -> Stage:
        mapper, size = self._mapper(received), received.samples.shape[-1]
        if not serves(mapper, has_real_taps(received)):
            raise ValueError("the trellis serves BPSK, and Gray QPSK on a real channel: use EpFde")
        if size <= self.memory:
            raise ValueError(f"a block of {size} symbols is too short for memory {self.memory}")
        shape, width = message_shape(received, mapper), mapper.bits_per_symbol
        rows, taps = shorten(received, self.memory, complex_symbols=width == 2)
        levels, short = branch_levels(taps), size < SHORT_RING * self.memory
        if not (plain or short):
            return _lane_stage(rows, taps, shape, width)

        def extrinsic(apriori: Array) -> Array:
            priors = apriori.reshape(-1, size, width).swapaxes(1, 2).reshape(rows.shape)
            llrs = plain_ring(rows, levels, priors, short=short)
            return llrs.reshape(-1, width, size).swapaxes(1, 2)

        return DemodulatorStage.plain(Port.of_llrs(*shape), extrinsic)


def serves(mapper: Constellation, real_channel: bool) -> bool:
    """Whether the symbols are one or two independent rows of BPSK, as the trellis needs."""
    return mapper._bpsk or (real_channel and mapper == _QPSK)


def _kernel_form(rows: Array, taps: Array) -> tuple[Array, Array, bool]:
    """The samples and the table of branches for the kernel `ring`, and whether they are factored.

    The factored form is quicker, but its metrics may overflow if the interference is strong against
    the noise.
    """
    lags = np.arange(taps.shape[1])
    g = np.stack([(taps[:, : len(lags) - lag] * taps[:, lag:]).sum(axis=1) for lag in lags], axis=1)
    if 2 * (np.abs(g) @ lags).max() > _MOST_IMBALANCE:
        scale = math.sqrt(0.5 / math.log(2))
        return scale * rows, scale * branch_levels(taps), False
    newest = branch_levels(np.eye(len(lags))[0])
    odds = convert(2 * cyclic_filter(rows, taps, -1).ravel(), is_odds=False, want_odds=True)
    return odds.reshape(rows.shape), np.exp(-newest * branch_levels(g * (lags > 0))), True


def _lane_stage(rows: Array, taps: Array, shape: tuple[int, int], width: int) -> Stage:
    """The fast equaliser, with each block cut into windows that are equalised side by side.

    Each window has a lane: one of the LANES numbers on which the processor works at once.
    """
    windows, whole, cells, slots = _layout(*rows.shape, shape, width)
    values, branches, factored = _kernel_form(rows, taps)
    length, states = math.ceil(rows.shape[1] / windows), branches.shape[1] // 2
    groups = math.ceil(len(rows) * windows / LANES)
    samples, table = aligned(groups, length, LANES), aligned(groups, 2 * states, LANES)
    samples.fill(1)
    samples.ravel()[cells] = values
    by_lane = branches.take(np.arange(groups * LANES) // windows, axis=0, mode="clip")
    table[:] = by_lane.reshape(groups, LANES, -1).swapaxes(1, 2)
    buffers = aligned(2, *samples.shape)
    buffers.fill(1)  # Odds of 1 are LLRs of 0.
    apriori, extrinsic = buffers

    def run() -> None:
        """One activation: the BCJR algorithm fills `extrinsic` from `apriori` and the samples."""
        # The kernel works in strides of STRIDE steps. It needs one stride's forward metrics, its
        # branch weights (two for each state) with a spare row, and the metrics between strides in
        # both directions, with a place for the start and one for the metrics in hand.
        alpha = scratch("alpha", STRIDE * states, LANES)
        work = scratch("work", (1 + 2 * STRIDE) * states + 1, LANES)
        marks = scratch("marks", 2, math.ceil(length / STRIDE) + 2, states, LANES)
        ring.equalise(
            (samples, table, whole, factored), windows, apriori, extrinsic, alpha, marks, work
        )

    return DemodulatorStage(Port(apriori.ravel(), extrinsic.ravel(), slots, odds=True), run)


@lru_cache(maxsize=4)
def _layout(
    rows: int, size: int, shape: tuple[int, int], width: int
) -> tuple[int, Array, Array, Array]:
    """How rows of `size` symbols are cut into windows, one for each SIMD lane.

    It returns the windows of a row, a flag for each lane that has the full length, the cell of each
    sample, and the cell of each bit.
    """
    wanted = min(math.ceil(LANES / rows), max(1, size // _SHORTEST_WINDOW))
    windows = min(LANES, 1 << (wanted - 1).bit_length())
    length = math.ceil(size / windows)
    lengths = (size + np.arange(windows)) // windows
    window = np.repeat(np.arange(windows), lengths)
    step = np.arange(size) - (np.cumsum(lengths) - lengths)[window]
    group, lane = np.divmod(np.arange(rows)[:, None] * windows + window, LANES)
    cells = ((group * length + step) * LANES + lane).astype(np.int32)
    whole = np.resize(lengths == length, (1, LANES)).astype(np.float32)
    slots = cells.reshape(-1, width, size).swapaxes(1, 2).reshape(shape)
    return windows, whole, cells, np.ascontiguousarray(slots)
