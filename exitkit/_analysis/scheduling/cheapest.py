"""The schedule that reaches the target with the least work, at a given SNR."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from ..._link.system import System
from ..prediction.threshold import predicted_threshold
from .confirming import Confirmation, Examiner
from .design import FINALISTS, RIVAL_DB, SCREENING_SHARE, Designer
from .orders import with_schedule
from .plans import (
    Plan,
    fixed_plans,
    predicted_for_snr,
)
from .search import cheapest_fixed

_MARGIN = 0.5  # A design aims at this share of the target, so that other frames meet it too.
_SLACK = 1.5  # A plan is given up once it costs this many times the best one so far.
_ATTEMPTS = 4  # At confirming a plan, each with more iterations.
_LENGTHENING_PARTS = 5  # Each failed attempt adds a fifth more than the one before.


class _Cut(NamedTuple):
    """A frame's mean cost, if a plan ends after so many iterations."""

    cost: float
    iterations: int


class CheapestSearch(Designer):
    @cached_property
    def _checked(self) -> dict[tuple[System, float], Confirmation]:
        return {}

    def check_given(self, system: System, esn0_db: float) -> Confirmation:
        """It has an examiner of its own, so that it may run beside the searches."""
        return Examiner(self.target, self.tester.run).check(system, esn0_db)

    def _check(self, system: System, esn0_db: float) -> Confirmation:
        if (system, esn0_db) not in self._checked:
            self._checked[system, esn0_db] = self.examiner.check(system, esn0_db)
        return self._checked[system, esn0_db]

    def cheapest_fixed(self, esn0_db: float) -> Confirmation | None:
        """The best (I_in, I_out), or None if none reaches the target."""
        orders, budget, predictor = self.orders, self.budget, self.model.at(esn0_db)
        counts = list(cheapest_fixed(predictor, orders, budget, self.predicted_target))[:3]
        if not self.chart_holds:
            counts += [*orders.counts[:3], *self.filling_rounds()]
        return self._cheapest(fixed_plans(orders, counts, budget), esn0_db, math.inf)

    def cheapest_free(self, esn0_db: float, fixed: Confirmation | None) -> Confirmation | None:
        """The best free order, which is `fixed` itself if nothing beats it."""
        if not self.orders.has_choice or not (fixed or self.budget.is_limited):
            return fixed
        chart_db = esn0_db - self._optimism_db(fixed)
        aim = self.predicted_target * _MARGIN
        plans = predicted_for_snr(self.model, chart_db, self.budget, aim)
        plans += self.periodic()
        most = fixed.mean_cost(self.tester.prices) if fixed else math.inf
        best = self._cheapest(plans, esn0_db, most)
        if not (best and fixed):
            return best or fixed
        beats = best.confirmed and best.mean_cost(self.tester.prices) < most
        return best if beats or best.confirmed > fixed.confirmed else fixed

    def _optimism_db(self, fixed: Confirmation | None) -> float:
        """How much less SNR the chart needs for a schedule than real frames just did."""
        if self.chart_holds or not fixed:
            return 0
        schedule = fixed.system.schedule.replace("R", "R" * fixed.system.rounds)
        chart_db = predicted_threshold(
            self.model,
            self.predicted_target,
            schedule=schedule,
            start=fixed.esn0_db,
            resolution=RIVAL_DB / 2,
        )
        return 0 if chart_db is None else fixed.esn0_db - chart_db - RIVAL_DB

    def _cheapest(self, plans: list[Plan], esn0_db: float, most: float) -> Confirmation | None:
        """Screen the plans, cut the best to length, and lengthen it until fresh frames confirm it.

        The result is None if no plan reaches the target within about the cost `most`.
        """
        screening, rate = max(2, self.batches // SCREENING_SHARE), self.target.rate
        screened = self._cut(dict.fromkeys(plans, 0), esn0_db, most, range(screening), rate)
        finalists = {plan: cut.cost for plan, cut in list(screened.items())[:FINALISTS]}
        rest = range(screening, max(self.batches, screening + 2))
        cuts = self._cut(finalists, esn0_db, most, rest, rate * _MARGIN)
        cuts = cuts or self._cut(finalists, esn0_db, most, rest, rate)
        if not cuts:
            return None
        plan, (_, count) = next(iter(cuts.items()))
        for attempt in range(_ATTEMPTS):
            confirmation = self._check(with_schedule(self.system, plan.cut(count)), esn0_db)
            if confirmation.confirmed or count == plan.ends[-1]:
                break
            count += max(1 + attempt, round(count * attempt / _LENGTHENING_PARTS))
            count = next((end for end in plan.ends if end >= count), plan.ends[-1])
        return confirmation

    def _cut(
        self, plans: Mapping[Plan, float], esn0_db: float, most: float, batches: range, aim: float
    ) -> dict[Plan, _Cut]:
        """Where to cut each plan on these batches, the cheapest plan first.

        Each plan comes with its cost at the screening, if it has had one. More frames and a
        stricter aim seldom lower that, so a plan is passed over once another has cost less.
        """
        by_schedule: dict[str, tuple[Plan, _Cut]] = {}
        for plan, screened_cost in plans.items():
            # With a stop rule, a long schedule may still be cheap on average.
            limit = math.inf if self.system.has_stop_rule else most * _SLACK
            is_beaten = bool(by_schedule) and screened_cost >= most
            if is_beaten or not (tried := plan.within(self.budget.within(limit))):
                continue
            rates = self.tester.rates(tried, esn0_db, batches)
            if count := next((end for end in tried.ends if rates.rate[end - 1] <= aim), 0):
                by_schedule.setdefault(plan.cut(count), (plan, _Cut(rates.cost[count - 1], count)))
                most = min(most, rates.cost[count - 1])
        return dict(sorted(by_schedule.values(), key=lambda entry: entry[1].cost))
