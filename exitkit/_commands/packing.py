"""`packing`: does packing pay, against Nyquist signalling at the same spectral efficiency?"""

import itertools
from collections.abc import Iterable
from typing import Any, get_args

from .._analysis.packing import prices
from .._analysis.packing.candidates import (
    LARGEST_MODULATION,
    USUAL_ALPHAS,
    Candidate,
    best_of,
    candidates_for,
    highest_efficiency,
    nyquist_rivals,
    usual_modulations,
    width_of,
)
from .._analysis.packing.links import LinkBuilder, RealLink
from .._errors import InputError, refuse
from .._link.system import System
from .._options import values
from .._options.defaults import USUAL_TARGET, USUAL_TRIALS, iterations_for_design
from .._options.fields import DEFAULTS, LOWEST_ALPHA, Axis, FamilyName
from .._options.files import Supplied
from .._options.sweeps import swept
from .._output.result import Result
from .._progress import in_turn
from .._records.labels import in_words, pulse_in_words, pulse_options, written_name
from .._records.series import PackingSeries
from .._simulation.run import Run
from .._units.waveform import spelled_modulation
from .packing_verdict import (
    about_flat,
    about_limits,
    about_links,
    about_rival,
    background,
    best_link,
)
from .running import Folder, even_if_stopped, running
from .sweep import (
    Links,
    Numbers,
    Row,
    Sweep,
    checked_target,
    checked_trials,
    decibels,
    refuse_stop_rules,
    resolve,
)

_LOWEST_EFFICIENCY = 0.05


