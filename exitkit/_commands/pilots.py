"""What a sweep over the number of pilots shows."""

import math
from typing import NamedTuple

from .._link.system import System
from .._records.labels import capitalised, counted
from .sweep import Row, Sweep, decibels


class _Need(NamedTuple):
    ebn0_db: float
    pilots: int
    stderr_db: float
    is_sure: bool


def about_best_pilots(sweep: Sweep, rows: dict[System, Row]) -> list[str]:
    """For links that differ only in their pilots: which needs the least Eb/N0, as that counts them.

    `rows` are those of `threshold`.
    """
    rivals: dict[str, list[_Need]] = {}
    for system, row in rows.items():
        how = "predicted" if row["simulated_db"] is None else "simulated"
        if system.estimator.estimates and (ebn0_db := row[f"{how}_ebn0_db"]) is not None:
            is_sure = how == "simulated" or row["reliable"]
            need = _Need(ebn0_db, system.link.pilots, row[f"{how}_stderr_db"] or 0, is_sure)
            rivals.setdefault(sweep.label(system, without=["pilots"]), []).append(need)
    return [
        capitalised(f"{label}: {_ranking(needs)}" if label else _ranking(needs))
        for label, needs in rivals.items()
        if len({need.pilots for need in needs}) > 1
    ]


def _ranking(needs: list[_Need]) -> str:
    best, second, *_ = sorted(needs)
    words = f"the least Eb/N0 is {decibels(best.ebn0_db)}, with {counted(best.pilots, 'pilot')}."
    if not all(need.is_sure for need in needs):
        return f"{words} Not all these predictions are reliable, so check that with --simulate."
    if second.ebn0_db - best.ebn0_db < 2 * math.hypot(best.stderr_db, second.stderr_db):
        return f"{words} Within the noise, {second.pilots} are as good."
    if best.pilots == max(need.pilots for need in needs):
        return f"{words} More may be better still."
    if best.pilots == min(need.pilots for need in needs):
        return f"{words} Fewer may be better still."
    return words
