"""How SNR trades against work, on real frames or by density evolution."""

import itertools
import math

import numpy as np
from scipy.special import ndtri

from ftns_blocks._internal import Array

from ..._options.targets import Target
from ..._records.patterns import pattern_of
from ..._records.pictures import CostCurves, SnrGrid
from ..._simulation.crossing import populations
from .budget import Budget
from .orders import Orders
from .plans import SPACINGS, Plan, fixed_plan, periodic_plans
from .testing import Rates, Tester
from .tradeoffs import GRID_OUTER

_MOST_INNER = 4
_TESTED_DB = np.array([0, 0.25, 0.6, 1.1, 1.8, 2.8, 4.2])  # Above the least SNR of any plan.
_SHOWN_DB = np.array([0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1, 1.3, 1.6, 2, 2.5, 3, 3.6, 4.2])
_FINE_DB = np.linspace(0, 4.2, 421)
_EVENTS = {"ber": 100, "fer": 8}  # The wrong bits or frames that the target allows in a sample.
_FEWEST_BATCHES, _MOST_BATCHES = 2, 64


def sample_batches(tester: Tester) -> float:
    """What a figure would need. It gets no more than `_MOST_BATCHES`."""
    quantity, rate = tester.target
    return _EVENTS[quantity] / rate / tester.chances(1)


def can_sample(tester: Tester) -> bool:
    return sample_batches(tester) <= _MOST_BATCHES


class _Table:
    """Each plan's rates and costs after each iteration, at SNRs between those that were run."""

    def __init__(self, tester: Tester, plans: list[Plan], lowest_db: float, batches: int) -> None:
        def test(task: tuple[Plan, float]) -> Rates:
            return tester.rates(*task, range(batches))

        tasks = list(itertools.product(plans, (lowest_db + _TESTED_DB).tolist()))
        found = iter(tester.run.map(test, tasks, share=1))
        self.margins: dict[Plan, Array] = {}
        """For each iteration: how far above `lowest_db` it reaches the aim, or infinity."""

        self._costs: dict[Plan, Array] = {}
        for plan in plans:
            rates, self._costs[plan], _ = np.stack([next(found) for _ in _TESTED_DB], axis=2)
            # A waterfall is nearly straight on a Gaussian scale, and is interpolated there.
            aim, least = tester.aim(batches), 0.5 / tester.chances(batches)
            excess = ndtri(rates.clip(min(least, aim / 2), 1 - least)) - ndtri(aim)
            passes = np.array([np.interp(_FINE_DB, _TESTED_DB, row) <= 0 for row in excess])
            self.margins[plan] = np.where(passes.any(1), _FINE_DB[passes.argmax(1)], np.inf)

    def cheapest(self, plans: list[Plan], margin_db: float) -> tuple[float, str]:
        """The cost and the pattern of the cheapest cut that reaches the aim there."""
        cuts = (
            (float(np.interp(margin_db, _TESTED_DB, self._costs[plan][end - 1])), end, plan)
            for plan in plans
            for end in plan.ends
            if self.margins[plan][end - 1] <= margin_db + 1e-9
        )
        if best := min(cuts, key=lambda cut: cut[0], default=None):
            return round(best[0], 9), pattern_of(best[2].cut(best[1]))
        return math.nan, ""


def sampled_tradeoffs(
    tester: Tester, budget: Budget, chosen: list[str], start_db: float
) -> tuple[CostCurves, SnrGrid]:
    """The cost curves and the SNR grid. The search for the lowest SNR begins at `start_db`.

    A whole search at each SNR would take too long. So the free order is the best cut of a few
    periodic ones, and of the `chosen` schedules.
    """
    system, orders = tester.system, Orders.of(tester.system)
    batches = tester.run.batches(math.ceil(min(sample_batches(tester), _MOST_BATCHES)))
    batches = max(batches, _FEWEST_BATCHES)
    if tester.density:
        batches = populations(system, tester.target.rate)
    counts = range(1, _MOST_INNER + 1) if orders.has_choice else [1]
    outer = range(1, GRID_OUTER + 1) if system.outer else [1]
    rows = [Plan(orders.fixed(count, outer[-1]), orders.decisions(count)) for count in counts]
    rows_allowed = [row.within(budget) for row in rows]
    # Unless the user has set a limit, the figure ends at the cost of the schedules in the table.
    if budget.most_cost == math.inf:
        budget = budget.within(max(map(budget.cost, [system.schedule, *chosen])))
    longer = [fixed_plan(orders, count, budget) for count in orders.counts[_MOST_INNER + 1 :]]
    fixed = list(filter(None, rows_allowed + longer))
    has_own_orders = orders.has_choice and not orders.repeats  # Otherwise they are the fixed ones.
    free = periodic_plans(orders, budget, SPACINGS) if has_own_orders else []
    free += [
        Plan(order)
        for order in chosen
        if not any(x.schedule.startswith(order) for x in fixed + free)
    ]
    given = Plan(system.schedule, system.schedule.count(system.schedule[-1]))
    strong = max([*fixed, *free], key=lambda plan: plan.ends[-1])
    lowest = tester.needed(strong, batches, start_db, roughly=True)
    snrs = np.round(lowest.esn0_db - 0.05, 1) + _SHOWN_DB if lowest else np.zeros(0)
    needed = np.full((len(rows), len(outer)), np.nan)
    best: dict[str, list[tuple[float, str]]] = {"given": [], "fixed": [], "free": []}
    if len(snrs):
        table = _Table(tester, list(dict.fromkeys([*fixed, *free, given])), snrs[0], batches)
        for kind, plans in {"given": [given], "fixed": fixed, "free": fixed + free}.items():
            best[kind] = [table.cheapest(plans, margin_db) for margin_db in _SHOWN_DB]
        for index, row in enumerate(rows_allowed):
            if row:
                margins = table.margins[row][row.stride - 1 :: row.stride]
                needed[index, : len(margins)] = np.where(
                    margins < np.inf, snrs[0] + margins, np.nan
                )
    curves = CostCurves(
        esn0_db=snrs.round(9),
        given=np.array([cost for cost, _ in best["given"]]),
        fixed=np.array([cost for cost, _ in best["fixed"]]),
        free=np.array([cost for cost, _ in best["free"]]),
        patterns={kind: [pattern for _, pattern in points] for kind, points in best.items()},
        method="density" if tester.density else "frames",
        goal=str(Target(tester.target.quantity, float(f"{tester.aim(batches):.2g}"))),
    )
    cost = [[budget.cost(orders.fixed(count, cycles)) for cycles in outer] for count in counts]
    return curves, SnrGrid(esn0_db=needed.round(9), cost=np.array(cost), repeats=orders.repeats)
