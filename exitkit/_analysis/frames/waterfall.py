"""A link's predicted FER and BER against the SNR, with their bands."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ftns_blocks._internal import Array

from ..._link.system import System
from ..._options.targets import Quantity
from .floor import Floor, NoFloor

LOWEST_FER = 1e-6
"""Without a predicted floor, the curve ends here: below it, any floor would decide."""

STDERRS_IN_BAND = 1.96
_BAND = (0.025, 0.5, 0.975)
_COUNTED_ERRORS = 50  # The frame errors at which a counted point usually ends.
SMALLEST_RATE = 1e-300  # It keeps a logarithm finite.
_ONE_SIGMA_TAIL = 0.1587  # The share of a Gaussian that lies over one standard deviation above.


class Band(NamedTuple):
    """The two ends of a 95% range, and the median between them."""

    low: Array
    middle: Array
    high: Array

    @classmethod
    def of(cls, draws: Array) -> "Band":
        return cls(*np.quantile(draws, _BAND, axis=0))


@dataclass(frozen=True, eq=False)
class Waterfall:
    """Curves over `snrs_db`, which are Es/N0."""

    system: System
    snrs_db: Array
    fer: Band
    ber: Band
    whole_fer: Band
    whole_ber: Band
    """What the frames that fail whole add to the FER and to the BER."""

    floor: Floor | NoFloor
    frames: int
    counted_to_db: float
    """Up to here, the FER is a counted share of the frames."""

    refuted_from_db: float | None
    """From here up, more frames failed than any smooth tail allows."""

    def band(self, quantity: Quantity) -> Band:
        return self.fer if quantity == "fer" else self.ber

    def band_of_counts(self, quantity: Quantity) -> Band:
        """Where a counted point should lie. Its own scatter adds to the curve's uncertainty."""
        low, middle, high = np.log(np.maximum(self.band(quantity), SMALLEST_RATE))
        # The wrong bits in a bad frame scatter too, by about as much as their mean.
        variance = (1 - self.fer.middle) / _COUNTED_ERRORS * (1 if quantity == "fer" else 2)
        below, above = np.hypot([middle - low, high - middle], STDERRS_IN_BAND * np.sqrt(variance))
        return Band(*np.exp([middle - below, middle, np.minimum(middle + above, 0)]))

    def read(self, curve: Array, esn0_db: ArrayLike) -> Array:
        """One of its curves at other SNRs."""
        logs = np.log(np.maximum(curve, SMALLEST_RATE))
        return np.asarray(np.exp(np.interp(np.asarray(esn0_db), self.snrs_db, logs)))

    def crossing(self, curve: Array, rate: float) -> float | None:
        """The SNR from which a curve stays at or below this rate. None if it never gets there."""
        above = np.flatnonzero(curve > rate)
        if not len(above):
            return float(self.snrs_db[0])
        pair = slice(above[-1], above[-1] + 2)
        if pair.stop > len(curve):
            return None
        logs = np.log(np.maximum(curve[pair], SMALLEST_RATE))
        return float(np.interp(-math.log(rate), -logs, self.snrs_db[pair]))

    def snr_for(self, quantity: Quantity, rate: float) -> float | None:
        """The predicted SNR for a rate. None if the curve does not get there, or ends before."""
        esn0_db = self.crossing(self.band(quantity).middle, rate)
        if esn0_db is None or isinstance(self.floor, Floor):
            return esn0_db
        return esn0_db if self.read(self.fer.middle, esn0_db) > 0.999 * LOWEST_FER else None

    def uncertainty_db(self, quantity: Quantity, rate: float) -> float:
        """How far the band reaches to either side of the SNR that is predicted for this rate."""
        lowest, middle, highest = (self.crossing(curve, rate) for curve in self.band(quantity))
        if lowest is None or middle is None or highest is None:
            return math.inf
        return max(middle - lowest, highest - middle)

    @property
    def median_db(self) -> float | None:
        """The SNR at which half of the frames have errors. None if so many never do."""
        return self.crossing(self.fer.middle, 0.5) if self.fer.middle[0] > 0.5 else None

    @property
    def spread_db(self) -> float | None:
        """From the median to where 16% have errors: one standard deviation of a Gaussian."""
        one_sigma_db = self.crossing(self.fer.middle, _ONE_SIGMA_TAIL)
        return (
            None
            if one_sigma_db is None or self.median_db is None
            else one_sigma_db - self.median_db
        )
