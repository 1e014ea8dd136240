"""What `waterfall --rare` and `threshold --rare` take, and what they say of a curve's far end."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ftns_blocks._internal import NO_BIT

from .._analysis.frames.waterfall import STDERRS_IN_BAND
from .._analysis.prediction.assessment import examine
from .._analysis.prediction.verdict import Prediction
from .._analysis.rare.catalogue import weak_spots_of
from .._analysis.rare.curve import RareCurve, RareObstacle
from .._analysis.rare.estimates import RarePoint
from .._analysis.rare.surveying import RareEffort
from .._errors import refuse
from .._link.system import System
from .._options import values
from .._options.defaults import USUAL_TARGET
from .._options.targets import Target
from .._records.labels import counted
from .._simulation.run import Run
from .._units.kind import Doubt
from .sweep import Row, Sweep, decibels

OUT_OF_TIME = "The time ran out before the rare frames gave a curve. Allow a longer --max-time."
_MOST_LISTED, _MOST_NAMED, _LEAST_NAMED_SHARE = 100, 3, 0.02


def rare_options(systems: list[System], rare: object, max_time: object) -> Row:
    """The options for a config. They are left out without `rare`, as older results lack them."""
    if not values.flag("rare", rare):
        if max_time is not None:
            raise refuse("max_time", max_time, "limits the time for `--rare`, so it needs that")
        return {}
    if not all(system.built_in for system in systems):
        reason = "moves a frame's noise about, so it works only with the built-in units"
        raise refuse("rare", rare, reason)
    seconds = None if max_time is None else values.number("max_time", max_time, 0.001, 1e9)
    return {"rare": True, "max_time": seconds}


def effort_of(config: Row) -> RareEffort:
    return RareEffort(config["trials"], config["max_time"] or math.inf)


def from_rare_frames(curve: RareCurve, target: Target, run: Run) -> Prediction:
    """The SNR for the target. It is reliable if the points on both sides of it are."""
    snrs = curve.snr_for(*target)
    obstacles = [RareObstacle("the curve does not get that far")]
    if snrs:
        sides = (curve.obstacle_at(point, target.quantity) for point in curve.around(snrs.middle))
        obstacles = list(filter(None, sides))
    doubts = tuple(Doubt(obstacle.cause, optimistic=False) for obstacle in obstacles[:1])
    of_chart = examine(curve.system, USUAL_TARGET, run)
    assessment = replace(of_chart, method="frames", doubts=doubts, allowance_db=0)
    if not snrs:
        return Prediction(assessment, None)
    stderr_db = (snrs.high - snrs.low) / 2 / STDERRS_IN_BAND
    return Prediction(assessment, snrs.middle, stderr_db if math.isfinite(stderr_db) else None)


def about_target(
    sweep: Sweep, curve: RareCurve, target: Target, *, at_the_end: bool = False
) -> str:
    """The SNR for the target with its band. Without one, or `at_the_end`, the last point."""
    system, last = curve.system, curve.points[-1]
    if not at_the_end and (snrs := curve.snr_for(*target)):
        low, high = (sweep.on_axis(system, snr) for snr in (snrs.low, snrs.high))
        band = f"between {low:z.2f} and {decibels(high)}"
        band = band if math.isfinite(high) else "with no upper limit"
        return f"{target} is predicted at {sweep.place(system, snrs.middle)}, {band} (95%)."
    low, middle, high = last.fer.rate
    place = sweep.place(system, last.esn0_db)
    if not middle:
        return f"no frame fails any more at {place}, so the FER there is unknown."
    return f"at {place}, the FER is {middle:.1e}, between {low:.1e} and {high:.1e} (95%)."


def about_trust(sweep: Sweep, curve: RareCurve, shown: list[RarePoint], target: Target) -> str:
    """Whether these points are reliable and, where they are, what could still be overlooked."""
    doubted = [
        (point, why) for point in shown if (why := curve.obstacle_at(point, target.quantity))
    ]
    if not doubted:
        return f"That is reliable, unless {_blind_spot(curve)}."
    point, obstacle = doubted[0]
    cure = " More --trials may help." if obstacle.needs_trials else ""
    if curve.is_out_of_time and sweep.config["max_time"] and (cure or not curve.check):
        cure = " A longer --max-time would help."
    where = "" if len(doubted) == len(shown) else f" at {_on_axis(sweep, curve, point)}"
    rest = f" The reliable rows hold unless {_blind_spot(curve)}." if where else ""
    return f"The curve is not reliable{where}, because {obstacle.cause}.{cure}{rest}"


def _blind_spot(curve: RareCurve) -> str:
    if spots := weak_spots_of(curve.system):
        return f"the search has overlooked a {spots.name}, such as {spots.blind_spot}"
    if curve.floor_method:
        return "a rare interleaver makes frames fail that an ideal decoder would get right"
    return "a rare pattern of symbols fails in a way that none of the first frames did"


def about_floor(sweep: Sweep, curve: RareCurve) -> str:
    """How much of the last point's FER the floor is, and which kinds of set cause it."""
    point, spots = curve.points[-1], weak_spots_of(curve.system)
    if not curve.floor_method or not point.fer.rate.middle:
        return ""
    share, place = point.fer.floor.value / point.fer.rate.middle, _on_axis(sweep, curve, point)
    if not spots or not curve.catalogue or point.set_fers is None:
        return f"At {place}, the union bound makes up {share:.0%} of the FER."
    catalogue, classes = curve.catalogue, curve.catalogue.classes
    shares = np.bincount(classes[: len(point.set_fers)], point.set_fers) / point.fer.rate.middle
    named = []
    for number in np.argsort(-shares)[:_MOST_NAMED]:
        first = catalogue.sets.only(np.flatnonzero(classes == number)[:1])
        size, unsatisfied = int(first.sizes[0]), int(first.unsatisfied[0])
        kind = f"size ({size}, {unsatisfied})" if unsatisfied else f"weight {size}"
        if shares[number] >= _LEAST_NAMED_SHARE:
            count = catalogue.class_sizes[number]
            verb = "causes" if count == 1 else "cause"
            named.append(f"{count} of {kind} {verb} {shares[number]:.0%}")
    causes = f": {'; '.join(named)}." if named else "."
    return f"At {place}, the {spots.name}s that were found cause {share:.0%} of the FER{causes}"


