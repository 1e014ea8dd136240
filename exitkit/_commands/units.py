"""Questions about units of your own that stand outside any link."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._analysis.own.contract import check_link
from .._analysis.own.standalone import Standalone, gap_between, opening_snr
from .._analysis.prediction.tunnel import PRIORS
from .._errors import InputError
from .._information.cubics import pchip_area
from .._link.link import Link
from .._link.system import System
from .._options import values
from .._options.protocol import Code, Demodulator
from .._output.result import Result
from .._records.codec import plain
from .._records.pictures import Tunnel
from .._records.record import Details, table_of
from .._records.series import ChartSeries, CurveSeries, Series
from .._simulation.randomness import Purpose, generator
from .._simulation.run import Run
from .curve import checked_priors, curve_area, describe_curve
from .sweep import Numbers, Row

Unit = Demodulator | Code
_MOST_ITERATIONS = 50
_DISHONEST_GAP = 0.02
_NO_PROGRESS = 1e-4  # Bits gained in an iteration.


def unit_curve(
    unit: Unit,
    *,
    esn0: float | None = None,
    i_a: Numbers = None,
    frame: int | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """`curve`, for a code, or for a demodulator that has `transmit`, on frames of `frame` bits."""
    alone, priors = Standalone.of(unit, frame), checked_priors(i_a)
    esn0_db = _checked_snr(esn0, alone)
    with Run(seed, workers) as run:
        rows = [{"esn0_db": esn0_db} | row for row in alone.rows(esn0_db or 0, priors, run)]
    config = {"unit": alone.name, "esn0": esn0_db, "i_a": priors, "frame": alone.system.link.frame}
    swap = False if alone.role == "outer" else None
    series = CurveSeries(label=alone.name, area=curve_area(rows), swap=swap)
    return _result("curve", config | {"seed": seed}, rows, series, describe_curve(rows))


def unit_chart(
    first: Unit,
    second: Unit,
    *,
    esn0: float | None = None,
    frame: int | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """The classical EXIT chart of two units that feed each other, with the predicted trajectory."""
    units = Standalone.of(first, frame), Standalone.of(second, frame)
    esn0_db = _checked_snr(esn0, *units)
    with Run(seed, workers) as run:
        (inner, inner_at_face_value), (outer, outer_at_face_value) = (
            unit.curve(esn0_db or 0, run) for unit in units
        )
    gap, where = gap_between(inner, outer)
    tunnel = Tunnel(
        title="" if esn0_db is None else f"Es/N0 = {esn0_db:.2f} dB",
        inner_label=f"{units[0].name} (inner)",
        outer_label=f"{units[1].name} (outer)",
        priors=PRIORS,
        inner=inner,
        outer=outer,
        inner_area=pchip_area(PRIORS, inner),
        outer_area=pchip_area(PRIORS, outer),
        narrowest_gap=gap,
        narrowest_at=where,
    )
    verdict = (
        f"The tunnel is {'open' if gap > 0 else 'closed'}: {gap:.3f} bit at I_A = {where:.2f}."
    )
    if (
        max((inner - inner_at_face_value).max(), (outer - outer_at_face_value).max())
        > _DISHONEST_GAP
    ):
        verdict += " The LLRs are not consistent, so this chart is optimistic."
    config = {"units": [unit.name for unit in units], "esn0": esn0_db, "frame": frame, "seed": seed}
    rows = [row | {"esn0_db": esn0_db} for row in _trajectory(inner, outer)]
    return _result("chart", config, rows, ChartSeries(label=units[0].name, tunnel=tunnel), verdict)


def pinch_off(
    first: Unit,
    second: Unit,
    *,
    rate: float | None = None,
    frame: int | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> float | None:
    """The Es/N0, in dB, at which the tunnel between two units opens, or None if it never does.

    With `rate`, in data bits per symbol, it is the Eb/N0 instead.
    """
    offset = 0 if rate is None else -10 * math.log10(values.number("rate", rate, 1e-6, 64))
    units = Standalone.of(first, frame), Standalone.of(second, frame)
    if all(unit.role == "outer" for unit in units):
        raise InputError("neither unit has a channel, so their tunnel does not depend on the SNR")
    with Run(seed, workers) as run:
        esn0_db = opening_snr(*units, run)
    return None if esn0_db is None else esn0_db + offset


def check_unit(
    unit: Unit | Link, *, esn0: float = 2.0, frame: int | None = None, seed: int = 0
) -> None:
    """Raise a ValueError that names the fault, unless the unit keeps the SISO contract.

    It checks shapes, the sign convention, and that the output is extrinsic. Given a link, it checks
    all of its units.
    """
    if isinstance(unit, Link):
        system = System(unit)
        letters = system.letters
    else:
        alone = Standalone.of(unit, frame)
        system, letters = alone.system, "D" if alone.role == "demod" else "R"
    rng = generator(values.integer("seed", seed, 0, 2**53 - 1), Purpose.CURVE, 0)
    check_link(system, letters, values.number("esn0", esn0, -100, 200), rng)


def _checked_snr(esn0: float | None, *units: Standalone) -> float | None:
    if esn0 is None and any(unit.role == "demod" for unit in units):
        raise InputError("a demodulator needs an SNR: give esn0, in dB")
    return None if esn0 is None else values.number("esn0", esn0, -100, 200)


def _trajectory(inner: Any, outer: Any) -> list[Row]:
    """The staircase between two curves, until it stops rising."""
    rows, prior = [], 0.0
    for iteration in range(1, _MOST_ITERATIONS + 1):
        middle, before = float(np.interp(prior, PRIORS, inner)), prior
        prior = float(np.interp(middle, PRIORS, outer))
        rows.append({"iteration": iteration, "predicted_inner": middle, "predicted_outer": prior})
        if prior - before < _NO_PROGRESS:
            break
    return rows


def _result(kind: str, config: Row, rows: list[Row], series: Series, verdict: str) -> Result:
    details = Details(series=[replace(series, rows=len(rows))])
    return Result(kind, plain(config), table_of(rows), verdict, (), details, _frames=[])
