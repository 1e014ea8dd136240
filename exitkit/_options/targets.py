"""The error rate that a threshold or a schedule is for."""

from typing import Literal, NamedTuple

Quantity = Literal["fer", "ber"]
LOWEST_RATE = 1e-15
"""The lowest that rare frames are followed to."""


class Target(NamedTuple):
    quantity: Quantity
    rate: float

    def __str__(self) -> str:
        return f"{self.quantity.upper()} {self.rate:g}"
