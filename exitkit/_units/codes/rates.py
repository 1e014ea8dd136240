"""Puncturing patterns for any rate."""

import math
from fractions import Fraction

LONGEST_PERIOD = 64


def sent_per_step(rate: float) -> Fraction:
    """The bits to send for each data bit, in a period that a pattern may have. It is above 1."""
    return max(
        Fraction(1 / rate).limit_denominator(LONGEST_PERIOD), 1 + Fraction(1, LONGEST_PERIOD)
    )


def spread_evenly(share: Fraction, period: int, delay: int = 0) -> str:
    """A row of a pattern in which this share of the steps send their bit, as evenly as can be.

    >>> spread_evenly(Fraction(2, 5), 5), spread_evenly(Fraction(1, 2), 4, delay=1)
    ('10100', '0101')
    """
    sent_before = [math.ceil((step - delay) * share) for step in range(period + 1)]
    return "".join(str(sent_before[step + 1] - sent_before[step]) for step in range(period))
