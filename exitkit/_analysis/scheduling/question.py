"""One link's schedules: the cheapest at an SNR, or those that need the least SNR in a budget."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ..._link.cliff import rough_spread_db
from ..._link.system import System
from ..._options.defaults import USUAL_TARGET
from ..._options.fields import DEFAULTS, Method
from ..._options.schedules import as_nested
from ..._options.targets import Target
from ..._records.pictures import CostCurves, SnrGrid
from ..._simulation.crossing import populations
from ..._simulation.run import Run
from ..frames.floor import floor_ber
from ..frames.waterfall import STDERRS_IN_BAND
from ..prediction.assessment import NO_THRESHOLD_DB, examine
from ..prediction.predictor import model_of
from ..prediction.threshold import predicted_threshold
from ..prediction.verdict import assess, best_threshold, predict_from_frames
from . import tradeoffs
from .budget import Budget
from .cheapest import CheapestSearch
from .confirming import Confirmation, batches_to_show
from .costs import Pricing
from .orders import finest, with_schedule
from .plans import Plan
from .sampled import can_sample, sampled_tradeoffs
from .strongest import StrongestSearch
from .testing import Estimate, Tester

KINDS = ("given", "fixed", "free")
_LEAST_RAISE_DB = 0.05
_ROUGH_BATCHES = 4
# Half the frames fail at the chart's threshold, and hardly any so many spreads above it.
_SPREADS_TO_SAFETY = 3


def rough_threshold(link: System, target: Target, run: Run) -> float | None:
    """About where a link's own schedule reaches the target."""
    assessment, found_db = examine(link, USUAL_TARGET, run), list[float]()
    if target.quantity == "ber" and assessment.frame_doubts:
        # Rare frames set the BER, and a few would miss them. So this is the far edge of its band.
        of_frames = predict_from_frames(link, *target, assessment, run)
        if of_frames.esn0_db is not None:
            found_db.append(of_frames.esn0_db + STDERRS_IN_BAND * (of_frames.stderr_db or 0))
    elif target.quantity == "ber" and assess(link, target.rate, run).reliable:
        predicted_db = best_threshold(link, target.rate, run)
        found_db += [] if predicted_db is None else [predicted_db]
    if link.has_stop_rule or not found_db:
        tester = Tester(link, Pricing(dict.fromkeys(link.letters, 1), ""), target, run)
        batches = batches_to_show(link, target, run.batches(_ROUGH_BATCHES))
        start_db = NO_THRESHOLD_DB if assessment.exit_db is None else assessment.exit_db
        start_db += _SPREADS_TO_SAFETY * rough_spread_db(link)
        if found := tester.needed(Plan(link.schedule), batches, start_db, roughly=True):
            found_db.append(found.esn0_db)
    return max(found_db, default=None)


