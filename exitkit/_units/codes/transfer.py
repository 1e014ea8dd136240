"""An outer decoder's model for prediction."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ftns_blocks._internal import Array

from ..._information.grid import GRID


class Measurer(Protocol):
    """How a kind of code gets a table that has to be measured on random bits."""

    def __call__(
        self,
        key: object,
        run_batch: Callable[[np.random.Generator], Array],
        batches: int,
        label: str,
    ) -> Array:
        """The mean of so many runs, flattened. It is kept for later under `key`, which is JSON."""


class ChartCut(NamedTuple):
    """The names of a chart that cuts through the decoder, and not between it and the rest."""

    inner_label: str
    outer_label: str
    between_constituents: bool = False
    """Whether its sides are a turbo code's two decoders. Otherwise the outer one is the checks."""

    has_steps: bool = False
    """Whether an activation is one step between the curves, so that a trajectory is a staircase."""


class OuterTransfer(ABC):
    """How an outer decoder turns a-priori information into extrinsic information and a BER.

    - The decoder's state is `kept`, which starts as `cold_state`. It is one number, or an array
      with a last axis of its own.
    - `fire` is one activation, and `ber` follows from its input and the new state.
    - The chart's outer curve is `__call__`. If that is only a part of the decoder, `cut` says so,
      and `to_inner` and `onward` are the rest, which the chart counts to the inner curve.
    - `error_growth` says whether the last errors die out.

    Each argument may have leading axes, which stand for many links or schedules at once.
    """

    cold_state: Any = 0.0
    cut: ChartCut | None = None

    overconfidence = 1.0
    """The factor by which its LLRs are too large. It is 1 if they are consistent."""

    has_own_cliff = False
    """Whether its BER was seen to fall off a cliff, as that of a user's turbo decoder does."""

    has_stability_condition = False
    """Whether an open tunnel may not be enough, so that `threshold` shows the stability limit."""

    @abstractmethod
    def __call__(self, prior: Any) -> Any:
        """The chart's outer curve."""

    @abstractmethod
    def needed(self, information: Any) -> Any:
        """The least I_A at which the outer curve gives this I_E."""

    @abstractmethod
    def fire(self, prior: Any, kept: Any) -> tuple[Any, Any]:
        """What one activation returns to the inner units, and what it keeps."""

    @abstractmethod
    def ber(self, prior: Any, kept: Any) -> Any:
        """The BER after an activation that had this input and left this state."""

    def for_chart(self, without_priors: float) -> "OuterTransfer":
        """The model as its chart shows it, given what the inner units say without any priors."""
        return self

    def chart_priors(self, usual: Array) -> Array:
        """The values of I_A at which to draw the curves, given the usual ones."""
        return usual

    def chart_point(self, prior: Any, returned: Any, kept: Any) -> tuple[Any, Any]:
        """The outputs of the chart's inner and outer curve, after an activation."""
        return prior, returned

    def to_inner(self, outer_output: Any) -> Any:
        """The information that the inner units get when the outer curve puts this out."""
        return outer_output

    def onward(self, prior: Any, outer_output: Any) -> Any:
        """The input of the chart's outer curve, when the inner units give `prior`."""
        return prior

    def error_growth(self, prior: float) -> float:
        """The factor by which an iteration multiplies the last few errors. Stable is below 1.

        `prior` is what the inner units give once all else is known. The factor is infinite if some
        errors stay at any SNR.
        """
        return 0


@dataclass(eq=False)
class MeasuredTransfer(OuterTransfer):
    """The model of a decoder that keeps nothing between activations: two measured tables."""

    information: Array
    """The outer curve's I_E at each I_A of GRID."""

    log_ber: Array
    """ln BER at each I_A of GRID."""

    overconfidence: float = 1.0
    has_own_cliff: bool = False

    def __call__(self, prior: Any) -> Any:
        return np.interp(prior, GRID, self.information)

    def needed(self, information: Any) -> Any:
        return least_input(information, GRID, self.information)

    def fire(self, prior: Any, kept: Any) -> tuple[Any, Any]:
        kept = self(prior)
        return kept, kept

    def ber(self, prior: Any, kept: Any = 0) -> Any:
        return np.exp(np.interp(prior, GRID, self.log_ber))


def least_input(wanted: Any, inputs: Array, outputs: Array) -> Any:
    """The least input at which a curve that never falls gives the wanted output."""
    levels, first = np.unique(outputs, return_index=True)
    return np.interp(wanted, levels, inputs[first])