def packing(
    link: Links,
    *,
    efficiency: Numbers = 2,
    alphas: Numbers = None,
    modulations: str | Iterable[Any] | None = None,
    simulate: bool = False,
    family: FamilyName | None = None,
    target_ber: float = USUAL_TARGET,
    trials: int = USUAL_TRIALS,
    store: Folder = None,
    scheduler: str | None = None,
    client: Any = None,
    axis: Axis | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """A row for each modulation and α: the code rate for `efficiency` bit/s/Hz, and its limits.

    The link gives the pulse, the channel and the prefix. `alphas` and `modulations` are those to
    pack. By default they are the links' own or, if those are the defaults, a usual range. The
    baseline is always the best modulation at α = 1, and `gain_db` is the gain over that.
    `nyquist_ebn0_db` is what Nyquist signalling needs if its roll-off fills a row's band.

    `simulate` also builds the best links, with codes of the link's own family at each rate, and
    finds their thresholds for `target_ber`. With a `family`, the codes are designed as in `design`.
    `save` writes each of those links as a scenario.
    """
    if axis is not None and values.choice("axis", axis, get_args(Axis)) != "ebn0":
        raise refuse(
            "axis", axis, "a packed symbol carries fewer bits, so only Eb/N0 compares fairly"
        )
    given = resolve(link)
    efficiencies = sorted(set(values.numbers("efficiency", efficiency, _LOWEST_EFFICIENCY, 1000)))
    tried_alphas, named = _alphas(given, alphas), _modulations(given, modulations)
    options = {
        "efficiency": efficiencies,
        "simulate": values.flag("simulate", simulate),
        "family": None if family is None else values.choice("family", family, get_args(FamilyName)),
        "target_ber": checked_target(target_ber),
        "trials": checked_trials(trials),
    }
    systems = list(dict.fromkeys(_base(system, options) for system in given))
    for system in systems:
        _check_efficiency(system, max(efficiencies), named, tried_alphas)
    with running(
        "packing",
        systems,
        seed=seed,
        workers=workers,
        store=store,
        scheduler=scheduler,
        client=client,
    ) as run:
        sweep = Sweep("packing", systems, run, "ebn0", **options)
        sweep.config |= {"alpha": tried_alphas, "modulation": named}
        # The units' notes would describe the base link, which is none of the candidates.
        sweep.notes = [note for system in systems for note in system.waveform.pulse.notes()]
        with sweep.keeping_rows():
            for system, wanted in in_turn(list(itertools.product(systems, efficiencies))):
                _add(sweep, system, wanted)
        if family and not simulate:
            sweep.warnings.append("--family has no effect without --simulate.")
        return sweep.result()


def _alphas(systems: list[System], given: Numbers) -> list[float]:
    """The packing ratios to try."""
    if given is not None:
        return sorted(set(values.numbers("alpha", given, LOWEST_ALPHA, 1)))
    of_links = sorted({system.link.alpha for system in systems})
    return list(USUAL_ALPHAS) if of_links == [DEFAULTS["alpha"]] else of_links


def _modulations(systems: list[System], given: object) -> list[str] | None:
    """The modulations to pack, or None if they are the usual ones for each efficiency."""
    if given is not None:
        names = [spelled_modulation(name, "gray")[0] for name in swept("modulation", given)]
        return list(dict.fromkeys(names))
    of_links = list(dict.fromkeys(str(system.link.modulation) for system in systems))
    return None if of_links == [DEFAULTS["modulation"]] else of_links


def _base(system: System, options: Row) -> System:
    """The link without its α and modulation. One that cannot be compared is refused."""
    if system.demodulator.own_channel:
        raise refuse(
            "demod", system.demodulator.name, "has its own channel, which cannot be packed"
        )
    refuse_stop_rules([system], "packing")
    if system.link.pilots or system.estimator.estimates:
        raise InputError(
            "packing compares the limits of a known channel, so it takes no `--pilots` or "
            "`--estimator`. Leave them out, and then try them on its links with threshold"
        )
    if system.link.mapping not in ("gray", "natural"):
        reason = (
            "does not fit every modulation. Give those labels as `--modulation points:...` instead"
        )
        raise refuse("mapping", system.link.mapping, reason)
    if isinstance(system.link.interleaver, Supplied):
        reason = "fits only one frame length, and packing gives each modulation its own"
        raise refuse("interleaver", system.link.interleaver, reason)
    if system.waveform.pulse.is_given_complex:
        raise InputError("packing also tries real symbols, so its pulse and prefilter must be real")
    base = system.but(alpha=DEFAULTS["alpha"], modulation=DEFAULTS["modulation"])
    if not options["simulate"]:
        return base
    if not base.outer or not (_family(base, options) or base.outer.has_other_rates):
        reason = (
            "is no code that can be had at every rate. `--simulate` needs a convolutional code, a "
            "turbo code with a random interleaver, nr:K,N, or a `--family` to design codes in"
        )
        raise refuse("outer", base.fields["outer"], reason)
    is_designed = _family(base, options) is not None
    return base.but(i_out=iterations_for_design(base.link.i_out)) if is_designed else base


def _family(system: System, options: Row) -> str | None:
    """The family in which the links' codes are designed, if they are."""
    return options["family"] or (system.outer.design_family if system.outer else None)


def _check_efficiency(
    system: System, efficiency: float, modulations: list[str] | None, alphas: list[float]
) -> None:
    """Refuse an efficiency that none of the modulations carries, even at the lowest α."""
    largest = max(modulations or [LARGEST_MODULATION], key=width_of)
    if efficiency > (highest := highest_efficiency(largest, min(alphas), system)):
        reason = (
            f"no modulation carries that ({pulse_in_words(system.fields)}). The highest is "
            f"{int(100 * highest) / 100:g} bit/s/Hz, by {written_name(largest)} at α = "
            f"{min(alphas):g}. A lower `--alpha` would carry more"
        )
        raise refuse("efficiency", efficiency, reason)


def _add(sweep: Sweep, system: System, efficiency: float) -> None:
    """Add the rows and the verdict for one link and one efficiency."""
    config, run = sweep.config, sweep.run
    packed = config["modulation"] or usual_modulations(efficiency, system)
    candidates = candidates_for(system, efficiency, packed, config["alpha"], run)
    baseline, mazo_alpha = best_of(candidates, packed=False), prices.mazo_limit(system)
    rows = run.map(
        lambda candidate: _row(candidate, baseline, efficiency, run), candidates, "Measuring peaks"
    )
    by_candidate = dict(zip(candidates, rows, strict=True))
    rivals = nyquist_rivals(system, efficiency, candidates, run)
    for candidate, row in by_candidate.items():
        rival = rivals[candidate.nyquist_beta]
        row["nyquist_beta"] = candidate.nyquist_beta
        row["nyquist_ebn0_db"] = rival and rival.achievable_db
    options = sweep.names.options(system)
    telling = [name for name in sweep.names.telling if name not in system.waveform.pulse.idle]
    about_link = in_words(options, dict.fromkeys([*pulse_options(options), *telling]))
    label, scenarios = f"{efficiency:g} bit/s/Hz, {about_link}", dict[str, Row]()
    answer, remarks = about_limits(by_candidate), background(by_candidate, mazo_alpha)
    if packed_best := best_of(candidates, packed=True):
        answer.append(about_rival(packed_best, rival := rivals[packed_best.nyquist_beta]))
        if rival:
            peaks = decibels(prices.peak_to_average_db(rival.means.system, run.seed))
            remarks.append(
                f"The Nyquist link in the same band has a peak-to-average ratio of {peaks}."
            )
    sweep.say(label, *answer, about_flat(candidates))
    sweep.note(label, *remarks)

    def simulate() -> None:
        builder = LinkBuilder(system, _family(system, config), config["target_ber"], run)
        links = builder.simulate(candidates, config["trials"])
        names = {candidate: _file_name(sweep, system, efficiency, candidate) for candidate in links}
        for candidate, row in by_candidate.items():
            row |= _link_columns(links.get(candidate), best_link(links, packed=False))
            row["scenario"] = names.get(candidate)
        scenarios.update(
            {names[candidate]: real.system.scenario() for candidate, real in links.items()}
        )
        sentences, price = about_links(by_candidate, links, config["target_ber"])
        sweep.say(label, *sentences)
        sweep.note(label, price)
        sweep.warnings += [caution for real in links.values() for caution in real.system.cautions()]

    def add_rows() -> None:
        series = PackingSeries(
            label=about_link, demod="", mazo_alpha=mazo_alpha, scenarios=scenarios
        )
        sweep.add(system, [row | {"mazo_alpha": mazo_alpha} for row in rows], series)

    with even_if_stopped(add_rows):
        if config["simulate"]:
            simulate()


def _row(candidate: Candidate, baseline: Candidate | None, efficiency: float, run: Run) -> Row:
    """The columns of a candidate's limits, and of their price."""
    system, limit_db = candidate.means.system, candidate.achievable_db
    cost = prices.equaliser_cost(system)
    baseline_db = baseline.achievable_db if baseline else None
    return {
        "efficiency": efficiency,
        "modulation": candidate.modulation,
        "alpha": candidate.alpha,
        "rate": candidate.rate,
        "capacity_ebn0_db": candidate.capacity_db,
        "achievable_ebn0_db": limit_db,
        "gain_db": None if limit_db is None or baseline_db is None else baseline_db - limit_db,
        "is_bound": not candidate.means.exact,
        "equaliser": candidate.equaliser,
        "equaliser_cost": cost and round(cost / candidate.rate),
        "papr_db": prices.peak_to_average_db(system, run.seed),
    }


def _link_columns(real: RealLink | None, baseline: RealLink | None) -> Row:
    """The columns of a simulated link. They are empty for a candidate that has none."""
    ebn0_db, baseline_db = (link.ebn0_db if link else None for link in (real, baseline))
    cost = real and prices.receiver_cost(real.system)
    return {
        "simulated_ebn0_db": ebn0_db,
        "simulated_stderr_db": real and real.crossing.stderr_db,
        "simulated_gain_db": None
        if ebn0_db is None or baseline_db is None
        else baseline_db - ebn0_db,
        "simulated_efficiency": real and real.system.spectral_efficiency,
        "receiver_cost": cost and round(cost),
    }


def _file_name(sweep: Sweep, system: System, efficiency: float, candidate: Candidate) -> str:
    """A name for a simulated link's scenario, which no other link of the run has."""
    name = candidate.modulation
    if ":" in name:  # Ring ratios or a user's points would not suit a file's name.
        name = f"{name.partition(':')[0]}{sweep.config['modulation'].index(name) + 1}"
    number = f"-link{sweep.systems.index(system) + 1}" if len(sweep.systems) > 1 else ""
    return f"packing{number}-{efficiency:g}-{name}-{candidate.alpha:g}.toml"
