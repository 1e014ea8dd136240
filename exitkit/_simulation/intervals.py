"""How bad a link's frames can get, and so how far its counts can be trusted."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from .._link.cliff import has_rare_bursts
from .._link.system import System
from .counts import Counts

SOLID_FRAME_ERRORS = 20
"""With fewer, a point is provisional."""

_TYPICAL_FRAME_ERRORS = 50  # So many show for themselves how bad frames get.
_WHOLE_FAILURE = 0.25  # The share of its bits that a frame loses if it never converges.
_VAGUE = 10


class Interval(NamedTuple):
    """`burst` is what one more bad frame was assumed to lose."""

    low: float
    high: float
    burst: float


def intervals(system: System, points: Sequence[Counts]) -> list[Interval]:
    """For the points of one curve, from the lowest SNR up. Each tells of the next one's frames."""
    bits, limits, seen = system.framing.data_bits, [], 0
    least = math.ceil(bits * _WHOLE_FAILURE) * has_rare_bursts(system)
    for counts in points:
        if counts.frame_errors:
            unknown = max(0, 1 - counts.frame_errors / _TYPICAL_FRAME_ERRORS)
            burst = unknown * max(least, min(seen, bits * _WHOLE_FAILURE))
        else:
            burst = max(seen, least) if seen else _first_burst(system)
        ends = counts.interval(bits, burst) if counts.frames else (math.nan, math.nan)
        limits.append(Interval(*ends, burst))
        seen = counts.worst or seen
    return limits


def counted_columns(system: System, points: Sequence[Counts]) -> list[dict[str, Any]]:
    """The error rates and 95% limits of one curve's points. Every command reports these."""
    frame_bits, rows = system.framing.data_bits, []
    for counts, interval in zip(points, intervals(system, points), strict=True):
        frames = counts.frames
        more = frames_needed(counts, interval.high * frame_bits) if frames else None
        fer_low, fer_high = counts.frame_interval() if frames else (None, None)
        rows.append(
            {
                "frames": frames,
                "bits": frames * frame_bits,
                "bit_errors": counts.bit_errors,
                "frame_errors": counts.frame_errors,
                "ber": counts.bit_errors / (frames * frame_bits) if frames else None,
                "ber_low": interval.low,
                "ber_high": interval.high,
                "fer": counts.frame_errors / frames if frames else None,
                "provisional": more != 0,
                "more_frames": more,
                "fer_low": fer_low,
                "fer_high": fer_high,
            }
        )
    return rows


def _first_burst(system: System) -> float:
    """The errors that a bad frame is assumed to hold, when no lower SNR has shown one."""
    if not system.outer and system.waveform.fades == math.inf:
        return system.width * (2 if system.waveform.memory else 1)
    return math.ceil(system.framing.data_bits / 2)


def frames_needed(counts: Counts, high: float) -> int:
    """About how many more make a point solid. With no errors yet, it is at least so many.

    `high` is the upper limit of the errors in a mean frame. A point whose limit is far above what
    it has seen is provisional for as long as that may be the allowance's doing.
    """
    vague = counts.frame_errors and high * counts.frames > _VAGUE * counts.bit_errors
    wanted = _TYPICAL_FRAME_ERRORS if vague else SOLID_FRAME_ERRORS
    rate = (counts.frame_errors or min(3, counts.frames)) / counts.frames  # 3 bounds it at 95%.
    return max(0, math.ceil((wanted - counts.frame_errors) / rate))
