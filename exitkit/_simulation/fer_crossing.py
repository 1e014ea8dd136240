"""The SNR at which counted frames reach a target FER."""

import math
from typing import NamedTuple

from .._link.system import System
from .counts import Counts, StopRules
from .crossing import HIGHEST_DB, LOWEST_DB
from .montecarlo import Point, run_points
from .workers import Workers

_ERRORS_PER_TRIAL = 6
_MOST_FER_RATIO = 5  # Between two points that are close enough to interpolate.
_RESOLUTION_DB = 0.01
_WIDEST_STEP_DB = 2.0


class CountedCrossing(NamedTuple):
    """Both are None if no SNR reaches the target."""

    esn0_db: float | None
    stderr_db: float | None


class _Counted(NamedTuple):
    esn0_db: float
    log_fer: float
    variance: float

    @classmethod
    def of(cls, esn0_db: float, counts: Counts) -> "_Counted":
        errors = max(counts.frame_errors, 0.5)
        return cls(esn0_db, math.log(errors / counts.frames), 1 / errors - 1 / counts.frames)


def count_fer_crossing(
    system: System, target_fer: float, trials: int, guess: tuple[float, float], workers: Workers
) -> CountedCrossing:
    """Count errors on both sides of the target, as `ber` does, and interpolate ln FER.

    `guess` is the first SNR and the first step, in dB. Neither limits where the search ends.
    """
    errors = trials * _ERRORS_PER_TRIAL
    rules = StopRules(max_frames=math.ceil(1.5 * errors / target_fer), min_frame_errors=errors)

    def count(esn0_db: float) -> _Counted:
        point = Point(system, round(esn0_db, 3))
        run_points([point], rules, True, workers)
        return _Counted.of(point.esn0_db, point.counts)

    def misses(point: _Counted) -> bool:
        return point.log_fer > math.log(target_fer)

    near = count(guess[0])
    step_db = max(guess[1], 2 * _RESOLUTION_DB) * (1 if misses(near) else -1)
    while True:
        if not LOWEST_DB < near.esn0_db < HIGHEST_DB:
            return CountedCrossing(None, None)
        far = count(min(max(near.esn0_db + step_db, LOWEST_DB), HIGHEST_DB))
        if misses(far) != misses(near):
            break
        near, step_db = far, math.copysign(min(2 * abs(step_db), _WIDEST_STEP_DB), step_db)
    below, above = sorted([near, far])
    while below.log_fer - above.log_fer > math.log(_MOST_FER_RATIO):
        if above.esn0_db - below.esn0_db < _RESOLUTION_DB:
            break
        middle = count((below.esn0_db + above.esn0_db) / 2)
        below, above = (middle, above) if misses(middle) else (below, middle)
    fall = below.log_fer - above.log_fer
    share, width_db = (below.log_fer - math.log(target_fer)) / fall, above.esn0_db - below.esn0_db
    log_stderr = math.sqrt((1 - share) ** 2 * below.variance + share**2 * above.variance)
    return CountedCrossing(below.esn0_db + share * width_db, log_stderr * width_db / fall)
