"""Predictions propose schedules, real frames choose among them, and other frames confirm one."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ..._link.system import System
from ..._simulation.search import HIGHEST_DB
from ..prediction.predictor import Model
from ..prediction.threshold import predicted_threshold
from .budget import Budget
from .confirming import Confirmation, Examiner, batches_to_show
from .orders import Orders, with_schedule
from .plans import (
    SPACINGS,
    Plan,
    filling_counts,
    fixed_plans,
    periodic_plans,
    predicted_for_budget,
    predicted_for_snr,
)
from .search import cheapest_fixed
from .testing import Estimate, Tester, on_grid

_DESIGN_BATCHES = 16
_SCREENING_SHARE = 8  # All plans run on one in so many of those batches, and the best few on all.
_FINALISTS = 2
_MARGIN = 0.5  # A design aims at this share of the target, so that other frames meet it too.
_SLACK = 1.5  # A plan is given up once it costs this many times the best one so far.
_ATTEMPTS = 4
_LENGTHENING_PARTS = 5  # Each failed attempt adds a fifth more than the one before.
_FEWEST_RACING_BATCHES, _SOLID_BAD_FRAMES = 4, 8
_RIVAL_DB = 0.1  # On a few frames, a plan that seems to need so much more may still be the best.


class Designer:
    """Designs for one link. `chart_holds` says whether its EXIT prediction can be trusted."""

    def __init__(self, model: Model, tester: Tester, budget: Budget, *, chart_holds: bool) -> None:
        self._model, self._tester, self._budget = model, tester, budget
        self._system, self._target = tester.system, tester.target
        self._chart_holds, self._orders = chart_holds, Orders.of(tester.system)
        self._examiner = Examiner(tester.target, tester.run)
        self._batches = batches_to_show(
            self._system, self._target, tester.run.batches(_DESIGN_BATCHES)
        )
        self._screening = max(
            min(_FEWEST_RACING_BATCHES, math.ceil(self._batches / 2)),
            self._batches // _SCREENING_SHARE,
        )
        self._checked: dict[tuple[System, float], Confirmation] = {}
        self._least: dict[tuple[str, int], Confirmation | None] = {}

    @property
    def predicted_target(self) -> float:
        """The BER that stands in for the target in a prediction, which knows nothing of frames."""
        rate = self._target.rate
        return rate if self._target.quantity == "ber" else rate / self._system.framing.data_bits

    def check_given(self, system: System, esn0_db: float) -> Confirmation:
        """It has an examiner of its own, so that it may run beside the searches."""
        return Examiner(self._target, self._tester.run).check(system, esn0_db)

    def _check(self, system: System, esn0_db: float) -> Confirmation:
        if (system, esn0_db) not in self._checked:
            self._checked[system, esn0_db] = self._examiner.check(system, esn0_db)
        return self._checked[system, esn0_db]

    def _filling_rounds(self) -> list[int]:
        """The decoder's rounds in a fixed schedule that uses the whole budget, if there is one."""
        return filling_counts(self._orders, self._budget)[:1] if self._orders.repeats else []

    def _periodic(self) -> list[Plan]:
        counts = [*filling_counts(self._orders, self._budget), *SPACINGS]
        return periodic_plans(self._orders, self._budget, counts)

    # The least work at an SNR.

    def cheapest_fixed(self, esn0_db: float) -> Confirmation | None:
        """The best (I_in, I_out), or None if none reaches the target."""
        orders, budget, predictor = self._orders, self._budget, self._model.at(esn0_db)
        counts = list(cheapest_fixed(predictor, orders, budget, self.predicted_target))[:3]
        if not self._chart_holds:
            counts += [*orders.counts[:3], *self._filling_rounds()]
        return self._cheapest(fixed_plans(orders, counts, budget), esn0_db, math.inf)

    def cheapest_free(self, esn0_db: float, fixed: Confirmation | None) -> Confirmation | None:
        """The best free order, which is `fixed` itself if nothing beats it."""
        if not self._orders.has_choice or not (fixed or self._budget.is_limited):
            return fixed
        chart_db = esn0_db - self._optimism_db(fixed)
        aim = self.predicted_target * _MARGIN
        plans = predicted_for_snr(self._model, chart_db, self._budget, aim)
        plans += self._periodic()
        most = fixed.mean_cost(self._tester.prices) if fixed else math.inf
        best = self._cheapest(list(dict.fromkeys(plans)), esn0_db, most)
        if not (best and fixed):
            return best or fixed
        beats = best.confirmed and best.mean_cost(self._tester.prices) < most
        return best if beats or best.confirmed > fixed.confirmed else fixed

    def _optimism_db(self, fixed: Confirmation | None) -> float:
        """How much less SNR the chart needs for a schedule than real frames just did."""
        if self._chart_holds or not fixed:
            return 0
        schedule = fixed.system.schedule.replace("R", "R" * fixed.system.rounds)
        chart_db = predicted_threshold(
            self._model,
            self.predicted_target,
            schedule=schedule,
            start=fixed.esn0_db,
            resolution=_RIVAL_DB / 2,
        )
        return 0 if chart_db is None else fixed.esn0_db - chart_db - _RIVAL_DB

    def _cheapest(self, plans: list[Plan], esn0_db: float, most: float) -> Confirmation | None:
        """Screen the plans, cut the best to length, and lengthen it until fresh frames confirm it.

        The result is None if no plan reaches the target within about the cost `most`.
        """
        screening, rate = max(2, self._batches // _SCREENING_SHARE), self._target.rate
        finalists = list(self._cut(plans, esn0_db, most, range(screening), rate))[:_FINALISTS]
        rest = range(screening, max(self._batches, screening + 2))
        cut = self._cut(finalists, esn0_db, most, rest, rate * _MARGIN)
        cut = cut or self._cut(finalists, esn0_db, most, rest, rate)
        if not cut:
            return None
        plan, count = next(iter(cut.items()))
        for attempt in range(_ATTEMPTS):
            confirmation = self._check(with_schedule(self._system, plan.cut(count)), esn0_db)
            if confirmation.confirmed or count == plan.ends[-1]:
                break
            count += max(1 + attempt, round(count * attempt / _LENGTHENING_PARTS))
            count = next((end for end in plan.ends if end >= count), plan.ends[-1])
        return confirmation

    def _cut(
        self, plans: Sequence[Plan], esn0_db: float, most: float, batches: range, aim: float
    ) -> dict[Plan, int]:
        """The iterations that each plan needs on these batches, the cheapest plan first."""
        by_schedule: dict[str, tuple[float, Plan, int]] = {}
        for plan in plans:
            # With a stop rule, a long schedule may still be cheap on average.
            limit = math.inf if self._system.has_stop_rule else most * _SLACK
            if not (tried := plan.within(self._budget.within(limit))):
                continue
            rates = self._tester.rates(tried, esn0_db, batches)
            if count := next((end for end in tried.ends if rates.rate[end - 1] <= aim), 0):
                by_schedule.setdefault(plan.cut(count), (rates.cost[count - 1], plan, count))
                most = min(most, rates.cost[count - 1])
        ranked = sorted(by_schedule.values(), key=lambda entry: entry[0])
        return {plan: count for _, plan, count in ranked}

    # The least SNR within the budget.

    def strongest_fixed(self, start_db: float) -> tuple[Plan, Estimate] | None:
        """The (I_in, I_out) that needs the least SNR, and about that SNR."""
        orders, budget = self._orders, self._budget
        counts = [*self._filling_rounds(), *orders.counts]
        return self._strongest(fixed_plans(orders, counts, budget), start_db)

    def strongest_free(
        self, start_db: float, lowest_db: float | None
    ) -> tuple[Plan, Estimate] | None:
        """The same for any order. `lowest_db` is the least SNR at which the chart converges."""
        if not self._orders.has_choice:
            return None
        plans = self._periodic()
        if lowest_db is not None:
            plans += predicted_for_budget(
                self._model, lowest_db, self._budget, self.predicted_target
            )
        return self._strongest(list(dict.fromkeys(plans)), start_db)

    def _strongest(self, plans: list[Plan], start_db: float) -> tuple[Plan, Estimate] | None:
        """All plans compete on a few frames, and the best two on more."""
        tester, found = self._tester, dict[Plan, Estimate]()
        for plan in plans:
            best_db = min((estimate.esn0_db for estimate in found.values()), default=None)
            # A search that starts at its own upper limit rejects a worse plan in one run.
            highest_db = HIGHEST_DB if best_db is None else best_db + _RIVAL_DB
            first_db = start_db if best_db is None else highest_db
            if estimate := tester.needed(plan, self._screening, first_db, highest_db):
                found[plan] = estimate
        if not found:
            return None
        finalists = sorted(found, key=found.__getitem__)[:_FINALISTS]
        esn0_db = self._at_target(found[finalists[0]], self._screening).esn0_db
        rates = {plan: tester.rates(plan, esn0_db, range(self._batches)) for plan in finalists}
        plan = min(finalists, key=lambda plan: rates[plan].rate[-1])
        rate, _, failing = rates[plan]
        if failing[-1] < _SOLID_BAD_FRAMES:
            return plan, Estimate(esn0_db, found[plan].slope_db)
        # Its last iterations are dropped if they have mended none of these frames.
        enough = next(end for end in plan.ends if rate[end - 1] <= rate[-1])
        slope_db = found[plan].slope_db
        esn0_db += slope_db * math.log(rate[-1] / self._target.rate)
        return Plan(plan.cut(enough), plan.stride), Estimate(esn0_db, slope_db)

    def _at_target(self, estimate: Estimate, batches: int) -> Estimate:
        """From the rate that so many batches could show, on to the target."""
        fall = math.log(self._tester.aim(batches) / self._target.rate)
        return estimate._replace(esn0_db=on_grid(estimate.esn0_db + estimate.slope_db * fall))

    def needed(self, system: System, start_db: float) -> Estimate | None:
        """About the SNR that a link's own schedule needs."""
        tester = replace(self._tester, system=system)
        batches = max(self._screening, self._batches // 2)
        estimate = tester.needed(Plan(system.schedule), batches, start_db)
        return estimate and self._at_target(estimate, batches)

    def least_confirmed(self, system: System, near: Estimate) -> Confirmation | None:
        """A schedule that stands in two rows gets one answer."""
        key = system.schedule, system.rounds
        if key not in self._least:
            self._least[key] = self._examiner.least_confirmed(system, *near)
        return self._least[key]
