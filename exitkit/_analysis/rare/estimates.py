"""The error rates at one SNR, from weighted outcomes. No failure is counted twice."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, stdtrit

from ftns_blocks._internal import Array

from ..._link.cliff import LASTING_FLOOR_RATIO
from ..._options.targets import Quantity
from ..._simulation.outcomes import NOT_RUN, Outcomes
from ..frames.waterfall import STDERRS_IN_BAND

FEWEST_INDEPENDENT = 8
"""An estimate that rests on fewer independent frames has collapsed, and may be far too low."""

# Splitting and shifting share a failure in proportion to how densely each samples around it
# (Veach's balance heuristic). Splitting is worth up to 30 independent frames.
_SPLIT_FRAMES = 30


class IntervalEstimate(NamedTuple):
    """An estimate with its 95% interval."""

    low: float
    middle: float
    high: float


@dataclass(frozen=True)
class Sum:
    """What one method, or several, contribute to an error rate."""

    value: float = 0
    variance: float = 0
    squares: float = 0
    """The sum of the squares of what each independent frame adds, with all its descendants."""

    reach: float = 0
    """The square of how far the 95% interval reaches, which allows for a few runs."""

    unseen: float = 0
    """What may be missing, which widens the interval upwards.

    Weights have a long tail, so that includes one more frame like the weightiest (Fay and Feuer).
    """

    def __add__(self, other: "Sum") -> "Sum":
        return Sum(*np.add(list(vars(self).values()), list(vars(other).values())))

    @classmethod
    def of_runs(cls, values: Array, ancestors: Array) -> "Sum":
        """From splitting: `values` is (runs, frames), and their mean is the estimate."""
        runs, size = values.shape
        lines = ancestors.astype(int) + size * np.arange(runs)[:, None]
        families = np.bincount(lines.ravel(), values.ravel() / values.size)
        squares = float(np.square(families).sum())
        # Runs may agree by chance. The family tree gives a second estimate (Chan and Lai).
        between = float(values.mean(axis=1).var(ddof=1)) / runs if runs > 1 else 0
        variance = max(between, squares)
        reach = stdtrit(max(runs - 1, 1), 0.975) ** 2 * variance
        return cls(values.mean(), variance, squares, reach, families.max())

    @classmethod
    def of_frames(cls, values: Array) -> "Sum":
        """From independent frames, of which the mean is the estimate."""
        variance, squares = values.var() / values.size, np.square(values / values.size).sum()
        reach = STDERRS_IN_BAND**2 * variance
        return cls(values.mean(), variance, squares, reach, values.max() / values.size)

    @property
    def independent(self) -> float:
        """The effective number of independent frames."""
        return self.value**2 / self.squares if self.squares else math.inf * (self.value > 0)

    @property
    def rate(self) -> IntervalEstimate:
        """The interval is even on a logarithmic axis, as such estimates are skewed."""
        factor = math.exp(math.sqrt(self.reach) / self.value) if self.value else 1
        return IntervalEstimate(
            self.value / factor, self.value, min(self.value * factor + self.unseen, 1)
        )


@dataclass(frozen=True)
class Estimate:
    """One error rate. `floor` is the part that the code's structure accounts for."""

    rate: IntervalEstimate
    cliff: Sum
    floor: Sum

    @property
    def has_collapsed(self) -> bool:
        total = self.cliff + self.floor
        return not total.value or total.independent < FEWEST_INDEPENDENT


@dataclass(frozen=True, eq=False)
class RarePoint:
    esn0_db: float
    fer: Estimate
    ber: Estimate
    set_fers: Array | None = None
    """What each set of the catalogue adds to the FER, up to the last that adds anything."""

    def of(self, quantity: Quantity) -> Estimate:
        return self.fer if quantity == "fer" else self.ber


class Survivors:
    """The populations of all runs of splitting at one of its SNRs. Arrays are (runs, frames)."""

    def __init__(self, runs: Outcomes, index: int, data_bits: int) -> None:
        self.errors, self.data_bits = np.maximum(runs.errors[..., index], 0), data_bits
        self.weights = runs.weights[..., index]
        self._ancestors, self.nearness = runs.readings[..., index].swapaxes(0, 1)
        # A run that has ended before here would add less than it did at its last SNR.
        last = np.maximum((runs.errors[:, 0] != NOT_RUN).sum(axis=1) - 1, 0)
        ended = np.flatnonzero(last < index)
        self._before = [(runs.weights[r, :, last[r]], runs.errors[r, :, last[r]]) for r in ended]

    def sum(self, quantity: Quantity, share: Array | float = 1) -> Sum:
        """Their part of an error rate, if each counts with this `share`."""
        values = self.weights * share * _loss(self.errors, quantity, self.data_bits)
        return Sum.of_runs(values, self._ancestors)

    def left_behind(self, quantity: Quantity) -> Sum:
        means = (np.mean(w * _loss(errors, quantity, self.data_bits)) for w, errors in self._before)
        return Sum(unseen=float(sum(means)) / len(self.errors))