def about_check(sweep: Sweep, curve: RareCurve) -> str:
    """The runs behind the curve, and the plain counts beside it."""
    words = f"The rare rows come from {counted(curve.runs, 'independent run')} of splitting."
    if not curve.check:
        return words
    point, counts = curve.check
    return (
        f"{words} At {_on_axis(sweep, curve, point)} they give FER {point.fer.rate.middle:.1e}, "
        f"and plain counts give {counts.frame_errors / counts.frames:.1e}, from "
        f"{counted(counts.frame_errors, 'frame error')}."
    )


def floor_sets(curve: RareCurve) -> list[dict[str, Any]]:
    """The sets that cause most of the last point's FER. A set stands for all its copies."""
    point, catalogue = curve.points[-1], curve.catalogue
    if not catalogue or point.set_fers is None:
        return []
    fers = np.bincount(catalogue.families[: len(point.set_fers)], point.set_fers)
    rows = []
    for family in np.argsort(-fers, kind="stable")[: min(_MOST_LISTED, np.count_nonzero(fers))]:
        copies = catalogue.sets.only(np.flatnonzero(catalogue.families == family))
        bits = copies.bits[0][copies.bits[0] != NO_BIT]
        rows.append(
            {
                "esn0_db": point.esn0_db,
                "size": len(bits),
                "unsatisfied_checks": int(copies.unsatisfied[0]),
                "copies": len(copies.bits),
                "share": float(fers[family] / point.fer.rate.middle),
                "bits": " ".join(map(str, bits + 1)),
            }
        )
    return rows


def _on_axis(sweep: Sweep, curve: RareCurve, point: RarePoint) -> str:
    return decibels(sweep.on_axis(curve.system, point.esn0_db))
