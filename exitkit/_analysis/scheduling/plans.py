"""The schedules that predictions and rules of thumb propose, for real frames to choose from."""

import bisect
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from ..._options.schedules import prefix
from ..._simulation.search import find_crossing
from ..prediction.predictor import Model
from .budget import Budget
from .orders import Orders
from .search import cheapest, cheapest_free

SPACINGS = (2, 3, 5)
"""Iterations for each D. Repeated, they are good free orders for most links."""

# The predictor is optimistic at the end, so it is also asked at slightly lower SNRs.
_BACK_OFFS_DB = (0, 0.05, 0.1, 0.2, 0.35)
_SHARES_OF_A_BUDGET = (1, 0.8)  # The rest is left to real frames, which take longer to finish.


@dataclass(frozen=True)
class Plan:
    """A schedule that may be cut short after any multiple of `stride` iterations.

    One run of frames tells the errors of every such cut.
    """

    schedule: str
    stride: int = 1

    @property
    def ends(self) -> range:
        """The numbers of iterations after which it may end."""
        return range(self.stride, self.schedule.count(self.schedule[-1]) + 1, self.stride)

    def cut(self, iterations: int) -> str:
        return prefix(self.schedule, iterations)

    def within(self, budget: Budget) -> "Plan | None":
        """As much of it as the budget allows."""
        allowed = bisect.bisect(self.ends, False, key=lambda end: not budget.allows(self.cut(end)))
        return Plan(self.cut(self.ends[allowed - 1]), self.stride) if allowed else None


def _distinct(plans: Iterable[Plan | None]) -> list[Plan]:
    return list(dict.fromkeys(filter(None, plans)))


def fixed_plan(orders: Orders, count: int, budget: Budget) -> Plan | None:
    each = orders.decisions(count)
    return Plan(orders.fixed(count, max(1, orders.most // each)), each).within(budget)


def fixed_plans(orders: Orders, counts: Iterable[int], budget: Budget) -> list[Plan]:
    return _distinct(fixed_plan(orders, count, budget) for count in counts)


def _continued(orders: Orders, start: str, cycle: str, budget: Budget) -> Plan | None:
    """The cycle repeats after the start. If the D's run out, the decoders go on alone."""
    plan = Plan(prefix(start + cycle * orders.most, start.count("R") + orders.most)).within(budget)
    if plan and (spare := orders.most - len(plan.ends)) > 0:
        return Plan(plan.schedule + orders.moves[0] * spare).within(budget)
    return plan


def filling_counts(orders: Orders, budget: Budget) -> list[int]:
    """The iterations for each D that use up the D's and the rest of the budget together."""
    if "D" not in budget.most_runs:
        return []
    demodulations = budget.most_runs["D"]
    counts = range(1, orders.most // demodulations + 1)
    most = sum(budget.allows(orders.spaced(count) * demodulations) for count in counts)
    return sorted({most, most * 3 // 4, most // 2} - {0}, reverse=True)


def periodic_plans(orders: Orders, budget: Budget, counts: Iterable[int]) -> list[Plan]:
    """Free orders that run D once in so many iterations."""
    return _distinct(_continued(orders, "", orders.spaced(count), budget) for count in counts)


def _from_starts(orders: Orders, starts: Iterable[str | None], budget: Budget) -> list[Plan]:
    """Real frames may need more than a predicted schedule, so each goes on in two ways."""
    cycles = orders.spaced(4 if orders.repeats else 1), orders.moves[0]
    found = list(filter(None, starts))
    return _distinct(
        _continued(orders, start, cycle, budget) for cycle in cycles for start in found
    )


def predicted_for_snr(
    model: Model, esn0_db: float, budget: Budget, target_ber: float
) -> list[Plan]:
    """From the orders that are predicted to be the cheapest at about this SNR."""
    orders = Orders.of(model.system)
    starts = [
        cheapest(model.at(esn0_db - back_off), orders, budget, target_ber)[1]
        for back_off in _BACK_OFFS_DB
    ]
    return _from_starts(orders, starts, budget)


def predicted_for_budget(
    model: Model, lowest_db: float, budget: Budget, target_ber: float
) -> list[Plan]:
    """From the orders that are predicted to need the least SNR. None needs under `lowest_db`."""
    orders = Orders.of(model.system)

    def for_least_snr(part: Budget) -> str | None:
        @cache
        def order_at(esn0_db: float) -> str | None:
            return cheapest_free(model.at(esn0_db), orders, part, target_ber)

        least_db = find_crossing(
            lambda esn0_db: -1 if order_at(esn0_db) else 1, lowest_db, step=0.2, resolution=0.05
        ).high
        return order_at(least_db) if least_db < math.inf else None

    whole = min(budget.most_cost, budget.cost(orders.longest))
    starts = [for_least_snr(budget.within(share * whole)) for share in _SHARES_OF_A_BUDGET]
    return _from_starts(orders, starts, budget)
