"""`whitening`: how much whitening gains, and why."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._analysis.packing.prices import peak_to_average_db
from .._analysis.prediction.explanation import pictures, telling_snr
from .._analysis.prediction.verdict import simulated_threshold
from .._errors import refuse
from .._link.system import System
from .._options.defaults import USUAL_TARGET
from .._options.fields import Axis, Method
from .._output.result import Result
from .._records.labels import in_words, shown_gains
from .._records.pictures import DemodulatorPicture
from .._records.record import Details
from .._records.series import Series
from .._simulation.crossing import Crossing
from .._simulation.search import HIGHEST_DB
from .._units.table import WHITENING_PAIR
from .request import Request
from .running import Folder, even_if_stopped, running
from .sweep import (
    Links,
    Numbers,
    Row,
    checked_method,
    checked_target,
    checked_trials,
    decibels,
    resolve,
)

GAIN_TRIALS = 4
_VISIBLE_BITS = 0.015


def whitening(
    link: Links,
    *,
    target_ber: float = USUAL_TARGET,
    trials: int = GAIN_TRIALS,
    esn0: Numbers = None,
    ebn0: Numbers = None,
    method: Method = "auto",
    store: Folder = None,
    scheduler: str | None = None,
    client: Any = None,
    axis: Axis | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """The simulated gain of the whitened demodulator over the conventional one, for each link.

    `filter_gain_db` is what remains when both are calibrated, and `llr_gain_db` is the rest. A link
    with a prefilter also gets `prefilter_gain_db`, and its peak power with and without that. The
    figures explain the link with the lowest alpha at which both converge, at the given SNR or at a
    telling one, and `method` is that of their predicted trajectories.
    """
    target_ber, trials = checked_target(target_ber), checked_trials(trials)
    systems = resolve(link)
    with running(
        "whitening",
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
            target_ber=target_ber,
            method=checked_method(method),
            esn0=esn0,
            ebn0=ebn0,
        )
        return explain_whitening(systems, request, trials=trials)


def explain_whitening(
    systems: list[System],
    request: Request,
    *,
    trials: int,
    more_trials: Mapping[System, int] | None = None,
) -> Result:
    """The result of `whitening`.

    `more_trials` is for the links whose thresholds another section of a report gives too.
    """
    run, target_ber, method = request.run, request.target_ber, request.method
    for system in systems:
        if not isinstance(system.link.demod, str):
            raise refuse("demod", system.demodulator.name, "whitening compares the built-in ones")
    distinct = list(dict.fromkeys(system.but(demod=WHITENING_PAIR[0]) for system in systems))
    sweep = request.sweep(
        "whitening", distinct, target_ber=target_ber, trials=trials, method=method
    )
    snrs = request.snrs(sweep)
    if snrs and len(snrs[0]) > 1:
        option = "esn0" if request.ebn0 is None else "ebn0"
        raise refuse(option, request.esn0 or request.ebn0, "the pictures take one SNR")
    counts = {system: (more_trials or {}).get(system, trials) for system in distinct}
    crossings: dict[System, list[Crossing]] = {}

    def simulate(system: System) -> None:
        crossings[system] = run.map(
            lambda variant: simulated_threshold(variant, target_ber, counts[system], run),
            _variants(system),
            share=1,
        )

    def add_rows() -> None:
        for system in filter(crossings.__contains__, distinct):
            row = _row(system, *crossings[system][:4])
            if system.waveform.pulse.has_prefilter:
                row |= _prefilter_columns(system, crossings[system], run.seed)
            row["trials"] = counts[system]
            sweep.add(system, [row], Series())
            label = sweep.label(system, without=["demod"])
            shown_row = sweep.with_ebn0_columns(system, row)
            sweep.say(label, _sentence(shown_row, target_ber), _about_prefilter(shown_row))
            if row["gain_db"] is not None and row["gain_stderr_db"] is None:
                whitened, conventional, *_ = crossings[system]
                gains = " and ".join(map(decibels, conventional.minus(whitened).trials))
                sweep.notes.append(
                    f"For {label}: two trials give no standard error. They gain {gains}."
                )

    with sweep.keeping_rows():
        with even_if_stopped(add_rows):
            run.map(simulate, distinct, share=0.9)
        thresholds = {system: [one.esn0_db for one in crossings[system][:2]] for system in distinct}
        focus = min(distinct, key=lambda one: (thresholds[one].count(None), one.link.alpha))
        simulated = thresholds[focus]
        esn0_db = snrs[distinct.index(focus)][0] if snrs else telling_snr(focus, simulated, run)
        shown = pictures(focus, esn0_db, target_ber, method, run)
    snr = in_words(sweep.snr(focus, esn0_db), [sweep.axis])
    if not snrs:
        sweep.notes.append(f"The pictures show α = {focus.link.alpha:g} at {snr}.")
    shown = replace(shown, ebn0_db=sweep.snr(focus, esn0_db).get("ebn0"))
    if focus.outer:
        sweep.say(
            f"at α = {focus.link.alpha:g} and {snr}",
            f"the whitened receiver {shown.whitened.story}.",
            f"The conventional one {shown.conventional.story}.",
            _about_start(shown.conventional),
        )
    return sweep.result(Details(pictures=shown))


def _about_start(side: DemodulatorPicture) -> str:
    """Why the conventional tunnel starts at another height than its race does, if it does."""
    tunnel, race = side.tunnel.inner[0], side.trajectory[0]["measured_inner"]
    if race - tunnel < _VISIBLE_BITS:
        return ""
    return (
        f"Its first iteration sends LLRs that hold {race:.3f} bit, but its tunnel starts at "
        f"{tunnel:.3f}. The tunnel takes the LLRs at face value, as the decoders do, and "
        "overconfident ones then count for less."
    )


def _variants(system: System) -> list[System]:
    scales = system.link.llr_scale, "calibrated"
    links = [system.but(llr_scale=scale) for scale in scales]
    links += [system.but(prefilter="none")] if system.waveform.pulse.has_prefilter else []
    return [link.but(demod=name) for link in links for name in WHITENING_PAIR]


def _prefilter_columns(system: System, crossings: list[Crossing], seed: int) -> Row:
    """What the prefilter gains with the whitened demodulator, and the peaks that it causes."""
    whitened, *_, unfiltered_whitened, unfiltered_conventional = crossings
    gain = unfiltered_whitened.minus(whitened)
    return {
        "prefilter_gain_db": gain.esn0_db,
        "prefilter_gain_stderr_db": gain.stderr_db,
        "unfiltered_whitened_db": unfiltered_whitened.esn0_db,
        "unfiltered_conventional_db": unfiltered_conventional.esn0_db,
        "papr_db": peak_to_average_db(system, seed),
        "unfiltered_papr_db": peak_to_average_db(system.but(prefilter="none"), seed),
    }


def _about_prefilter(row: Row) -> str:
    """Sentences on what a prefilter adds to whitening, and on its price."""
    if "papr_db" not in row:
        return ""
    peaks = (
        f"It takes the peak-to-average power ratio from {decibels(row['unfiltered_papr_db'])} to "
        f"{decibels(row['papr_db'])}."
    )
    if row["prefilter_gain_db"] is None:
        side = "with" if row["whitened_db"] is None else "without"
        return f"The prefilter's gain is unknown, as there is no threshold {side} it. {peaks}"
    gain_db = shown_gains(row)["prefilter_gain_db"]
    change = f"gains {decibels(gain_db)}" if gain_db >= 0 else f"loses {decibels(-gain_db)}"
    return f"The prefilter {change} against whitening alone. {peaks}"


def _row(
    system: System,
    whitened: Crossing,
    conventional: Crossing,
    whitened_calibrated: Crossing,
    conventional_calibrated: Crossing,
) -> Row:
    """The gain and its two parts, from the thresholds with and without calibration."""
    gain, filter_gain = (
        conventional.minus(whitened),
        conventional_calibrated.minus(whitened_calibrated),
    )
    return {
        "alpha": system.link.alpha,
        "gain_db": gain.esn0_db,
        "filter_gain_db": filter_gain.esn0_db,
        "llr_gain_db": gain.minus(filter_gain).esn0_db,
        "gain_stderr_db": gain.stderr_db,
        "whitened_db": whitened.esn0_db,
        "conventional_db": conventional.esn0_db,
        "whitened_calibrated_db": whitened_calibrated.esn0_db,
        "conventional_calibrated_db": conventional_calibrated.esn0_db,
    }


def _sentence(row: Row, target_ber: float) -> str:
    """The gain in words, or which thresholds are lacking for it."""
    if row["llr_gain_db"] is None:
        lacking = [name for name in row if row[name] is None and name.startswith(WHITENING_PAIR)]
        lacking = [name for name in lacking if "ebn0" not in name]
        names = ", ".join(name.removesuffix("_db").replace("_", " ") for name in lacking)
        return f"the gain is unknown. No threshold up to {HIGHEST_DB:g} dB for: {names}."
    row = shown_gains(row)
    return (
        f"whitening gains {decibels(row['gain_db'])} at BER {target_ber:g}: "
        f"{decibels(row['filter_gain_db'])} from the better filter, and "
        f"{decibels(row['llr_gain_db'])} from more consistent LLRs."
    )
