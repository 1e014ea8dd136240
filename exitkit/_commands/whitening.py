"""`whitening`: how much whitening gains, and why."""

from dataclasses import replace

from .._analysis.prediction.explanation import DEMODULATORS, pictures, telling_snr
from .._analysis.prediction.verdict import simulated_thresholds
from .._errors import refuse
from .._link.describe import describe, identity
from .._link.link import Link
from .._output.result import Result
from .._simulation.crossing import HIGHEST_DB, Crossing
from .._simulation.workers import Workers
from .sweep import USUAL_TARGET, Links, Numbers, Row, Sweep, as_links, checked_target, decibels
from .threshold import checked_trials

GAIN_TRIALS = 4


def whitening(
    link: Links,
    *,
    target_ber: float = USUAL_TARGET,
    trials: int = GAIN_TRIALS,
    esn0: Numbers = None,
    ebn0: Numbers = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """The simulated gain of the whitened demodulator over the conventional one, for each link.

    `filter_gain_db` is what remains when both are calibrated, and `llr_gain_db` is the rest. The
    figures explain the link with the lowest alpha, at the given SNR or at a telling one.
    """
    target_ber, trials = checked_target(target_ber), checked_trials(trials)
    with Workers(seed, workers) as pool:
        return explain_whitening(link, target_ber, trials, esn0, ebn0, pool)


def explain_whitening(
    links: Links,
    target_ber: float,
    trials: int,
    esn0: Numbers,
    ebn0: Numbers,
    pool: Workers,
) -> Result:
    for link in as_links(links):
        if not isinstance(link.demod, str):
            raise refuse("demod", describe(link)["demod"], "whitening compares the built-in ones")
    whitened = (replace(link, demod="whitened") for link in as_links(links))
    distinct = {identity(link): link for link in whitened}
    sweep = Sweep("whitening", distinct.values(), pool, target_ber=target_ber, trials=trials)
    snrs = sweep.snrs(esn0, ebn0)
    if snrs and len(snrs[0]) > 1:
        raise refuse("esn0" if ebn0 is None else "ebn0", esn0 or ebn0, "the pictures take one SNR")
    variants = [
        replace(link, demod=demod, llr_scale=scale)
        for link in sweep.links
        for scale in (link.llr_scale, "calibrated")
        for demod in DEMODULATORS
    ]
    crossings = simulated_thresholds(variants, target_ber, trials, pool)
    for number, link in enumerate(sweep.links):
        row = _row(link, *crossings[4 * number : 4 * number + 4])
        family = sweep.label(link, without=["alpha", "demod"])
        sweep.add(link, [row], family=family)
        sweep.say(sweep.label(link, without=["demod"]), _sentence(row, target_ber))

    focus = min(sweep.links, key=lambda link: link.alpha)
    place = sweep.links.index(focus)
    simulated = [crossing.esn0_db for crossing in crossings[4 * place : 4 * place + 2]]
    esn0_db = snrs[place][0] if snrs else telling_snr(focus, simulated, pool)
    if not snrs:
        sweep.notes.append(f"The pictures show α = {focus.alpha:g} at Es/N0 = {esn0_db:g} dB.")
    return sweep.result(pictures=pictures(focus, esn0_db, pool))


def _row(
    link: Link, white: Crossing, plain: Crossing, fair_white: Crossing, fair_plain: Crossing
) -> Row:
    gain, filter_gain = plain.minus(white), fair_plain.minus(fair_white)
    return {
        "alpha": link.alpha,
        "gain_db": gain.esn0_db,
        "filter_gain_db": filter_gain.esn0_db,
        "llr_gain_db": gain.minus(filter_gain).esn0_db,
        "gain_stderr_db": gain.stderr_db,
        "whitened_db": white.esn0_db,
        "conventional_db": plain.esn0_db,
        "whitened_calibrated_db": fair_white.esn0_db,
        "conventional_calibrated_db": fair_plain.esn0_db,
    }


def _sentence(row: Row, target_ber: float) -> str:
    if row["llr_gain_db"] is None:
        lacking = [name for name in row if row[name] is None and name.startswith(DEMODULATORS)]
        names = ", ".join(name.removesuffix("_db").replace("_", " ") for name in lacking)
        return f"the gain is unknown. No threshold up to {HIGHEST_DB:g} dB for: {names}."
    return (
        f"whitening gains {decibels(row['gain_db'])} at BER {target_ber:g}: "
        f"{decibels(row['filter_gain_db'])} from the better filter, and "
        f"{decibels(row['llr_gain_db'])} from more honest LLRs."
    )
