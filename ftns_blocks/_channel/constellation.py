"""Constellations, with soft mapping and exact soft demapping."""

import math
from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, softmax

from .._checks import as_bits, as_llrs, as_symbols, one_of
from .._kernels import points as kernels
from .._kernels.odds import to_llrs, to_odds
from .._kernels.scratch import scratch
from .._kernels.simd import LANES
from .._types import Array
from .named import Name, dvb_labels, label_signs, named_points

Labels = Literal["gray", "natural", "dvb"] | Sequence[int]
MOST_POINTS = 256


class Constellation:
    """2^m points of unit mean energy, each labelled with m bits.

    `points` is your own real or complex points, or a name: bpsk, qpsk, 8psk, 4pam, 16qam, 64qam,
    256qam, 16apsk or 32apsk. An APSK may have its ring ratios after a colon, as in "16apsk:3.15".

    `labels` gives each point's bits as a number, highest bit first. The points of PSK are counted
    anticlockwise from the positive real axis, and those of APSK likewise, ring by ring from the
    inside. PAM is counted from the highest level, and QAM row by row from the top left. "natural"
    counts 0, 1, 2, ..., and is the default for your own points. "gray" is the default for a name.
    APSK has no true Gray labels, and gets those of DVB-S2. "dvb" asks for that standard's labels,
    which differ from "gray" only for 8PSK.

    Bits and LLRs are (..., N * m), and symbols (..., N). The attribute `points` is sorted by label.

    >>> Constellation("bpsk").modulate([0, 1, 1])
    array([ 1., -1., -1.], dtype=float32)
    >>> Constellation([1, 1j, -1, -1j], labels=[0, 1, 3, 2]).modulate([1, 1, 0, 1])
    array([-1.+0.j,  0.+1.j], dtype=complex64)
    """

    def __init__(
        self, points: Name | str | ArrayLike = "bpsk", labels: Labels | None = None
    ) -> None:
        if isinstance(points, str):
            listed, gray = named_points(points)
            labels = "gray" if labels is None else labels
        else:
            listed = _checked_points(points)
            gray = np.arange(len(listed)) ^ np.arange(len(listed)) >> 1
        order = np.arange(len(listed))
        if isinstance(labels, str) and labels == "dvb":
            order = dvb_labels(points if isinstance(points, str) else "")
        elif isinstance(labels, str):
            order = (
                gray if one_of("labels", labels, ("gray", "natural", "dvb")) == "gray" else order
            )
        elif labels is not None:
            if sorted(np.ravel(labels).tolist()) != order.tolist():
                raise ValueError(f"labels must hold each number from 0 to {order[-1]} once")
            order = np.ravel(labels)
        self.points: Array = listed[np.argsort(order)]
        self.points.flags.writeable = False
        self.bits_per_symbol = len(listed).bit_length() - 1
        self._signs = label_signs(self.bits_per_symbol)
        self._real = not np.iscomplexobj(listed)
        self._bpsk = self.points.tolist() == [1, -1]
        self._table = kernels.table_of(self.points)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Constellation) or len(other.points) != len(self.points):
            return False
        return bool(np.abs(other.points - self.points).max() < 1e-9)

    def __hash__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        name = next((name for name in get_args(Name) if Constellation(name) == self), None)
        return f"Constellation({name or self.points.tolist()!r})"

    def modulate(self, bits: ArrayLike) -> Array:
        """The symbols that carry these bits. They are real if the points are."""
        grouped = self._by_symbol(as_bits(bits), "bits")
        if self._bpsk:
            return np.asarray(1 - 2 * grouped[..., 0].astype(np.float32))
        labels = grouped @ (1 << np.arange(self.bits_per_symbol)[::-1])
        return np.asarray(self.points.astype(np.float32 if self._real else np.complex64)[labels])

    def soft_map(self, llrs: ArrayLike) -> tuple[Array, Array]:
        """The mean and the variance of each symbol, given the LLRs of its bits.

        >>> Constellation("bpsk").soft_map([0, -40])[0]
        array([ 0., -1.], dtype=float32)
        """
        grouped = self._by_symbol(as_llrs(llrs), "llrs")
        odds, count = _as_odds(grouped), grouped[..., 0].size
        out = np.empty((3, *odds.shape[2:]), np.float32)
        means = out[:2].reshape(2, -1)
        kernels.moments(odds, odds[:0, 0], np.zeros(0), self._table, means, out[2:], self._work())
        re, im, variance = out.reshape(3, -1)[:, :count].reshape(3, *grouped.shape[:-1])
        return (re if self._real else re + 1j * im), variance

    def demap(
        self, samples: ArrayLike, n0: ArrayLike, apriori: ArrayLike, gain: ArrayLike = 1.0
    ) -> Array:
        """Extrinsic LLRs from samples = gain * s + noise, which has n0 / 2 in each real dimension.

            L_b = ln sum over s with bit b = 0 of exp(-|y - gain s|^2 / n0) P(other bits of s)
                - ln the same over s with bit b = 1

        `n0` and `gain` are real, and broadcast against the samples.

        >>> Constellation("bpsk").demap([0.5, -1], n0=2, apriori=[0, 0]).round(3)
        array([ 1., -2.], dtype=float32)
        """
        values, llrs = as_symbols(samples, "samples"), as_llrs(apriori, "apriori")
        grouped = self._by_symbol(llrs, "apriori")
        if grouped.shape[:-1] != values.shape:
            wanted = (*values.shape[:-1], values.shape[-1] * self.bits_per_symbol)
            raise ValueError(f"apriori has shape {llrs.shape}, but these samples need {wanted}")
        if not np.all(np.asarray(n0) > 0):
            raise ValueError("n0 must be positive")
        factor = 2 * np.asarray(gain) / n0
        pull, weight = np.broadcast_arrays(values * factor, factor * np.asarray(gain) / 2)
        odds, features = _as_odds(grouped), np.reshape([pull.real, pull.imag, weight], (3, -1))
        out, pulls = np.empty_like(odds), _as_lanes(features, 0)
        kernels.demap(odds, pulls, np.ones(1), self._table, out, self._work())
        to_llrs(out.ravel())
        return out.reshape(len(out), -1)[:, : values.size].T.reshape(llrs.shape)

    def _work(self) -> Array:
        return scratch("points", kernels.work_rows(len(self.points)), LANES)

    def _by_symbol(self, values: Array, name: str) -> Array:
        """Bits or LLRs, with a new last axis for those of one symbol."""
        if values.shape[-1] % self.bits_per_symbol:
            raise ValueError(
                f"{name} has {values.shape[-1]} values in a frame, which is not a whole number of "
                f"symbols of {self.bits_per_symbol} bits"
            )
        return values.reshape(*values.shape[:-1], -1, self.bits_per_symbol)