def _loss(errors: Array, quantity: Quantity, data_bits: int) -> Array:
    return np.asarray(errors > 0 if quantity == "fer" else np.maximum(errors, 0) / data_bits)


_QUANTITIES: tuple[Quantity, Quantity] = "fer", "ber"


def by_splitting(esn0_db: float, survivors: Survivors) -> RarePoint:
    fer, ber = (survivors.sum(q) + survivors.left_behind(q) for q in _QUANTITIES)
    return RarePoint(esn0_db, Estimate(fer.rate, fer, Sum()), Estimate(ber.rate, ber, Sum()))


def with_shifted(
    esn0_db: float, survivors: Survivors, shifted: Outcomes, was_found_once: Array
) -> RarePoint:
    """Shifted frames count the failures that are near a set, and splitting counts the others.

    The sets that no search found may cause as much as those that only one did (Good and Turing).
    """
    weights, errors = shifted.weights.ravel(), shifted.errors.ravel()
    sets, nearness = np.concatenate(shifted.readings).T
    border = _border(survivors, weights, nearness)
    weights, estimates = weights * expit(nearness - border), []
    for quantity in _QUANTITIES:
        cliff = survivors.sum(quantity, expit(border - survivors.nearness))
        cliff += survivors.left_behind(quantity)
        values = weights * _loss(errors, quantity, survivors.data_bits)
        floor = Sum.of_frames(values) + Sum(
            unseen=np.mean(values * was_found_once[sets.astype(int)])
        )
        estimates.append(Estimate((cliff + floor).rate, cliff, floor))
    fer, ber = estimates
    return RarePoint(esn0_db, fer, ber, np.bincount(sets.astype(int), weights / len(weights)))


def _border(survivors: Survivors, weights: Array, nearness: Array) -> float:
    """The nearness at which splitting and shifting count half of a failure each.

    Splitting may reach the sets with just one family of frames, or not at all. It is then worth
    fewer frames. Both methods estimate the nearest failures, and that shows how many.
    """
    fer, frames = max(survivors.weights.mean(), weights.mean(), 1e-300), len(weights)
    usual = math.log(_SPLIT_FRAMES / frames / fer)
    nearest = float(np.mean(weights * expit(nearness - usual)))
    found = survivors.sum("fer", expit(survivors.nearness - usual))
    families = (
        min(found.independent, _SPLIT_FRAMES) * found.value / max(nearest, found.value, 1e-300)
    )
    # Where the nearest failures are too few for even one family, this gives the usual worth.
    worth = min((families + 1) / (nearest / fer + 1 / _SPLIT_FRAMES), _SPLIT_FRAMES)
    return math.log(worth / frames / fer)


def with_bound(esn0_db: float, survivors: Survivors, bounds: Array, few_errors: float) -> RarePoint:
    """The union bound (FER, BER) counts the frames with `few_errors`, and splitting the rest.

    The bound covers the rare interleavers that give a light codeword. Splitting seldom finds them.
    The bound is that of an ideal decoder, so it misses the frames that a receiver leaves
    unfinished. Where splitting surely finds more frames with few errors than the bound does, those
    count.
    """
    is_light, estimates = survivors.errors <= few_errors, []
    for quantity, bound in zip(_QUANTITIES, bounds.tolist(), strict=True):
        heavy = survivors.sum(quantity, ~is_light) + survivors.left_behind(quantity)
        light = survivors.sum(quantity, is_light)
        both, (least, most) = heavy + light, (ratio * bound for ratio in LASTING_FLOOR_RATIO)
        is_steady = light.independent >= FEWEST_INDEPENDENT
        if light.rate.low > most or (light.value > bound and is_steady):
            estimates.append(Estimate(both.rate, both + Sum(-bound), Sum(bound)))
            continue
        high = max(both.rate.high, heavy.rate.high + most)
        rate = IntervalEstimate(heavy.rate.low + least, heavy.value + bound, high)
        # If a few families exceed the bound, their variance calls for the runs that would decide.
        undecided = Sum(variance=light.variance if light.value > most else 0)
        estimates.append(Estimate(rate, heavy + undecided, Sum(bound)))
    fer, ber = estimates
    return RarePoint(esn0_db, fer, ber)
