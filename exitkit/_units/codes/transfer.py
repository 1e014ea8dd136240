"""An outer decoder's model for prediction."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ftns_blocks._internal import Array

from ..._information.grid import GRID


@dataclass(eq=False)
class OuterTransfer:
    """How an outer decoder turns a-priori information into extrinsic information and a BER.

    This class is the model of a decoder that keeps nothing between activations: two tables, which
    are measured. A kind of code may return a subclass from `CodeKind.transfer` instead.

    - The decoder's state is `kept`, which starts at 0. It is what the chart's outer curve puts out.
    - `fire` is one activation, and `ber` follows from its input and the new state.
    - The chart's outer curve is `__call__`. If that is only a part of the decoder, `to_inner` and
      `onward` are the rest, which the chart counts to the inner curve.
    - `error_growth` says whether the last errors die out.

    Each argument is a number, or an array that stands for many links or schedules at once.
    """

    information: Array
    """The outer curve's I_E at each I_A of GRID."""

    log_ber: Array
    """ln BER at each I_A of GRID."""

    overconfidence: float
    """The factor by which its LLRs are too large. It is 1 if they are honest."""

    has_own_cliff: bool = False
    """Whether its BER was seen to fall off a cliff, as that of a user's turbo decoder does."""

    chart_labels: ClassVar[tuple[str, str] | None] = None
    """The names of the inner and the outer curve, if the chart cuts through the decoder."""

    has_stability_condition: ClassVar[bool] = False
    """Whether an open tunnel may not be enough, so that `threshold` shows the stability limit."""

    @property
    def is_cut_by_chart(self) -> bool:
        """Whether the chart's outer curve is only a part of the decoder, such as the checks."""
        return self.chart_labels is not None

    def __call__(self, prior: Any) -> Any:
        """The chart's outer curve."""
        return np.interp(prior, GRID, self.information)

    def needed(self, information: Any) -> Any:
        """The least I_A that gives this I_E."""
        levels, first = np.unique(self.information, return_index=True)
        return np.interp(information, levels, GRID[first])

    def fire(self, prior: Any, kept: Any) -> tuple[Any, Any]:
        """What one activation returns to the inner units, and what it keeps."""
        kept = self(prior)
        return kept, kept

    def to_inner(self, kept: Any) -> Any:
        """The information that the inner units get from a decoder in this state."""
        return kept

    def onward(self, prior: Any, kept: Any) -> Any:
        """The input of the chart's outer curve, when the inner units give `prior`."""
        return prior

    def ber(self, prior: Any, kept: Any = 0) -> Any:
        """The BER after an activation that had this input and left this state."""
        return np.exp(np.interp(prior, GRID, self.log_ber))

    def error_growth(self, prior: float) -> float:
        """The factor by which an iteration multiplies the last few errors. Stable is below 1.

        `prior` is what the inner units give once all else is known. The factor is infinite if some
        errors stay at any SNR.
        """
        return 0
