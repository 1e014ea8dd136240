"""`schedule`: the least work that reaches a target BER."""

from dataclasses import replace
from typing import Any

from .._analysis.frames.floor import floor_ber
from .._analysis.prediction.assessment import causes
from .._analysis.prediction.predictor import model_of
from .._analysis.prediction.tunnel import trajectory_rows, tunnel
from .._analysis.prediction.verdict import assess, best_threshold, predict, simulated_threshold
from .._analysis.scheduling import tradeoffs
from .._analysis.scheduling.confirming import Confirmation
from .._analysis.scheduling.costs import Pricing, cost_of, given_costs, pricing
from .._analysis.scheduling.design import Designer
from .._analysis.scheduling.orders import Orders, coarsest, finest
from .._analysis.scheduling.sampled import sampled_bers, sampled_tradeoffs
from .._link.system import System
from .._options.fields import DEFAULTS, Axis, Method
from .._options.schedules import as_nested
from .._output.result import Result
from .._progress import in_turn
from .._records.pictures import CostCurves, SnrGrid
from .._records.series import ScheduleSeries, Series
from .._simulation.run import Run
from .._simulation.search import HIGHEST_DB
from .confirmation import about_limit, confirmation_columns
from .request import Request
from .running import Folder, even_if_stopped, running
from .sweep import (
    Links,
    Numbers,
    Row,
    Sweep,
    checked_method,
    checked_target,
    resolve,
    snr_columns,
)

DESIGN_TARGET = 1e-4
_MARGIN_DB = 0.6
_LEAST_RAISE_DB = 0.05


