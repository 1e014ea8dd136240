"""What the analyses of one run have in common."""

from dataclasses import dataclass

from .._link.system import System
from .._options.defaults import USUAL_TARGET
from .._options.fields import Axis, Method
from .._simulation.run import Run
from .sweep import Numbers, Sweep


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options that several commands share. `report` hands one to each of its sections."""

    run: Run
    axis: Axis | None
    target_ber: float = USUAL_TARGET
    method: Method = "auto"
    esn0: Numbers = None
    ebn0: Numbers = None

    def sweep(self, command: str, systems: list[System], **options: object) -> Sweep:
        """Start a result. `options` are those that its config lists."""
        return Sweep(command, systems, self.run, self.axis, **options)

    def snrs(self, sweep: Sweep) -> list[list[float]] | None:
        """Each link's Es/N0 values, or None if the choice is left to the command."""
        return sweep.snrs(self.esn0, self.ebn0)
