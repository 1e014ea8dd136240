"""`curve`: one unit's transfer curve."""

from dataclasses import replace
from typing import Any, get_args

import numpy as np

from .._analysis.prediction.limits import beyond_capacity
from .._analysis.transfer.curves import Rows, transfer_curve
from .._errors import refuse
from .._information.cubics import pchip_area
from .._link.system import System
from .._options import values
from .._options.fields import Axis, UnitName
from .._output.result import Result
from .._progress import in_turn
from .._records.labels import short_code
from .._records.series import CurveSeries
from .chart import CHART_MARGIN_DB
from .running import Folder, running
from .sweep import Links, Numbers, Sweep, resolve, snr_columns

_NEEDS = {"demod": "D", "precoder": "U", "outer": "R", "inner": "R"}
_MOST_SURFACE_POINTS = 51
_DISHONEST_GAP = 0.01
_WIDEST_STEP = 0.26  # An area needs points of I_A at least every quarter.


def curve(
    link: Links,
    *,
    unit: UnitName = "demod",
    i_a: Numbers = None,
    esn0: Numbers = None,
    ebn0: Numbers = None,
    store: Folder = None,
    scheduler: str | None = None,
    client: Any = None,
    axis: Axis | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """I_E against I_A, measured on the real unit: `demod`, `precoder`, `outer` or `inner`.

    `inner` is D and U together, after I_in rounds. `precoder` gives the URC's two surfaces, over
    `i_a` (the data bits) and `i_a_coded`.
    """
    unit = values.choice("unit", unit, get_args(UnitName))
    priors = checked_priors(i_a, 0.1 if unit == "precoder" else 0.05)
    if unit == "precoder" and len(priors) > _MOST_SURFACE_POINTS:
        raise refuse("i_a", i_a, f"the limit is {_MOST_SURFACE_POINTS} points for a surface")
    systems = resolve(link)
    with running(
        "curve",
        systems,
        seed=seed,
        workers=workers,
        store=store,
        scheduler=scheduler,
        client=client,
    ) as run:
        sweep = Sweep("curve", systems, run, axis, unit=unit, i_a=priors)
        for checked in sweep.systems:
            if _NEEDS[unit] not in checked.letters:
                lacking = "precoder" if unit == "precoder" else "outer code"
                raise refuse("unit", unit, f"this link has no {lacking}; use `--unit demod`")
        snrs = sweep.snrs(esn0, ebn0)
        with sweep.keeping_rows():
            if unit in ("precoder", "outer"):
                for checked in in_turn(sweep.systems):
                    _add(sweep, checked, unit, None, _code_label(sweep, checked, unit), priors)
            else:
                snrs = snrs or sweep.around_threshold(CHART_MARGIN_DB, shared=True)
                for system, esn0_db, label in in_turn(sweep.points(snrs)):
                    _add(sweep, system, unit, esn0_db, label, priors)
        return sweep.result()


def checked_priors(i_a: Numbers, step: float = 0.05) -> list[float]:
    """The values of I_A that were asked for, or else 0 to 1 in this step."""
    return list(dict.fromkeys(values.numbers("i_a", f"0:{step}:1" if i_a is None else i_a, 0, 1)))


def _code_label(sweep: Sweep, system: System, unit: str) -> str:
    """The name of a code's curve, with what else tells its link from the others."""
    code = system.units[_NEEDS[unit]]
    name = f"{unit.capitalize()} ({short_code(code.name)})"
    if unit == "outer" and system.link.puncture:
        name += f", punctured {system.link.puncture}"
    name = name if code.built_in else sweep.names.fields[system]["outer"][1:-1]
    rest = sweep.label(system, without=[unit, "puncture"]) if sweep.varied else ""
    return f"{name}, {rest}" if rest else name


def _add(
    sweep: Sweep, system: System, unit: str, esn0_db: float | None, label: str, priors: list[float]
) -> None:
    """Measure one unit's curve, and add its rows and its verdict to the sweep."""
    rows = transfer_curve(system, unit, esn0_db or 0, priors, sweep.run)
    rows = [snr_columns(system, esn0_db) | row for row in rows]
    if unit == "precoder":
        sweep.add(system, rows, CurveSeries(label=label, demod=""))
        sweep.say(label, "i_e goes to the outer decoder, and i_e_coded to the demodulator.")
        return
    under = curve_area(rows)
    snr = {} if esn0_db is None else sweep.snr(system, esn0_db)
    series = CurveSeries(label=label, area=under, options=snr)
    series = replace(series, demod="", swap=False) if unit == "outer" else series
    sweep.add(system, [row | {"area": under} for row in rows], series)
    sweep.say(label, describe_curve(rows))
    if unit == "demod" and esn0_db is not None:
        sweep.warnings += beyond_capacity(system, esn0_db, max(row["i_e"] for row in rows))


def curve_area(rows: Rows) -> float | None:
    """The area under a curve. None unless the points cover I_A from 0 to 1."""
    priors, information = np.transpose(sorted((row["i_a"], row["i_e"]) for row in rows))
    covered = priors[0] == 0 and priors[-1] == 1 and np.diff(priors).max() <= _WIDEST_STEP
    return pchip_area(priors, information) if covered else None


def describe_curve(rows: Rows) -> str:
    """Sentences on a curve's ends, its area, and whether its LLRs are consistent."""
    ends = dict.fromkeys(f"{r['i_e']:.3f} at I_A = {r['i_a']:g}" for r in (rows[0], rows[-1]))
    words = f"I_E is {' and '.join(ends)}."
    if (under := curve_area(rows)) is not None:
        words += f" The area under the curve is {under:.3f}."
    if (gap := max(row["i_e"] - row["i_e_average"] for row in rows)) > _DISHONEST_GAP:
        words += (
            " The LLRs are not consistent, so a decoder that trusts their size "
            f"gets up to {gap:.3f} bit less."
        )
    return words