def plain_demap(
    mapper: Constellation, estimate: Array, gain: Array, variance: Array, llrs: Array
) -> Array:
    """The reference implementation of `Constellation.demap`.

    `variance` is that of one real dimension.
    """
    likelihood = _log_likelihoods(mapper, estimate, gain, variance)
    priors, out = _log_priors(mapper, llrs), []
    for bit, zero in enumerate(mapper._signs.T > 0):
        metric = likelihood + np.delete(priors, bit, axis=-1).sum(axis=-1)
        out.append(logsumexp(metric[..., zero], -1) - logsumexp(metric[..., ~zero], -1))
    return np.stack(out, axis=-1).reshape(llrs.shape)


def plain_soft_map(
    mapper: Constellation, llrs: Array, seen: tuple[Array, Array, Array] | None = None
) -> tuple[Array, Array]:
    """The reference implementation of `Constellation.soft_map`.

    It may also have `seen` what `plain_demap` is given.
    """
    likelihood = _log_likelihoods(mapper, *seen) if seen else 0
    chances = softmax(_log_priors(mapper, llrs).sum(axis=-1) + likelihood, axis=-1)
    mean = chances @ mapper.points
    return mean, (chances * np.abs(mapper.points - mean[..., None]) ** 2).sum(axis=-1)


def _log_likelihoods(mapper: Constellation, estimate: Array, gain: Array, variance: Array) -> Array:
    """ln p(estimate | s) for each point s, up to a constant, if estimate = gain * s + noise."""
    pull, weight = estimate * (gain / variance), gain**2 / (2 * variance)
    likelihood = (pull[..., None] * mapper.points.conj()).real
    return np.asarray(likelihood - weight[..., None] * np.abs(mapper.points) ** 2)


def _log_priors(mapper: Constellation, llrs: Array) -> Array:
    """ln P(bit b as in point j), up to a constant: (..., N, points, m)."""
    return np.asarray(np.minimum(0, mapper._by_symbol(llrs, "llrs")[..., None, :] * mapper._signs))


def _as_lanes(values: Array, fill: float) -> Array:
    """Rows of values, padded to whole vectors: (rows, vectors, LANES)."""
    lanes = np.full((len(values), math.ceil(values.shape[1] / LANES) * LANES), fill, np.float32)
    with np.errstate(over="ignore"):  # An LLR beyond float32 saturates in any case.
        lanes[:, : values.shape[1]] = values
    return lanes.reshape(len(values), -1, LANES)


def _as_odds(grouped: Array) -> Array:
    """LLRs (..., bits of a symbol) as the kernels take them: odds (bits, 1, vectors, LANES)."""
    odds = _as_lanes(grouped.reshape(-1, grouped.shape[-1]).T, 0)
    to_odds(odds.ravel())
    return odds[:, None].copy()


def _checked_points(points: ArrayLike) -> Array:
    """The points at a mean energy of 1, and real if they all lie on the real axis."""
    values = as_symbols(points, "points").astype(complex)
    if values.ndim != 1 or values.size.bit_count() != 1 or not 2 <= values.size <= MOST_POINTS:
        raise ValueError(
            f"points must be a list of 2, 4, 8, ... or {MOST_POINTS} numbers, but has shape "
            f"{values.shape}"
        )
    if len(np.unique(values)) < len(values):
        raise ValueError("points must all differ")
    values /= np.abs(values).max()
    values /= np.sqrt(np.mean(np.abs(values) ** 2))
    return values if np.abs(values.imag).max() > 1e-12 else values.real
