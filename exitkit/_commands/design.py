"""`design`: the outer code that needs the least SNR on a link."""

from dataclasses import replace
from typing import Any, get_args

from .._analysis.fitting.design import FAMILIES, Design, design_code
from .._analysis.fitting.error_curves import error_curves
from .._analysis.prediction.assessment import causes
from .._analysis.prediction.predictor import model_of
from .._analysis.prediction.tunnel import trajectory_rows, tunnel
from .._errors import InputError, refuse
from .._link.system import System
from .._options import values
from .._options.defaults import iterations_for_design
from .._options.fields import Axis, FamilyName
from .._output.result import Result
from .._progress import in_turn
from .._records.series import DesignSeries
from .._simulation.search import HIGHEST_DB
from .confirmation import about_limit, confirmation_columns
from .limit import about_gap, limits_of
from .running import Folder, running
from .schedule import DESIGN_TARGET
from .sweep import Links, Row, Sweep, checked_target, refuse_stop_rules, resolve, snr_columns
from .waterfall_rows import predicted_rates


def design(
    link: Links,
    *,
    rate: float | str = 0.5,
    target_ber: float = DESIGN_TARGET,
    family: FamilyName = "ircc",
    store: Folder = None,
    scheduler: str | None = None,
    client: Any = None,
    axis: Axis | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """Fit an outer code of this `rate` to the link, and find the least SNR for `target_ber`.

    The budget is the link's schedule, with 200 iterations unless it says otherwise. A row is
    `confirmed` as in `schedule`, which allows for rare frames that fail whole. Its `code` is the
    `outer` of a `Link`, and `save` writes the whole link as `design.toml`.
    """
    family = values.choice("family", family, get_args(FamilyName))
    wanted, (low, high) = values.number("rate", rate, 0, 1), FAMILIES[family].rates
    if not low <= wanted <= high:
        raise refuse("rate", rate, f"cannot be reached: {family} codes have {low:g} to {high:g}")
    options = {"rate": wanted, "target_ber": checked_target(target_ber), "family": family}
    systems = [
        system.but(i_out=iterations_for_design(system.link.i_out)) for system in resolve(link)
    ]
    refuse_stop_rules(systems, "design")
    if not all(system.outer for system in systems):
        raise refuse("outer", "none", "a design needs a coded link: leave this option out")
    with running(
        "design",
        systems,
        seed=seed,
        workers=workers,
        store=store,
        scheduler=scheduler,
        client=client,
    ) as run:
        sweep = Sweep("design", systems, run, axis, **options)
        with sweep.keeping_rows():
            for system in in_turn(sweep.systems):
                _add(sweep, system)
        return sweep.result()


def _add(sweep: Sweep, given_link: System) -> None:
    """Design a code for one link, and add its row, its figures and its verdict to the sweep."""
    run, (rate, target) = sweep.run, (sweep.config[key] for key in ("rate", "target_ber"))
    kind, label = FAMILIES[sweep.config["family"]], sweep.label(given_link)
    family = kind(kind.prepared(given_link), rate, target, run)
    result = design_code(family, given_link, _first_guess_db(rate * given_link.width), run)
    if result is None:
        cure = given_link.demodulator.cure
        raise InputError(
            f"{label}: rate {rate:g} cannot be reached. No code of that rate gives BER {target:g} "
            f"at any SNR up to {sweep.place(given_link, HIGHEST_DB)}. Try a lower `--rate`, more "
            f"iterations, a precoder, or a stronger demodulator. {cure}".strip()
        )
    system, esn0_db = result.code.system, result.esn0_db
    limits = limits_of(system, run)
    row, model = _row(result, limits), model_of(system, run)
    title = f"{label}, {sweep.place(system, esn0_db)}"
    series = DesignSeries(
        scenario=system.scenario(),
        chart=replace(tunnel(model, esn0_db, result.assessment), title=title),
        parts=result.code.parts,
        trajectory=trajectory_rows(model, system, esn0_db, run, density=result.assessment.sampled),
        error_rates=error_curves(result, given_link, target, run),
        prediction=predicted_rates(result.curve, esn0_db),
    )
    sweep.add(given_link, [row], series, sized_as=system)
    sweep.say(label, *_sentences(sweep, result, row, limits))


def _first_guess_db(bits_per_symbol: float) -> float:
    """Where the search for a design's SNR starts: at -2 dB for half a bit, and 6 dB more a bit."""
    return 6 * bits_per_symbol - 5


def _row(result: Design, limits: Row) -> Row:
    """A design's columns.

    The gap is to the limit of the link's own symbols, where that is known.
    """
    system = result.code.system
    own_symbols = limits["constellation_db"] is not None
    limit_db = limits["constellation_db" if own_symbols else "capacity_db"]
    return snr_columns(system, result.esn0_db) | {
        "rate": system.framing.data_bits / system.framing.coded_bits,
        "limit_db": limit_db,
        "gap_db": None if limit_db is None else result.esn0_db - limit_db,
        **confirmation_columns(result.confirmation),
        "iterations": system.schedule.count("R"),
        "predicted_db": result.code.predicted_db,
        "limit_of": "constellation" if own_symbols else limit_db and "capacity",
        "limit_is_bound": bool(limits["constellation_is_bound"]),
        "code": system.fields["outer"],
    }


def _sentences(sweep: Sweep, result: Design, row: Row, limits: Row) -> list[str]:
    """What the design achieves, how far that is from the limit, and whether it is confirmed."""
    system, target, assessment = result.code.system, sweep.config["target_ber"], result.assessment
    code = "the fitted code" if result.code.parts else "no fit beats the link's own code, which"
    verb = "reaches" if row["confirmed"] else "should reach"
    words = [
        f"at rate {row['rate']:.3f}, {code} {verb} BER {target:g} within {row['iterations']} "
        f"iterations at {sweep.place(system, result.esn0_db)}."
    ]
    words.append(about_gap(system, result.esn0_db, limits))
    seen = f"{row['frames']} fresh frames have BER {row['simulated_ber']:.2g}"
    if row["confirmed"]:
        words.append(f"{seen}, and confirm it: the BER is {about_limit(row)}.")
    else:
        words.append(
            f"{seen}, and do not confirm it: the BER is {about_limit(row)}. Raise the SNR."
        )
    if assessment.exit_doubts:
        words.append(
            f"The chart misleads here, as {causes(assessment.exit_doubts)}. So several codes were "
            f"compared on real frames, and a better one may exist. {assessment.cure()}".strip()
        )
    return words
