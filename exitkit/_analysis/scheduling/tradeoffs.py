"""How SNR trades against work, as predicted."""

from typing import Any

import numpy as np

from ..._options.schedules import nested_schedule
from ..prediction.predictor import Model
from ..prediction.threshold import predicted_threshold
from .search import MOST_INNER, MOST_OUTER, Costs, cheapest, cost_of, fixed_bers

_GRID_OUTER = 24
_SPAN_DB = 3.0
_MARGINS_DB = (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1, 1.25, 1.5, 2, 2.5, 3)


def longest_schedule(units: str) -> str:
    return nested_schedule(units, 2, MOST_OUTER)


def lowest_convergent_snr(model: Model, target: float) -> float | None:
    return predicted_threshold(model, target, schedule=longest_schedule(model.system.letters))


def snr_grid(model: Model, costs: Costs, target: float, lowest: float | None) -> dict[str, Any]:
    """The SNR that each (I_in, I_out) needs, up to a few dB above the lowest, and its cost."""
    units = model.system.letters
    inner, outer = MOST_INNER if "U" in units else 1, _GRID_OUTER if "R" in units else 1
    needed = np.full((inner, outer), np.nan)
    if lowest is not None:
        snrs = lowest + _SPAN_DB * np.linspace(0, 1, 61) ** 2
        predictor = model.over(snrs.tolist())
        for i_in in range(inner):
            for i_out, bers in enumerate(fixed_bers(predictor, units, i_in + 1, outer)):
                passing = np.flatnonzero(np.broadcast_to(bers, snrs.shape) <= target)
                needed[i_in, i_out] = snrs[passing[0]] if len(passing) else np.nan
    cost = [
        [cost_of(nested_schedule(units, i_in + 1, i_out + 1), costs) for i_out in range(outer)]
        for i_in in range(inner)
    ]
    return {"esn0_db": needed if "R" in units else [[lowest]], "cost": cost}


def cost_curves(model: Model, costs: Costs, target: float, lowest: float | None) -> dict[str, Any]:
    """The cost of each kind of schedule against the SNR: NaN where it misses the target."""
    given = model.system.schedule
    snrs = [] if lowest is None else [lowest + margin for margin in _MARGINS_DB]
    if snrs and (first := predicted_threshold(model, target)) is not None:
        snrs = sorted([*snrs, first]) if snrs[0] < first < snrs[-1] else snrs
    curves: dict[str, Any] = {"esn0_db": snrs, "given": [], "fixed": [], "free": []}
    for esn0_db in snrs:
        predictor = model.at(esn0_db)
        found = cheapest(predictor, model.system.letters, costs, target) or (None, None)
        schedules = (given if predictor.final_ber(given) <= target else None, *found)
        for kind, schedule in zip(("given", "fixed", "free"), schedules, strict=True):
            curves[kind].append(cost_of(schedule, costs) if schedule else np.nan)
    return curves


def saving_per_tenth(curves: dict[str, Any], kind: str, esn0_db: float) -> float | None:
    """The cost that 0.1 dB more saves. Costs move in steps, so it is a mean over 0.5 dB."""
    snrs = curves["esn0_db"]
    if not snrs or not snrs[0] <= esn0_db <= snrs[-1] - 0.5:
        return None
    here, above = np.interp([esn0_db, esn0_db + 0.5], snrs, curves[kind])
    return float(here - above) / 5
