"""Gauss-Jordan elimination modulo 2, on rows that are packed 64 bits to a word.

The LDPC encoder needs it for the few checks that cannot be solved one after another, and which form
a dense system. It takes one word of columns at a time, by the method of the four Russians. The
pivots are found on that word alone. Then each row gets its sum of pivot rows at once, from tables
of all such sums.
"""

from collections.abc import Callable

import numpy as np

from ..._kernels.jit import plain
from ..._types import Array

_ONE = np.uint64(1)
_TILE = 64  # Words of each row that are updated together, so that the tables stay in the cache.


def eliminate(rows: Array, columns: int, pause: Callable[[], None] = lambda: None) -> Array:
    """Bring `rows` to reduced row echelon form, in place, on their first `columns` bits.

    It returns the pivot column of each independent row. Those rows come first, and their number is
    the rank. `pause` is called now and then, and may raise an exception to end the work.
    """
    pivots, rank = np.empty(len(rows), np.int64), 0
    for first in range(0, columns, 64):
        if rank < len(rows):
            pause()
            rank = _eliminate_word(rows, first // 64, min(64, columns - first), pivots, rank)
    return pivots[:rank]


@plain
def _eliminate_word(rows: Array, word: int, columns: int, pivots: Array, first_rank: int) -> int:
    """Eliminate the 64 columns of one word, and return the rank so far.

    The row operations are first worked out on that word alone, and then applied to the whole rows.
    Bit j of `owed[row]` says that the word's j-th pivot row is still to be added to that row.
    """
    bits, owed, rank = rows[:, word].copy(), np.zeros(len(rows), np.uint64), first_rank
    for column in range(columns):
        bit, pivot = _ONE << np.uint64(column), rank
        while pivot < len(rows) and not bits[pivot] & bit:
            pivot += 1
        if pivot == len(rows):
            continue
        for place in range(rows.shape[1]):
            rows[pivot, place], rows[rank, place] = rows[rank, place], rows[pivot, place]
        pivot_bits, pivot_owed = bits[pivot], owed[pivot]
        bits[pivot], owed[pivot] = bits[rank], owed[rank]
        added = pivot_owed ^ (_ONE << np.uint64(rank - first_rank))
        for row in range(len(rows)):
            if bits[row] & bit:
                bits[row] ^= pivot_bits
                owed[row] ^= added
        bits[rank], owed[rank], pivots[rank] = pivot_bits, pivot_owed, 64 * word + column
        rank += 1
    for start in range(word, rows.shape[1] if rank > first_rank else word, _TILE):
        _add_owed(rows, start, first_rank, rank - first_rank, owed)
    return rank


@plain
def _add_owed(rows: Array, start: int, first_pivot: int, pivot_count: int, owed: Array) -> None:
    """Add to each row the pivot rows that `owed` lists for it, in the tile of words from `start`.

    Table t holds every sum of the pivot rows 8 t to 8 t + 7, so eight look-ups replace 64
    additions.
    """
    width = min(_TILE, rows.shape[1] - start)
    sums = np.zeros((8, 256, _TILE), np.uint64)
    for pivot in range(pivot_count):
        table, known, added = sums[pivot // 8], 1 << pivot % 8, rows[first_pivot + pivot, start:]
        for entry in range(known):
            for place in range(width):
                table[known + entry, place] = table[entry, place] ^ added[place]
    entries = owed.view(np.uint8).reshape(-1, 8)  # The lowest byte first, as the rows are packed.
    for row in range(len(rows)):
        target = rows[row, start:]
        for half in (0, 4):  # Four tables in one loop, which the compiler turns into vector code.
            a, b = sums[half, entries[row, half]], sums[half + 1, entries[row, half + 1]]
            c, d = sums[half + 2, entries[row, half + 2]], sums[half + 3, entries[row, half + 3]]
            for place in range(width):
                target[place] ^= a[place] ^ b[place] ^ c[place] ^ d[place]
