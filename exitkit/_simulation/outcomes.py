"""What became of frames. Every error rate, threshold and interval is computed from this."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ftns_blocks._internal import Array

NOT_RUN = -1
"""In place of a count, where a frame was not run at an SNR or where the count is not known."""

CLAIMED, LOST = 1, 2
"""The marks of a frame that a stop rule has passed, and of one that is wrong only as it stopped."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Those of consecutive batches of one experiment. The first axis of each field is the batch."""

    errors: Array
    """(batches, frames, SNRs): the wrong data bits. Without any SNR, no bits were decided."""

    activations: Array
    """(batches, frames, SNRs): how much of the schedule ran before the frame stopped."""

    marks: Array
    """(batches, frames, SNRs): the sum of those of `CLAIMED` and `LOST` that apply."""

    readings: Array
    """(batches, ...): whatever else the experiment measures on a batch."""

    weights: Array
    """(batches, frames, SNRs) if the frames are no plain sample, and else (batches, frames, 0).

    The FER is then the mean of the weights, where a frame without errors has the weight 0.
    """

    seconds: Array

    @classmethod
    def of(
        cls,
        errors: ArrayLike,
        activations: ArrayLike = NOT_RUN,
        readings: ArrayLike = (),
        marks: ArrayLike = 0,
        weights: Array | None = None,
    ) -> "Outcomes":
        """Those of one batch, from `errors` and `weights` as (frames,) or (SNRs, frames)."""
        fields = np.broadcast_arrays(np.atleast_2d(errors), activations, marks)
        counts, used, flags = np.array(fields, np.int32).swapaxes(1, 2)[:, None]
        weighted = counts[..., :0] if weights is None else np.atleast_2d(weights).T[None]
        return cls(counts, used, flags, np.array([readings], float), weighted * 1.0, np.zeros(1))

    @classmethod
    def joined(cls, parts: Iterable["Outcomes"]) -> "Outcomes":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.errors)

    def __getitem__(self, batches: slice) -> "Outcomes":
        return Outcomes(*(field[batches] for field in vars(self).values()))
