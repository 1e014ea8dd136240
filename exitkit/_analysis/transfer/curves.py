"""Measured transfer curves, with their standard errors."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._link.framing import FULL_FRAME
from ..._link.system import System
from ..._simulation.randomness import Purpose
from ..._simulation.run import Run
from ..._units.demodulators.kind import DemodulatorCurve
from .demodulator import DemodulatorModel
from .measuring import DemodulatorProbe, InnerProbe, OuterProbe, PrecoderProbe, known_mean

_BATCHES = {"demod": 8, "inner": 8, "precoder": 8, "outer": 32}
_FEWEST_BATCHES = 4
_ESTIMATES = ("histogram", "average", "overconfidence")

Rows = list[dict[str, Any]]


def transfer_curve(
    system: System,
    unit: str,
    esn0_db: float,
    priors: Sequence[float],
    run: Run,
    batches: int | None = None,
) -> Rows:
    """Measure a unit's transfer curve, with a row for each prior.

    `unit` is demod, inner, outer or precoder. The last two do not depend on `esn0_db`.
    """
    batches = batches or _BATCHES[unit]
    if system.framing.coded_bits > FULL_FRAME:
        batches = max(
            min(batches, _FEWEST_BATCHES), batches * FULL_FRAME // system.framing.coded_bits
        )
    settings = system, esn0_db, Purpose.CURVE, tuple(priors), _ESTIMATES
    probe = {
        "demod": DemodulatorProbe(*settings),
        "inner": InnerProbe(*settings, rounds=system.link.i_in),
        "precoder": PrecoderProbe(*settings),
        "outer": OuterProbe(*settings),
    }[unit]
    readings = run.sampler.collect(probe, batches, f"Measuring the {unit} curve", 0.9).readings
    # The error comes from the scatter of whole batches, as neighbouring LLRs are correlated.
    stderr = readings[..., 0].std(axis=0, ddof=1) / np.sqrt(batches)
    points = [
        {"i_e": histogram, "i_e_average": average, "i_e_stderr": error, "overconfidence": divisor}
        for (histogram, average, divisor), error in zip(known_mean(readings), stderr, strict=True)
    ]
    if unit == "precoder":
        pairs = itertools.product(priors, priors)
        return [
            {"i_a_coded": pair[0], "i_a": pair[1]}
            | {name: value for name, value in data.items() if "i_e" in name}
            | {name.replace("i_e", "i_e_coded"): v for name, v in coded.items() if "i_e" in name}
            for pair, coded, data in zip(pairs, points[::2], points[1::2], strict=True)
        ]
    rows = [{"i_a": prior} | point for prior, point in zip(priors, points, strict=True)]
    if unit == "demod" and (formula := DemodulatorModel(system, run).closed_form):
        _add_closed_form(rows, formula.curve(esn0_db, np.array(priors)))
    return rows


def _add_closed_form(rows: Rows, curve: DemodulatorCurve) -> None:
    """Add the closed form's values to the measured rows, for comparison."""
    for i, row in enumerate(rows):
        row["i_e_closed_form"] = curve.histogram[i]
        row["i_e_average_closed_form"] = curve.average[i]
        row["overconfidence_closed_form"] = curve.overconfidence[i]
        row["sinr_db"] = 10 * np.log10(curve.sinr[i])
