"""The exchange between the two constituent decoders of a turbo code, on odds in lanes."""

from .._types import Array
from .jit import kernel
from .simd import LANES, load, picked, store
from .steps import odds_from, weights_of


@kernel
def add_interleaved(first: Array, second: Array, index: Array, out: Array) -> None:
    """out[i] is the odds of the sum of two LLRs: those of first[i] and of second[index[i]]."""
    for row in range(index.size // LANES):
        a, b = weights_of(load(first, row)), weights_of(picked(second, index, row))
        store(out, row, odds_from(a[0] * b[0], a[1] * b[1]))
