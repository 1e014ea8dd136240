"""A link's predicted FER and BER against the SNR, with their bands, from a sample of frames."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtrc

from ftns_blocks._internal import Array

from ..._link.cliff import STEADY_FADES, few_errors
from ..._link.system import System
from ..._options.targets import Quantity
from ..._simulation.randomness import Purpose, generator
from .counting import DRAWS, Thresholds, interpolated, mean_errors
from .floor import Floor, NoFloor
from .sample import FrameSample
from .tails import COUNTABLE_FRAMES, few_error_frames, whole_failures

LOWEST_FER = 1e-6
"""Without a predicted floor, the curve ends here: below it, any floor would decide."""

STDERRS_IN_BAND = 1.96
_BAND = (0.025, 0.5, 0.975)
_COUNTED_ERRORS = 50  # The frame errors at which a counted point usually ends.
_POINTS_PER_STEP = 4
_CLIFF_WIDTH_IN_SPREADS, _UNFINISHED_REACH_DB = 3, 0.8
_SMALLEST_RATE = 1e-300
_BER_BEFORE_CLIFF = 0.1

# The skews of the tail that are tried. The highest are for a fitted code, whose tunnel is narrow in
# several places: its rarest stalls are at another place than its usual ones. Slow fading adds more,
# the fewer fades a frame meets.
_CLIFF_SKEWS, _SLOPE_SKEWS = (0.001, 0.3), (0.02, 0.25)
_FADING_SKEW = 0.2

# An iterative receiver is a little chaotic: some of the frames that fail at an SNR had decoded at a
# lower one, where the sample left them. They are up to a tenth of those that fail whole, and a
# quarter of those with a few errors. These are the mean and the standard deviation of the logarithm
# of the factor that makes up for them.
_WHOLE_RELAPSES, _FEW_ERROR_RELAPSES = (0.05, 0.07), (0.15, 0.1)

_SURPRISE = 1e-3  # Counts that the band makes less likely than this refute the fitted tail.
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
        low, middle, high = np.log(np.maximum(self.band(quantity), _SMALLEST_RATE))
        # The wrong bits in a bad frame scatter too, by about as much as their mean.
        variance = (1 - self.fer.middle) / _COUNTED_ERRORS * (1 if quantity == "fer" else 2)
        below, above = np.hypot([middle - low, high - middle], STDERRS_IN_BAND * np.sqrt(variance))
        return Band(*np.exp([middle - below, middle, np.minimum(middle + above, 0)]))

    def read(self, curve: Array, esn0_db: ArrayLike) -> Array:
        """One of its curves at other SNRs."""
        logs = np.log(np.maximum(curve, _SMALLEST_RATE))
        return np.asarray(np.exp(np.interp(np.asarray(esn0_db), self.snrs_db, logs)))

    def crossing(self, curve: Array, rate: float) -> float | None:
        """The SNR from which a curve stays at or below this rate. None if it never gets there."""
        above = np.flatnonzero(curve > rate)
        if not len(above):
            return float(self.snrs_db[0])
        pair = slice(above[-1], above[-1] + 2)
        if pair.stop > len(curve):
            return None
        logs = np.log(np.maximum(curve[pair], _SMALLEST_RATE))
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


def fit_waterfall(
    sample: FrameSample, spread_db: float, floor: Floor | NoFloor, highest_db: float, seed: int
) -> Waterfall:
    """The curves, at least up to `highest_db`. `spread_db` is a rough value."""
    system, grid_db, errors = sample.system, sample.snrs_db, sample.errors
    rng = generator(seed, Purpose.MODEL_DRAWS, 0)
    snrs_db, allowed = _finer(grid_db, highest_db), few_errors(system)
    bound, bound_errors = _union_bound(floor, snrs_db, system.framing.data_bits)

    def errors_in(chosen: Array) -> Array:
        """Draws of the mean errors in such a frame. Far from the sample, those of the floor."""
        if not chosen.any():
            return bound_errors
        indices, draws = mean_errors(errors, chosen, rng)
        return np.exp(interpolated(snrs_db, grid_db[indices], np.log(draws)))

    thresholds = Thresholds.of(errors, allowed)
    whole = whole_failures(thresholds, grid_db, snrs_db, spread_db, _skews(system), rng)
    if system.outer:
        whole = _with_relapses(whole, _WHOLE_RELAPSES, rng)
    counted_to_db = _counted_to(Thresholds.of(errors, 0), grid_db)
    if not allowed and bound.any():
        whole = _held_to_bound(whole, -np.expm1(-bound), snrs_db, counted_to_db)
    whole, refuted_from_db = _checked_against_counts(whole, snrs_db, sample, thresholds, allowed)
    whole_errors = whole * errors_in(errors > allowed)
    few, few_errors_each = np.zeros((DRAWS, len(snrs_db))), bound_errors
    if allowed > sample.ignored_errors:
        has_few = (errors > 0) & (thresholds.passes <= np.arange(len(grid_db))[:, None])
        few = few_error_frames(has_few, thresholds, grid_db, snrs_db, spread_db, bound, rng)
        few = (1 - whole) * _with_relapses(few, _FEW_ERROR_RELAPSES, rng)
        few_errors_each = errors_in(has_few)
        if bound.any() and has_few.any():
            last_seen_db = grid_db[np.flatnonzero(has_few.any(axis=1))[-1]]
            # Frames that had not quite finished have more errors than the floor's, but vanish soon.
            settling_db = min(_UNFINISHED_REACH_DB, _CLIFF_WIDTH_IN_SPREADS * spread_db)
            memory = np.exp(-np.maximum(snrs_db - last_seen_db, 0) / settling_db)
            few_errors_each = memory * few_errors_each + (1 - memory) * bound_errors
    data_bits = system.framing.data_bits
    return Waterfall(
        system=system,
        snrs_db=snrs_db,
        fer=Band.of(np.minimum.accumulate(whole + few, axis=1)),
        ber=Band.of(_falling((whole_errors + few * few_errors_each) / data_bits)),
        whole_fer=Band.of(whole),
        whole_ber=Band.of(whole_errors / data_bits),
        floor=floor,
        frames=sample.frames,
        counted_to_db=counted_to_db,
        refuted_from_db=refuted_from_db,
    )


def _with_relapses(shares: Array, relapses: tuple[float, float], rng: np.random.Generator) -> Array:
    odds_factor = np.exp(rng.normal(*relapses, (DRAWS, 1)))
    return np.asarray(shares * odds_factor / (1 + shares * (odds_factor - 1)))


def _falling(bers: Array) -> Array:
    """Draws without the bumps that single frames leave: midway between two falling bounds.

    Before the cliff, an overconfident receiver's BER may really rise, so that part is left alone.
    """
    first = np.flatnonzero(np.median(bers, axis=0) > _BER_BEFORE_CLIFF).max(initial=-1) + 1
    before, rest = np.hsplit(bers, [first])
    below = np.minimum.accumulate(rest, axis=1)
    above = np.maximum.accumulate(rest[:, ::-1], axis=1)[:, ::-1]
    return np.hstack([before, np.sqrt(below) * np.sqrt(above)]).clip(0, 0.5)


def _finer(grid_db: Array, highest_db: float) -> Array:
    """The grid, continued to `highest_db`, with points between its own."""
    beyond = np.linspace(grid_db[-1], max(highest_db, grid_db[-1]), 6)
    knots = np.unique(np.append(grid_db, beyond))
    pieces = [np.linspace(*ends, _POINTS_PER_STEP + 1) for ends in itertools.pairwise(knots)]
    return np.unique(np.concatenate(pieces))


def _union_bound(floor: Floor | NoFloor, snrs_db: Array, data_bits: int) -> tuple[Array, Array]:
    """The bound's FER, or zeros, and the errors that it puts in a frame that has any."""
    if isinstance(floor, NoFloor):
        return np.zeros(len(snrs_db)), np.ones(len(snrs_db))
    fer, ber = floor.at(snrs_db)
    return fer, np.maximum(ber * data_bits / np.maximum(fer, _SMALLEST_RATE), 1)


