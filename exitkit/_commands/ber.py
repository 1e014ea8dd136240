"""`ber`: Monte Carlo error rates."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._analysis.prediction.assessment import NO_THRESHOLD_DB, examine
from .._analysis.prediction.verdict import predict
from .._analysis.scheduling.costs import Pricing, operation_counts, pricing
from .._errors import InputError
from .._link.system import System
from .._options import values
from .._options.defaults import USUAL_TARGET
from .._options.fields import STOP_OPTIONS, Axis
from .._output.result import Result
from .._progress import in_turn
from .._records.pictures import Work
from .._records.series import BerSeries
from .._simulation.counts import StopRules
from .._simulation.experiment import Count, Experiment
from .._simulation.intervals import counted_columns, intervals
from .._simulation.run import Run
from .._simulation.sampler import Point
from . import ber_verdict
from .running import Folder, if_stopped, running
from .sweep import (
    Links,
    Numbers,
    Row,
    Sweep,
    checked_cost,
    resolve,
    snr_columns,
)
from .work import about_stopping, estimate_errors, iteration_shares, work_columns

USUAL_FRAME_ERRORS = 50
_USUAL_FRAMES, _USUAL_BITS = 100, 1 << 23
_MOST_FRAMES = 10**15
_USUAL_POINTS, _BLIND_STEP_DB = 8, 5.0
_SHORT_FRAME, _LONG_FRAME = 1 << 12, 1 << 15  # A cliff is the steeper, the longer the frame is.


def ber(
    link: Links,
    *,
    esn0: Numbers = None,
    ebn0: Numbers = None,
    max_frames: int | None = None,
    min_frame_errors: int = USUAL_FRAME_ERRORS,
    stop_below: float | None = None,
    max_time: float | None = None,
    early_stop: bool = True,
    cost: Numbers = None,
    store: Folder = None,
    scheduler: str | None = None,
    client: Any = None,
    axis: Axis | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """Error counts and 95% intervals at each SNR, from the lowest up.

    A point ends at `min_frame_errors` (0 for no such rule), `max_frames` or `max_time` seconds.
    Once a point's BER is below `stop_below`, the rest are skipped. `cost` is as in `schedule`, and
    prices `mean_cost` and `p99_cost`.
    """
    options = {
        **checked_budget(max_frames, min_frame_errors),
        "stop_below": _optional(values.number, "stop_below", stop_below, 0, 1),
        "max_time": _optional(values.number, "max_time", max_time, 0.001, 1e9),
        "early_stop": values.flag("early_stop", early_stop),
        "cost": checked_cost(systems := resolve(link), cost),
    }
    if not options["early_stop"] and any(system.has_stop_rule for system in systems):
        raise InputError("a `--stop-rule` or `--give-up` stops early: leave `--early-stop` on")
    patience = options["max_time"] or math.inf
    with running(
        "ber",
        systems,
        seed=seed,
        workers=workers,
        store=store,
        scheduler=scheduler,
        client=client,
        patience=patience,
    ) as run:
        sweep = Sweep("ber", systems, run, axis, **options)
        return _count_errors(sweep, sweep.snrs(esn0, ebn0))


def checked_budget(max_frames: object, min_frame_errors: object) -> dict[str, Any]:
    """The two options that end a simulated point."""
    return {
        "max_frames": _optional(values.integer, "max_frames", max_frames, 1, _MOST_FRAMES),
        "min_frame_errors": values.integer("min_frame_errors", min_frame_errors, 0, _MOST_FRAMES),
    }


def _optional(check: Any, option: str, value: object, low: float, high: float) -> Any:
    return None if value is None else check(option, value, low, high)


def _count_errors(sweep: Sweep, snrs: list[list[float]] | None) -> Result:
    """Run the points under the rules in the sweep's config.

    Where the SNRs are left to the command, the figure also marks each predicted threshold.
    """
    config = sweep.config
    curves = [
        [
            Point(
                Count(system, esn0_db, early_stop=config["early_stop"]), stop_rules(system, config)
            )
            for esn0_db in sorted(row)
        ]
        for system, row in zip(sweep.systems, snrs or _snrs_around_threshold(sweep), strict=True)
    ]
    marks = [BerSeries() if snrs else _mark(system, sweep.run) for system in sweep.systems]
    prices, ended = [_pricing(sweep, points[0].experiment) for points in curves], set[System]()
    with if_stopped(lambda: _result(sweep, curves, marks, prices)):
        for points in in_turn(_sharing_frames(curves)):
            if due := [point for point in points if point.experiment.system not in ended]:
                label = sweep.progress_label(due[0].experiment.system, due[0].experiment.esn0_db)
                sweep.run.sampler.count(due, label, share=1)
                ended |= {
                    p.experiment.system for p in due if _is_below(p, config["stop_below"] or 0)
                }
        if not config["max_time"]:
            _even_out(sweep, curves)
    return _result(sweep, curves, marks, prices, explained=True)


def _pricing(sweep: Sweep, first: Experiment) -> Pricing | None:
    """Units are timed only on request, so that the same seed gives the same table."""
    if sweep.config["cost"] is None:
        return operation_counts(first.system)
    return pricing(first.system, sweep.config["cost"], first.esn0_db, sweep.run)


def _even_out(sweep: Sweep, curves: list[list[Point]]) -> None:
    """Links that differ only in when they stop are compared on the very same frames."""
    rivals: dict[tuple[System, float], list[tuple[list[Point], int]]] = {}
    for points in curves:
        for index, point in enumerate(points):
            count = point.experiment
            if point.counts.frames:
                key = count.system.without_stop_rule, count.esn0_db
                rivals.setdefault(key, []).append((points, index))
    for (system, esn0_db), places in rivals.items():
        longest = max((points[index] for points, index in places), key=lambda p: p.counts.frames)
        for points, index in places:
            if points[index].counts.frames < longest.counts.frames:
                longer = Point(points[index].experiment, StopRules(longest.counts.frames))
                sweep.run.sampler.count([longer], sweep.progress_label(system, esn0_db))
                points[index] = replace(longer, stop=longest.stop)


def _sharing_frames(curves: list[list[Point]]) -> list[list[Point]]:
    """The points that one run of frames can serve: at one SNR, with links that differ in I_out."""
    families: dict[System, dict[float, list[Point]]] = {}
    for points in curves:
        family = families.setdefault(points[0].experiment.system.but(i_out=1), {})
        for point in points:
            family.setdefault(point.experiment.esn0_db, []).append(point)
    return [family[esn0_db] for family in families.values() for esn0_db in sorted(family)]


def _mark(system: System, run: Run) -> BerSeries:
    prediction = predict(system, USUAL_TARGET, run)
    return BerSeries(predicted_db=prediction.esn0_db, reliable=prediction.assessment.reliable)


def stop_rules(system: System, config: dict[str, Any]) -> StopRules:
    """The rules that end a point. Without a limit on frames or time, a usual one applies."""
    usual = max(_USUAL_FRAMES, _USUAL_BITS // system.framing.coded_bits)
    return StopRules(
        config["max_frames"] or (math.inf if config.get("max_time") else usual),
        config["min_frame_errors"] or math.inf,
        config.get("max_time") or math.inf,
    )


def _snrs_around_threshold(sweep: Sweep) -> list[list[float]]:
    """SNRs that span each link's fall: steep with a cliff and long frames, and slow without."""
    snrs = []
    thresholds = sweep.best_thresholds(USUAL_TARGET)
    for system, threshold_db in zip(sweep.systems, thresholds, strict=True):
        if threshold_db is None:
            centre_db, step_db, points_below = NO_THRESHOLD_DB, _BLIND_STEP_DB, 2
        else:
            centre_db, (step_db, points_below) = threshold_db, _spacing(system, sweep.run)
        first = round(centre_db / step_db) - points_below
        snrs.append([round((first + k) * step_db, 2) for k in range(_USUAL_POINTS)])
    sweep.chose(snrs, "around the threshold")
    if any(system.has_stop_rule for system in sweep.systems):
        sweep.notes.append("The predicted threshold ignores the stop rule.")
    return snrs


