"""How SNR trades against work, by the EXIT prediction."""

import numpy as np

from ..._records.patterns import pattern_of
from ..._records.pictures import CostCurves, SnrGrid
from ..prediction.predictor import Model
from ..prediction.threshold import predicted_threshold
from .budget import Budget
from .orders import Orders
from .search import cheapest, fixed_bers

GRID_INNER, GRID_OUTER = 6, 24
_SPAN_DB, _RESOLUTION_DB = 3.0, 0.01
_MARGINS_DB = (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1, 1.25, 1.5, 2, 2.5, 3)
_GRID_SNRS = 61  # They crowd just above the lowest SNR, where most schedules converge.
_SLOPE_SPAN_DB = 0.5


def lowest_convergent_snr(model: Model, target: float) -> float | None:
    """The SNR below which no schedule that is allowed reaches the target."""
    longest = Orders.of(model.system).longest
    return predicted_threshold(model, target, schedule=longest, resolution=_RESOLUTION_DB)


def snr_grid(model: Model, budget: Budget, target: float, lowest: float | None) -> SnrGrid:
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
                if len(passing) and budget.allows(orders.fixed(i_in + 1, i_out + 1)):
                    needed[i_in, i_out] = snrs[passing[0]]
    cost = [
        [budget.cost(orders.fixed(i_in + 1, i_out + 1)) for i_out in range(outer)]
        for i_in in range(inner)
    ]
    needed = needed if "R" in units else np.array([[lowest]], float)
    return SnrGrid(esn0_db=needed, cost=np.array(cost), repeats=orders.repeats)


def cost_curves(model: Model, budget: Budget, target: float, lowest: float | None) -> CostCurves:
    """The costs of the given, the best fixed and the best free schedule, from `lowest` up."""
    given = model.system.schedule
    snrs = [] if lowest is None else [lowest + margin for margin in _MARGINS_DB]
    if snrs and (first := predicted_threshold(model, target)) is not None:
        snrs = sorted([*snrs, first]) if snrs[0] < first < snrs[-1] else snrs
    found: dict[str, list[str | None]] = {"given": [], "fixed": [], "free": []}
    for esn0_db in snrs:
        predictor = model.at(esn0_db)
        fixed, free = cheapest(predictor, Orders.of(model.system), budget, target)
        found["given"].append(given if predictor.final_ber(given) <= target else None)
        found["fixed"].append(fixed)
        found["free"].append(free)
    costs = {
        kind: np.array([budget.cost(order) if order else np.nan for order in orders])
        for kind, orders in found.items()
    }
    return CostCurves(
        esn0_db=np.array(snrs),
        given=costs["given"],
        fixed=costs["fixed"],
        free=costs["free"],
        patterns={kind: [pattern_of(x or "") for x in orders] for kind, orders in found.items()},
        goal=f"BER {target:.2g}",
    )


def saving_per_tenth(curves: CostCurves, kind: str, esn0_db: float) -> float | None:
    """The cost that 0.1 dB more saves. Costs move in steps, so it is a mean over 0.5 dB."""
    snrs = curves.esn0_db
    if not len(snrs) or not snrs[0] <= esn0_db <= snrs[-1] - _SLOPE_SPAN_DB:
        return None
    here, above = np.interp([esn0_db, esn0_db + _SLOPE_SPAN_DB], snrs, getattr(curves, kind))
    return float(here - above) / (10 * _SLOPE_SPAN_DB)