class Question:
    """Without an `esn0_db`, it asks for the least SNR. `found` fills as the answers come in."""

    def __init__(
        self,
        link: System,
        esn0_db: float | None,
        target: Target,
        budget: Budget,
        prices: Pricing,
        method: Method,
        run: Run,
    ) -> None:
        self.link, self.esn0_db, self.target = link, esn0_db, target
        self.budget, self.prices, self._run = budget, prices, run
        self.model = model_of(finest(link), run)
        # Whether a prediction holds is judged under the usual schedule, with enough iterations.
        iterations = max(int(DEFAULTS["i_out"]), link.schedule.count("R"))
        usual = link.without_stop_rule.but(i_in=DEFAULTS["i_in"], i_out=iterations, schedule=None)
        judged_ber = target.rate if target.quantity == "ber" else USUAL_TARGET
        self.assessment = assess(usual, judged_ber, run, method)
        self._tester = Tester(self.model.system, prices, target, run)
        self.needs_frames = bool(self.assessment.frame_doubts) or link.has_stop_rule
        """Whether no prediction for an endless frame can stand in for real frames."""

        self.needs_frames |= target.quantity == "fer" and can_sample(self._tester)
        self._chart_holds = self.assessment.reliable and not self.assessment.sampled
        self._chart_holds &= not link.has_stop_rule and target.quantity == "ber"
        shared = self.model, self._tester, budget
        self._cheapest = CheapestSearch(*shared, chart_holds=self._chart_holds)
        self._strongest = StrongestSearch(*shared, chart_holds=self._chart_holds)
        self._ber = self._cheapest.predicted_target
        self._lowest_db = tradeoffs.lowest_convergent_snr(self.model, self._ber)
        self.found: dict[str, Confirmation | None] = {}
        self.needed_db: dict[str, float | None] = {}

    @property
    def method(self) -> str:
        is_predicted = self.assessment.reliable and not self.needs_frames
        return self.assessment.method if is_predicted else "frames"

    @property
    def lacks_floor(self) -> bool:
        """Whether the link has an error floor that no prediction includes."""
        link = self.link
        return bool(link.outer and link.has_cliff) and floor_ber(link, 0, self._run) is None

    def answer(self) -> tuple[CostCurves, SnrGrid]:
        """Find the schedules, and how SNR trades against work."""
        searches: list[Callable[[], object]] = [self._find_strongest]
        if self.esn0_db is not None:
            searches = [self._check_given, self._find_cheapest]
        if self.needs_frames:
            self._run.beside(*searches, share=0.6, weights=[1, 3][: len(searches)])
            chosen = [finest(one.system).schedule for one in self._designs()]
            return self.tradeoffs(self._guess_db(), chosen)
        weights = [*[1, 3][: len(searches)], 1]
        predict = partial(self.tradeoffs, self._guess_db())
        *_, (curves, grid) = self._run.beside(*searches, predict, share=0.9, weights=weights)
        return curves, grid

    def tradeoffs(
        self, start_db: float | None = None, chosen: Sequence[str] = ()
    ) -> tuple[CostCurves, SnrGrid]:
        """How SNR trades against work. Real frames also try the `chosen` schedules."""
        start_db = self._guess_db() if start_db is None else start_db
        if self.needs_frames:
            return sampled_tradeoffs(self._tester, self.budget, list(chosen), start_db)
        if self.assessment.sampled:
            tester = replace(self._tester, target=Target("ber", self._ber), density=True)
            return sampled_tradeoffs(tester, self.budget, [], start_db)
        arguments = self.model, self.budget, self._ber, self._lowest_db
        return tradeoffs.cost_curves(*arguments), tradeoffs.snr_grid(*arguments)

    def predicted_ber(self, confirmation: Confirmation) -> float | None:
        """None where an endless frame says nothing of the link's own."""
        if self.assessment.frame_doubts:
            return None
        system, esn0_db = self.model.system.without_stop_rule, confirmation.esn0_db
        schedule = finest(confirmation.system).schedule
        if self.assessment.sampled:
            tester = Tester(system, self.prices, Target("ber", self._ber), self._run, density=True)
            batches = range(populations(system, self._ber))
            ber = float(tester.rates(Plan(schedule), esn0_db, batches).rate[-1])
        else:
            ber = self.model.at(esn0_db).final_ber(schedule)
        return max(ber, floor_ber(system, esn0_db, self._run) or 0)

    def _designs(self) -> list[Confirmation]:
        return list(filter(None, (self.found["fixed"], self.found["free"])))

    def _guess_db(self) -> float:
        """Where a search for an SNR starts."""
        if known := [snr for snr in self.needed_db.values() if snr is not None]:
            return min(known)
        if self.esn0_db is not None:
            return self.esn0_db
        return NO_THRESHOLD_DB if self._lowest_db is None else self._lowest_db + 1

    def _check_given(self) -> None:
        assert self.esn0_db is not None
        self.found["given"] = self._cheapest.check_given(self.link, self.esn0_db)

    def _find_cheapest(self) -> None:
        designer, esn0_db = self._cheapest, self.esn0_db
        assert esn0_db is not None
        self.found["fixed"] = fixed = designer.cheapest_fixed(esn0_db)
        self.found["free"] = free = designer.cheapest_free(esn0_db, fixed)
        if self._is_fixed(free):
            self.found["fixed"] = fixed = free
        if not fixed:
            self._estimate_needed(esn0_db, has_free=free is not None)

    def _estimate_needed(self, failed_db: float, *, has_free: bool) -> None:
        """The SNRs from which there would be a design. They are not confirmed."""
        lowest_db = self._lowest_db
        # The chart's answer stands, unless real frames have just shown it to be too low.
        is_foreseen = lowest_db is None or lowest_db > failed_db
        if self._chart_holds and not self.budget.is_limited and is_foreseen:
            given_db = predicted_threshold(self.model, self._ber)
            self.needed_db = {"given": given_db, "fixed": lowest_db, "free": lowest_db}
            return
        given = self._strongest.needed(self.link, failed_db)
        self.needed_db["given"] = given.esn0_db if given else None
        fixed = self._strongest.strongest_fixed(failed_db)
        free = None
        if self.budget.is_limited and not has_free:
            free = self._strongest.strongest_free(failed_db, lowest_db)
        for kind, rivals in {"fixed": [fixed], "free": [] if has_free else [fixed, free]}.items():
            snrs = [max(rival[1].esn0_db, failed_db + _LEAST_RAISE_DB) for rival in rivals if rival]
            self.needed_db[kind] = min(snrs, default=None)

    def _find_strongest(self) -> None:
        designer, start_db = self._strongest, self._guess_db()

        def confirmed(choice: tuple[Plan, Estimate] | None) -> Confirmation | None:
            if not choice:
                return None
            plan, near = choice
            return designer.least_confirmed(with_schedule(self.model.system, plan.schedule), near)

        given = designer.needed(self.link, start_db)
        start_db = given.esn0_db if given else start_db
        self._note("given", designer.least_confirmed(self.link, given) if given else None)
        own = [self.found["given"]] if self.budget.allows(self.model.system.schedule) else []
        fixed = [confirmed(designer.strongest_fixed(start_db))]
        fixed += filter(self._is_fixed, own)
        self._note("fixed", min(filter(None, fixed), key=self._merit, default=None))
        free = [*fixed, confirmed(designer.strongest_free(start_db, self._lowest_db)), *own]
        self._note("free", best := min(filter(None, free), key=self._merit, default=None))
        if self._is_fixed(best):
            self._note("fixed", best)

    def _is_fixed(self, one: Confirmation | None) -> bool:
        """Whether it repeats one cycle. The search for a free order may end at such a schedule."""
        return bool(one and as_nested(one.system.schedule, self.link.letters))

    def _merit(self, one: Confirmation) -> tuple[bool, float, float]:
        """The less, the better."""
        return not one.confirmed, one.esn0_db, one.mean_cost(self.prices)

    def _note(self, kind: str, confirmation: Confirmation | None) -> None:
        self.needed_db[kind] = confirmation.esn0_db if confirmation else None
        self.found[kind] = confirmation
