"""Predicted thresholds."""

from collections.abc import Callable

from ..._simulation.crossing import HIGHEST_DB, LOWEST_DB
from .predictor import Model

_RESOLUTION_DB = 0.002


def lowest_snr(passes: Callable[[float], bool], start: float = -3.0) -> float | None:
    """The lowest Es/N0 that passes, or None if none does up to HIGHEST_DB.

    It walks in small steps, because a dishonest demodulator can fail again at a higher SNR.
    """
    high = float(round(start))
    if passes(high):
        while passes(high - 1):
            high -= 1
            if high <= LOWEST_DB:
                return LOWEST_DB
        low = high - 1
    else:
        low = high
        while True:
            high = min(low + (1 if low < 10 else 2), HIGHEST_DB)
            if high <= low:
                return None
            if passes(high):
                break
            low = high
    while high - low > _RESOLUTION_DB:
        middle = (low + high) / 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return round(high, 3)


def _start(model: Model) -> float:
    return round(2.8 * model.system.waveform.width - 4.7)


def predicted_threshold(
    model: Model,
    target_ber: float,
    *,
    schedule: str | None = None,
    classical: bool = False,
    start: float | None = None,
) -> float | None:
    """The Es/N0 at which the schedule is predicted to reach the target."""
    order = schedule or model.system.schedule
    return lowest_snr(
        lambda snr: model.at(snr, classical=classical).final_ber(order) <= target_ber,
        _start(model) if start is None else start,
    )


def pinch_off(model: Model, start: float | None = None) -> float | None:
    """The Es/N0 at which the tunnel opens. Without a precoder, none reaches (1, 1)."""
    if not model.precoder:
        return None
    return lowest_snr(
        lambda snr: model.at(snr).narrowest()[0] > 0, _start(model) if start is None else start
    )
