"""A waterfall beyond its sample's reach, and which of its points can be trusted."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ftns_blocks._internal import Array

from ..._link.system import System
from ..._options.targets import Quantity
from ..._simulation.counts import Counts
from .catalogue import Catalogue
from .estimates import IntervalEstimate, RarePoint

MOST_FACTOR = 3
"""A reliable point's interval stays within this factor of its estimate."""


class Check(NamedTuple):
    """Plain counts at the SNR of one point."""

    point: RarePoint
    counts: Counts

    @property
    def agrees(self) -> bool:
        low, high = self.counts.frame_interval()
        return low <= self.point.fer.rate.high and self.point.fer.rate.low <= high


class RareObstacle(NamedTuple):
    """Why a point is not reliable, and whether more trials would help."""

    cause: str
    needs_trials: bool = False


@dataclass(frozen=True, eq=False)
class RareCurve:
    """`floor_method` is empty if there is none. If a floor is possible, `unexamined` says why."""

    system: System
    points: list[RarePoint]
    runs: int
    floor_method: str
    unexamined: str
    catalogue: Catalogue | None
    check: Check | None
    is_out_of_time: bool

    @property
    def method(self) -> str:
        return " + ".join(filter(None, ["splitting", self.floor_method]))

    @property
    def snrs_db(self) -> Array:
        return np.array([point.esn0_db for point in self.points])

    def band(self, quantity: Quantity) -> Array:
        """The lower limits, the estimates and the upper limits, (3, points)."""
        return np.array([point.of(quantity).rate for point in self.points]).T

    def snr_for(self, quantity: Quantity, rate: float) -> IntervalEstimate | None:
        """Where the band's three curves cross this rate. None if the estimate does not."""
        low, middle, high = (_crossing(self.snrs_db, edge, rate) for edge in self.band(quantity))
        if not self.snrs_db[0] <= middle <= self.snrs_db[-1]:
            return None
        return IntervalEstimate(min(low, middle), middle, high if high >= middle else math.inf)

    def around(self, esn0_db: float) -> list[RarePoint]:
        """The points on either side of an SNR."""
        above = max(1, int(np.searchsorted(self.snrs_db, esn0_db)))
        return self.points[above - 1 : above + 1]

    def obstacle_at(self, point: RarePoint, quantity: Quantity = "fer") -> RareObstacle | None:
        estimate = point.of(quantity)
        if self.unexamined:
            return RareObstacle(f"no error floor could be looked for, as {self.unexamined}")
        if self.check is None:
            return RareObstacle("the run ended before plain counts could check it")
        if not self.check.agrees:
            return RareObstacle("plain counts contradict it", needs_trials=True)
        if estimate.has_collapsed:
            return RareObstacle("its frames have collapsed onto a few ancestors", needs_trials=True)
        low, middle, high = estimate.rate
        if max(high / middle, middle / max(low, 1e-300)) > MOST_FACTOR:
            return RareObstacle(
                f"its interval exceeds a factor of {MOST_FACTOR}", needs_trials=True
            )
        return None


def _crossing(snrs_db: Array, rates: Array, rate: float) -> float:
    """Where a curve first falls to the rate. Beyond its ends, it goes on as its last piece does.

    The argument of Q is nearly linear in the SNR, both on a cliff and on a floor.
    """
    below = np.flatnonzero(rates <= rate)
    upper = max(1, below[0] if len(below) else len(rates) - 1)
    pair = slice(upper - 1, upper + 1)
    (first, second), (left, right) = ndtri(rates[pair].clip(ndtr(-37), 0.999)), snrs_db[pair]
    if second >= first:
        return math.inf
    return float(left + (right - left) * (ndtri(rate) - first) / (second - first))
