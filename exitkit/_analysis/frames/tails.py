"""The two kinds of frame error, from where frames are counted to where they are too rare for that.

A frame either fails whole, or is left with a few errors. Each kind has a small model. Many
candidates for its parameters are drawn from wide ranges, and `DRAWS` of them are kept, each with a
chance in proportion to how well it explains the sample.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri, xlog1py, xlogy

from ftns_blocks._internal import Array

from ..._link.cliff import LASTING_FLOOR_RATIO
from .counting import DRAWS, Thresholds, counted_shares, interpolated

COUNTABLE_FRAMES = 48
"""Where so many frames fail, their share is used as it is. Above that SNR, the tail is fitted."""

_CANDIDATES = 20_000  # So many that the kept ones seldom repeat.
_MOSTLY_FAILING = 0.8  # Such a share counts as known, even from a few long frames.
_SPREAD_RANGE = 5  # The factor by which the first, rough spread may be wrong.
_SUREST_SHARE = 1e-4  # A counted share of 0 or 1 is taken as this far from it.

_COUNTABLE_FEW = 30  # As `COUNTABLE_FRAMES`, for the frames with a few errors.
# Just past the cliff, a receiver's floor is this many times the union bound of an ideal decoder.
_FLOOR_RATIO_AT_CLIFF = (0.5, 12)
# Above the cliff, a receiver nears the union bound by a factor of e in so many dB. One with few
# iterations is the slowest.
_FLOOR_SETTLING_DB = (0.4, 4)
_SLOWEST_DECAY_PER_DB = 0.7  # Errors that flip a single sent bit fall about this fast.
_LINGERING_SPREADS = 2  # Errors that last over so many spreads of SNR belong to a floor.


def whole_failures(
    thresholds: Thresholds,
    grid_db: Array,
    snrs_db: Array,
    spread_db: float,
    skews: tuple[float, float],
    rng: np.random.Generator,
) -> Array:
    """Draws of the share of frames that fail whole, at `snrs_db`.

    In the tail it is Q(z), with z = z0 + ln(1 + skew * x) / skew at x spreads above the last SNR
    that was counted. A skew of 0 is the Gaussian, and the `skews` that are tried lie above that, as
    real tails are later. At about 0.3 the tail is a power law, as under slow fading.
    """
    shares, failing = thresholds.shares, thresholds.failing
    countable = (failing >= COUNTABLE_FRAMES) | (shares >= _MOSTLY_FAILING)
    base = int(np.flatnonzero(countable).max(initial=0))  # The last SNR that is counted.
    frames = thresholds.present[base]
    share = (failing[base] + 0.5) / (frames + 1)
    counted_z = -ndtri(share)
    density = math.exp(-(counted_z**2) / 2) / math.sqrt(2 * math.pi)
    z_stderr = math.sqrt(share * (1 - share) / frames) / density
    base_zs = counted_z + 4 * z_stderr * rng.uniform(-1, 1, _CANDIDATES)
    spreads = _log_uniform(spread_db / _SPREAD_RANGE, spread_db * _SPREAD_RANGE, rng)
    candidates = np.stack([base_zs, spreads, rng.uniform(*skews, _CANDIDATES)])[..., None]

    def tail(parameters: Array, at_db: Array) -> Array:
        base_z, spread, skew = parameters
        return np.asarray(ndtr(-base_z - np.log1p(skew * (at_db - grid_db[base]) / spread) / skew))

    likelihoods = _likelihoods(thresholds, base, tail(candidates, grid_db[base:]))
    kept = candidates[:, _keep(likelihoods, rng)]
    counted = thresholds.shares_below(base, tail(kept, grid_db[[base]])[:, 0], rng)
    # A Gaussian is a straight line in z, so that is where counted shares are interpolated.
    counted_z = ndtri(counted.clip(_SUREST_SHARE**2, 1 - _SUREST_SHARE))
    is_counted = snrs_db <= grid_db[base]
    below = ndtr(interpolated(snrs_db[is_counted], grid_db[: base + 1], counted_z))
    below[below > 1 - 1.01 * _SUREST_SHARE] = 1
    return np.hstack([below, tail(kept, snrs_db[~is_counted])])


def _likelihoods(thresholds: Thresholds, base: int, shares: Array) -> Array:
    """ln P(sample), for each candidate's `shares` at the SNRs from `base` up."""
    # Column i is the share that fails at the SNR before base + i. Below `base` it is taken as 1.
    failing = np.pad(shares, [(0, 0), (1, 1)], constant_values=[(0, 0), (1, 0)])
    upper = np.maximum(thresholds.passes - base, 0) + 1
    lower = np.where(thresholds.passes > thresholds.joined, upper - 1, 0)
    (lower, upper), counts = np.unique([lower, upper], axis=1, return_counts=True)
    return np.asarray(np.log(np.maximum(failing[:, lower] - failing[:, upper], 1e-300)) @ counts)


