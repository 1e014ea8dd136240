"""An LDPC decoder's transfer, from its degrees (ten Brink, Kramer and Ashikhmin, 2004).

Its chart sets the inner units and the variable nodes against the check nodes. A variable adds the
variances of its Gaussian inputs, and a check does the same to what they lack.
"""

from typing import Any

import numpy as np
from scipy.special import ndtr

from ftns_blocks._internal import Array

from ...._information.variances import bhattacharyya_of, information, variance_of
from ..transfer import ChartCut, OuterTransfer
from .ensemble import Ensemble

_SETTLED = 1e-9


def variable_curves(degrees: Array, channel: Array, checks: Any) -> Array:
    """What a node of each degree tells a check, given its channel's variance."""
    return np.asarray(information(channel + np.maximum(degrees - 1, 0) * variance_of(checks)))


class GraphTransfer(OuterTransfer):
    """An LDPC decoder's model. Its state, `kept`, is the information that the checks send.

    `steps` is the number of flooding rounds that one activation is worth.
    """

    cut = ChartCut("Inner and variables", "Checks")
    has_stability_condition = True

    def __init__(self, ensemble: Ensemble, steps: int) -> None:
        self.ensemble, self._steps, self._edges = ensemble, steps, ensemble.edges
        self._sent = ensemble.nodes * ensemble.sent / (ensemble.nodes @ ensemble.sent)

    def __call__(self, prior: Any) -> Any:
        lacking = information((self.ensemble.check_degrees - 1) * variance_of(1 - prior))
        return 1 - lacking @ self.ensemble.check_edges

    def needed(self, information: Any) -> Any:
        priors = 1 - np.linspace(1, 0, 2001) ** 2
        return np.interp(information, self(priors), priors)

    def fire(self, prior: Any, kept: Any) -> tuple[Any, Any]:
        channel = variance_of(prior) * self.ensemble.sent
        for _ in range(self._steps):
            before = kept
            kept = self(variable_curves(self.ensemble.degrees, channel, kept) @ self._edges)
            if np.abs(kept - before).max() < _SETTLED:
                break
        return self.to_inner(kept), kept

    def chart_point(self, prior: Any, returned: Any, kept: Any) -> tuple[Any, Any]:
        return self.onward(prior, kept), kept

    def to_inner(self, outer_output: Any) -> Any:
        return information(self.ensemble.degrees * variance_of(outer_output)) @ self._sent

    def onward(self, prior: Any, outer_output: Any) -> Any:
        channel = variance_of(prior) * self.ensemble.sent
        return variable_curves(self.ensemble.degrees, channel, outer_output) @ self._edges

    def ber(self, prior: Any, kept: Any) -> Any:
        total = variance_of(prior) * self.ensemble.sent + self.ensemble.degrees * variance_of(kept)
        return ndtr(-np.sqrt(total) / 2) @ self.ensemble.data

    def error_growth(self, prior: float) -> float:
        return self.ensemble.growth(bhattacharyya_of(prior))


def graph_transfer(ensemble: Ensemble, rounds: int, order: str) -> GraphTransfer:
    """The model of a decoder that runs so many `rounds` in each activation.

    A layered round uses each new message at once, and so gets twice as far.
    """
    return GraphTransfer(ensemble, rounds * (2 if order == "layered" else 1))
