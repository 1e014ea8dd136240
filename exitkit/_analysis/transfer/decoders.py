"""The decoders' transfer functions. They depend on neither alpha nor the SNR: measured once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ftns_blocks._internal import Array

from ..._information.cubics import pchip
from ..._information.gaussian import j, j_inverse
from ..._information.grid import GRID, NODES
from ..._information.tables import Surfaces, refine, rising
from ..._link.framing import FULL_FRAME
from ..._link.link import Link
from ..._link.system import System
from ..._simulation.experiment import Experiment
from ..._simulation.outcomes import Outcomes
from ..._simulation.randomness import Purpose, generator
from ..._simulation.run import Run
from ..._units.codes.kind import CodeKind
from ..._units.codes.transfer import MeasuredTransfer, Measurer
from .cache import cached
from .measuring import OuterProbe, PrecoderProbe, known_mean

_OUTER_BATCHES, _PRECODER_BATCHES = 16, 4
_FEWEST_ERRORS = 20  # A BER that rests on fewer is not used.
_CLIFF_RATIO, _CLIFF_STEP = 10, 0.025  # A fall within 0.2 of sigma, and the step that resolves it.
_SIGMA_STEP = 0.2
_SIGMAS = np.concatenate([np.arange(0, 5, _SIGMA_STEP), [5, 5.5, 6, 7, 8]])
"""The widths of the priors at which a decoder is measured. Beyond 5, they are nearly sure."""

_SUREST_SIGMA = 20  # It stands in for the infinite one of I_A = 1.


def precoder_transfer(code: CodeKind, run: Run) -> Surfaces:
    """The precoder's two surfaces, measured or from the cache.

    From the I_A of its coded bits and of its data bits, they give the I_E of each.
    """
    return Surfaces(_table(code, _measure_precoder, run).reshape(len(GRID), -1, 2))


def outer_transfer(code: CodeKind, run: Run) -> MeasuredTransfer:
    """An outer decoder's curve and BER, measured or from the cache."""
    table = _table(code, _measure_outer, run)
    (information, log_ber), (overconfidence, has_cliff) = table[:-2].reshape(2, -1), table[-2:]
    return MeasuredTransfer(information, log_ber, float(overconfidence), bool(has_cliff))


@dataclass(frozen=True)
class KindsTable(Experiment):
    """A measurement that a kind of code defines for itself. `key` stands for the function."""

    key: str
    run_batch: Callable[[np.random.Generator], Array] = field(compare=False)

    def run(self, seed: int, batch: int) -> Outcomes:
        return self.measured(self.run_batch(generator(seed, self.purpose, batch)))


def measurer(run: Run) -> Measurer:
    """The means by which a code with a model of its own measures the tables of that model."""

    def mean_table(
        key: object, run_batch: Callable[[np.random.Generator], Array], batches: int, label: str
    ) -> Array:
        def measured() -> Array:
            table = KindsTable(System(Link()), 0, Purpose.TABLE, str(key), run_batch)
            return np.asarray(run.sampler.collect(table, batches, label).readings.mean(axis=0))

        return cached([key, run.seed], measured)

    return mean_table


def _table(code: CodeKind, build: Callable[[System, Run], Array], run: Run) -> Array:
    """The table that `build` measures for a code, from the cache where that is safe.

    A user's code may change between runs, so only the built-in ones are kept beyond one.
    """
    system = System(Link(**code.stand_in()))
    measured = partial(build, system, run)
    if code.built_in:
        return cached([build.__name__, system.fields, run.seed], measured)
    return run.once((build, system), measured)


def _measure_precoder(system: System, run: Run) -> Array:
    """Both of the precoder's surfaces: measured at NODES, and interpolated to GRID."""
    estimate = "claimed information" if system.codes[0].is_consistent else "histogram"
    probe = PrecoderProbe(system, 0, Purpose.TABLE, tuple(NODES), (estimate,))
    readings = run.sampler.collect(probe, _PRECODER_BATCHES, "Measuring the precoder").readings
    return Surfaces.through(readings.mean(axis=0).reshape(len(NODES), len(NODES), 2)).table


