"""The mixture of curves that gets through a tunnel in the fewest steps.

A step from x gains gap(x) = sum of share * curve(x), less x. The number of steps is about the
integral of 1 / gap, which is convex in the shares. A linear programme gives the start.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog, minimize

from ftns_blocks._internal import Array

_SHUT = 1e-6  # A tunnel that is no wider than this counts as closed.
_NEGLIGIBLE_RATIO = 50  # A share so far below the least allowed is only the solver's rounding.


@dataclass(frozen=True, eq=False)
class Passage:
    """What each part makes of the information `points`, as (points, parts), and the constraints.

    The shares add up to 1, `rates` @ shares is `rate`, and `limits` @ shares is at most 1.
    """

    points: Array
    curves: Array
    rates: Array
    rate: float
    limits: Array

    def among(self, parts: Array, rate: float) -> "Passage":
        return Passage(
            self.points, self.curves[:, parts], self.rates[parts], rate, self.limits[:, parts]
        )


def quickest(passage: Passage) -> Array | None:
    """The shares, or None if no mixture leaves the tunnel open."""
    points, count = passage.points, len(passage.rates)
    room = 1 - points  # Gaps are taken relative to this, as they all vanish at the end.
    gains, limits = (passage.curves - points[:, None]) / room[:, None], passage.limits.clip(0, 1e6)
    sums, totals = np.stack([np.ones(count), passage.rates]), np.array([1, passage.rate])
    widest = linprog(
        np.append(np.zeros(count), -1),
        np.block([[-gains, np.ones((len(points), 1))], [limits, np.zeros((len(limits), 1))]]),
        np.append(np.zeros(len(points)), np.ones(len(limits))),
        np.pad(sums, ((0, 0), (0, 1))),
        totals,
    )
    if not widest.success or widest.x[-1] <= _SHUT:
        return None
    widths, floor = np.gradient(points) / room, widest.x[-1] / 100

    def log_steps(shares: Array) -> tuple[float, Array]:
        gaps = gains @ shares
        held = np.maximum(gaps, floor)  # Below the floor, 1 / gap goes on along its tangent.
        steps = widths @ (2 / held - gaps / held**2)
        return float(np.log(steps)), -(widths / held**2) @ gains / steps

    start, scale = widest.x[:-1], np.maximum(1, limits.max(axis=1, keepdims=True) / 100)
    rules = [
        {"type": "eq", "fun": lambda x: sums @ x - totals, "jac": lambda _: sums},
        {
            "type": "ineq",
            "fun": lambda x: (1 - limits @ x) / scale[:, 0],
            "jac": lambda _: -limits / scale,
        },
    ]
    optimum = minimize(
        log_steps, start, jac=True, method="SLSQP", bounds=[(0, 1)] * count, constraints=rules
    ).x
    valid = np.allclose(sums @ optimum, totals, atol=1e-5) and (limits @ optimum < 1.01).all()
    return np.asarray(optimum if valid and log_steps(optimum)[0] < log_steps(start)[0] else start)


def without_slivers(passage: Passage, least: float, overheads: Array) -> Array | None:
    """The quickest shares of which none is below `least`. A part in use costs some rate."""
    parts, rate = np.arange(len(passage.rates)), passage.rate
    while (shares := quickest(passage.among(parts, rate))) is not None:
        used = shares > least / _NEGLIGIBLE_RATIO
        if shares[used].min() < least:
            used[np.where(used, shares, 1).argmin()] = False
        elif used.all() and rate == passage.rate + overheads[parts].sum():
            return np.bincount(parts, shares, len(passage.rates))
        parts = parts[used]
        rate = passage.rate + overheads[parts].sum()
        if len(parts) == 1 and abs(passage.rates[parts[0]] - passage.rate) < 1e-3:
            return np.bincount(parts, minlength=len(passage.rates)).astype(float)
    return None
