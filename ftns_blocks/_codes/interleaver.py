"""Interleavers."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .._checks import as_generator, whole_number
from .._kernels import shuffle
from .._types import Array, Seed
from .spreading import spread_out

_LONGEST = 2**31 - 1


class Interleaver:
    """Output i of a frame is its input `order[i]`.

    `order` is one permutation of 0 to n - 1 for all frames, or (..., n) with one for each.

    >>> interleaver = Interleaver([2, 0, 1])
    >>> interleaver.interleave([10, 11, 12]), interleaver.deinterleave([12, 10, 11])
    (array([12, 10, 11]), array([10, 11, 12]))
    """

    def __init__(self, order: ArrayLike) -> None:
        given = np.asarray(order)
        whole = given.ndim and given.size and given.dtype.kind in "iu"
        if not whole or (np.sort(given) != np.arange(given.shape[-1])).any():
            raise ValueError("order must hold each whole number from 0 to n - 1 once in each frame")
        self.order: Array = np.array(given, np.int32, order="C")
        self.order.flags.writeable = False

    @classmethod
    def random(cls, shape: int | tuple[int, ...], rng: Seed) -> Self:
        """Uniformly random permutations: one of n positions, or one for each frame of (..., n)."""
        sizes = [whole_number("shape", size, 1, _LONGEST) for size in np.ravel(shape)]
        count = math.prod(sizes)
        draws = as_generator(rng).integers(1 << 64, size=math.ceil(count / 2), dtype=np.uint64)
        order = np.zeros((count // sizes[-1], sizes[-1]), np.int32)
        shuffle.permutations(draws.view(np.uint32)[:count].reshape(order.shape), order)
        return cls._unchecked(order.reshape(sizes))

    @classmethod
    def _unchecked(cls, order: Array) -> Self:
        """From int32 permutations that are known to be right. A check takes longer than a draw."""
        made = cls.__new__(cls)
        made.order = order
        made.order.flags.writeable = False
        return made

    @classmethod
    def qpp(cls, length: int, f1: int, f2: int) -> Self:
        """The quadratic permutation polynomial (QPP) of LTE: order[i] = (f1 i + f2 i^2) mod n.

        >>> Interleaver.qpp(8, 1, 2).order
        array([0, 3, 2, 5, 4, 7, 6, 1], dtype=int32)
        """
        size = whole_number("length", length, 1, _LONGEST)
        linear, square = (whole_number("a coefficient", f, 0, _LONGEST) for f in (f1, f2))
        i = np.arange(size, dtype=np.int64)
        order = (linear + square * i) % size * i % size  # In this order, no product overflows.
        if np.bincount(order).max() > 1:
            raise ValueError(f"({f1} i + {f2} i^2) mod {size} is not a permutation")
        return cls(order)

    @classmethod
    def s_random(cls, length: int, rng: Seed) -> Self:
        """A random permutation whose outputs less than S apart are inputs at least S apart.

        S is the integer part of sqrt(n / 2), or as near to that as the draw allows.

        >>> int(np.abs(np.diff(Interleaver.s_random(200, rng=0).order)).min()) >= 9
        True
        """
        size, rng = whole_number("length", length, 1, _LONGEST), as_generator(rng)
        spread = max(1, math.isqrt(size // 2))
        while not spread_out(order := cls.random(size, rng).order.copy(), spread):
            spread -= 1 + spread // 32
        return cls._unchecked(order)

    @classmethod
    def block(cls, length: int, columns: int, *, reverse: bool = False) -> Self:
        """Write column by column, and read row by row: from the last column if `reverse`.

        With a column for each bit of a symbol, this is the bit interleaver of 5G NR and of DVB-S2.

        >>> Interleaver.block(6, columns=3).order
        array([0, 2, 4, 1, 3, 5], dtype=int32)
        """
        size = whole_number("length", length, 1, _LONGEST)
        if size % whole_number("columns", columns, 1, size):
            raise ValueError(f"{size} positions do not fill {columns} columns evenly")
        rows = np.arange(size, dtype=np.int32).reshape(columns, -1).T
        return cls._unchecked(rows[:, :: -1 if reverse else 1].flatten())

    def interleave(self, values: ArrayLike) -> Array:
        """Permute bits, LLRs or symbols, (..., n)."""
        return self._move(values, back=False)

    def deinterleave(self, values: ArrayLike) -> Array:
        """Undo `interleave`."""
        return self._move(values, back=True)

    def _move(self, values: ArrayLike, *, back: bool) -> Array:
        """Interleave each frame or, with `back`, undo that."""
        source, length = np.ascontiguousarray(values), self.order.shape[-1]
        if source.shape[-self.order.ndim :] != self.order.shape:
            raise ValueError(f"values has shape {source.shape}, but the order {self.order.shape}")
        if source.dtype.kind not in "biufc" or source.dtype == np.float16:
            raise ValueError(f"values must be bits or numbers, not {source.dtype}")
        out = np.empty_like(source)
        rows = (array.reshape(-1, length) for array in (source, self.order, out))
        (shuffle.put_rows if back else shuffle.take_rows)(*rows)
        return out
