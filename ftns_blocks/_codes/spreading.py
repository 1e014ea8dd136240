"""Drawing an S-random permutation (Divsalar and Pollara)."""

import numpy as np

from .._kernels.jit import plain
from .._types import Array


@plain
def spread_out(order: Array, spread: int) -> bool:
    """Rearrange a random permutation until it has this spread. False says that it got stuck.

    Each place takes the next unused value that is far from those of the places just before it.
    Near the end, none may be. A value then changes places with an earlier one, where both fit.
    """
    size = len(order)
    # The values of the last places are all far apart, so each stretch holds at most one of them.
    recent = np.full(size // spread + 3, -2 * spread)
    for place in range(size):
        if place >= spread:
            recent[order[place - spread] // spread + 1] = -2 * spread
        source = place
        while source < size and not _is_far(order[source], recent, spread):
            source += 1
        if source == size:
            source = 0
            while source <= place - spread and not (
                _is_far(order[source], recent, spread) and _fits(order, place, source, spread)
            ):
                source += 1
            if source > place - 2 * spread:
                return False
        order[place], order[source] = order[source], order[place]
        recent[order[place] // spread + 1] = order[place]
    return True


@plain
def _is_far(value: int, recent: Array, spread: int) -> bool:
    for stretch in range(value // spread, value // spread + 3):
        if abs(recent[stretch] - value) < spread:
            return False
    return True


@plain
def _fits(order: Array, place: int, earlier: int, spread: int) -> bool:
    """Whether the value at `place` is far from all neighbours of the `earlier` place."""
    for neighbour in range(max(0, earlier - spread + 1), earlier + spread):
        if neighbour != earlier and abs(order[neighbour] - order[place]) < spread:
            return False
    return True
