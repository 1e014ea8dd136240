"""What a frame's finite length does to the cliff of a link's error rate.

`System.has_cliff` says whether there is one.
"""

import math

import numpy as np

from .system import System

CLIFF_BER = 2e-3
"""On a cliff, a frame either ends with a higher BER than this or with a far lower one."""

FEW_ERRORS = 6
"""A frame of the error floor may have so many errors, unless that is much of its data."""

_MOST_SHARE_OF_FEW = 0.125

LASTING_FLOOR_RATIO = (0.6, 1.7)
"""A receiver's floor over the union bound, far past the cliff. A union counts some errors twice."""

STEADY_FADES = 1024
"""With fewer fades in a frame, the SNRs of frames spread by over 0.14 dB, and the worst decide."""

_SPREAD_DB = 12  # Times the root of the frame length. The default link has 0.27 dB at 2048 bits.
_LONG_FRAME = 8192


def few_errors(system: System) -> int:
    """A frame with more errors has failed whole. Without a cliff, no such line can be drawn."""
    if system.has_cliff is False:
        return 0
    bits = system.framing.data_bits
    return int(np.clip(FEW_ERRORS, CLIFF_BER * bits, _MOST_SHARE_OF_FEW * bits))


def has_rare_bursts(system: System) -> bool:
    """Whether a rare frame may lose much of its data, although the others have lost little."""
    is_short = system.outer is not None and system.framing.coded_bits < _LONG_FRAME
    return system.has_cliff is not False or is_short or system.fades < STEADY_FADES


def rough_spread_db(system: System) -> float:
    """A first guess at the standard deviation of single frames' thresholds. It sizes steps."""
    return _SPREAD_DB / math.sqrt(system.framing.coded_bits)