def _spacing(system: System, run: Run) -> tuple[float, int]:
    """The step in dB that suits a link's curve, and how many points lie below its threshold."""
    bits = system.framing.coded_bits
    if not system.has_cliff:
        return 1.0, 2
    if bits < _SHORT_FRAME:
        return 0.5, 2
    if bits < _LONG_FRAME:
        return 0.25, 2
    return 0.1 if examine(system, USUAL_TARGET, run, "exit").reliable else 0.25, 4


def _is_below(point: Point, ber: float) -> bool:
    bits = point.counts.frames * point.experiment.system.framing.data_bits
    return point.counts.bit_errors < ber * bits


def _result(
    sweep: Sweep,
    curves: list[list[Point]],
    marks: list[BerSeries],
    pricings: list[Pricing | None],
    *,
    explained: bool = False,
) -> Result:
    """The rows and the verdict of what has been counted so far.

    `explained` adds the likely causes of the errors, which takes time that an interrupted run does
    not have.
    """
    axis = sweep.axis
    for system, points, mark, prices in zip(sweep.systems, curves, marks, pricings, strict=True):
        counts = [point.counts for point in points]
        limits = intervals(system, counts)
        rows = [
            _row(point, counted) | work_columns(system, point.usage, prices)
            for point, counted in zip(points, counted_columns(system, counts), strict=True)
        ]
        shares = np.array([iteration_shares(system, point.usage) for point in points])
        work = Work(shares=shares, cost_unit=prices.unit if prices else None)
        if system.estimator.estimates:
            errors = np.array([estimate_errors(system, point.usage) for point in points])
            rows = [row | {"estimate_nmse": x} for row, x in zip(rows, errors[:, -1], strict=True)]
            work = replace(work, estimate_nmse=errors)
        elif system.link.pilots:
            rows = [row | {"estimate_nmse": 0.0 if row["frames"] else None} for row in rows]
        mark = replace(mark, work=work)
        benchmark = (
            system.link.alpha == 1 and not system.waveform.pulse.memory and "alpha" in sweep.varied
        )
        sweep.add(system, rows, replace(mark, demod="nyquist") if benchmark else mark)
        reasons = ber_verdict.reasons(system, rows, axis, sweep.run) if explained else []
        sentences = ber_verdict.sentences(rows, limits, axis)
        if system.has_stop_rule or set(STOP_OPTIONS) & set(sweep.varied):
            usages = [(sweep.place(system, p.experiment.esn0_db), p.usage) for p in points]
            sentences += about_stopping(system, usages, prices)
        sweep.say(sweep.label(system), *sentences, *reasons)
        sweep.warnings += ber_verdict.bias(rows)
    return sweep.result()


def _row(point: Point, counted: Row) -> Row:
    """`stop` stands after `fer`, where programs that count columns expect it."""
    columns = list(counted.items())
    columns.insert(list(counted).index("fer") + 1, ("stop", point.stop))
    system = point.experiment.system
    return snr_columns(system, point.experiment.esn0_db) | dict(columns) | _size_columns(system)


def _size_columns(system: System) -> Row:
    return {
        "data_bits": system.framing.data_bits,
        "coded_bits": system.framing.coded_bits,
        "efficiency": system.spectral_efficiency,
    }
