"""One pass over the LLRs that counts them finely enough for every later question."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, xlogy

from ftns_blocks._internal import Array, kernel

_CELLS = 1 << 16
_FEWEST_IN_A_BIN = 32
_RAREST_BIT = 0.02  # A bit value with a smaller share has too poor a histogram of its own.
_BINS_PER_CUBE_ROOT = 1.2  # Bins that grow as the cube root of the count balance bias and noise.
_SHOWN_QUANTILES = (0.0005, 0.9995)
# The best divisor is set by the wrong LLRs, and by the lead that the right ones have over them.
_FEWEST_WRONG, _LEAST_SIGMAS = 200, 30
_WIDEST_LOG = 15  # The divisor is sought between e^-15 and e^15.


class Estimate(NamedTuple):
    value: float
    stderr: float


@kernel
def _count(llrs: Array, bits: Array, counts: Array) -> None:
    for i in range(llrs.size):
        pattern = np.float32(np.float32(llrs[i]) + np.float32(0)).view(np.uint32)  # -0 joins 0.
        cell = (pattern + np.uint32(0x8000)) >> np.uint32(16) & np.uint32(0xFFFF)
        counts[np.uintp(2) * np.uintp(cell) + np.uintp(bits[i])] += 1


@dataclass(frozen=True, eq=False)
class Tally:
    """LLRs rounded to 8 significant bits: ascending `values`, and `counts[bit]` of each.

    The cells are the top half of a float32, so they need no range, and infinity has its own.
    """

    values: Array
    counts: Array

    @classmethod
    def of(cls, llrs: Array, bits: Array) -> "Tally":
        """Count LLRs, which hold no NaN, by their uint8 bits."""
        counts = np.zeros(2 * _CELLS, np.uint32)
        _count(llrs.ravel(), bits.ravel(), counts)
        cells = np.flatnonzero(counts.view(np.uint64) != 0)
        negative = cells >= _CELLS // 2
        cells = np.concatenate([cells[negative][::-1], cells[~negative]])
        values = (cells.astype(np.uint32) << 16).view(np.float32).astype(float)
        return cls(values, np.array([counts[2 * cells], counts[2 * cells + 1]], float))

    @classmethod
    def pool(cls, tallies: "list[Tally]") -> "Tally":
        values, where = np.unique(np.concatenate([t.values for t in tallies]), return_inverse=True)
        counts = np.concatenate([t.counts for t in tallies], axis=1)
        return cls(values, np.array([np.bincount(where, row) for row in counts]))

    def histogram(self) -> Estimate:
        """I(bit; LLR) for equally likely bits, from the two conditional histograms."""
        if self.counts.sum(axis=1).min() < _RAREST_BIT * self.counts.sum():
            # One bit value was hardly sent, as in an all-zero codeword: assume symmetry.
            values, counts = self._signed()
            none = np.zeros_like(counts)
            sides = [
                Tally(values, np.array([counts, none])),
                Tally(-values, np.array([none, counts])),
            ]
            value, stderr = Tally.pool(sides).histogram()
            return Estimate(value, stderr * 2**0.5)
        counts = np.add.reduceat(self.counts, self._bin_starts(), axis=1)
        totals = counts.sum(axis=1, keepdims=True)
        density = counts / totals
        mixture = density.mean(axis=0)
        ratio = np.where(counts > 0, density / mixture, 1)
        means = xlogy(density, ratio).sum(axis=1, keepdims=True)
        # Plain binning reads high, by a second-order term in the counts' variance (Miller-Madow).
        scatter = (counts > 0) * (1 - density) / totals
        bias = (scatter * (1 - ratio / 2)).sum() / 4
        variance = (density * (np.log(ratio) - means) ** 2 / totals).sum() / 4
        value = float(np.clip((means.mean() - bias) / np.log(2), 0, 1))
        return Estimate(value, float(np.sqrt(variance) / np.log(2)))

    def _bin_starts(self) -> Array:
        """Cut at 0, at equal steps of mass, and at equal steps of width across the bulk."""
        mass = self.counts.sum(axis=0)
        bins = max(2, round(_BINS_PER_CUBE_ROOT * mass.sum() ** (1 / 3)))
        if len(mass) <= 2 * bins:  # Quantised LLRs: a bin for each level.
            return np.arange(len(mass))
        below = (np.cumsum(mass) - mass / 2) / mass.sum()
        low, high = np.interp([0.002, 0.998], below[1:-1], self.values[1:-1])  # Ends may be inf.
        by_mass = np.searchsorted(below, np.arange(bins) / bins)
        cuts = np.union1d(by_mass, np.searchsorted(self.values, np.linspace(low, high, bins)))
        cuts = cuts[cuts < len(mass)]
        # Nearly empty bins add more noise than detail, so cuts that lie close together merge.
        _, first = np.unique(below[cuts] * mass.sum() // _FEWEST_IN_A_BIN, return_index=True)
        starts = np.union1d(cuts[first], np.searchsorted(self.values, [-np.inf, 0]))
        return np.asarray(starts[starts < len(mass)])

    def _signed(self) -> tuple[Array, Array]:
        """LLRs signed by the true bit, and their counts."""
        counts = self.counts.ravel()
        return np.concatenate([self.values, -self.values])[counts > 0], counts[counts > 0]

    def _mean(self, function_of_size: Array) -> float:
        return float(self.counts.sum(axis=0) @ function_of_size / self.counts.sum())

    def average(self) -> float:
        """The averaging estimate, 1 - mean log2(1 + e^(-sL))."""
        values, counts = self._signed()
        return float(1 - counts @ np.logaddexp(0, -values) / (counts.sum() * np.log(2)))

    def claimed_information(self) -> float:
        """What the LLRs say they hold. For consistent LLRs it is the estimate with the least
        noise.
        """
        wrong = expit(-np.abs(self.values))
        return 1 + self._mean(xlogy(wrong, wrong) + xlogy(1 - wrong, 1 - wrong)) / float(np.log(2))

    def claimed_error_rate(self) -> float:
        return self._mean(expit(-np.abs(self.values)))

    def error_rate(self) -> float:
        values, counts = self._signed()
        return float(counts @ (1 - np.sign(values)) / (2 * counts.sum()))

    def density(self, bins: int = 80) -> tuple[Array, Array, float]:
        """The density of the signed LLRs: bin edges, heights, and the share that lies outside."""
        values, counts = self._signed()
        order = np.argsort(values)
        finite = order[np.abs(values[order]) < 1e30]
        if not len(finite):
            return np.array([-1.0, 1.0]), np.zeros(1), 1.0
        total, values, counts = counts.sum(), values[finite], counts[finite]
        below = np.cumsum(counts) / counts.sum()
        low, high = values[np.searchsorted(below, _SHOWN_QUANTILES)]
        levels = np.unique(values)
        if 1 < len(levels) <= bins:  # Quantised LLRs: a bin around each level.
            halves = np.diff(levels) / 2
            edges = np.append(levels - np.append(halves[0], halves), levels[-1] + halves[-1])
            heights = np.histogram(values, edges, weights=counts)[0]
        else:
            margin = (high - low) / 20 or 1
            bins = min(bins, max(8, round(2 * total ** (1 / 3))))
            edges = np.linspace(min(low, 0) - margin, max(high, 0) + margin, bins + 1)
            # Reading the bins off the distribution keeps the cells' own edges from showing.
            heights = np.diff(
                np.interp(edges, values, np.cumsum(counts) - counts / 2, 0, counts.sum())
            )
        return edges, heights / total / np.diff(edges), float(1 - heights.sum() / total)

    def best_divisor(self) -> float:
        """The c that maximises the averaging estimate of L / c: overconfidence, for any shape.

        NaN where too few LLRs are wrong, or too few right, to tell.
        """
        values, counts = self._signed()
        values = values.clip(-1e6, 1e6)
        wrong, right = counts[values < 0].sum(), counts[values > 0].sum()
        if wrong < _FEWEST_WRONG or right - wrong < _LEAST_SIGMAS * np.sqrt(right + wrong):
            return np.nan

        def slope(log_divisor: float) -> float:
            return float(counts @ (values * expit(-values * np.exp(-log_divisor))))

        if slope(-_WIDEST_LOG) * slope(_WIDEST_LOG) >= 0:
            return np.nan
        from scipy.optimize import brentq  # It is slow to import, and a prediction never asks.

        return float(np.exp(brentq(slope, -_WIDEST_LOG, _WIDEST_LOG, xtol=1e-4)))
