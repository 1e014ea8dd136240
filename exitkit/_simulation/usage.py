"""How much of its schedule a receiver has used on frames, and what stopping did to them."""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ftns_blocks._internal import Array

from .outcomes import CLAIMED, LOST, NOT_RUN, Outcomes


@dataclass(frozen=True)
class Usage:
    """Sums over frames."""

    frames: int = 0
    undetected: int = 0
    """Wrong frames that the stop rule has passed."""

    lost: int = 0
    """Wrong frames that the whole schedule decodes."""

    activations: Counter[int] = field(default_factory=Counter)
    """The frames that used each number of them. Stores up to 0.3.0 did not keep that."""

    readings: Array = field(default_factory=lambda: np.zeros(()), compare=False)
    """The sum of those of the batches. The last of them counts whole."""

    def plus(self, outcomes: Outcomes, frames: int | None = None) -> "Usage":
        """With the first so many of these frames, at their first SNR."""
        fields = outcomes.errors, outcomes.activations, outcomes.marks
        errors, used, marks = (part[..., :1].ravel()[:frames] for part in fields)
        batches = math.ceil(len(errors) / outcomes.errors.shape[1])
        return Usage(
            self.frames + len(errors),
            self.undetected + int(np.count_nonzero(errors * (marks & CLAIMED))),
            self.lost + int(np.count_nonzero(marks & LOST)),
            self.activations + Counter(used[used != NOT_RUN].tolist()),
            sum(outcomes.readings[:batches], self.readings),
        )
