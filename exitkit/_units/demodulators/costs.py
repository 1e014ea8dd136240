"""The work of the equalisers' common parts."""

import math

from ..waveform import Waveform


def filter_cost(waveform: Waveform) -> float:
    """The real operations for each coded bit: two FFTs, the filter, and mapping and demapping.

    docs/methods/searches.md lists the terms.
    """
    width, transforms = waveform.width, 5 * math.log2(waveform.channel.block)
    if width == 1:
        return transforms + 12
    return (2 * transforms + 16) / width + demapping_cost(width)


def demapping_cost(width: int) -> float:
    """The real operations for each coded bit, to map and demap symbols of so many bits."""
    return float(2**width * (3 * width + 12) / width)
