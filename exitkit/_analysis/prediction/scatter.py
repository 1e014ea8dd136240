"""What a frame's finite length adds to the threshold that a chart gives.

A frame of N bits meets only a sample of the noise. The information in its LLRs scatters about the
mean by sqrt(V / N), where V is the variance of one bit's information density. To the decoder, that
is the same as a change of the SNR. So the BER is the chart's, averaged over a Gaussian scatter of
SNRs. A failed frame has far more errors than most targets allow, so most frames must decode, and
the threshold rises. This is applied to LDPC and turbo codes, on which it has been checked.
"""

import numpy as np
from scipy.special import ndtr

from ..._information.gaussian import density_variance
from .predictor import Model

_SLOPE_STEP_DB = 0.25
# The decoder's own randomness, and errors that are correlated by the equaliser, widen the scatter.
# On four links, single frames' thresholds spread by 1.0 to 1.5 times the formula.
_WIDENING = 1.3
_LEAST_ALLOWANCE_DB = 0.1  # A smaller one is within the chart's own error, and is left out.
_WIDEST_SPREAD_DB = 1.0  # Beyond it, the curves hardly move with the SNR, and the formula fails.
_EDGES = np.linspace(-5, 5, 41)  # In spreads: the intervals of SNR in which the BER is taken.
_SHIFTS = np.linspace(-1, 4, 101)  # In spreads: the candidates for the allowance.


def allowance_db(model: Model, esn0_db: float, target_ber: float) -> float:
    """How far above the chart's threshold, `esn0_db`, the BER of all frames meets the target."""
    spread_db = _frame_spread_db(model, esn0_db)
    if spread_db > _WIDEST_SPREAD_DB:
        return 0
    predictor = model.over((esn0_db + spread_db * (_EDGES[1:] + _EDGES[:-1]) / 2).tolist())
    *_, state = predictor.iterations(model.system.schedule)
    shares_of_frames = np.diff(ndtr(_EDGES - _SHIFTS[:, None]), axis=1)
    meets_target = shares_of_frames @ predictor.ber(state) <= target_ber
    allowance = float(spread_db * _SHIFTS[meets_target.argmax() if meets_target.any() else -1])
    return round(allowance, 3) if allowance >= _LEAST_ALLOWANCE_DB else 0


def _frame_spread_db(model: Model, esn0_db: float) -> float:
    """The standard deviation of single frames' thresholds. The tunnel's narrowest point sets it."""
    narrowest_at = np.array([model.at(esn0_db).narrowest()[1]])
    below, here, above = (
        float(model.at(esn0_db + step).inner(narrowest_at).to_outer[0])
        for step in (-_SLOPE_STEP_DB, 0, _SLOPE_STEP_DB)
    )
    bits_per_db = max(above - below, 1e-9) / (2 * _SLOPE_STEP_DB)
    spread_bits = np.sqrt(density_variance(here) / model.system.framing.coded_bits)
    return float(_WIDENING * spread_bits / bits_per_db)
