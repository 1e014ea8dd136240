"""LDPC codes with variable degrees fitted to a tunnel, for the best of a few check degrees."""

import math
from dataclasses import replace

import numpy as np

from ..._information.variances import bhattacharyya_of, variance_of
from ..._options.defaults import rounds_for
from ..._records.pictures import Part
from ..._units.codes.ldpc.degree_transfer import (
    GraphTransfer,
    graph_transfer,
    variable_curves,
)
from ..._units.codes.ldpc.ensemble import Ensemble
from ..._units.codes.ldpc.general import spelt
from ..prediction.predictor import Predictor
from ..prediction.tunnel import PRIORS
from .family import POINTS, Family, Fit
from .shares import ShareProblem, without_slivers

DEGREES = np.array([2, 3, 4, 5, 6, 8, 10, 13, 16, 20])
_MEAN_DEGREES = (2.5, 3, 3.5, 4, 4.5)  # Of the variables. With the rate, each sets the checks'.
_MOST_GROWTH = 0.9
_LEAST_SHARE = 0.005
_PASSES = 3  # What the inner units are given depends on the degrees, and those on what they return.
# A variable that meets a large share of a small graph's checks makes short cycles.
_CHECKS_PER_DEGREE, _ALWAYS_ALLOWED_DEGREE = 50, 4


class LdpcFamily(Family):
    rates = (1 / 8, 15 / 16)
    sample = "ldpc:3,6"

    def fit(self, esn0_db: float) -> Fit | None:
        predictor = self.model.at(esn0_db)
        checks = dict.fromkeys(math.ceil(mean / (1 - self.rate) - 0.01) for mean in _MEAN_DEGREES)
        fits = filter(None, (self._fit(predictor, degree) for degree in checks))
        return min(fits, key=lambda fit: fit.ber, default=None)

    def _fit(self, predictor: Predictor, check_degree: int) -> Fit | None:
        """The best variable degrees for one check degree. None if no tunnel is open."""
        per_edge = 1 / check_degree / (1 - self.rate)  # The sum of share / degree.
        checks = self.system.framing.coded_bits * (1 - self.rate)
        degrees = DEGREES[max(_ALWAYS_ALLOWED_DEGREE, checks / _CHECKS_PER_DEGREE) >= DEGREES]
        shares = {int(1 / per_edge): 1.0}
        for _ in range(_PASSES):
            transfer = self._transfer(shares, check_degree)
            from_inner = predictor.inner(transfer.to_inner(np.append(POINTS, 1))).to_outer
            # The stability condition limits the share of degree 2.
            bhattacharyya = bhattacharyya_of(from_inner[-1])
            growth = np.where(degrees == 2, (check_degree - 1) * bhattacharyya / _MOST_GROWTH, 0)
            curves = variable_curves(degrees, variance_of(from_inner[:-1]), POINTS)
            problem = ShareProblem(
                transfer.needed(POINTS), curves, 1 / degrees, per_edge, growth[None]
            )
            fitted_shares = without_slivers(problem, _LEAST_SHARE, np.zeros(len(degrees)))
            if fitted_shares is None:
                return None
            shares = {
                int(degrees[i]): round(fitted_shares[i], 4) for i in np.flatnonzero(fitted_shares)
            }
        transfer = self._transfer(shares, check_degree)
        channel = variance_of(predictor.inner(transfer.to_inner(PRIORS)).to_outer)
        parts = [
            Part(
                label=f"degree {degree}",
                share=share,
                curve=variable_curves(np.array(degree), channel, PRIORS)[:, 0],
            )
            for degree, share in shares.items()
        ]
        ber = replace(predictor, outer=transfer).final_ber(self.system.schedule)
        return Fit(spelt(shares, {check_degree: 1}), ber, parts, transfer)

    def _transfer(self, shares: dict[int, float], check: int) -> GraphTransfer:
        link = self.system.link
        rounds = rounds_for(link.outer_rounds, link.ldpc_rounds)
        ensemble = Ensemble.of_degrees(shares, {check: 1})
        return graph_transfer(ensemble, rounds, link.ldpc_order)
