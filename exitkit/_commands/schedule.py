"""`schedule`: the least work that reaches a target, or the least SNR within a budget."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._analysis.prediction.assessment import NO_THRESHOLD_DB
from .._analysis.prediction.tunnel import trajectory_rows, tunnel
from .._analysis.scheduling.budget import Budget, checked_runs
from .._analysis.scheduling.confirming import lowest_countable_fer
from .._analysis.scheduling.costs import Pricing, pricing
from .._analysis.scheduling.orders import finest
from .._analysis.scheduling.question import KINDS, Question, rough_threshold
from .._analysis.scheduling.tradeoffs import saving_per_tenth
from .._errors import refuse
from .._link.system import System
from .._options import values
from .._options.fields import Axis, Method
from .._options.schedules import as_nested
from .._options.targets import Target
from .._output.result import Result
from .._records.patterns import pattern_of
from .._records.pictures import CostCurves, SnrGrid, Tunnel
from .._records.series import ScheduleSeries, Series
from .._simulation.usage import Usage
from . import schedule_verdict
from .confirmation import confirmation_columns
from .request import Request
from .running import Folder, even_if_stopped, running
from .sweep import (
    Links,
    Numbers,
    Row,
    Sweep,
    checked_cost,
    checked_method,
    one_target,
    resolve,
    snr_columns,
)
from .work import work_columns

DESIGN_TARGET = 1e-4
_MARGIN_DB = 0.6


def schedule(
    link: Links,
    *,
    esn0: Numbers = None,
    ebn0: Numbers = None,
    target_ber: float = DESIGN_TARGET,
    target_fer: float | None = None,
    budget: float | None = None,
    most_runs: str | Mapping[str, int] | None = None,
    cost: Numbers = None,
    method: Method = "auto",
    store: Folder = None,
    scheduler: str | None = None,
    client: Any = None,
    axis: Axis | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """Three rows: the link's own schedule, the best (I_in, I_out), and the best free order.

    The best is the cheapest that reaches `target_ber` or `target_fer`: on average, if the link has
    a stop rule. `budget` limits the cost of the whole schedule, and `most_runs`, such as "D=8", the
    runs of a unit. With such a limit and no SNR, the best is that with the least `needed_db`.

    `cost` is that of one activation of D, U and R, or "measured"; by default it is an operation
    count. For an LDPC or turbo code, a run of R is one of its rounds.
    A row is `confirmed` if one of its two upper limits meets the target: `simulated_ber_high`,
    from fresh frames alone, or `model_ber_high`, which also uses the thresholds of single frames.
    The same holds for an FER. `method` is that of the predictions, as in `threshold`.
    """
    systems, target = resolve(link), one_target(target_ber, target_fer, usual_ber=DESIGN_TARGET)
    limits = Budget(
        costs={},
        most_cost=math.inf if budget is None else values.number("budget", budget, 0, 1e18),
        most_runs=checked_runs(most_runs),
    )
    for system in systems:
        _check_question(system, target, limits)
    with running(
        "schedule",
        systems,
        seed=seed,
        workers=workers,
        store=store,
        scheduler=scheduler,
        client=client,
    ) as run:
        request = Request(run=run, axis=axis, method=checked_method(method), esn0=esn0, ebn0=ebn0)
        return design_schedules(systems, request, target, limits, cost)


def _check_question(system: System, target: Target, limits: Budget) -> None:
    if absent := sorted(set(limits.most_runs) - set(system.letters)):
        reason = f"this link has no unit {absent[0]}, but only {', '.join(system.letters)}"
        raise refuse("most_runs", _spelt(limits), reason)
    lowest = lowest_countable_fer(system)
    if system.has_stop_rule and target.quantity == "fer" and target.rate < lowest:
        reason = (
            "only counts can confirm what a stop rule loses, and so low an FER would take too many "
            f"frames of this length. The limit is {lowest * 1.05:.2g}"
        )
        raise refuse("target_fer", target.rate, reason)


def _spelt(limits: Budget) -> str:
    return ",".join(f"{letter}={most}" for letter, most in limits.most_runs.items())


def design_schedules(
    systems: list[System],
    request: Request,
    target: Target,
    limits: Budget = Budget({}),  # noqa: B008 - It is frozen.
    cost: Numbers = None,
) -> Result:
    """The result of `schedule`. The `limits` get their costs here, link by link."""
    options = {
        f"target_{target.quantity}": target.rate,
        "cost": checked_cost(systems, cost),
        "method": request.method,
        "budget": limits.most_cost if limits.most_cost < math.inf else None,
        "most_runs": _spelt(limits) or None,
    }
    sweep, run = request.sweep("schedule", systems, **options), request.run
    points: list[tuple[System, float | None, str]] = [(x, None, sweep.label(x)) for x in systems]
    if (snrs := request.snrs(sweep)) or not limits.is_limited:
        points = list(sweep.points(snrs or _usual_snrs(sweep, target)))
    first_snrs = {system: esn0_db for system, esn0_db, _ in reversed(points)}
    prices = {system: _prices(sweep, system, first_snrs[system]) for system in systems}
    budgets = {system: _budget(system, limits, prices[system]) for system in systems}
    questions: dict[int, Question] = {}
    series: dict[int, ScheduleSeries] = {}

    def answer(number: int) -> None:
        system, esn0_db, label = points[number]
        asked = system, esn0_db, target, budgets[system], prices[system], request.method
        questions[number] = Question(*asked, run)
        series[number] = _answered(sweep, questions[number], label)

    def add_rows() -> None:
        for number, question in sorted(questions.items()):
            _add(sweep, question, series.get(number), points[number][2])

    with sweep.keeping_rows(), even_if_stopped(add_rows):
        run.map(answer, range(len(points)), share=1)
    return sweep.result()


def draw_tradeoffs(systems: list[System], request: Request, target: Target) -> Result:
    """Only the curves and the grids of `schedule`, with a row for each link's own schedule."""
    options = {f"target_{target.quantity}": target.rate, "method": request.method}
    sweep, run = request.sweep("schedule", systems, **options), request.run

    def pictures(system: System) -> tuple[Question, ScheduleSeries]:
        prices = pricing(system, None, NO_THRESHOLD_DB, run)
        question = Question(system, None, target, Budget(prices.costs), prices, request.method, run)
        key = "tradeoffs", system, question.budget.most_cost
        return question, _series(question, sweep.label(system), *run.once(key, question.tradeoffs))

    for question, series in run.map(pictures, systems, share=1):
        sweep.add(question.link, [_row(question, "given", None)], series)
    return sweep.result()


