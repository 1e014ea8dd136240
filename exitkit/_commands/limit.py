"""`limit`: the least SNR at which the channel carries the link's rate."""

from typing import Any

import numpy as np

from .._analysis.prediction.assessment import causes
from .._analysis.prediction.finite_limits import constellation_limit, gaussian_limit
from .._analysis.prediction.limits import capacity_db, gaussian_rate
from .._analysis.prediction.rates import Rate, constellation_rate, demodulator_rate
from .._link.system import System
from .._options import values
from .._options.fields import Axis
from .._output.result import Result
from .._progress import in_turn
from .._records.pictures import RateCurves
from .._records.series import LimitSeries
from .._simulation.run import Run
from .running import Folder, running
from .sweep import Links, Numbers, Row, Sweep, checked_target_fer, decibels, resolve, snr_columns

_AROUND_DB = np.array([-9, -6, -4, -2, 0, 2, 4, 6, 9, 12])
_NOTICEABLE_DB = 0.1
_LOWEST_RATE = 0.01
_NAMES = ("capacity", "constellation", "demod")


def limit(
    link: Links,
    *,
    esn0: Numbers = None,
    ebn0: Numbers = None,
    target_fer: float | None = None,
    rate: float | str | None = None,
    store: Folder = None,
    scheduler: str | None = None,
    client: Any = None,
    axis: Axis | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """The least Es/N0 for the link's rate, with Gaussian symbols, its own, and its demodulator.

    The figures show each rate against the SNR. Given SNRs, there is a row for each, which also has
    the three rates there, in bits for each symbol. These limits are for an endless frame.
    `target_fer` adds those for the link's own frame length, by the normal approximation.
    `rate` takes the place of the rate of the link's code.
    """
    target_fer = None if target_fer is None else checked_target_fer(target_fer)
    systems, code_rate = resolve(link), None
    if rate is not None:
        code_rate = values.number("rate", rate, _LOWEST_RATE, 1)
        systems = [system.at_rate(code_rate) for system in systems]
    with running(
        "limit",
        systems,
        seed=seed,
        workers=workers,
        store=store,
        scheduler=scheduler,
        client=client,
    ) as run:
        sweep = Sweep("limit", systems, run, axis, target_fer=target_fer, rate=code_rate)
        snrs = sweep.snrs(esn0, ebn0)
        with sweep.keeping_rows():
            for number, system in enumerate(in_turn(sweep.systems)):
                _add(sweep, system, snrs[number] if snrs else [])
        return sweep.result()


def limits_of(system: System, run: Run) -> Row:
    """The columns of the channel's limits, which do not depend on the demodulator."""
    capacity, best = capacity_db(system, run.seed), constellation_rate(system)
    bits = system.framing.bits_per_symbol
    reachable = best and capacity is not None and _is_coded(system)
    constellation_db = best.limit(bits, capacity or 0, run) if best and reachable else None
    return {
        "capacity_db": capacity,
        "constellation_db": constellation_db,
        "constellation_is_bound": None if constellation_db is None else not (best and best.exact),
    }


def about_gap(system: System, esn0_db: float, limits: Row) -> str:
    """How far an SNR lies above the limit, in words that do not take a bound for the limit."""
    constellation_db, gaussian = limits["constellation_db"], limits["capacity_db"]
    if constellation_db is None:
        if gaussian is None:
            return ""
        return f"That is {decibels(esn0_db - gaussian)} above the limit for Gaussian symbols."
    gap, name = decibels(esn0_db - constellation_db), system.waveform.modulation_title
    if not limits["constellation_is_bound"]:
        return f"That is {gap} above the limit for {name} symbols."
    return (
        f"That is at least {gap} above the limit for {name} symbols. Only an upper bound on that "
        "limit is known, because the trellis sees a shortened channel."
    )


def _add(sweep: Sweep, system: System, snrs: list[float]) -> None:
    """Add one link's limits, and its information rates at these SNRs, to the sweep."""
    run, bits = sweep.run, system.framing.bits_per_symbol
    row, best, own = limits_of(system, run), constellation_rate(system), demodulator_rate(system)
    start = row["constellation_db"] or row["capacity_db"] or 0
    row["demod_db"] = own.limit(bits, start, run) if _is_coded(system) else None
    if sweep.config["target_fer"]:
        row |= _finite_limits(system, row, sweep.config["target_fer"], run)
    row |= {"bits_per_symbol": bits, "spectral_efficiency": system.spectral_efficiency}

    def rates(esn0_db: float, batches: int = 1) -> list[float]:
        measured = (rate.at(esn0_db, run, batches) if rate else np.nan for rate in (best, own))
        return [gaussian_rate(system, run.seed)(esn0_db), *measured]

    drawn = np.floor(row["capacity_db"] or 0) + _AROUND_DB
    curves = np.transpose(run.map(rates, drawn.tolist(), "Measuring information rates"))
    picture = RateCurves(
        esn0_db=drawn,
        **dict(zip(_NAMES, curves, strict=True)),
        bandwidth=_bandwidth(system),
        bound=bool(best and not best.exact),
    )
    rows = [
        snr_columns(system, snr)
        | {f"{name}_bits": value for name, value in zip(_NAMES, rates(snr, 4), strict=True)}
        | row
        for snr in snrs
    ]
    sweep.warnings += [
        f"The limit for this demodulator may be too low, because {doubt.cause}."
        for doubt in system.demodulator.doubts()
    ]
    sweep.add(system, rows or [row], LimitSeries(curves=picture))
    endless, label = _about_endless(sweep, system, row, best), sweep.label(system)
    if sweep.config["target_fer"]:
        sweep.say(label, *_about_length(sweep, system, row))
        sweep.note(label, *endless)
    else:
        sweep.say(label, *endless, f"For {_frame_of(system)}, give --target-fer.")


def _finite_limits(system: System, endless: Row, target_fer: float, run: Run) -> Row:
    """The columns of the limits for the link's own frame length."""
    gaussian, constellation = gaussian_limit(system, run.seed), None
    if endless["constellation_db"] is not None:
        constellation = constellation_limit(system, run)
    return {
        "finite_capacity_db": gaussian.snr_for(target_fer) if gaussian else None,
        "finite_constellation_db": constellation.snr_for(target_fer) if constellation else None,
    }


def _frame_of(system: System) -> str:
    return f"a frame of {system.framing.coded_bits} bits"


def _about_length(sweep: Sweep, system: System, row: Row) -> list[str]:
    """The limits for the link's own frame length."""
    gaussian, constellation_db = row["finite_capacity_db"], row["finite_constellation_db"]
    if gaussian is None:
        return [f"for {_frame_of(system)}, no limit can be computed on this channel."]
    words = [
        f"for FER {sweep.config['target_fer']:g} with {_frame_of(system)}, Gaussian symbols need "
        f"{sweep.place(system, gaussian)}, by the normal approximation."
    ]
    name = system.waveform.modulation_title
    if constellation_db is not None:
        bound = "at most " if row["constellation_is_bound"] else ""
        shown = decibels(sweep.on_axis(system, constellation_db))
        words.append(f"With {name} symbols, it is {bound}{shown}.")
        if constellation_db < gaussian:
            words.append("It is the lower of the two only because the approximation is rough here.")
    elif row["constellation_db"] is not None:
        words.append(f"With {name} symbols it is unknown, as a frame meets too few fades.")
    return words


def _is_coded(system: System) -> bool:
    return system.framing.data_bits < system.framing.coded_bits


def _bandwidth(system: System) -> float:
    """In hertz, for one symbol a second. It is NaN if a user's channel does not say."""
    if system.demodulator.own_channel:
        return system.framing.bits_per_symbol / (system.spectral_efficiency or np.nan)
    return system.link.alpha * system.waveform.pulse.bandwidth


def _about_endless(sweep: Sweep, system: System, row: Row, best: Rate | None) -> list[str]:
    """The limits for an endless frame: the channel's, and then the demodulator's."""
    capacity, constellation_db, demodulator_db = (row[f"{name}_db"] for name in _NAMES)
    name, needs = system.waveform.modulation_name, []
    if capacity is not None:
        needs.append(f"Gaussian symbols need {sweep.place(system, capacity)}")
    if not _is_coded(system):
        needs.append(f"uncoded {name} is never free of errors")
    elif constellation_db is not None:
        shown = decibels(sweep.on_axis(system, constellation_db))
        bound = f"at most {shown} (a bound, as the trellis sees a shortened channel)"
        needs.append(f"{name} needs {bound if row['constellation_is_bound'] else shown}")
    elif best is None:
        needs.append(f"the {name} limit is unknown, as no exact equaliser serves this link")
    rate = f"{row['bits_per_symbol']:.3g} bit in each symbol of an endless frame"
    sentences = [f"at {rate}, {', and '.join(needs) or 'no SNR is enough'}."]
    if not _is_coded(system):
        return sentences
    if demodulator_db is None:
        return [*sentences, "With this demodulator, no code reaches that rate at any SNR."]
    shown = decibels(sweep.on_axis(system, demodulator_db))
    sentences.append(f"With this demodulator, the best possible code would need {shown}.")
    floor = (
        capacity if constellation_db is None or row["constellation_is_bound"] else constellation_db
    )
    if flaws := system.demodulator.doubts():
        sentences.append(f"That figure may be too low, because {causes(flaws)}.")
    elif floor is not None and demodulator_db < floor - _NOTICEABLE_DB:
        sentences.append("That figure is too low, because it assumes Gaussian a-priori LLRs.")
    return sentences
