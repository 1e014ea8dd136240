"""The SNR at which counted frames reach a target FER."""

import math
from typing import NamedTuple

from .._link.system import System
from .counts import StopRules
from .experiment import Count
from .run import Run
from .sampler import Point
from .search import find_crossing

_ERRORS_PER_TRIAL = 6
_MOST_FER_RATIO = 5  # Between two points that are close enough to interpolate.
_RESOLUTION_DB = 0.01


class CountedCrossing(NamedTuple):
    """Both are None if no SNR reaches the target."""

    esn0_db: float | None
    stderr_db: float | None


def count_fer_crossing(
    system: System, target_fer: float, trials: int, guess: tuple[float, float], run: Run
) -> CountedCrossing:
    """Count errors on both sides of the target, as `ber` does, and interpolate ln FER.

    `guess` is the first SNR and the first step, in dB. Neither limits where the search ends.
    """
    errors = trials * _ERRORS_PER_TRIAL
    rules = StopRules(max_frames=math.ceil(1.5 * errors / target_fer), min_frame_errors=errors)

    variances: dict[float, float] = {}

    def excess(esn0_db: float) -> float:
        """ln(FER / target)."""
        point = Point(Count(system, round(esn0_db, 3)), rules)
        run.sampler.count([point], "Counting frame errors", share=0.4)
        frames, bad_frames = point.counts.frames, max(point.counts.frame_errors, 0.5)
        variances[esn0_db] = 1 / bad_frames - 1 / frames
        return math.log(bad_frames / frames / target_fer)

    bracket = find_crossing(
        excess,
        guess[0],
        step=max(guess[1], 2 * _RESOLUTION_DB),
        resolution=_RESOLUTION_DB,
        small_fall=math.log(_MOST_FER_RATIO),
    )
    if not bracket.is_closed:
        return CountedCrossing(None, None)
    low, high, at_low, at_high = bracket
    share = at_low / (at_low - at_high)
    log_stderr = math.sqrt((1 - share) ** 2 * variances[low] + share**2 * variances[high])
    return CountedCrossing(bracket.root, log_stderr * (high - low) / (at_low - at_high))
