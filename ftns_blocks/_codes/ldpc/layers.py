"""The order in which the checks are updated, and where their edges lie in the lanes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._kernels.jit import plain
from ..._kernels.simd import LANES
from ..._types import Array

_LOOKAHEAD = 512


@dataclass(frozen=True, eq=False)
class Lanes:
    """Edges as the kernel takes them. `cells` is where each edge of the matrix lies in `index`."""

    starts: Array
    index: Array
    cells: Array


class Layers:
    """The checks, by degree, in layers of up to LANES that share no variable.

    So a layer's checks may run side by side, or one after another, with the same result.
    """

    def __init__(self, matrix: Any) -> None:
        order = np.argsort(np.diff(matrix.indptr), kind="stable")
        order = order[np.diff(matrix.indptr)[order] > 0]
        self._layer = _arrange(matrix.indptr, matrix.indices, matrix.shape[1], order)
        self.matrix = matrix[order]
        self.widest = int(np.diff(self.matrix.indptr).max())

    @cached_property
    def across_frames(self) -> Lanes:
        """The edges laid out check by check, for a kernel that has a frame in each lane."""
        starts, variables = self.matrix.indptr.astype(np.int64), self.matrix.indices
        return Lanes(starts, variables.astype(np.uint32)[:, None], np.arange(len(variables)))

    @cached_property
    def across_checks(self) -> Lanes:
        """The edges laid out with one layer's checks side by side, a check in each lane.

        A check with fewer edges than the others is padded with a spare variable.
        """
        degrees, layer = np.diff(self.matrix.indptr), self._layer
        firsts = np.flatnonzero(np.diff(layer, prepend=-1))
        starts = np.append(0, np.cumsum(np.maximum.reduceat(degrees, firsts), dtype=np.int64))
        check = np.repeat(np.arange(len(degrees)), degrees)
        row = starts[layer][check] + np.arange(len(check)) - self.matrix.indptr[check]
        cells = row * LANES + (np.arange(len(degrees)) - firsts[layer])[check]
        index = np.full(starts[-1] * LANES, self.matrix.shape[1], np.uint32)
        index[cells] = self.matrix.indices
        return Lanes(starts, index.reshape(-1, LANES), cells)


@plain
def _arrange(starts: Array, variables: Array, columns: int, order: Array) -> Array:
    """Group the checks into layers of up to LANES checks that share no variable.

    It changes their `order` in place, as little as it can, and returns the layer of each.
    """
    taken_by, layers = np.full(columns, -1), np.empty(len(order), np.int64)
    done = layer = 0
    while done < len(order):
        first = done
        for place in range(first, min(len(order), first + _LOOKAHEAD)):
            variables_of_check = variables[starts[order[place]] : starts[order[place] + 1]]
            if done - first == LANES:
                break
            if not (taken_by[variables_of_check] == layer).any():
                taken_by[variables_of_check], layers[done] = layer, layer
                order[done], order[place] = order[place], order[done]
                done += 1
        layer += 1
    return layers