def _usual_snrs(sweep: Sweep, target: Target) -> list[list[float]]:
    """A little above the threshold of each link's own schedule."""
    threshold = partial(rough_threshold, target=target, run=sweep.run)
    return sweep.above(sweep.run.map(threshold, sweep.systems, share=0.1), _MARGIN_DB)


def _prices(sweep: Sweep, system: System, esn0_db: float | None) -> Pricing:
    """Timings never repeat, so the config of a single link keeps them."""
    given = sweep.config["cost"]
    prices = pricing(system, given, NO_THRESHOLD_DB if esn0_db is None else esn0_db, sweep.run)
    if len(sweep.systems) == 1 and (given is not None or prices.unit.startswith("ms")):
        sweep.config["cost"] = list(prices.costs.values())
    return prices


def _budget(system: System, limits: Budget, prices: Pricing) -> Budget:
    budget = replace(limits, costs=prices.costs)
    if budget.most_runs and budget.most_cost == math.inf:
        return budget.within(float(prices.spent(system)[-1]))
    if not budget.allows(system.letters):
        listed = " + ".join(f"{prices.costs[letter]:g}" for letter in system.letters)
        reason = (
            f"is less than one pass through {', '.join(system.letters)}, which costs "
            f"{budget.cost(system.letters):g} ({listed} {prices.unit})"
        )
        raise refuse("budget", budget.most_cost, reason)
    return budget


