"""The demodulator's transfer curve: in closed form where it has one, and otherwise measured."""

import math

import numpy as np

from ftns_blocks._internal import Array

from ..._information.grid import NODES
from ..._link.system import System
from ..._simulation.randomness import Purpose, generator
from ..._simulation.run import Run
from ..._units.demodulators.kind import DemodulatorCurve
from .cache import cached
from .measuring import DemodulatorProbe, known_mean

_MEASURED_BATCHES = 4
_OF_THE_LOOP = (
    "outer",
    "precoder",
    "terminate",
    "puncture",
    "i_in",
    "i_out",
    "schedule",
    "outer_rounds",
    "ldpc_rounds",
    "ldpc_order",
    "interleaver",
    "extrinsic_scale",
)
_FEW_NODES = np.array([0, 0.3, 0.6, 0.87, 1])


class DemodulatorModel:
    """A link's demodulator curve at any SNR. A `rough` one takes few priors, SNRs and frames."""

    def __init__(self, system: System, run: Run, *, rough: bool = False) -> None:
        self._system, self._run, self._rough = system, run, rough
        self._curves: dict[float, Array] = {}  # The searches of one link share SNRs.
        self.closed_form = system.demodulator.closed_form(generator(run.seed, Purpose.FADING, 0))

    def at(self, esn0_db: float) -> DemodulatorCurve:
        """The curve at NODES. A costly one is interpolated between whole decibels."""
        if self.closed_form and not self.closed_form.costly:
            return DemodulatorCurve(*self._exactly_at(esn0_db))
        step = 2 if self._rough else 1
        below = step * math.floor(esn0_db / step)
        curve, share = self._exactly_at(below), (esn0_db - below) / step
        if share:
            curve = curve * (1 - share) + self._exactly_at(below + step) * share
        return DemodulatorCurve(*curve)

    def _exactly_at(self, esn0_db: float) -> Array:
        """The fields of a `DemodulatorCurve` at this very SNR, as the rows of one array."""
        if esn0_db not in self._curves:
            if self.closed_form:
                curve = self.closed_form.curve(esn0_db, NODES, in_loop=True)
            else:
                priors = _FEW_NODES if self._rough else NODES
                measured = self._table(esn0_db, priors)
                curve = DemodulatorCurve(
                    *(np.interp(NODES, priors, quantity) for quantity in measured)
                )
            self._curves[esn0_db] = np.array(curve)
        return self._curves[esn0_db]

    def _table(self, esn0_db: float, priors: Array) -> Array:
        """The measured curve. That of a built-in demodulator is kept for later runs."""

        def measured() -> Array:
            return np.array(self._measure(esn0_db, priors))

        system = self._system
        if not system.demodulator.built_in:
            return measured()
        options = {name: value for name, value in system.fields.items() if name not in _OF_THE_LOOP}
        key = [options, bool(system.outer), float(esn0_db), self._rough, self._run.seed]
        return cached(key, measured).reshape(-1, len(priors))

    def _measure(self, esn0_db: float, priors: Array) -> DemodulatorCurve:
        """Run the demodulator on real frames, with Gaussian priors of each strength."""
        given = priors if self._system.outer else priors[:1]  # Without a code, it never gets one.
        estimates = "histogram", "average", "overconfidence", "error rate"
        probe = DemodulatorProbe(self._system, esn0_db, Purpose.TABLE, tuple(given), estimates)
        batches, label = 1 if self._rough else _MEASURED_BATCHES, "Measuring the demodulator"
        readings = np.maximum(self._run.sampler.collect(probe, batches, label).readings, -1e6)
        histogram, average, divisor, ber = np.broadcast_to(known_mean(readings), (len(priors), 4)).T
        unknown = np.full(len(priors), np.nan)
        log_ber = np.log(np.maximum(ber, 1e-7))
        return DemodulatorCurve(histogram, average, divisor, log_ber, unknown, unknown)