def schedule(
    link: Links,
    *,
    esn0: Numbers = None,
    ebn0: Numbers = None,
    target_ber: float = DESIGN_TARGET,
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

    `cost` is that of one activation of D, U and R, or "measured"; by default it is an operation
    count. For an LDPC or turbo code, that of R is for one of its rounds.
    A row is `confirmed` if one of its two upper limits meets the target: `simulated_ber_high`,
    from fresh frames alone, or `model_ber_high`, which also uses the thresholds of single frames.
    `method` is that of the predictions, as in `threshold`.
    """
    systems = resolve(link)
    with running(
        "schedule",
        systems,
        seed=seed,
        workers=workers,
        store=store,
        scheduler=scheduler,
        client=client,
    ) as run:
        request = Request(
            run=run,
            axis=axis,
            target_ber=checked_target(target_ber),
            method=checked_method(method),
            esn0=esn0,
            ebn0=ebn0,
        )
        return design_schedules(systems, request, cost=cost)


def design_schedules(systems: list[System], request: Request, *, cost: Numbers = None) -> Result:
    """The result of `schedule`, for options that have been checked."""
    target = request.target_ber
    sweep = request.sweep("schedule", systems, target_ber=target, cost=None, method=request.method)
    if cost is not None and str(cost).strip().lower() != "measured":
        for system in sweep.systems:
            given_costs(system, cost)
    snrs = request.snrs(sweep) or sweep.around_threshold(_MARGIN_DB, target)
    with sweep.keeping_rows():
        for system, esn0_db, label in in_turn(sweep.points(snrs)):
            prices = pricing(finest(system), cost, esn0_db, request.run)
            if len(sweep.systems) == 1 and (cost is not None or prices.unit.startswith("ms")):
                cost = list(
                    prices.costs.values()
                )  # Timings never repeat, so the config keeps them.
            sweep.config["cost"] = cost
            _design(sweep, system, esn0_db, label, prices)
    return sweep.result()


def _design(sweep: Sweep, given_link: System, esn0_db: float, label: str, prices: Pricing) -> None:
    """Search for one link's schedules at one SNR, and add their rows and verdict to the sweep."""
    run, target = sweep.run, sweep.config["target_ber"]
    costs, system = prices.costs, finest(given_link)
    model = model_of(system, run)
    # Whether a prediction holds is judged under the usual schedule, with enough iterations.
    iterations = max(int(DEFAULTS["i_out"]), given_link.schedule.count("R"))
    usual = given_link.but(i_in=DEFAULTS["i_in"], i_out=iterations, schedule=None)
    method = sweep.config["method"]
    assessment = assess(usual, target, run, method)
    designer = Designer(model, assessment, esn0_db, costs, target, run)
    lowest = tradeoffs.lowest_convergent_snr(model, target)

    searched_by = assessment.method if assessment.reliable else "frames"
    series = Series(label=label)  # Until there is something to draw.
    found: dict[str, Confirmation | None] = {}
    rows: list[Row] = []

    def predicted_ber(order: str) -> float:
        if assessment.sampled:
            ber = float(sampled_bers(system, order, esn0_db, target, run)[-1])
        else:
            ber = model.at(esn0_db).final_ber(order)
        return max(ber, floor_ber(system, esn0_db, run) or 0)

    def add_row(kind: str, confirmation: Confirmation | None) -> None:
        found[kind] = confirmation
        predicted = predicted_ber(confirmation.schedule) if confirmation else None
        rows.append(
            {"kind": kind}
            | _columns(system, confirmation, prices, predicted)
            | snr_columns(system, esn0_db)
            | {"reliable": assessment.reliable, "method": searched_by}
            | {"needed_db": None, "saving_per_tenth_db": None}
        )

    def search() -> None:
        add_row("given", designer.check(system.schedule))
        add_row("fixed", fixed := designer.fixed())
        add_row("free", fixed and designer.free(fixed))

    def trade() -> tuple[CostCurves, SnrGrid]:
        if assessment.sampled:
            threshold = predict(usual, target, run, "density").esn0_db
            return sampled_tradeoffs(system, costs, target, threshold, run)
        arguments = model, costs, target, lowest
        return tradeoffs.cost_curves(*arguments), tradeoffs.snr_grid(*arguments)

    def add_rows() -> None:
        if rows:
            sweep.add(given_link, rows, series)

    with even_if_stopped(add_rows):
        _, (curves, grid) = run.beside(search, trade, share=0.9, weights=[3, 1])
        for row in rows:
            if found[row["kind"]]:
                saving = tradeoffs.saving_per_tenth(curves, row["kind"], esn0_db)
                row["saving_per_tenth_db"] = saving
        fixed, free, needed = found["fixed"], found["free"], None
        if not fixed:
            # The chart's answer stands, unless real frames have just shown it to be too low.
            charted = assessment.reliable and not assessment.sampled
            chart_holds = charted and (lowest is None or lowest > esn0_db)
            needed = lowest if chart_holds else _simulate_needed_snr(system, esn0_db, target, run)
            rows[0]["needed_db"] = best_threshold(given_link, target, run)
            rows[1]["needed_db"] = rows[2]["needed_db"] = needed
        chosen = system.but(schedule=free.schedule) if free else system
        series = ScheduleSeries(
            label=label,
            target_ber=target,
            unit_costs=costs,
            cost_unit=prices.unit,
            costs=curves,
            grid=grid,
            chart=replace(
                tunnel(model, esn0_db, assessment),
                title=f"{'Free order' if fixed else 'Given'}: {label}",
            ),
            trajectory=trajectory_rows(model, chosen, esn0_db, run, density=assessment.sampled),
        )
    sentence = (
        _about_design(system, rows, target)
        if fixed
        else _about_failure(sweep, system, needed, target)
    )
    searched = ""
    if not assessment.reliable:
        searched = (
            f"The prediction is not reliable, because {causes(assessment.doubts)}. So the search "
            "ran on the real receiver."
        )
    elif assessment.sampled:
        searched = "The predictions and the search are by density evolution."
    if system.outer and system.has_cliff and floor_ber(system, esn0_db, run) is None:
        sweep.notes.append(
            f"For {label}: the predicted BER lacks the error floor, which is unknown."
        )
    if fixed:
        sweep.notes.append(f"For {label}: {_about_costs(system, rows[-1], prices)}")
    advice = _advice(system, rows[-1]) if rows[-1]["confirmed"] and system.outer else ""
    sweep.say(label, sentence, searched, advice)


def _advice(system: System, row: Row) -> str:
    """The options that give a link this row's schedule."""
    options = f"--schedule {row['schedule']}"
    if system.iterating_code:
        options = f"--outer-rounds {row['outer_rounds']} {options}"
    return f"Use {options}"


def _columns(
    system: System, confirmation: Confirmation | None, prices: Pricing, predicted_ber: float | None
) -> Row:
    """The columns of one schedule. They are empty if no schedule of its kind converges."""
    order, rounds = confirmation and confirmation.schedule, None
    code = system.iterating_code
    if order and code:
        order, rounds = coarsest(order)
    i_in, i_out = (order and as_nested(order, system.letters)) or (None, None)
    return {
        "i_in": i_in,
        "i_out": i_out,
        **(code.rounds_columns(rounds) if code else {}),
        "cost": confirmation and cost_of(confirmation.schedule, prices.costs),
        "predicted_ber": predicted_ber,
        **confirmation_columns(confirmation),
        "schedule": order,
        "provisional": bool(confirmation and confirmation.more_frames),
        "more_frames": confirmation and confirmation.more_frames,
    }


def _simulate_needed_snr(system: System, esn0_db: float, target: float, run: Run) -> float | None:
    """The SNR at which the longest schedule converges, given that none does at `esn0_db`."""
    longest = system.but(schedule=Orders.of(system).longest)
    simulated = simulated_threshold(longest, target, 2, run)
    # The worse of two trials, and at least a little above the SNR that has just failed.
    return (
        None
        if simulated.esn0_db is None
        else max(simulated.trials.max(), esn0_db + _LEAST_RAISE_DB)
    )


def _about_design(system: System, rows: list[Row], target: float) -> str:
    """Sentences that compare the three schedules' costs, and say which are confirmed."""
    given, fixed, free = rows
    best = f"pair, (I_in, I_out) = ({fixed['i_in']}, {fixed['i_out']}),"
    if code := system.iterating_code:
        cycle = f"(D, {fixed['outer_rounds']} {code.round_name}s)"
        best = f"fixed one, {fixed['i_out']} × {cycle},"
    words = (
        f"for BER {target:g}, the best free order costs {free['cost']:g}. The best {best} costs "
        f"{fixed['cost']:g}, and the given schedule costs {given['cost']:g}"
        f"{'' if given['confirmed'] else ' and is not confirmed'}."
    )
    for row in (row for row in rows if row["provisional"]):
        words += (
            f" The {row['kind']} one is provisional: it meets the target so far, but needs about "
            f"{row['more_frames']} more frames to show that."
        )
    if missed := " or ".join(row["kind"] for row in (fixed, free) if not row["confirmed"]):
        return f"{words} Fresh frames do not confirm the {missed} one. Raise the SNR a little."
    limit = about_limit(free)
    return f"{words} Both designs are confirmed on fresh frames. The free order's BER is {limit}."


def _about_costs(system: System, free: Row, prices: Pricing) -> str:
    """Sentences for a note beside the verdict: what the costs count, and what more SNR saves."""
    listed = ", ".join(f"{letter} {cost:g}" for letter, cost in prices.costs.items())
    if code := system.iterating_code:
        listed += f" for each {code.round_name}"
    words = f"The costs are {prices.unit} ({listed})."
    saving = free["saving_per_tenth_db"] or 0
    if saving > 0:
        words += f" Each further 0.1 dB saves the free order about {saving:.3g}."
    return words


def _about_failure(sweep: Sweep, system: System, needed: float | None, target: float) -> str:
    """Sentences for an SNR at which no schedule converges, with the SNR that one would need."""
    words = f"no schedule converges to BER {target:g} within {Orders.of(system).most} iterations"
    if needed is None:
        return f"{words}, nor at any SNR up to {sweep.place(system, HIGHEST_DB)}."
    return f"{words}. A schedule would converge from about {sweep.place(system, needed)}."