def few_error_frames(
    has_few: Array,
    thresholds: Thresholds,
    grid_db: Array,
    snrs_db: Array,
    spread_db: float,
    bound: Array,
    rng: np.random.Generator,
) -> Array:
    """Draws of the share that has errors, of the frames that do not fail whole, at `snrs_db`.

    `has_few` marks such frames in the sample, (grid, frames), and `bound` is the union bound's FER
    at `snrs_db`, or zeros. Beyond the counts, the share is a multiple of that bound, plus an excess
    that falls exponentially: frames that have not quite finished, or errors that the bound lacks.
    """
    hits, trials = has_few.sum(axis=1), thresholds.present - thresholds.failing
    median = int(np.flatnonzero(thresholds.shares > 0.5).max(initial=-1)) + 1
    base = int(np.flatnonzero(hits >= _COUNTABLE_FEW).max(initial=0))
    base = min(max(base, median), len(grid_db) - 1)
    seen = has_few[base:][:, has_few[base:].any(axis=0)]
    if not seen.size and not bound.any():
        return np.zeros((DRAWS, len(snrs_db)))
    spans = [np.ptp(grid_db[base:][frame]) for frame in seen.T]
    lingers = max(spans, default=0) > _LINGERING_SPREADS * spread_db
    slowest_decay = min(_SLOWEST_DECAY_PER_DB, 1 / spread_db) if lingers else 1 / spread_db
    share = (hits[base] + 1) / (trials[base] + 1)
    ranges = {
        "ratio_at_cliff": _FLOOR_RATIO_AT_CLIFF,
        "lasting_ratio": LASTING_FLOOR_RATIO,
        "settling_db": _FLOOR_SETTLING_DB,
        "excess": (share / 50, share * 4),  # From a small part of the counted share, to above it.
        "decay": (slowest_decay, 4 / spread_db),
    }
    drawn = {name: _log_uniform(*ends, rng) for name, ends in ranges.items()}
    drawn["excess"] *= bool(seen.size)  # Without any such frame, only the bound is left.
    candidates = np.stack(list(drawn.values()))[..., None]

    def tail(parameters: Array, at_db: Array) -> Array:
        ratio_at_cliff, lasting_ratio, settling_db, excess, decay = parameters
        above = at_db - grid_db[base]
        ratio = lasting_ratio * (1 + (ratio_at_cliff - 1) * np.exp(-above / settling_db))
        events = ratio * np.interp(at_db, snrs_db, bound) + excess * np.exp(-decay * above)
        return np.asarray(-np.expm1(-events))  # The chance of at least one such event in a frame.

    shares = tail(candidates, grid_db[base:]).clip(1e-300, 1 - 1e-12)
    evidence = xlogy(hits[base:], shares) + xlog1py((trials - hits)[base:], -shares)
    # A frame that is seen at several SNRs is still only one frame.
    sightings = seen.sum(axis=0)
    repeats = np.average(sightings, weights=sightings) if seen.size else len(shares[0]) / 2
    kept = candidates[:, _keep(evidence.sum(axis=1) / repeats, rng)]
    counted = np.hstack(
        [counted_shares(hits[:base], trials[:base], rng), tail(kept, grid_db[[base]])]
    )
    is_counted = snrs_db <= grid_db[base]
    logs = np.log(np.maximum(counted, _SUREST_SHARE**2))
    below = np.exp(interpolated(snrs_db[is_counted], grid_db[: base + 1], logs))
    return np.hstack([below, tail(kept, snrs_db[~is_counted])])


def _log_uniform(low: float, high: float, rng: np.random.Generator) -> Array:
    return np.exp(rng.uniform(math.log(low), math.log(high), _CANDIDATES))


def _keep(log_likelihoods: Array, rng: np.random.Generator) -> Array:
    """The numbers of the candidates that are kept. A good one may be kept several times."""
    weights = np.exp(log_likelihoods - log_likelihoods.max())
    return rng.choice(len(weights), DRAWS, p=weights / weights.sum())
