"""`chart`: the EXIT chart, with the predicted and the measured trajectory."""

from dataclasses import replace

from .._analysis.prediction import tunnel
from .._analysis.prediction.limits import beyond_capacity
from .._analysis.prediction.predictor import model_of
from .._analysis.prediction.verdict import assess
from .._errors import refuse
from .._link.system import System
from .._options import values
from .._output.result import Result
from .._records.pictures import Tunnel
from .._records.series import ChartSeries
from .._simulation.workers import Workers
from .sweep import USUAL_TARGET, Links, Numbers, Row, Sweep, checked_target, resolve, snr_columns

_MARGIN_DB = 0.3


def chart(
    link: Links,
    *,
    esn0: Numbers = None,
    ebn0: Numbers = None,
    bands: bool = False,
    target_ber: float = USUAL_TARGET,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """A row for each iteration: the information in both directions, and the BER.

    `bands` adds the spread over single frames, and the share of them that reach `target_ber`.
    """
    bands, target_ber = values.flag("bands", bands), checked_target(target_ber)
    with Workers(seed, workers) as pool:
        return draw_charts(resolve(link), esn0, ebn0, bands, target_ber, pool, shared=True)


def draw_charts(
    systems: list[System],
    esn0: Numbers,
    ebn0: Numbers,
    bands: bool,
    target_ber: float,
    pool: Workers,
    *,
    shared: bool,
) -> Result:
    sweep = Sweep("chart", systems, pool, bands=bands, target_ber=target_ber)
    if bands and any(not system.outer for system in sweep.systems):
        raise refuse("outer", "none", "an uncoded link has no trajectories, so no `--bands`")
    snrs = sweep.snrs(esn0, ebn0) or sweep.around_threshold(_MARGIN_DB, target_ber, shared=shared)
    for system, esn0_db, label in sweep.points(snrs):
        _add(sweep, system, esn0_db, label, bands, target_ber)
    return sweep.result()


def _add(
    sweep: Sweep, system: System, esn0_db: float, label: str, bands: bool, target: float
) -> None:
    pool = sweep.workers
    model, found = model_of(system, pool), assess(system, target, pool)
    curves = tunnel.tunnel(model, esn0_db, reliable=found.reliable)
    rows = tunnel.trajectory_rows(model, system, esn0_db, pool)
    sentences = [_about_tunnel(curves, system), _about_trajectory(rows, target)]
    if bands:
        spread, columns = tunnel.bands(model, esn0_db, target, pool)
        curves = replace(curves, bands=spread)
        rows = [row | more for row, more in zip(rows, columns, strict=True)]
        sentences.append(
            f"{spread.converged:.0%} of {spread.frames} frames of "
            f"{system.link.frame} bits converge to BER {target:g} or less."
        )
    rows = [row | snr_columns(system, esn0_db) | {"reliable": found.reliable} for row in rows]
    sweep.add(system, rows, ChartSeries(label=label, tunnel=replace(curves, title=label)))
    sweep.say(label, *sentences, found.caution())
    sweep.warnings += beyond_capacity(system, esn0_db, model.at(esn0_db).curve.histogram[-1])


def _about_tunnel(curves: Tunnel, system: System) -> str:
    gap, where = curves.narrowest_gap, curves.narrowest_at
    if gap is None:
        return "an uncoded link has no tunnel."
    areas = f"The areas are {curves.inner_area:.3f} (inner) and {curves.outer_area:.3f} (outer)."
    if not system.precoder:
        return f"without a precoder the curves meet before (1, 1), so errors remain. {areas}"
    if gap > 0:
        return f"the tunnel is open, and narrowest ({gap:.3f} bit) at I_A = {where:.2f}. {areas}"
    return f"the tunnel is closed, by {-gap:.3f} bit at I_A = {where:.2f}. {areas}"


def _about_trajectory(rows: list[Row], target: float) -> str:
    def outcome(column: str) -> str:
        reached = next((row["iteration"] for row in rows if row[column] <= target), None)
        if reached:
            return f"reaches BER {target:g} at iteration {reached}"
        return f"ends at BER {rows[-1][column]:.2g}"

    return f"The receiver {outcome('measured_ber')}; the prediction {outcome('predicted_ber')}."
