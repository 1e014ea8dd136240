"""Predicted thresholds."""

from collections.abc import Callable
from math import inf

from ..._simulation.search import find_crossing
from .predictor import Model

_RESOLUTION_DB = 0.002
# Roughly where a link of rate 1/2 converges, and what each further bit in a symbol adds to that.
_USUAL_BPSK_DB, _DB_PER_BIT = -1.9, 2.8


def lowest_snr(
    passes: Callable[[float], bool], start: float = -3.0, resolution: float = _RESOLUTION_DB
) -> float | None:
    """The lowest Es/N0 that passes, or None if none does up to HIGHEST_DB.

    It walks in small steps, because an inconsistent demodulator can fail again at a higher SNR.
    """
    bracket = find_crossing(
        lambda snr: -1 if passes(snr) else 1,
        float(round(start)),
        step=1,
        widest_step=1,
        resolution=resolution,
    )
    return None if bracket.high == inf else round(bracket.high, 3)


def _start(model: Model) -> float:
    """A first guess at the threshold. It changes how long a search takes, and hardly its result."""
    return round(_USUAL_BPSK_DB + _DB_PER_BIT * (model.system.waveform.width - 1))


def predicted_threshold(
    model: Model,
    target_ber: float,
    *,
    schedule: str | None = None,
    classical: bool = False,
    start: float | None = None,
    resolution: float = _RESOLUTION_DB,
) -> float | None:
    """The Es/N0 at which the schedule is predicted to reach the target."""
    order = schedule or model.system.schedule
    return lowest_snr(
        lambda snr: model.at(snr, classical=classical).final_ber(order) <= target_ber,
        _start(model) if start is None else start,
        resolution,
    )


def opening(model: Model, start: float | None = None) -> float | None:
    """The Es/N0 at which the tunnel opens. None where it can never reach (1, 1)."""
    errors_stay = model.outer and not model.precoder and model.outer.error_growth(1) == inf
    if not model.system.has_cliff or errors_stay:
        return None
    return lowest_snr(
        lambda snr: model.at(snr).narrowest()[0] > 0, _start(model) if start is None else start
    )


def stability_limit(model: Model) -> float | None:
    """The Es/N0 below which the last errors grow. None if that is so at every SNR, or at none."""
    if not model.outer or model.precoder:
        return None
    growth_without_channel = model.outer.error_growth(0)
    if not 1 <= growth_without_channel < inf:
        return None
    return lowest_snr(lambda snr: model.at(snr).is_stable(), _start(model))


def pinch_off(model: Model, start: float | None = None) -> float | None:
    """The Es/N0 from which endless iterations clear every error."""
    opened, stable = opening(model, start), stability_limit(model)
    return opened if opened is None or stable is None else max(opened, stable)
