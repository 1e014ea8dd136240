"""Kernels that only move values about."""

import numpy as np

from .._types import Array
from .jit import kernel
from .simd import LANES, picked, store


@kernel
def permutations(draws: Array, out: Array) -> None:
    """Fill each row of `out` with a Fisher-Yates permutation, from uniform uint32 `draws`."""
    for row in range(len(out)):
        order, uniform = out[row], draws[row]
        for i in range(order.size):
            j = (np.uint64(uniform[i]) * np.uint64(i + 1)) >> np.uint64(32)
            order[i] = order[j]
            order[j] = i


@kernel
def connect(slots: Array, other_slots: Array, order: Array, index: Array, other: Array) -> None:
    """Build the index arrays with which `gather` carries messages across an interleaver.

    Bit i of frame f on the other side, in cell other_slots[f, i], is bit order[f, i] on this side,
    in cell slots[f, order[f, i]]. For each cell of this side, `index` gets the cell of the other
    side that holds the same bit. `other` gets the reverse.
    """
    for frame in range(len(order)):
        for i in range(order.shape[1]):
            here = np.uint32(slots[frame, np.uint32(order[frame, i])])
            there = np.uint32(other_slots[frame, i])
            index[here] = there
            other[there] = here


@kernel
def gather(source: Array, index: Array, target: Array) -> None:
    """target[i] = source[index[i]], leaving alone the cells whose index is negative."""
    for i in range(index.size):
        if index[i] >= 0:
            target[i] = source[np.uint32(index[i])]


@kernel
def gather_lanes(source: Array, index: Array, target: Array) -> None:
    """`gather` for whole vectors of float32, where no index is negative."""
    for row in range(index.size // LANES):
        store(target, row, picked(source, index, row))


@kernel
def take_rows(source: Array, order: Array, target: Array) -> None:
    """target[f, i] = source[f, order[f, i]]. The rows of `order` repeat as often as needed."""
    for frame in range(len(source)):
        places = order[frame % len(order)]
        for i in range(places.size):
            target[frame, i] = source[frame, np.uint32(places[i])]


@kernel
def put_rows(source: Array, order: Array, target: Array) -> None:
    """The reverse of `take_rows`."""
    for frame in range(len(source)):
        places = order[frame % len(order)]
        for i in range(places.size):
            target[frame, np.uint32(places[i])] = source[frame, i]


@kernel
def scatter(source: Array, index: Array, target: Array) -> None:
    """target[index[i]] = source[i]."""
    for i in range(index.size):
        target[np.uint32(index[i])] = source[i]


@kernel
def move_lanes(source: Array, target: Array, pieces: Array, lanes: Array) -> None:
    """Fill the first lanes of `target` with source[pieces[i], :, lanes[i]], in order.

    Both are (pieces, cells, lanes). It goes cell by cell, so that each vector is read only once.
    """
    width = target.shape[2]
    for first in range(0, len(pieces), width):
        for cell in range(source.shape[1]):
            for frame in range(first, min(first + width, len(pieces))):
                target[first // width, cell, frame - first] = source[
                    pieces[frame], cell, lanes[frame]
                ]


@kernel
def collect(values: Array, cells: Array, signs: Array, turn: int, population: Array) -> None:
    """population = roll(values[cells] * signs, -turn)."""
    rest = len(cells) - turn
    for part, first in ((population[:rest], turn), (population[rest:], 0)):
        places, flips = cells[first:], signs[first:]
        for i in range(part.size):
            part[i] = values[places[i]] * flips[i]


@kernel
def deal(population: Array, order: Array, cells: Array, signs: Array, target: Array) -> None:
    """target[cells] = population[order] * signs, for as many as `order` lists."""
    for i in range(order.size):
        target[cells[i]] = population[np.uint32(order[i])] * signs[i]
