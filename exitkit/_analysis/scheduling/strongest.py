"""The schedule that needs the least SNR, within a budget."""

import math
from dataclasses import replace
from functools import cached_property

from ..._link.system import System
from ..._simulation.search import HIGHEST_DB
from .confirming import Confirmation
from .design import FINALISTS, RIVAL_DB, Designer
from .plans import (
    Plan,
    fixed_plans,
    predicted_for_budget,
)
from .testing import Estimate, on_grid

_SOLID_BAD_FRAMES = 8  # Fewer cannot say which iterations are of use.


class StrongestSearch(Designer):
    @cached_property
    def _least(self) -> dict[tuple[str, int], Confirmation | None]:
        return {}

    def strongest_fixed(self, start_db: float) -> tuple[Plan, Estimate] | None:
        """The (I_in, I_out) that needs the least SNR, and about that SNR."""
        orders, budget = self.orders, self.budget
        counts = [*self.filling_rounds(), *orders.counts]
        return self._strongest(fixed_plans(orders, counts, budget), start_db)

    def strongest_free(
        self, start_db: float, lowest_db: float | None
    ) -> tuple[Plan, Estimate] | None:
        """The same for any order. `lowest_db` is the least SNR at which the chart converges."""
        if not self.orders.has_choice:
            return None
        plans = self.periodic()
        if lowest_db is not None:
            plans += predicted_for_budget(self.model, lowest_db, self.budget, self.predicted_target)
        return self._strongest(list(dict.fromkeys(plans)), start_db)

    def _strongest(self, plans: list[Plan], start_db: float) -> tuple[Plan, Estimate] | None:
        """All plans compete on a few frames, and the best two on more."""
        tester, found = self.tester, dict[Plan, Estimate]()
        for plan in plans:
            best_db = min((estimate.esn0_db for estimate in found.values()), default=None)
            # A search that starts at its own upper limit rejects a worse plan in one run.
            highest_db = HIGHEST_DB if best_db is None else best_db + RIVAL_DB
            first_db = start_db if best_db is None else highest_db
            if estimate := tester.needed(plan, self.screening, first_db, highest_db):
                found[plan] = estimate
        if not found:
            return None
        finalists = sorted(found, key=found.__getitem__)[:FINALISTS]
        esn0_db = self._at_target(found[finalists[0]], self.screening).esn0_db
        rates = {plan: tester.rates(plan, esn0_db, range(self.batches)) for plan in finalists}
        plan = min(finalists, key=lambda plan: rates[plan].rate[-1])
        rate, _, failing = rates[plan]
        if failing[-1] < _SOLID_BAD_FRAMES:
            return plan, Estimate(esn0_db, found[plan].slope_db)
        # Its last iterations are dropped if they have mended none of these frames.
        enough = next(end for end in plan.ends if rate[end - 1] <= rate[-1])
        slope_db = found[plan].slope_db
        esn0_db += slope_db * math.log(rate[-1] / self.target.rate)
        return Plan(plan.cut(enough), plan.stride), Estimate(esn0_db, slope_db)

    def _at_target(self, estimate: Estimate, batches: int) -> Estimate:
        """From the rate that so many batches could show, on to the target."""
        fall = math.log(self.tester.aim(batches) / self.target.rate)
        return estimate._replace(esn0_db=on_grid(estimate.esn0_db + estimate.slope_db * fall))

    def needed(self, system: System, start_db: float) -> Estimate | None:
        """About the SNR that a link's own schedule needs."""
        tester = replace(self.tester, system=system)
        batches = max(self.screening, self.batches // 2)
        estimate = tester.needed(Plan(system.schedule), batches, start_db)
        return estimate and self._at_target(estimate, batches)

    def least_confirmed(self, system: System, near: Estimate) -> Confirmation | None:
        """A schedule that stands in two rows gets one answer."""
        key = system.schedule, system.rounds
        if key not in self._least:
            self._least[key] = self.examiner.least_confirmed(system, *near)
        return self._least[key]
