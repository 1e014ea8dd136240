"""Random interleavers."""

from dataclasses import dataclass

import numpy as np

from .._kernels import shuffle
from .._types import Array


@dataclass(frozen=True, eq=False)
class Interleaver:
    """One permutation for each frame: output i of frame f is input `order[f, i]`."""

    order: Array

    @classmethod
    def random(cls, frames: int, length: int, rng: np.random.Generator) -> "Interleaver":
        """Uniformly random permutations."""
        count = frames * length
        draws = rng.bit_generator.random_raw(-(-count // 2)).view(np.uint32)[:count]
        order = np.zeros((frames, length), np.int32)
        shuffle.permutations(draws.reshape(order.shape), order)
        return cls(order)

    def interleave(self, values: Array) -> Array:
        """Permute an array of shape (frames, length)."""
        if values.shape != self.order.shape:
            raise ValueError(f"expected shape {self.order.shape}, not {values.shape}")
        out = np.empty(values.shape, values.dtype)
        shuffle.take_rows(np.ascontiguousarray(values), self.order, out)
        return out
