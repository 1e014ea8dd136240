"""From a sample of frames to a `Waterfall`.

A frame either fails whole, which makes the cliff, or keeps a few errors, which makes the floor.
Each kind gets many draws of its share of the frames, and of the wrong bits in such a frame:

    FER = whole + few            BER = (whole * its errors + few * its errors) / data bits

The band is the range of those draws.
"""

import itertools
import math

import numpy as np
from scipy.special import bdtrc

from ftns_blocks._internal import Array

from ..._link.cliff import STEADY_FADES, few_errors
from ..._link.system import System
from ..._simulation.randomness import Purpose, generator
from .counting import DRAWS, Thresholds, interpolated, mean_errors
from .floor import Floor, NoFloor
from .sample import FrameSample
from .tails import COUNTABLE_FRAMES, few_error_frames, whole_failures
from .waterfall import SMALLEST_RATE, Band, Waterfall

_POINTS_PER_STEP = 4  # Of the drawn curve, between two SNRs of the sample.
# Frames that have not quite finished vanish within so many spreads, or so many dB if that is less.
_CLIFF_WIDTH_IN_SPREADS, _UNFINISHED_REACH_DB = 3, 0.8
_BER_BEFORE_CLIFF = 0.1  # Above it, a receiver has not begun to converge.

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


def fit_waterfall(
    sample: FrameSample, spread_db: float, floor: Floor | NoFloor, highest_db: float, seed: int
) -> Waterfall:
    """The curves, at least up to `highest_db`. `spread_db` is a rough value."""
    fit = _Fit(sample, spread_db, floor, highest_db, generator(seed, Purpose.MODEL_DRAWS, 0))
    whole, refuted_from_db = fit.share_that_fails_whole()
    whole_errors = whole * fit.errors_in(sample.errors > fit.allowed)
    few, few_errors_each = fit.frames_with_few_errors(whole)
    data_bits = sample.system.framing.data_bits
    return Waterfall(
        system=sample.system,
        snrs_db=fit.snrs_db,
        fer=Band.of(np.minimum.accumulate(whole + few, axis=1)),
        ber=Band.of(_falling((whole_errors + few * few_errors_each) / data_bits)),
        whole_fer=Band.of(whole),
        whole_ber=Band.of(whole_errors / data_bits),
        floor=floor,
        frames=sample.frames,
        counted_to_db=fit.counted_to_db,
        refuted_from_db=refuted_from_db,
    )


class _Fit:
    """Its methods give draws of curves over `snrs_db`. A frame with over `allowed` fails whole."""

    def __init__(
        self,
        sample: FrameSample,
        spread_db: float,
        floor: Floor | NoFloor,
        highest_db: float,
        rng: np.random.Generator,
    ) -> None:
        self._sample, self._spread_db, self._rng = sample, spread_db, rng
        self._system, self._grid_db = sample.system, sample.snrs_db
        self.snrs_db, self.allowed = _finer(self._grid_db, highest_db), few_errors(self._system)
        data_bits = self._system.framing.data_bits
        self._bound, self._bound_errors = _union_bound(floor, self.snrs_db, data_bits)
        self._thresholds = Thresholds.of(sample.errors, self.allowed)
        self.counted_to_db = _counted_to(Thresholds.of(sample.errors, 0), self._grid_db)

    def share_that_fails_whole(self) -> tuple[Array, float | None]:
        """The draws, and the SNR from which the counts refute their smooth tail, if they do."""
        thresholds, snrs_db, skews = self._thresholds, self.snrs_db, _skews(self._system)
        whole = whole_failures(
            thresholds, self._grid_db, snrs_db, self._spread_db, skews, self._rng
        )
        if self._system.outer:
            whole = _with_relapses(whole, _WHOLE_RELAPSES, self._rng)
        if not self.allowed and self._bound.any():
            whole = _held_to_bound(whole, -np.expm1(-self._bound), snrs_db, self.counted_to_db)
        return _checked_against_counts(whole, snrs_db, self._sample, thresholds, self.allowed)

    def frames_with_few_errors(self, whole: Array) -> tuple[Array, Array]:
        """Their share of all frames, and the errors in each."""
        errors, grid_db, snrs_db = self._sample.errors, self._grid_db, self.snrs_db
        if self.allowed <= self._sample.ignored_errors:
            return np.zeros((DRAWS, len(snrs_db))), self._bound_errors
        has_few = (errors > 0) & (self._thresholds.passes <= np.arange(len(grid_db))[:, None])
        few = few_error_frames(
            has_few, self._thresholds, grid_db, snrs_db, self._spread_db, self._bound, self._rng
        )
        few = (1 - whole) * _with_relapses(few, _FEW_ERROR_RELAPSES, self._rng)
        errors_each = self.errors_in(has_few)
        if self._bound.any() and has_few.any():
            # Frames that had not quite finished have more errors than the floor's, but vanish soon.
            last_seen_db = grid_db[np.flatnonzero(has_few.any(axis=1))[-1]]
            settling_db = min(_UNFINISHED_REACH_DB, _CLIFF_WIDTH_IN_SPREADS * self._spread_db)
            unfinished = np.exp(-np.maximum(snrs_db - last_seen_db, 0) / settling_db)
            errors_each = unfinished * errors_each + (1 - unfinished) * self._bound_errors
        return few, errors_each

    def errors_in(self, chosen: Array) -> Array:
        """The mean errors in such a frame. If the sample has none, those of the floor."""
        if not chosen.any():
            return self._bound_errors
        indices, draws = mean_errors(self._sample.errors, chosen, self._rng)
        return np.exp(interpolated(self.snrs_db, self._grid_db[indices], np.log(draws)))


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
    return fer, np.maximum(ber * data_bits / np.maximum(fer, SMALLEST_RATE), 1)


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
    ratio = fer[:, [last]] / max(bound[last], SMALLEST_RATE)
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
