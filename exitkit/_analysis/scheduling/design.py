"""From predicted schedules to ones that really meet the target.

A plan is a start and a cycle that extends it. Plans are screened on a few frames, the best are cut
to length on more, and the winner is confirmed on frames that played no part in any of that.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ftns_blocks._internal import Array

from ..._link.system import System
from ..._options.schedules import prefix
from ..._simulation.randomness import Purpose
from ..._simulation.run import Run
from ..._simulation.trajectory import ErrorTrace
from ..prediction.assessment import Assessment
from ..prediction.predictor import Model
from .beam import BeamSearch
from .confirming import Confirmation, Examiner, enough_batches
from .costs import Costs, cost_of
from .orders import Orders
from .search import CYCLES, cheapest, cheapest_fixed

_BACK_OFFS_DB = (0, 0.05, 0.1, 0.2, 0.35)
_SCREENING_BATCHES, _DESIGN_BATCHES = 2, 16
_FINALISTS = 2
_ATTEMPTS = 4
_MARGIN = 0.5  # A design aims at this share of the target, so that other frames meet it too.
_SLACK = 1.5  # A plan is given up once it costs this many times the best one so far.
_LENGTHENING_PARTS = 5  # Each failed attempt adds a fifth more than the one before.
_FAR_BELOW = 20  # A batch that is so many times below the target need not iterate on.


@dataclass(frozen=True)
class Plan:
    start: str
    cycle: str

    def iterations(self, count: int) -> str:
        """The first `count` iterations, without any D that no U would read."""
        count += 0 if self.start else -count % self.cycle.count(self.cycle[-1])  # Whole cycles.
        whole = prefix(self.start + self.cycle * count, count)
        return whole[:-3] + "UR" if whole.endswith("UDR") else whole


class Designer:
    """Finds the cheapest schedules that meet the target, for one link at one SNR."""

    def __init__(
        self,
        model: Model,
        assessment: Assessment,
        esn0_db: float,
        costs: Costs,
        target: float,
        run: Run,
    ) -> None:
        self._model, self._esn0_db, self._costs = model, esn0_db, costs
        self._target, self._run = target, run
        self._system: System = model.system
        self._batch_bits = self._system.framing.batch_bits
        self._orders = Orders.of(self._system)
        self._charted = assessment.reliable and not assessment.sampled
        self._density = assessment.reliable
        self._examiner = Examiner(target, run)
        self._tried: dict[tuple[Plan, range], Array] = {}
        self._checked: dict[str, Confirmation] = {}

    def fixed(self) -> Confirmation | None:
        """The best (I_in, I_out), or None if none reaches the target."""
        orders, predictor = self._orders, self._model.at(self._esn0_db)
        counts = list(cheapest_fixed(predictor, orders, self._costs, self._target))[:3]
        if not self._charted:
            counts = list(dict.fromkeys([*counts, *orders.counts[:3]]))
        return self._best([Plan("", orders.fixed(count)) for count in counts], math.inf)

    def free(self, fixed: Confirmation) -> Confirmation:
        """The best free order, which is `fixed` itself if nothing beats it."""
        if not self._orders.has_choice:
            return fixed
        most = cost_of(fixed.schedule, self._costs)
        starts, repeats = list(self._predicted_starts()), self._orders.repeats
        if not self._charted and not repeats:
            starts += filter(None, self._run.map(partial(self._searched, most), (0, 1)))
        endings = (self._orders.fixed(4), "R") if repeats else ("UDR", "UR")
        plans = [Plan(start, ending) for ending in endings for start in starts]
        plans += [] if repeats else [Plan("D", cycle) for cycle in CYCLES]
        best = self._best(list(dict.fromkeys(plans)), most)
        beats = best and best.confirmed and cost_of(best.schedule, self._costs) < most
        return best if best and (beats or best.confirmed > fixed.confirmed) else fixed

    def check(self, schedule: str) -> Confirmation:
        """Run a schedule on frames that nothing has used yet."""
        if schedule not in self._checked:
            is_own = schedule == self._system.schedule  # Other analyses may have run its frames.
            scheduled = self._system if is_own else self._system.but(schedule=schedule)
            self._checked[schedule] = self._examiner.check(scheduled, self._esn0_db)
        return self._checked[schedule]

    def _searched(self, most: float, trial: int) -> str:
        """The schedule that a search on real LLRs finds, or none."""
        limits = tuple(self._costs.items()), self._target, most
        search = BeamSearch(
            self._system, self._esn0_db, Purpose.SEARCH, *limits, trial=trial, density=self._density
        )
        outcomes = self._run.sampler.collect(search, 1, "Searching on real LLRs")
        return outcomes.readings.astype(np.uint8).tobytes().decode()

    def _predicted_starts(self) -> Iterator[str]:
        """The predictor is optimistic at the end, so it is also asked at slightly lower SNRs."""
        for back_off in _BACK_OFFS_DB:
            predictor = self._model.at(self._esn0_db - back_off)
            if schedules := cheapest(predictor, self._orders, self._costs, self._target * _MARGIN):
                yield schedules[1]

    def _best(self, plans: list[Plan], most: float) -> Confirmation | None:
        """Screen the plans, cut the best to length, and lengthen it until fresh frames confirm it.

        The result is None if no plan reaches the target within about the cost `most`.
        """
        screened = self._cut(plans, most, range(_SCREENING_BATCHES), self._target)
        if not screened:
            return None
        batches = range(
            _SCREENING_BATCHES,
            enough_batches(self._system, self._target, self._run.batches(_DESIGN_BATCHES)),
        )
        finalists = list(screened)[:_FINALISTS]
        cut = self._cut(finalists, most, batches, self._target * _MARGIN)
        cut = cut or self._cut(finalists, most, batches, self._target)
        if not cut:
            return None
        plan, count = next(iter(cut.items()))
        for attempt in range(_ATTEMPTS):
            confirmation = self.check(plan.iterations(count))
            if confirmation.confirmed or not self._system.outer:
                break
            count += max(1 + attempt, round(count * attempt / _LENGTHENING_PARTS))
        return confirmation

    def _cut(
        self, plans: Sequence[Plan], most: float, batches: range, aim: float
    ) -> dict[Plan, int]:
        """The iterations that each plan needs on these batches, the cheapest plan first."""
        iterations_needed: dict[Plan, int] = {}
        for plan in plans:
            count = 1
            while count < self._longest(plan) and self._cost(plan, count + 1) <= most * _SLACK:
                count += 1
            if (plan, batches) not in self._tried:
                self._tried[plan, batches] = self._errors(plan, count, batches)
            errors = self._tried[plan, batches]
            enough = np.flatnonzero(errors <= aim * len(batches) * self._batch_bits)
            if len(enough):
                iterations_needed[plan] = int(enough[0]) + 1
                most = min(most, self._cost(plan, iterations_needed[plan]))
        distinct = {
            plan.iterations(count): (plan, count)
            for plan, count in reversed(iterations_needed.items())
        }
        return dict(sorted(distinct.values(), key=lambda pair: self._cost(*pair)))

    def _errors(self, plan: Plan, count: int, batches: range) -> Array:
        """The errors after each of `count` iterations, summed over the batches."""
        scheduled = self._system.but(schedule=plan.iterations(count))
        few_enough = self._target * self._batch_bits / _FAR_BELOW
        trace = ErrorTrace(scheduled, self._esn0_db, Purpose.DESIGN, few_enough)
        outcomes = self._run.sampler.collect(trace, batches, "Trying a schedule", share=0.05)
        return np.asarray(outcomes.readings.sum(axis=0)[:count])

    def _longest(self, plan: Plan) -> int:
        """The most iterations of a plan that are worth trying."""
        return 1 if plan.cycle == "D" else plan.start.count("R") + self._orders.most

    def _cost(self, plan: Plan, count: int) -> float:
        """The cost of a plan's first `count` iterations."""
        return cost_of(plan.iterations(count), self._costs)
