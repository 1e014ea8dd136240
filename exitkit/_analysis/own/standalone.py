"""Units that stand outside any link."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ftns_blocks._internal import Array

from ..._errors import InputError
from ..._information.cubics import pchip
from ..._information.tables import rising
from ..._link.link import Link
from ..._link.system import System
from ..._options.protocol import Code, Demodulator
from ..._simulation.run import Run
from ..._simulation.search import find_crossing
from ..prediction.predictor import narrowest
from ..prediction.tunnel import PRIORS
from ..transfer.curves import Rows, transfer_curve

_NODES = [0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 1]
_INSIDE = PRIORS <= 0.95
_ROUGH_BATCHES, _FINE_BATCHES = 2, 24
# Fine charts are costly, so they only bracket the opening, which is then interpolated.
_FIRST_STEP_DB, _ROUGH_WIDTH_DB, _FINE_WIDTH_DB = 2, 0.25, 0.08


@dataclass(frozen=True, eq=False)
class Standalone:
    """A unit, in the smallest link that can drive it."""

    name: str
    system: System
    role: str

    @classmethod
    def of(cls, unit: object, frame: int | None) -> "Standalone":
        """Wrap a user's demodulator or code. Anything else is refused."""
        name = type(unit).__name__
        if isinstance(unit, type):
            raise InputError(f"pass an instance, {unit.__name__}(...), not the class")
        if isinstance(unit, Demodulator):
            return cls(name, System(Link(demod=unit, outer="none", frame=frame)), "demod")
        if isinstance(unit, Code):
            return cls(name, System(Link(outer=unit, precoder="none", frame=frame)), "outer")
        raise InputError(
            f"{name} is not a unit: a Demodulator has demodulate(), and a Code has data_length(), "
            "encode() and decode()"
        )

    def rows(
        self, esn0_db: float, priors: Sequence[float], run: Run, batches: int | None = None
    ) -> Rows:
        """The unit's measured transfer curve, with a row for each prior."""
        if self.role == "demod" and not self.system.demodulator.own_channel:
            raise InputError(
                f"{self.name} has no transmit(), so it cannot stand alone. Give it one, or put it "
                "in a link: Link(demod=unit)"
            )
        return transfer_curve(self.system, self.role, esn0_db, priors, run, batches)

    def curve(self, esn0_db: float, run: Run, batches: int = _FINE_BATCHES) -> Array:
        """The histogram and the averaging estimate, on PRIORS."""

        def compute() -> Array:
            rows = self.rows(esn0_db, _NODES, run, batches)
            values = [[row["i_e"], max(row["i_e_average"], -1)] for row in rows]
            return pchip(np.array(_NODES), np.transpose(values), PRIORS)

        snr = esn0_db if self.role == "demod" else None
        return run.once(("standalone", self.system, snr, batches), compute)


def gap_between(first: Array, second: Array) -> tuple[float, float]:
    """The narrowest point of the tunnel between two curves on PRIORS."""
    needed = np.interp(PRIORS, rising(second) + 1e-12 * PRIORS, PRIORS)
    return narrowest(PRIORS[_INSIDE], (first - needed)[_INSIDE])


def opening_snr(first: Standalone, second: Standalone, run: Run) -> float | None:
    """The Es/N0 at which the tunnel opens: roughly at first, then between two finer charts."""

    def opening(batches: int, start_db: float, step_db: float, width_db: float) -> float:
        def overlap(esn0_db: float) -> float:
            curves = (unit.curve(esn0_db, run, batches)[0] for unit in (first, second))
            return -gap_between(*curves)[0]

        return find_crossing(overlap, start_db, step=step_db, resolution=width_db).root

    esn0_db = opening(_ROUGH_BATCHES, 0, _FIRST_STEP_DB, _ROUGH_WIDTH_DB)
    if np.isfinite(esn0_db):
        esn0_db = opening(_FINE_BATCHES, esn0_db, _FINE_WIDTH_DB, _FINE_WIDTH_DB)
    return esn0_db if np.isfinite(esn0_db) else None