def _answered(sweep: Sweep, question: Question, label: str) -> ScheduleSeries:
    """Answer the question, and gather what its figures need."""
    pictures, model, assessment = question.answer(), question.model, question.assessment
    sweep.run.once(("tradeoffs", question.link, question.budget.most_cost), lambda: pictures)
    shown = question.found["free"] or question.found["given"]
    esn0_db = shown.esn0_db if shown else NO_THRESHOLD_DB
    chosen = finest(shown.system if shown else question.link).without_stop_rule
    title = f"{'Free order' if question.found['free'] else 'Given'}: {label}"
    return replace(
        _series(question, label, *pictures),
        chart=replace(tunnel(model, esn0_db, assessment), title=title),
        trajectory=trajectory_rows(model, chosen, esn0_db, sweep.run, density=assessment.sampled),
    )


def _series(question: Question, label: str, curves: CostCurves, grid: SnrGrid) -> ScheduleSeries:
    """It has no trajectory yet, and its chart only says whether the prediction is reliable."""
    target, nothing = question.target, np.zeros(0)
    is_reliable = question.assessment.reliable
    return ScheduleSeries(
        label=label,
        target_ber=target.rate if target.quantity == "ber" else math.nan,
        target_fer=target.rate if target.quantity == "fer" else None,
        has_stop_rule=question.link.has_stop_rule,
        unit_costs=question.prices.costs,
        cost_unit=question.prices.unit,
        costs=curves,
        grid=grid,
        chart=Tunnel(priors=nothing, inner=nothing, inner_area=0, reliable=is_reliable),
        trajectory=[],
    )


def _add(sweep: Sweep, question: Question, series: ScheduleSeries | None, label: str) -> None:
    """Add a question's rows to the sweep. One that was stopped has no series, and no verdict."""
    rows = [_row(question, kind, series) for kind in KINDS if kind in question.found]
    if rows:
        sweep.add(question.link, rows, series or Series(label=label))
    if series:
        sweep.say(label, *schedule_verdict.sentences(sweep, question, rows))
        for note in schedule_verdict.notes(question, rows):
            sweep.note(label, note)


def _row(question: Question, kind: str, series: ScheduleSeries | None) -> Row:
    """Most columns are empty if no schedule of this kind reaches the target."""
    one, link = question.found.get(kind), question.link
    order, esn0_db = one.system.schedule if one else None, one.esn0_db if one else question.esn0_db
    i_in, i_out = (order and as_nested(order, link.letters)) or (None, None)
    code, is_fer = link.iterating_code, question.target.quantity == "fer"
    work = work_columns(link, Usage(), None)
    if one and link.has_stop_rule:
        work = work_columns(one.system, one.usage, question.prices)
    return {
        "kind": kind,
        "i_in": i_in,
        "i_out": i_out,
        **(code.rounds_columns(one.system.rounds if one else None) if code else {}),
        "cost": one and float(question.prices.spent(one.system)[-1]),
        "predicted_ber": question.predicted_ber(one) if one and series else None,
        **confirmation_columns(one),
        "schedule": order,
        "provisional": bool(one and one.more_frames),
        "more_frames": one and one.more_frames,
        **snr_columns(link, esn0_db),
        "reliable": question.assessment.reliable,
        "method": question.method,
        "needed_db": question.needed_db.get(kind),
        "saving_per_tenth_db": one and series and saving_per_tenth(series.costs, kind, one.esn0_db),
        "pattern": order and pattern_of(order),
        "simulated_fer": one and one.fer,
        "simulated_fer_high": one and one.fer_high,
        "model_fer_high": one.model_high if one and is_fer else None,
        **work,
    }