def _measure_outer(system: System, run: Run) -> Array:
    """I_E and ln BER on GRID, the overconfidence, and whether the BER has a cliff."""
    bits = _OUTER_BATCHES * FULL_FRAME * system.framing.data_bits / system.framing.coded_bits
    lowest_counted = _FEWEST_ERRORS / bits
    sigmas = _SIGMAS
    readings = _read_outer(system, np.append(j(sigmas), 1), run)
    bers = np.maximum(readings[:-1, 1, 1], lowest_counted)
    # A decoder that iterates by itself, as a turbo decoder does, may fall off a cliff between two
    # of these points. A convolutional code is nowhere that steep.
    is_steep = (bers[:-1] > _CLIFF_RATIO * bers[1:]) & (np.diff(sigmas) < 1.5 * _SIGMA_STEP)
    has_cliff = not system.codes[-1].built_in and is_steep.any()
    if has_cliff:
        steep = np.flatnonzero(is_steep)
        first, last = sigmas[max(steep[0] - 1, 0)], sigmas[steep[-1] + 1]
        more = np.setdiff1d(np.arange(first, last, _CLIFF_STEP).round(6), sigmas.round(6))
        order = np.argsort(np.concatenate([sigmas, more]))
        every = np.concatenate([readings[:-1], _read_outer(system, j(more), run)])
        sigmas, readings = (
            np.append(sigmas, more)[order],
            np.concatenate([every[order], readings[-1:]]),
        )
    coded, data = readings.swapaxes(0, 1)
    information = rising(refine(coded[:, 0], np.append(j(sigmas), 1)))
    log_ber = _log_ber(sigmas, data[:-1, 1], lowest_counted)
    return np.hstack([information, log_ber, furthest_from_one(coded[:, 2]), has_cliff])


def _read_outer(system: System, priors: Array, run: Run) -> Array:
    """(priors, the coded and the data bits, their information, error rate and overconfidence)."""
    is_consistent = system.codes[-1].is_consistent
    estimates: tuple[str, ...] = "histogram", "error rate", "overconfidence"
    if is_consistent:
        estimates = "claimed information", "claimed error rate"
    probe = OuterProbe(system, 0, Purpose.TABLE, tuple(priors), estimates, decisions=True)
    readings = run.sampler.collect(probe, _OUTER_BATCHES, "Measuring the outer decoder").readings
    # Consistent LLRs have an overconfidence of 1.
    means = np.pad(known_mean(readings), [(0, 0), (0, int(is_consistent))], constant_values=1)
    return means.reshape(len(priors), 2, -1)


def _log_ber(sigmas: Array, bers: Array, floor: float) -> Array:
    """ln BER on GRID. Below what could be counted, it goes on as Q does: linear in sigma^2."""
    counted = max(3, int((np.minimum.accumulate(bers) > floor).sum()))
    x, y = sigmas[:counted], np.log(np.maximum(bers[:counted], floor / 20))
    slope = min(0, (y[-1] - y[-3]) / (x[-1] ** 2 - x[-3] ** 2))
    if counted < len(sigmas):  # The next point is known to lie below the floor.
        slope = min(slope, (np.log(floor) - y[-1]) / (sigmas[counted] ** 2 - x[-1] ** 2))
    wanted = np.minimum(j_inverse(GRID), _SUREST_SIGMA)
    inside = pchip(x, y, np.minimum(wanted, x[-1]))
    return np.asarray(np.minimum.accumulate(inside + slope * np.maximum(wanted**2 - x[-1] ** 2, 0)))


def furthest_from_one(ratios: Array) -> float:
    """The ratio that is the largest factor away from 1, on either side.

    It is 1 if none is known.
    """
    known = np.append(ratios[ratios > 0], 1)
    return float(known[np.abs(np.log(known)).argmax()])
