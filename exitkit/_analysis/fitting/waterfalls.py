"""Short runs that show where a designed code's BER falls, and that of the link's own code."""

from typing import Any

import numpy as np

from ftns_blocks._types import Array

from ..._link.system import System
from ..._simulation.randomness import Purpose, generator, point_key
from ..._simulation.workers import Workers
from ..prediction.verdict import simulated_thresholds
from ..scheduling.confirming import Outcome, trail
from .design import Design

_STEPS_BELOW, _STEPS_AROUND = (-5, -3.5, -2), (-3, -1, 1, 3, 6, 10)
_BATCHES = (4, 16)
_PLAIN_BER = 0.01  # So high a BER shows in the first batches.

Rows = list[dict[str, Any]]


def waterfalls(found: Design, own: System, target: float, workers: Workers) -> dict[str, Rows]:
    system, top = found.code.system, found.esn0_db
    step = max(0.03, (top - found.code.predicted_db) / 4)
    below = _points(system, [top + step * k for k in _STEPS_BELOW], target, workers)
    # A few lucky frames must not seem to beat the confirmation.
    below = [row for row in below if row["ber"] > target]
    curves = {"Designed code": [*below, _row(system, top, found.outcome)]}
    if own != system and (centre := simulated_thresholds([own], 0.01, 2, workers)[0].esn0_db):
        snrs = [centre + (0.05 if own.has_cliff else 0.5) * k for k in _STEPS_AROUND]
        curves["The link's own code"] = _points(own, snrs, target, workers)
    return curves


def _points(system: System, snrs: list[float], target: float, workers: Workers) -> Rows:
    rows: Rows = []
    for esn0_db in (round(x, 2) for x in snrs):

        def run(batch: int, esn0_db: float = esn0_db) -> Array:
            rng = generator(workers.seed, Purpose.BER, batch, point_key(esn0_db))
            return trail(system, system.schedule, esn0_db, rng)

        trails: list[Array] = []
        for count in _BATCHES:
            trails += workers.map(run, range(len(trails), count), "Measuring error rates")
            outcome = Outcome.of("", np.hstack(trails), system.framing.data_bits, target)
            if outcome.ber > _PLAIN_BER:
                break
        rows.append(_row(system, esn0_db, outcome))
        if outcome.ber <= target:
            break
    return rows


def _row(system: System, esn0_db: float, outcome: Outcome) -> dict[str, Any]:
    return {
        "esn0_db": esn0_db,
        "ebn0_db": esn0_db + system.framing.ebn0_offset_db,
        "ber": outcome.ber,
        "ber_high": outcome.ber_high,
        "provisional": True,
    }
