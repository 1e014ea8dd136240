"""What a family of codes offers to a design."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ftns_blocks._internal import Array

from ..._information.tally import Tally
from ..._link.system import System
from ..._options.fields import DEFAULTS
from ..._records.pictures import Part
from ..._simulation.experiment import Trace
from ..._simulation.randomness import Purpose
from ..._simulation.receiver import Receiver
from ..._simulation.run import Run
from ..._units.codes.transfer import OuterTransfer
from ..prediction.predictor import model_of

POINTS = np.append(np.linspace(0, 0.9, 61), 1 - np.geomspace(0.09, 0.002, 14))
"""Where a tunnel is held open."""

_LEARNING_BATCHES = 12
_PATIENCE = 6  # A batch that has gained nothing in so many iterations is stuck.
_THROUGH = 0.95  # With this much information, a batch has passed the tunnel.
_NEARLY_CERTAIN = 0.97  # An inner curve that ends above this can carry a tunnel to its very end.
_CUTS = (0, 4, 8, 12)  # Otherwise, so many of the last points are left out, in turn.


@dataclass(frozen=True, eq=False)
class Fit:
    """A code as `outer` spells it, its predicted BER under the link's schedule, and its parts."""

    outer: str
    ber: float
    parts: list[Part]
    transfer: OuterTransfer


class Family(ABC):
    """Codes of one rate, for one link."""

    rates: tuple[float, float]
    """The lowest and the highest that it has."""

    sample: str
    """Any one of its codes."""

    def __init__(self, system: System, rate: float, target: float, run: Run) -> None:
        self.system, self.rate, self.target, self.run = system, rate, target, run
        self.model = model_of(system, run)

    @classmethod
    def prepared(cls, system: System) -> System:
        """The link with such a code, which also settles a precoder that was left out."""
        of_other_codes: tuple[str, ...] = ("puncture", "terminate", "turbo_interleaver", "unsent")
        of_other_codes += ("lifting", "matrix_layout", "matrix_variable")
        return system.but(outer=cls.sample, **{name: DEFAULTS[name] for name in of_other_codes})

    @abstractmethod
    def fit(self, esn0_db: float) -> Fit | None:
        """The code that converges soonest at this SNR. None if no tunnel is open."""

    def learn(self, fit: Fit, esn0_db: float) -> bool:
        """Correct the chart by real frames of this code, for later fits. Says whether it could."""
        return False

    def with_code(self, fit: Fit) -> System:
        return self.system.but(outer=fit.outer)


def open_stretches(to_outer: Array) -> list[int]:
    """How many of POINTS to try to pass. Without a precoder, the last are out of reach."""
    return [len(POINTS)] if to_outer[-1] > _NEARLY_CERTAIN else [len(POINTS) - cut for cut in _CUTS]


class OuterPath(Trace):
    """What R returns in each iteration, until the batch is through the tunnel or is stuck."""

    def read(self, receiver: Receiver, letter: str) -> float | None:
        if letter != "R":
            return None
        return Tally.of(*receiver.messages("R", outgoing=True)).histogram().value

    def has_ended(self, path: list[float]) -> bool:
        return path[-1] > _THROUGH or max(path[-_PATIENCE:]) < max(path)


def converging_paths(system: System, esn0_db: float, run: Run) -> list[Array] | None:
    """The paths of those of a few real batches that converge. None if most do not."""
    trace = OuterPath(system, esn0_db, Purpose.SEARCH)
    paths = run.sampler.collect(trace, _LEARNING_BATCHES, "Correcting the chart").readings
    through = [path[: np.argmax(path > _THROUGH) + 1] for path in paths if path[-1] > _THROUGH]
    return list(map(np.maximum.accumulate, through)) if 2 * len(through) > len(paths) else None
