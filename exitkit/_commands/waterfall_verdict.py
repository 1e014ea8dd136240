"""What `waterfall` says of one link."""

import math

import numpy as np

from .._analysis.frames.floor import Floor
from .._analysis.frames.trust import Trust, tolerance_db
from .._analysis.frames.waterfall import Waterfall
from .._records.pictures import LimitCurve
from .sweep import Row, Sweep, decibels
from .waterfall_rows import LOWEST_FER, end_of_cliff_db


def describe(sweep: Sweep, curve: Waterfall, trust: Trust) -> list[str]:
    """The sentences on a predicted curve: its SNR, how far it holds, and any lack of a floor."""
    sentences = [_about_target(sweep, curve), _about_trust(curve, trust)]
    if not isinstance(curve.floor, Floor):
        sentences.append(f"No error floor can be predicted, because {curve.floor.reason}.")
    return sentences


def background(sweep: Sweep, curve: Waterfall, limit: LimitCurve | None) -> str:
    """Sentences for a note beside the verdict: the frames' spread, the floor, and the limit."""
    about_limit = _about_limit(sweep, curve, limit) if limit else ""
    return f"{_about_thresholds(sweep, curve)} {_about_floor(sweep, curve)} {about_limit}".strip()


def _about_target(sweep: Sweep, curve: Waterfall) -> str:
    """The SNR for the target FER, with its band."""
    system, target = curve.system, sweep.config["target_fer"]
    lowest_db, middle, highest_db = (curve.crossing(edge, target) for edge in curve.fer)
    if lowest_db is None or middle is None:
        highest = sweep.place(system, float(curve.snrs_db[-1]))
        return (
            f"the FER does not fall to {target:g}. At {highest} it is {curve.fer.middle[-1]:.2g}."
        )
    band = f"starts at {decibels(sweep.on_axis(system, lowest_db))}, and has no upper end"
    if highest_db is not None:
        low, high = sweep.on_axis(system, lowest_db), sweep.on_axis(system, highest_db)
        band = f"is {low:z.2f} to {decibels(high)}"
    return f"FER {target:g} is predicted at {sweep.place(system, middle)}. The 95% band {band}."


def _about_trust(curve: Waterfall, trust: Trust) -> str:
    """Down to which FER the curve is reliable, and what stops it there."""
    cure = (
        " A larger --frames in `exitkit waterfall` would help."
        if trust.obstacle.needs_frames
        else ""
    )
    if trust.fer is None:
        return f"The curve is not reliable, because {trust.obstacle.cause}.{cure}"
    return (
        f"From {curve.frames} frames, the curve is reliable down to FER {trust.fer:.1e}. Below "
        f"that, {trust.obstacle.cause}.{cure}"
    )


def _about_thresholds(sweep: Sweep, curve: Waterfall) -> str:
    """The median and the spread of single frames' thresholds."""
    if curve.median_db is None or curve.spread_db is None:
        return ""
    median = decibels(sweep.on_axis(curve.system, curve.median_db))
    return (
        f"The frames' own thresholds have a median of {median} and a spread of "
        f"{decibels(curve.spread_db)}."
    )


def _about_floor(sweep: Sweep, curve: Waterfall) -> str:
    """The error floor at the foot of the cliff, or where the curve ends without one."""
    if not isinstance(curve.floor, Floor):
        return f"Without an error floor, the curve stops at FER {LOWEST_FER:g}."
    if curve.system.has_cliff is False:
        return "The link has no cliff, and nears its union bound as the SNR rises."
    esn0_db = end_of_cliff_db(curve)
    fer, ber = np.ravel(curve.floor.at(np.array([esn0_db])))
    where = decibels(sweep.on_axis(curve.system, esn0_db))
    return f"At {where}, the error floor of an ideal decoder is FER {fer:.1e} and BER {ber:.1e}."


def _about_limit(sweep: Sweep, curve: Waterfall, limit: LimitCurve) -> str:
    """The SNR that the best code of this length would need for the target."""
    target = sweep.config["target_fer"]
    esn0_db = float(np.interp(-math.log(target), -np.log(limit.fer), limit.esn0_db))
    if math.isnan(esn0_db):
        return ""
    return (
        f"With {limit.symbols} symbols, the best code of this length would need "
        f"{'at most ' if limit.is_bound else ''}{decibels(sweep.on_axis(curve.system, esn0_db))} "
        f"for FER {target:g}."
    )


def compare(sweep: Sweep, curve: Waterfall, rows: list[Row]) -> tuple[list[str], float | None]:
    """What the simulated points say of the prediction, and the first SNR that refutes it."""
    counted = [row for row in rows if row["frames"] and row["predicted_fer"] is not None]
    if not counted:
        return ["No simulated point lies on the predicted curve."], None
    apart = [row for row in counted if _lies_outside_band(row)]
    if not apart:
        points = "The simulated point agrees"
        if len(counted) > 1:
            points = f"All {len(counted)} simulated points agree"
        return [f"{points} with the prediction, within the 95% limits of both."], None
    refuting = [row for row in apart if row["reliable"] and _lies_beyond_tolerance(curve, row)]
    first = (refuting or apart)[0]
    numbers = (
        f"At {decibels(sweep.on_axis(curve.system, first['esn0_db']))}, it counts FER "
        f"{first['fer']:.1e} and BER {first['ber']:.1e}, where {first['predicted_fer']:.1e} and "
        f"{first['predicted_ber']:.1e} are predicted."
    )
    if refuting:
        words = ["The simulation contradicts the prediction.", numbers, "Trust the simulation."]
        return words, first["esn0_db"]
    is_trusted = any(row["reliable"] for row in apart)
    where = "but only by a small step in SNR" if is_trusted else "where it is not reliable"
    summary = (
        f"The simulation is outside the band at {len(apart)} of {len(counted)} points, {where}."
    )
    return [summary, numbers], None


def _lies_outside_band(row: Row) -> bool:
    return any(
        row[f"{rate}_low"] > row[f"predicted_{rate}_high"]
        or row[f"{rate}_high"] < row[f"predicted_{rate}_low"]
        for rate in ("fer", "ber")
    )


def _lies_beyond_tolerance(curve: Waterfall, row: Row) -> bool:
    """Whether the point misses the band even if the band is moved by the tolerance."""
    tolerance = tolerance_db(curve.system, row["predicted_fer"])
    return any(
        row[f"{rate}_low"] > curve.read(band.high, row["esn0_db"] - tolerance)
        or row[f"{rate}_high"] < curve.read(band.low, row["esn0_db"] + tolerance)
        for rate, band in (("fer", curve.fer), ("ber", curve.ber))
    )
