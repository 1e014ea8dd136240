"""What becomes of a receiver, read off its trajectory."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._records.labels import counted

_FALL = 0.02  # Bits lost since the peak, beyond what sampling explains.
_CLIMB = 0.002  # Bits gained in an iteration, which is a crawl but no stall.
_NEAR_THE_END = 0.005


@dataclass(frozen=True)
class Course:
    """`iteration` is where it reaches the target, peaks or stalls, with `information` there."""

    fate: Literal["converges", "turns back", "stalls", "still climbs"]
    iteration: int
    information: float
    final_ber: float

    @classmethod
    def of(cls, inner: ArrayLike, outer: ArrayLike, bers: ArrayLike, target_ber: float) -> "Course":
        """From the information into and out of R, and the BER, after each iteration.

        A decoder that iterates may gain while its input hardly changes, so both of them count.
        """
        bits, rates = np.asarray(inner, float), np.asarray(bers, float)
        last, ber = len(bits) - 1, float(rates[-1])
        if ber <= target_ber:
            first = int(np.flatnonzero(np.append(np.inf, rates) > target_ber)[-1])
            return cls("converges", first + 1, float(bits[first]), ber)
        peak = int(bits.argmax())
        if bits[peak] - bits[-1] > _FALL:
            return cls("turns back", peak + 1, float(bits[peak]), ber)
        sides, span = np.nan_to_num(np.array([inner, outer], float)), min(last, 4)
        if not span or any(
            min((side[-1] - side[-1 - span]) / span, side[-1] - side[-2]) > _CLIMB for side in sides
        ):
            return cls("still climbs", last + 1, float(bits[-1]), ber)
        first = int(np.argmax((sides >= sides[:, -1:] - _NEAR_THE_END).all(axis=0)))
        return cls("stalls", first + 1, float(bits[-1]), ber)

    @property
    def converges(self) -> bool:
        return self.fate == "converges"

    def words(self, target_ber: float) -> str:
        """The rest of a sentence that begins with "the receiver"."""
        count = counted(self.iteration, "iteration")
        place, end = f"I_E = {self.information:.2f}", f"BER {self.final_ber:.2g}"
        return {
            "converges": f"converges to BER {target_ber:g} in {count}",
            "turns back": f"turns back at {place} after {count}, and ends at {end}",
            "stalls": f"stalls at {place} after {count}, with {end}",
            "still climbs": f"is still improving after {count}, at {place} and {end}",
        }[self.fate]
