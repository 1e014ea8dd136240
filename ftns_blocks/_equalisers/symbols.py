"""Soft mapping and demapping for the fast equalisers: between bits' odds and rows of symbols.

The odds are the form of LLRs that `_kernels/odds` describes, and the rows are those of
`FastFilter`. The reference implementations are `plain_soft_map` and `plain_demap`.
"""

import math
from functools import lru_cache

import numpy as np

from .._channel.constellation import Constellation
from .._kernels import fde, points
from .._kernels.scratch import aligned, scratch
from .._kernels.simd import LANES
from .._stages import Port, natural_slots
from .._types import Array
from .filtering import FastFilter, Filtered, Transform


def symbols_for(
    mapper: Constellation, fast: FastFilter, frames: int, length: int
) -> "BinarySymbols | AnySymbols":
    """The quickest mapper for this constellation.

    Where the real and the imaginary axis carry separate bits, each is a row of its own. So Gray
    QPSK is two rows of BPSK, and square QAM two rows of PAM.
    """
    axes = separate_axes(mapper)
    binary = axes is not None and axes[0].tolist() == [axes[0][0], -axes[0][0]] and axes[0][0] > 0
    return (BinarySymbols if binary else AnySymbols)(mapper, fast, frames, length)


@lru_cache(maxsize=8)
def separate_axes(mapper: Constellation) -> tuple[Array, list[list[int]]] | None:
    """The levels of one axis, by their labels, and which bits each axis carries.

    It is None unless each bit moves a point along just one axis, and both axes have the same
    levels.
    """
    width = mapper.bits_per_symbol
    if mapper._real:
        return mapper.points, [list(range(width))]
    grid = mapper.points.reshape([2] * width)
    steps_by_bit = [np.diff(grid, axis=bit) for bit in range(width)]
    bits = [
        [b for b in range(width) if abs(part(steps_by_bit[b])).max() > 1e-9]
        for part in (np.real, np.imag)
    ]
    if not 2 * len(bits[0]) == 2 * len(bits[1]) == width == len({*bits[0], *bits[1]}):
        return None
    square = grid.transpose(*bits[0], *bits[1]).reshape(1 << width // 2, -1)
    return (square.real[:, 0], bits) if np.allclose(square.real[:, 0], square.imag[0]) else None


@lru_cache(maxsize=4)
def _slots(
    mapper: Constellation, transform: Transform, frames: int, length: int, padded: int
) -> Array:
    """Where each bit of each frame lies in the mapper's buffers of odds.

    A buffer is (bits, rows, padded). A row is one axis of a block, or a whole block if the axes do
    not separate, and its symbols are in the FFT's order.
    """
    order, axes = transform.order, separate_axes(mapper)
    groups = axes[1] if axes else [list(range(mapper.bits_per_symbol))]
    blocks = frames * length // (len(order) * mapper.bits_per_symbol)
    cells = natural_slots(1, len(groups[0]) * blocks * len(groups) * padded)
    cells = cells.reshape(len(groups[0]), blocks, len(groups), padded).take(
        np.argsort(order), axis=3
    )
    slots = np.empty((blocks, len(order), mapper.bits_per_symbol), np.int32)
    for axis, bits in enumerate(groups):
        slots[..., bits] = cells[:, :, axis].transpose(1, 2, 0)
    return slots.reshape(frames, length)


class BinarySymbols:
    """The mapper for BPSK and Gray QPSK, where each row holds symbols of +-level."""

    def __init__(self, mapper: Constellation, fast: FastFilter, frames: int, length: int) -> None:
        size, self._each = len(fast.order), mapper.bits_per_symbol
        self.port = Port.of_odds(_slots(mapper, fast.transform, frames, length, size))
        self._odds, self._level = self.port.incoming.reshape(-1, size), self._each**-0.5

    def prior(self) -> tuple[Array, Array]:
        """The symbols' means, as rows, and each block's mean variance, from the priors alone.

        The filter subtracts these means from the received signal, to cancel the interference.
        """
        symbols, variances = scratch("symbols", *self._odds.shape), np.empty(len(self._odds))
        fde.soft_symbols(self._odds, np.float32(self._level), symbols, variances)
        return symbols, self._by_block(variances)

    def posterior(self, prior_means: Array, filtered: Filtered) -> tuple[Array, Array]:
        """The symbols' a-posteriori means, and each block's mean variance.

        A mean is level * tanh(L / 2), where L is the prior LLR plus the one from the filter's
        output. EP filters again with these, as they cancel more interference than the `prior_means`
        do.
        """
        means, variances = scratch("means", *prior_means.shape), np.empty(len(prior_means))
        level = np.float32(self._level)
        fde.posterior(
            self._odds,
            prior_means,
            filtered.rows,
            *self._factors(filtered),
            level,
            means,
            variances,
        )
        return means, self._by_block(variances)

    def emit(self, prior_means: Array, filtered: Filtered) -> None:
        """Write the bits' extrinsic odds to the port.

        `filtered` is the filter's output, after it has cancelled the `prior_means` of the symbols.
        """
        fde.emit(
            prior_means,
            filtered.rows,
            *self._factors(filtered),
            self.port.outgoing.reshape(prior_means.shape),
        )

    def _by_block(self, rows: Array) -> Array:
        """A value for each block, from one for each row. A QPSK block has two rows."""
        return rows if self._each == 1 else (rows[::2] + rows[1::2]) / 2

    def _factors(self, filtered: Filtered) -> tuple[Array, Array]:
        """For each row: the filter's gain, and the factor that turns its output into LLRs."""
        scale = 2 * self._level * filtered.gain / filtered.assumed_variance
        return filtered.gain.repeat(self._each), scale.repeat(self._each)


class AnySymbols:
    """`BinarySymbols` for any points. Rows are padded to whole vectors."""

    def __init__(self, mapper: Constellation, fast: FastFilter, frames: int, length: int) -> None:
        axes, self._size = separate_axes(mapper), len(fast.order)
        levels = axes[0] if axes else mapper.points
        self._points = points.table_of(levels)
        self._each, self._parts = (len(axes[1]), 1) if axes else (1, 2)
        bits, padded = len(levels).bit_length() - 1, math.ceil(self._size / LANES) * LANES
        rows = frames * length // (self._size * bits)
        buffers = aligned(2, bits, rows, padded // LANES, LANES)
        buffers.fill(1)
        slots = _slots(mapper, fast.transform, frames, length, padded)
        self.port = Port(buffers[0].ravel(), buffers[1].ravel(), slots, odds=True)
        self._odds, self._outgoing, self._shape = (
            buffers[0],
            buffers[1],
            (rows * self._parts, padded),
        )

    def prior(self) -> tuple[Array, Array]:
        """The symbols' means, as rows, and each block's mean variance, from the priors alone."""
        return self._moments("symbols", self._odds[:0, 0], np.zeros(0))

    def posterior(self, prior_means: Array, filtered: Filtered) -> tuple[Array, Array]:
        """The symbols' a-posteriori means, and each block's mean variance, with which EP filters
        again.

        Each point is weighted by its prior and by its likelihood, given the filter's output.
        """
        return self._moments("means", *self._evidence(prior_means, filtered))

    def emit(self, prior_means: Array, filtered: Filtered) -> None:
        """Write the bits' extrinsic odds to the port.

        `filtered` is the filter's output, after it has cancelled the `prior_means` of the symbols.
        """
        evidence = self._evidence(prior_means, filtered)
        points.demap(self._odds, *evidence, self._points, self._outgoing, self._work())

    def _moments(self, name: str, pulls: Array, weights: Array) -> tuple[Array, Array]:
        """Each symbol's mean, and each block's mean variance, given the priors and `pulls`."""
        means, variances = scratch(name, *self._shape), scratch("variances", *self._odds.shape[1:])
        points.moments(self._odds, pulls, weights, self._points, means, variances, self._work())
        variances = variances.reshape(len(variances) // self._each, self._each, -1)[
            ..., : self._size
        ]
        return np.ascontiguousarray(means[:, : self._size]), variances.mean(axis=2).sum(1, float)

    def _evidence(self, prior_means: Array, filtered: Filtered) -> tuple[Array, Array]:
        """What the filter's output says of each symbol, as the kernels take it: (pulls, weights).

        The log-likelihood of a point s is pull . s - weight |s|^2.
        """
        pulls, each = scratch("pulls", *self._shape), self._each * self._parts
        scale = filtered.gain / filtered.assumed_variance
        pulls[:, self._size :] = 0
        fde.combine(
            prior_means,
            (scale * filtered.gain).repeat(each),
            filtered.rows,
            scale.repeat(each) / self._size,
            pulls,
        )
        return pulls.reshape(len(pulls), -1, LANES), (scale * filtered.gain / 2).repeat(self._each)

    def _work(self) -> Array:
        return scratch("points", points.work_rows(len(self._points)), LANES)
