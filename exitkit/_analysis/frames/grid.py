"""The SNRs at which frames are run: close together on the cliff, and wider apart away from it."""

import math
from typing import NamedTuple

import numpy as np

from ..._link.cliff import rough_spread_db
from ..._simulation.search import HIGHEST_DB, LOWEST_DB, WIDEST_STEP_DB, find_crossing
from .sample import FrameRunner

_MOSTLY_FAILING, _MOSTLY_DECODING = 0.8, 0.2
_SPREADS_BETWEEN = 1.7  # So far apart are those two shares, if the thresholds are Gaussian.
_SMALL_SHARE = 0.3  # Between two SNRs whose failing shares differ so little, a line will do.
_LEAST_SPREAD_DB = 0.02  # A finer grid would cost time, and show nothing that a user can use.
_STEP_IN_SPREADS = 0.75
_EVEN_STEPS_BELOW, _EVEN_STEPS_ABOVE = 2, 5
_STEP_GROWTH = 1.6
_REACH_DB, _REACH_IN_SPREADS = 3, 8  # How far above the median a failing frame is followed.
_MOST_BER_RATIO = 5  # Between neighbouring SNRs at which every frame fails.


class Cliff(NamedTuple):
    """A first, rough idea of the median and the standard deviation of the frames' thresholds."""

    median_db: float
    spread_db: float


def locate_cliff(runner: FrameRunner, few_errors: int, start_db: float) -> Cliff:
    """Where the first frames stop having more than `few_errors`. Any `start_db` will do."""
    first_step = max(2 * rough_spread_db(runner.system), 0.05)

    def where_failing(share: float, start_db: float) -> float:
        return find_crossing(
            lambda snr: float(np.mean(runner.scout(round(snr, 4)) > few_errors)) - share,
            start_db,
            step=first_step,
            resolution=1.5 * _LEAST_SPREAD_DB,
            small_fall=_SMALL_SHARE,
        ).root

    top_db, foot_db = (where_failing(x, start_db) for x in (_MOSTLY_FAILING, _MOSTLY_DECODING))
    if not math.isfinite(foot_db - top_db):
        return Cliff(LOWEST_DB if top_db == -math.inf else HIGHEST_DB, WIDEST_STEP_DB)
    spread_db = max((foot_db - top_db) / _SPREADS_BETWEEN, _LEAST_SPREAD_DB)
    return Cliff((top_db + foot_db) / 2, spread_db)


def snrs_above(cliff: Cliff) -> list[float]:
    """From the cliff's median far into the floor."""
    step_db = _STEP_IN_SPREADS * cliff.spread_db
    highest = cliff.median_db + _REACH_DB + _REACH_IN_SPREADS * cliff.spread_db
    above = [cliff.median_db]
    while above[-1] < min(highest, HIGHEST_DB):
        growth = _STEP_GROWTH ** max(0, len(above) - _EVEN_STEPS_ABOVE)
        above.append(min(above[-1] + min(step_db * growth, max(step_db, 1)), HIGHEST_DB))
    return [round(snr, 4) for snr in above]


def snrs_below(runner: FrameRunner, cliff: Cliff, lowest_db: float, top_ber: float) -> list[float]:
    """From the cliff's median down past its top, past `lowest_db`, and to a BER of `top_ber`."""
    step_db = _STEP_IN_SPREADS * cliff.spread_db

    def ber(esn0_db: float) -> float:
        return float(runner.scout(esn0_db).mean() / runner.system.framing.data_bits)

    below = [round(cliff.median_db, 4)]
    reach_db = min(cliff.median_db - (_EVEN_STEPS_BELOW - 0.1) * step_db, lowest_db)
    while below[-1] > reach_db or (top_ber and below[-1] > LOWEST_DB and ber(below[-1]) < top_ber):
        growth = _STEP_GROWTH ** max(0, len(below) - _EVEN_STEPS_BELOW)
        below.append(round(below[-1] - min(step_db * growth, max(step_db, 2)), 4))
    # Where every frame fails, the BER may still have a cliff of its own, which needs more points.
    index = _EVEN_STEPS_BELOW
    while top_ber and index < len(below) - 1:
        upper, lower = below[index], below[index + 1]
        is_jump = ber(lower) > _MOST_BER_RATIO * ber(upper) and runner.scout(upper).all()
        if is_jump and upper - lower > 4 * _LEAST_SPREAD_DB:
            below.insert(index + 1, round((upper + lower) / 2, 4))
        else:
            index += 1
    return below
