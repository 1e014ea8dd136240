"""Gray constellations of unit mean energy, with soft mapping and exact soft demapping."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import logsumexp, softmax

from .._kernels import mapping
from .._kernels.odds import SATURATION
from .._types import Array

BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4}


@dataclass(frozen=True, eq=False)
class Constellation:
    """`points[j]` carries the bits of j, highest first. `signs[j, b]` is +1 where bit b is 0.

    LLRs are (..., N * width), and symbols (..., N). float32 input takes the fast kernels, and
    anything else the plain formulas.
    """

    points: Array
    signs: Array

    @property
    def width(self) -> int:
        """Bits in a symbol."""
        return int(self.signs.shape[1])

    def modulate(self, bits: Array) -> Array:
        if self.width == 1:
            return np.asarray(1 - 2 * bits.astype(np.float32))
        labels = self._by_symbol(bits) @ (1 << np.arange(self.width)[::-1])
        return np.asarray(self.points.astype(np.complex64)[labels])

    def soft_map(self, llrs: Array) -> tuple[Array, Array]:
        """The mean and the variance of each symbol, given the LLRs of its bits."""
        grouped = self._by_symbol(llrs)
        if llrs.dtype == np.float32:
            out = np.empty((3, grouped[..., 0].size), np.float32)
            mapping.soft_map(self._planes(grouped), *self._tables(), out)
            re, im, variance = out.reshape(3, *grouped.shape[:-1])
            return re + 1j * im, variance
        chances = softmax(self._log_priors(grouped).sum(axis=-1), axis=-1)
        mean = chances @ self.points
        return mean, (chances * np.abs(self.points - mean[..., None]) ** 2).sum(axis=-1)

    def demap(self, estimate: Array, gain: Array, variance: Array, llrs: Array) -> Array:
        """Extrinsic LLRs from estimate = gain * s + noise of `variance` in each real dimension."""
        pull, weight = estimate * (gain / variance), gain**2 / (2 * variance)
        grouped = self._by_symbol(llrs)
        if llrs.dtype == np.float32:
            features = np.array(np.broadcast_arrays(pull.real, pull.imag, weight), np.float32)
            planes = self._planes(grouped)
            out = np.empty_like(planes)
            mapping.demap(features.reshape(3, -1), planes, *self._tables(), out)
            return np.ascontiguousarray(out.T).reshape(llrs.shape)
        likelihood = (pull[..., None] * self.points.conj()).real
        likelihood = likelihood - weight[..., None] * np.abs(self.points) ** 2
        priors = self._log_priors(grouped)
        out = np.empty(grouped.shape)
        for bit in range(self.width):
            metric = likelihood + np.delete(priors, bit, axis=-1).sum(axis=-1)
            zero = self.signs[:, bit] > 0
            out[..., bit] = logsumexp(metric[..., zero], -1) - logsumexp(metric[..., ~zero], -1)
        return out.reshape(llrs.shape)

    def _by_symbol(self, values: Array) -> Array:
        return values.reshape(*values.shape[:-1], -1, self.width)

    def _log_priors(self, grouped: Array) -> Array:
        """ln P(bit b as in point j), up to a constant: (..., N, points, width)."""
        return np.asarray(np.minimum(0, grouped[..., None, :] * self.signs))

    def _planes(self, grouped: Array) -> Array:
        planes = np.array(grouped.reshape(-1, self.width).T, order="C")
        return planes.clip(-SATURATION, SATURATION, out=planes)

    def _tables(self) -> tuple[Array, Array]:
        parts = [self.points.real, self.points.imag, -(np.abs(self.points) ** 2)]
        return np.stack(parts, axis=1).astype(np.float32), self.signs.astype(np.float32)


@cache
def constellation(name: str) -> Constellation:
    """One of BITS_PER_SYMBOL. In QPSK and 16-QAM, bits alternate between the two axes."""
    width = BITS_PER_SYMBOL[name]
    labels = np.arange(1 << width)
    signs = 1.0 - 2 * (labels[:, None] >> np.arange(width)[::-1] & 1)
    s = signs.T
    if name == "bpsk":
        points = s[0]
    elif name == "qpsk":
        points = (s[0] + 1j * s[1]) / np.sqrt(2)
    elif name == "8psk":
        points = np.exp(2j * np.pi * np.argsort(labels ^ labels >> 1) / 8)
    else:
        points = (s[0] * (2 - s[2]) + 1j * s[1] * (2 - s[3])) / np.sqrt(10)
    return Constellation(points, signs)