def _skews(system: System) -> tuple[float, float]:
    least, most = _CLIFF_SKEWS if few_errors(system) else _SLOPE_SKEWS
    fading = _FADING_SKEW / math.sqrt(system.fades) if system.fades < STEADY_FADES else 0
    return least + fading, most + fading


def _counted_to(thresholds: Thresholds, grid_db: Array) -> float:
    countable = thresholds.failing >= np.minimum(COUNTABLE_FRAMES, thresholds.present / 2)
    return float(grid_db[np.flatnonzero(countable).max(initial=0)])


def _held_to_bound(fer: Array, bound: Array, snrs_db: Array, counted_to_db: float) -> Array:
    """Without a cliff, the FER's ratio to the union bound only nears 1 as the SNR rises."""
    last = np.searchsorted(snrs_db, counted_to_db)
    ratio = fer[:, [last]] / max(bound[last], _SMALLEST_RATE)
    tail = fer[:, last:].clip(
        np.minimum(ratio, 1) * bound[last:], np.maximum(ratio, 1) * bound[last:]
    )
    return np.hstack([fer[:, :last], tail])


def _checked_against_counts(
    whole: Array, snrs_db: Array, sample: FrameSample, thresholds: Thresholds, allowed: int
) -> tuple[Array, float | None]:
    """The draws, raised to the counts if those refute them, and the SNR from which they do."""
    grid_db, again = sample.snrs_db, sample.errors_at_the_top > allowed
    failing = np.append(thresholds.failing, again.sum())
    present = np.append(thresholds.present, len(again))
    tested_db = np.append(grid_db, grid_db[-1])
    expected = np.interp(tested_db, snrs_db, Band.of(whole).high).clip(0, 1)
    is_refuted = (failing > 0) & (bdtrc(failing - 1, present, expected) < _SURPRISE)
    if not is_refuted.any():
        return whole, None
    counted = np.maximum.accumulate((failing / present * is_refuted)[::-1])[::-1]
    counted[-2] = counted[-2:].max()
    least = np.interp(snrs_db, grid_db, counted[:-1])
    return np.maximum(whole, least), float(snrs_db[np.argmax(Band.of(whole).middle < least)])
