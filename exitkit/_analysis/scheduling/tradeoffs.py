"""How SNR trades against work, by the EXIT prediction."""

import numpy as np

from ..._records.pictures import CostCurves, SnrGrid
from ..prediction.predictor import Model
from ..prediction.threshold import predicted_threshold
from .costs import Costs, cost_of
from .orders import Orders
from .search import cheapest, fixed_bers

GRID_INNER, GRID_OUTER = 6, 24
_SPAN_DB = 3.0
_MARGINS_DB = (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1, 1.25, 1.5, 2, 2.5, 3)
_GRID_SNRS = 61  # They crowd just above the lowest SNR, where most schedules converge.
_SLOPE_SPAN_DB = 0.5


def lowest_convergent_snr(model: Model, target: float) -> float | None:
    """The SNR below which no schedule that is allowed reaches the target."""
    return predicted_threshold(model, target, schedule=Orders.of(model.system).longest)


def snr_grid(model: Model, costs: Costs, target: float, lowest: float | None) -> SnrGrid:
    """The SNR that each (I_in, I_out) needs, and its cost, up to a few dB above `lowest`."""
    orders, units = Orders.of(model.system), model.system.letters
    inner, outer = GRID_INNER if orders.has_choice else 1, GRID_OUTER if "R" in units else 1
    needed = np.full((inner, outer), np.nan)
    if lowest is not None:
        snrs = lowest + _SPAN_DB * np.linspace(0, 1, _GRID_SNRS) ** 2
        predictor = model.over(snrs.tolist())
        for i_in in range(inner):
            for i_out, bers in enumerate(fixed_bers(predictor, orders, i_in + 1, outer)):
                passing = np.flatnonzero(np.broadcast_to(bers, snrs.shape) <= target)
                needed[i_in, i_out] = snrs[passing[0]] if len(passing) else np.nan
    cost = [
        [cost_of(orders.fixed(i_in + 1, i_out + 1), costs) for i_out in range(outer)]
        for i_in in range(inner)
    ]
    needed = needed if "R" in units else np.array([[lowest]], float)
    return SnrGrid(esn0_db=needed, cost=np.array(cost), repeats=orders.repeats)


def cost_curves(model: Model, costs: Costs, target: float, lowest: float | None) -> CostCurves:
    """The costs of the given, the best fixed and the best free schedule, from `lowest` up."""
    given = model.system.schedule
    snrs = [] if lowest is None else [lowest + margin for margin in _MARGINS_DB]
    if snrs and (first := predicted_threshold(model, target)) is not None:
        snrs = sorted([*snrs, first]) if snrs[0] < first < snrs[-1] else snrs
    rows = []
    for esn0_db in snrs:
        predictor = model.at(esn0_db)
        best = cheapest(predictor, Orders.of(model.system), costs, target)
        schedules = given if predictor.final_ber(given) <= target else None, *(best or (None,) * 2)
        rows.append([cost_of(schedule, costs) if schedule else np.nan for schedule in schedules])
    given_costs, fixed, free = np.reshape(rows, (-1, 3)).T
    return CostCurves(esn0_db=np.array(snrs), given=given_costs, fixed=fixed, free=free)


def saving_per_tenth(curves: CostCurves, kind: str, esn0_db: float) -> float | None:
    """The cost that 0.1 dB more saves. Costs move in steps, so it is a mean over 0.5 dB."""
    snrs = curves.esn0_db
    if not len(snrs) or not snrs[0] <= esn0_db <= snrs[-1] - _SLOPE_SPAN_DB:
        return None
    here, above = np.interp([esn0_db, esn0_db + _SLOPE_SPAN_DB], snrs, getattr(curves, kind))
    return float(here - above) / (10 * _SLOPE_SPAN_DB)
