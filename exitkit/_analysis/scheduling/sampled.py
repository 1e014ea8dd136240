"""How SNR trades against work, by density evolution."""

import itertools

import numpy as np

from ftns_blocks._internal import Array

from ..._link.system import System
from ..._options.schedules import prefix
from ..._records.pictures import CostCurves, SnrGrid
from ..._simulation.crossing import populations
from ..._simulation.randomness import Purpose
from ..._simulation.run import Run
from ..._simulation.trajectory import ErrorTrace
from .costs import Costs, cost_of
from .orders import Orders
from .search import CYCLES
from .tradeoffs import GRID_OUTER

_MOST_INNER = 4
_MARGINS_DB = (0.1, 0.3, 0.55, 0.9, 1.4, 2.1, 3)
_MOST_CYCLES = 99


def sampled_bers(system: System, schedule: str, esn0_db: float, target: float, run: Run) -> Array:
    """The BER after each iteration. A population stops once it has won or lost."""
    trace = ErrorTrace(
        system.but(schedule=schedule), esn0_db, Purpose.DENSITY_TRAJECTORY, density=True
    )
    errors = run.sampler.collect(trace, populations(system, target), "Evolving densities").readings
    return np.asarray(errors.mean(axis=0) / system.framing.batch_bits)


def sampled_tradeoffs(
    system: System, costs: Costs, target: float, threshold: float | None, run: Run
) -> tuple[CostCurves, SnrGrid]:
    """The cost curves and the SNR grid, from the `threshold` of (2, 21) up.

    The free order is the best of a few cycles, as a whole search would take too long.
    """
    orders = Orders.of(system)
    inner = orders.counts[:_MOST_INNER]
    fixed = [orders.fixed(count, GRID_OUTER) for count in inner]
    free = orders.has_choice and not orders.repeats
    cycles = [prefix("D" + cycle * _MOST_CYCLES, _MOST_CYCLES) for cycle in CYCLES] if free else []
    schedules = list(dict.fromkeys([*fixed, system.schedule, *cycles]))
    snrs = np.array([] if threshold is None else [threshold + margin for margin in _MARGINS_DB])

    def iterations_needed(task: tuple[str, float]) -> float:
        enough = np.flatnonzero(sampled_bers(system, *task, target, run) <= target)
        return float(enough[0] + 1) if len(enough) else np.nan

    tasks = list(itertools.product(schedules, snrs))
    counts = np.reshape(run.map(iterations_needed, tasks, share=1), (len(schedules), -1))
    # More SNR never costs iterations, but for the noise of sampling.
    needed = dict(zip(schedules, np.fmin.accumulate(counts, axis=1), strict=True))
    spent = {
        order: [cost_of(prefix(order, int(n)), costs) if n > 0 else np.nan for n in needed[order]]
        for order in schedules
    }
    best = np.fmin.reduce([spent[order] for order in fixed])
    curves = CostCurves(
        esn0_db=snrs,
        given=np.where(needed[system.schedule] > 0, cost_of(system.schedule, costs), np.nan),
        fixed=best,
        free=np.fmin.reduce([best, *(spent[order] for order in cycles)]),
    )
    outer = np.arange(1, 1 + fixed[0].count(system.letters[-1]))
    ends = {order: outer * orders.decisions(n) for order, n in zip(fixed, inner, strict=True)}
    grid = [[min(snrs[needed[order] <= n], default=np.nan) for n in ends[order]] for order in fixed]
    cost = [[cost_of(prefix(order, int(n)), costs) for n in ends[order]] for order in fixed]
    return curves, SnrGrid(esn0_db=np.array(grid), cost=np.array(cost), repeats=orders.repeats)
