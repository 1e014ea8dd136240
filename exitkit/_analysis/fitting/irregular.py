"""Irregular convolutional codes, fitted to a tunnel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ftns_blocks._internal import Array

from ..._link.system import System
from ..._records.pictures import Part
from ..._simulation.run import Run
from ..._units.codes.irregular import subcode_of
from ..._units.codes.transfer import MeasuredTransfer
from ..prediction.tunnel import PRIORS
from ..transfer.decoders import outer_transfer
from .family import POINTS, Family, Fit, converging_paths, open_stretches
from .shares import ShareProblem, without_slivers

SUBCODES = (
    "3,2",
    "3,2/11,10",
    "3,2/11111,10000",
    "7,5/111,100",
    "23,35,27,33,37,25,31,35",
    "23,35,27,33,37",
    "23,35,27,33",
    "23,35,27",
    "23,35,27/11,11,10",
    "23,35",
    "23,35/111,101",
    "23,35/111,100",
    "23,35/111111111,100000000",
)
"""Chosen in studies/design. Each has a free distance of 2 or more, which a precoder needs."""

_LEAST_SHARE, _LEAST_BITS = 0.01, 64
_AIM = 0.5  # The share of the target BER that the last iteration may leave.
_LEARNING_MARGINS_DB = (0.25, 0.5, 1)
_LEARNT_UP_TO = (0.8, 0.95)  # Beyond, a curve is too flat to say what it was given.
_SMOOTHING_POINTS = 1.5  # A few batches give a jagged shortfall, which the fit would follow.


class IrregularFamily(Family):
    rates = (1 / 8, 9 / 10)
    sample = "ircc:1=3,2"
    subcodes: Sequence[str] = SUBCODES

    def __init__(self, system: System, rate: float, target: float, run: Run) -> None:
        super().__init__(system, rate, target, run)
        self._codes = [subcode_of(name, system.link) for name in self.subcodes]
        self._transfers = run.map(
            lambda code: outer_transfer(code, run), self._codes, "Measuring the subcodes"
        )
        self._rates = np.array([code.rate for code in self._codes])
        self._shortfall = np.zeros(len(POINTS))

    def fit(self, esn0_db: float) -> Fit | None:
        to_outer = (self.model.at(esn0_db).inner(POINTS).to_outer - self._shortfall).clip(0, 1)
        curves = np.transpose([transfer(to_outer) for transfer in self._transfers])
        bers = np.transpose([transfer.ber(to_outer) for transfer in self._transfers]) * self._rates
        length = self.system.framing.coded_bits
        tails = np.array([code.code.memory + 0.5 for code in self._codes]) / length
        least, fits = max(_LEAST_SHARE, _LEAST_BITS / length), []
        for end in open_stretches(to_outer):
            limit = bers[end - 1 : end] / (self.rate * self.target * _AIM)
            problem = ShareProblem(POINTS[:end], curves[:end], self._rates, self.rate, limit)
            if (shares := without_slivers(problem, least, tails)) is not None:
                fits.append(self._spelt(shares, esn0_db, to_outer))
        return min(fits, key=lambda fit: fit.ber, default=None)

    def learn(self, fit: Fit, esn0_db: float) -> bool:
        """Measure how much less a real decoder gets than the chart says, for later fits.

        A precoder's LLRs are far from Gaussian, and give a subcode less than its curve says.
        """
        for margin in _LEARNING_MARGINS_DB:
            paths = converging_paths(self.with_code(fit), esn0_db + margin, self.run)
            if paths is not None:
                predictor = self.model.at(esn0_db + margin)
                shortfalls = []
                for path in paths:
                    before = np.append(0, path[:-1])
                    lack = predictor.inner(before).to_outer - fit.transfer.needed(path)
                    shortfalls.append(np.interp(POINTS, before, lack))
                trusted = np.interp(POINTS, _LEARNT_UP_TO, (1, 0))
                self._shortfall = (
                    gaussian_filter1d(np.mean(shortfalls, axis=0), _SMOOTHING_POINTS) * trusted
                )
                return True
        return False

    def _mixed(self, shares: Array) -> MeasuredTransfer:
        """The transfer of an irregular code: its subcodes' curves, weighted by their shares."""
        bers = np.exp([transfer.log_ber for transfer in self._transfers])
        return MeasuredTransfer(
            shares @ [transfer.information for transfer in self._transfers],
            np.log(np.maximum(shares * self._rates @ bers / self.rate, 1e-300)),
            1,
        )

    def _ber(self, mixed: MeasuredTransfer, esn0_db: float, to_outer: Array) -> float:
        """The BER that this code is predicted to have at the end of the link's schedule.

        What was learnt from real frames includes how far the inner units lag under this schedule.
        """
        if not self._shortfall.any():
            return replace(self.model.at(esn0_db), outer=mixed).final_ber(self.system.schedule)
        given = to_outer[0]
        for _ in range(self.system.schedule.count("R") - 1):
            given = np.interp(mixed(given), POINTS, to_outer)
        return float(mixed.ber(given))

    def _spelt(self, shares: Array, esn0_db: float, to_outer: Array) -> Fit:
        """The fit that has these shares, with its name as `--outer` takes it."""
        used, mixed, shares = np.flatnonzero(shares), self._mixed(shares), shares.round(4)
        parts = [
            Part(
                label=f"memory {self._codes[i].code.memory}, rate {self._rates[i]:.2f}",
                share=shares[i],
                curve=self._transfers[i](PRIORS),
            )
            for i in used
        ]
        name = "ircc:" + "+".join(f"{shares[i]:g}={self.subcodes[int(i)]}" for i in used)
        return Fit(name, self._ber(mixed, esn0_db, to_outer), parts, mixed)
