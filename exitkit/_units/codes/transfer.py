"""An outer decoder's model for prediction."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ftns_blocks._internal import Array

from ..._information.grid import GRID


@dataclass(eq=False)
class OuterTransfer:
    """I_E and ln BER on GRID, and how far its LLRs are from honest (1 if they are).

    `kept` is the output of the chart's outer curve. Here that curve is the whole decoder's.
    """

    graph = False
    information: Array
    log_ber: Array
    overconfidence: float
    has_own_cliff: bool = False
    """Whether its BER was seen to fall off a cliff, as that of a user's turbo decoder does."""

    def __call__(self, prior: Any) -> Any:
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
        return kept

    def onward(self, prior: Any, kept: Any) -> Any:
        """The input of the chart's outer curve, when the inner units give `prior`."""
        return prior

    def ber(self, prior: Any, kept: Any = 0) -> Any:
        return np.exp(np.interp(prior, GRID, self.log_ber))
