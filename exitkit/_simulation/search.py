"""The one search for the place at which a function of the SNR crosses a target.

scipy's root finders need a bracket to start from, and a smooth function to be quick. Here there is
only a guess, each value may cost seconds, and many functions are steps or are sampled.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

LOWEST_DB, HIGHEST_DB = -40.0, 30.0
WIDEST_STEP_DB = 2.0
"""An overconfident receiver may converge only in a window of SNRs. A wider step could miss it."""


class Bracket(NamedTuple):
    """The excess is positive at `low`, and not at `high`.

    If it is positive everywhere, `high` is infinite. If it is so nowhere, `low` is minus infinity.
    """

    low: float
    high: float
    at_low: float = math.nan
    at_high: float = math.nan

    @property
    def is_closed(self) -> bool:
        return math.isfinite(self.high - self.low)

    @property
    def root(self) -> float:
        """Where a straight line between the ends crosses 0. An open bracket gives its open end."""
        if not self.is_closed:
            return self.low + self.high
        return self.low + (self.high - self.low) * self.at_low / (self.at_low - self.at_high)


def find_crossing(
    excess: Callable[[float], float],
    start: float,
    *,
    step: float,
    resolution: float,
    small_fall: float = 0,
    tolerance: float = 0,
    widest_step: float = WIDEST_STEP_DB,
    limits: tuple[float, float] = (LOWEST_DB, HIGHEST_DB),
) -> Bracket:
    """Bracket the place at which `excess` stops being positive.

    It walks from `start` in steps that double. Then it halves the bracket, until that is no wider
    than `resolution`, or the excess falls by no more than `small_fall` across it. An excess of
    less than `tolerance` below 0 is near enough, and ends the search at once.

    >>> find_crossing(lambda snr: 1.3 - snr, 0, step=0.5, resolution=0.25)[:2]
    (1.25, 1.5)
    """
    lowest, highest = limits
    near = min(max(start, lowest), highest)
    at_near = excess(near)
    direction = 1 if at_near > 0 else -1
    while True:
        if -tolerance < at_near <= 0:
            return Bracket(near, near, 1, at_near)
        far = min(max(near + direction * step, lowest), highest)
        if far == near:
            return Bracket(near, math.inf) if at_near > 0 else Bracket(-math.inf, near)
        at_far = excess(far)
        if (at_far > 0) != (at_near > 0):
            break
        near, at_near, step = far, at_far, min(2 * step, widest_step)
    (low, at_low), (high, at_high) = sorted([(near, at_near), (far, at_far)])
    # The factor keeps a rounding error in the width from costing one more value.
    while high - low > resolution * 1.001 and at_low - at_high > small_fall:
        if at_high > -tolerance:
            break
        middle = (low + high) / 2
        at_middle = excess(middle)
        if at_middle > 0:
            low, at_low = middle, at_middle
        else:
            high, at_high = middle, at_middle
    return Bracket(low, high, at_low, at_high)
