"""What `schedule` says of one link."""

from .._analysis.prediction.assessment import causes
from .._analysis.scheduling.orders import Orders
from .._analysis.scheduling.question import Question
from .._simulation.search import HIGHEST_DB
from .confirmation import about_limit
from .sweep import Row, Sweep, decibels


def sentences(sweep: Sweep, question: Question, rows: list[Row]) -> list[str]:
    """The answer beside its rivals, and the options that give it or why it is not confirmed."""
    free = rows[-1]
    if not free["schedule"]:
        return [_about_failure(sweep, question, rows)]
    answer = _about_snrs if question.esn0_db is None else _about_costs
    advice = f"Use --schedule {free['pattern']}"
    if question.link.iterating_code:
        advice = f"Use --outer-rounds {free['outer_rounds']} --schedule {free['pattern']}"
    return [
        answer(sweep, question, rows),
        _about_unconfirmed(question, rows),
        advice if free["confirmed"] and question.link.outer else "",
    ]


def _goal(question: Question) -> str:
    within = f" within {question.budget}" if question.budget.is_limited else ""
    return f"{question.target}{within}"


def _best_fixed(question: Question, fixed: Row) -> str:
    if code := question.link.iterating_code:
        order = fixed["schedule"]
        rounds = order.count("R") * fixed["outer_rounds"] // order.count("D")
        return f"The best fixed one, {order.count('D')} × (D, {rounds} {code.round_name}s),"
    return f"The best pair, (I_in, I_out) = ({fixed['i_in']}, {fixed['i_out']}),"


def _about_given(question: Question, given: Row) -> str:
    """The end of a sentence on the link's own schedule."""
    if not question.budget.allows(question.model.system.schedule):
        return ", but is beyond that budget."
    return "." if given["confirmed"] else " and is not confirmed."


def _cost(question: Question, row: Row) -> str:
    if not question.link.has_stop_rule:
        return f"{row['cost']:g}"
    return f"{row['mean_cost']:.4g} on average ({row['cost']:g} at most)"


def _about_costs(sweep: Sweep, question: Question, rows: list[Row]) -> str:
    given, fixed, free = rows
    rival = "No fixed schedule gets there"
    if fixed["schedule"]:
        rival = f"{_best_fixed(question, fixed)} costs {_cost(question, fixed)}"
    return (
        f"for {_goal(question)}, the best free order costs {_cost(question, free)}. {rival}, and "
        f"the given schedule costs {_cost(question, given)}{_about_given(question, given)}"
    )


def _about_snrs(sweep: Sweep, question: Question, rows: list[Row]) -> str:
    link, (given, fixed, free) = question.link, rows
    rival, own = "No fixed schedule gets there", "never gets there."
    if fixed["schedule"]:
        needed = decibels(sweep.on_axis(link, fixed["needed_db"]))
        rival = f"{_best_fixed(question, fixed)} needs {needed}"
    if given["schedule"]:
        needed = decibels(sweep.on_axis(link, given["needed_db"]))
        own = f"needs {needed}{_about_given(question, given)}"
    return (
        f"for {_goal(question)}, the best free order needs {sweep.place(link, free['needed_db'])}, "
        f"and costs {_cost(question, free)}. {rival}, and the given schedule {own}"
    )


def _about_unconfirmed(question: Question, rows: list[Row]) -> str:
    designs = [row for row in rows[1:] if row["schedule"]]
    words = [
        f"The {row['kind']} one is provisional: it meets the target so far, but needs about "
        f"{row['more_frames']} more frames to show that."
        for row in rows
        if row["provisional"]
    ]
    if missed := " or ".join(row["kind"] for row in designs if not row["confirmed"]):
        cure = "" if question.esn0_db is None else " Raise the SNR a little."
        words.append(f"Fresh frames do not confirm the {missed} one.{cure}")
    return " ".join(words)


def _about_method(question: Question) -> str:
    assessment = question.assessment
    if not assessment.reliable:
        cause = causes(assessment.doubts)
        return f"Real frames have decided: a prediction is not reliable, because {cause}."
    return "The predictions are by density evolution." if assessment.sampled else ""


def _about_failure(sweep: Sweep, question: Question, rows: list[Row]) -> str:
    """For an SNR at which no schedule reaches the target, with the SNR that one would need."""
    link, needed = question.link, rows[-1]["needed_db"]
    words = f"no schedule reaches {_goal(question)}"
    if not question.budget.is_limited:
        words += f" within {Orders.of(question.model.system).most} iterations"
    if needed is not None:
        return f"{words}. One would from about {sweep.place(link, needed)}."
    words += f"{'' if question.esn0_db is None else ', nor'} at any SNR up to "
    cure = " The stop rule may lose more frames than that." if link.has_stop_rule else ""
    return f"{words}{sweep.place(link, HIGHEST_DB)}.{cure}"


def notes(question: Question, rows: list[Row]) -> list[str]:
    """How the answer was found and confirmed, what it lacks, and what the costs count."""
    prices, free, found = question.prices, rows[-1], [_about_method(question)]
    if free["confirmed"]:
        limit = about_limit(free, quantity := question.target.quantity)
        found[0] += f" On fresh frames, the free order's {quantity.upper()} is {limit}."
    if question.lacks_floor and any(row["predicted_ber"] is not None for row in rows):
        found.append("The predicted BER lacks the error floor, which is unknown.")
    listed = ", ".join(f"{letter} {cost:g}" for letter, cost in prices.costs.items())
    if code := question.link.iterating_code:
        listed += f" for each {code.round_name}"
    words = f"The costs are {prices.unit} ({listed})."
    if (saving := free["saving_per_tenth_db"] or 0) > 0:
        words += f" Each further 0.1 dB saves the free order about {saving:.3g}."
    return [note.strip() for note in (*found, words)]
