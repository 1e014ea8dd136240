"""Fitting an irregular code: the mixture of parts that gets through a tunnel in the fewest steps.

A part is a subcode of an irregular convolutional code, or a variable degree of an LDPC code. Its
share is its fraction of the coded bits, or of the edges. The code's EXIT curve is the sum of its
parts' curves, each weighted by its share.

An iteration that starts at the information x gains gap(x), which is that sum less x. So the number
of iterations is about the integral of 1 / gap, which is convex in the shares.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog, minimize

from ftns_blocks._internal import Array

_SHUT = 1e-6  # A tunnel that is no wider than this counts as closed.
# The solvers lose their accuracy on numbers of very different sizes. So a limit's coefficients are
# capped, and are scaled down for the second solver, which also never sees 1 / gap near its pole.
_LARGEST_COEFFICIENT, _WIDEST_RATIO = 1e6, 100
_NEGLIGIBLE_RATIO = 50  # A share so far below the least allowed is only the solver's rounding.


@dataclass(frozen=True, eq=False)
class ShareProblem:
    """The tunnel that a mixture must pass, and the constraints on its shares.

    `curves` is (points, parts): the information after one iteration, from each of the `points`, if
    the code were that part alone. The shares add up to 1, and `rates` @ shares is the code's
    `rate`. Each row of `limits` is a further condition, `limits` @ shares <= 1. It bounds the BER
    that the last iteration leaves, or an LDPC code's share of degree 2, for stability.
    """

    points: Array
    curves: Array
    rates: Array
    rate: float
    limits: Array

    def among(self, parts: Array, rate: float) -> "ShareProblem":
        """The same problem with only some of the parts, and another rate."""
        return ShareProblem(
            self.points, self.curves[:, parts], self.rates[parts], rate, self.limits[:, parts]
        )


def quickest(problem: ShareProblem) -> Array | None:
    """The parts' shares that pass the tunnel in the fewest iterations. None if none can pass.

    A linear programme first finds the shares whose narrowest gap is the widest. From there, a
    general optimiser lowers the number of iterations.
    """
    points, count = problem.points, len(problem.rates)
    room = 1 - points  # Gaps are taken relative to this, as they all vanish at the end.
    gains = (problem.curves - points[:, None]) / room[:, None]
    limits = problem.limits.clip(0, _LARGEST_COEFFICIENT)
    sums, totals = np.stack([np.ones(count), problem.rates]), np.array([1, problem.rate])
    # The unknowns are the shares, and then the narrowest gap, which is to be as wide as can be.
    widest = linprog(
        c=np.append(np.zeros(count), -1),
        A_ub=np.block([[-gains, np.ones((len(points), 1))], [limits, np.zeros((len(limits), 1))]]),
        b_ub=np.append(np.zeros(len(points)), np.ones(len(limits))),
        A_eq=np.pad(sums, ((0, 0), (0, 1))),
        b_eq=totals,
    )
    if not widest.success or widest.x[-1] <= _SHUT:
        return None
    start, narrowest_gap = widest.x[:-1], widest.x[-1]
    widths, floor = np.gradient(points) / room, narrowest_gap / _WIDEST_RATIO

    def log_steps(shares: Array) -> tuple[float, Array]:
        """ln of the number of iterations, and its gradient."""
        gaps = gains @ shares
        held = np.maximum(gaps, floor)  # Below the floor, 1 / gap goes on along its tangent.
        steps = widths @ (2 / held - gaps / held**2)
        return float(np.log(steps)), -(widths / held**2) @ gains / steps

    scale = np.maximum(1, limits.max(axis=1, keepdims=True) / _WIDEST_RATIO)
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


def without_slivers(problem: ShareProblem, least: float, overheads: Array) -> Array | None:
    """The quickest shares of which none is below `least`, as a tiny subcode would be too short.

    The smallest share is dropped and the fit repeated, until all are large enough. Each subcode in
    use spends a few bits on its tail, which lowers the rate by its entry in `overheads`.
    """
    parts, rate = np.arange(len(problem.rates)), problem.rate
    while (shares := quickest(problem.among(parts, rate))) is not None:
        used = shares > least / _NEGLIGIBLE_RATIO
        if shares[used].min() < least:
            used[np.where(used, shares, 1).argmin()] = False
        elif used.all() and rate == problem.rate + overheads[parts].sum():
            return np.bincount(parts, shares, len(problem.rates))
        parts = parts[used]
        rate = problem.rate + overheads[parts].sum()
        if len(parts) == 1 and abs(problem.rates[parts[0]] - problem.rate) < 1e-3:
            return np.bincount(parts, minlength=len(problem.rates)).astype(float)
    return None
