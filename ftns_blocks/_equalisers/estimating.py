"""The FDE's filter on a channel that it has to estimate, on the fast path and on the plain one."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from .._channel.channel import Received
from .._estimation.estimate import ChannelEstimate, Estimator, checked_estimate, is_iterative
from .._estimation.lmmse import LmmseEstimator, NormalEquations
from .._kernels import estimation, fde
from .._types import Array
from .filtering import FastFilter, Filtered
from .mmse import Mmse, Output, mirror, without_echo


class EstimatingFilter(FastFilter):
    """A `FastFilter` whose channel comes from an estimator. `response` is the latest estimate."""

    def __init__(self, mmse: Mmse, received: Received, estimator: Estimator) -> None:
        self._set_up(mmse, received, is_real_channel=False)
        self._estimate, self._iterates = _bound(estimator, received), is_iterative(estimator)
        samples = received.samples.reshape(-1, len(self.order))
        self._spectra = fft.fft(samples.astype(np.complex64, copy=False))
        self._natural_order = np.argsort(self.order)
        self._true_noise = (received.n0 * received.noise_spectrum).astype(np.float32)
        white = np.full_like(self._true_noise, received.n0)
        self._assumed_noise = self._true_noise if mmse.whitened else white

    def learn(self, symbols: Array, uncertainty: Array) -> None:
        if self.response is not None and not self._iterates:
            return
        if self._mmse.real:
            means = symbols.take(self._natural_order, axis=1)
        else:
            means = symbols[::2] + np.complex64(1j) * symbols[1::2]
        estimate = self._estimate(means, uncertainty)
        self.response, self._sensitivity = estimate.response, estimate.sensitivity
        if self._sensitivity is not None:
            self._prior = symbols.copy(), uncertainty  # EP goes on to overwrite its symbols.
        matched = np.empty_like(self._spectra)
        self._bin_power, self._kept = np.empty((2, *matched.shape), np.float32)
        estimation.match(
            self._spectra.view(np.float32),
            estimate.response.view(np.float32),
            np.asarray(estimate.error_power),
            self._assumed_noise,
            matched.view(np.float32),
            self._bin_power,
            self._kept,
        )
        self._filter_power = power = self._bin_power
        if self._mmse.noise_share < 1:
            self._filter_power = (power + mirror(power)) / 2
        self._use(*self._with_mirrors(matched, power) if self._mmse.real else (matched, power))

    def __call__(self, symbols: Array, uncertainty: Array) -> Filtered:
        mmse = self._mmse
        # The scaling of `match` changes the true noise only where the filter assumes another.
        has_other_noise = mmse.llr_scale == "calibrated" and not mmse.whitened
        if self._sensitivity is None and not has_other_noise:
            return super().__call__(symbols, uncertainty)
        absorbed, echoed, from_noise = sums = np.empty((3, len(uncertainty)))
        estimation.echo_sums(
            self._bin_power,
            self._filter_power,
            self._kept,
            np.zeros_like(self._kept) if self._sensitivity is None else self._sensitivity,
            self._assumed_noise,
            self._true_noise,
            np.float32(mmse.noise_share),
            uncertainty,
            sums,
        )
        filtered = self._filtered(symbols, uncertainty, from_noise)
        if self._sensitivity is None:
            return filtered
        prior_means, prior_variance = self._prior
        factors = without_echo(absorbed, echoed, filtered.gain, prior_variance)
        factors[1:] *= len(self.order)  # The rows lack the inverse FFT's factor 1 / N.
        by_row = factors.repeat(len(symbols) // len(uncertainty), axis=1)
        fde.update(filtered.rows, symbols, prior_means, by_row)
        return filtered


class PlainFilter:
    """The reference implementation of a filter, with or without an estimator."""

    def __init__(self, mmse: Mmse, received: Received, estimator: Estimator | None) -> None:
        self._mmse, self._received, self._estimator = mmse, received, estimator
        self._estimate: ChannelEstimate | None = None

    @property
    def response(self) -> Array | None:
        """The latest estimate, if there is one."""
        return self._estimate.response if self._estimate else None

    def learn(self, means: Array, variance: Array) -> None:
        """As `FastFilter.learn`, for soft symbols and their variances, (..., blocks, N)."""
        estimator = self._estimator
        self._prior = means, variance.mean(axis=-1, keepdims=True)
        if type(estimator) is LmmseEstimator and (estimator.iterative or not self._estimate):
            self._estimate = estimator._plainly(self._received, *self._prior)
        elif estimator and (is_iterative(estimator) or not self._estimate):
            self._estimate = checked_estimate(estimator, self._received, *self._prior)

    def __call__(self, means: Array, variance: Array) -> tuple[Array, Output]:
        return self._mmse.equalise(self._received, means, variance, self._estimate, self._prior)


def fast_filter(mmse: Mmse, received: Received, estimator: Estimator | None) -> FastFilter:
    """The filter for the true channel, unless there is an estimator."""
    if estimator is None:
        return FastFilter(mmse, received)
    return EstimatingFilter(mmse, received, estimator)


def _bound(estimator: Estimator, received: Received) -> Callable[[Array, Array], ChannelEstimate]:
    """Any estimator, as a function from rows of soft symbols to rows in single precision."""
    if type(estimator) is LmmseEstimator:  # Not a subclass, which may estimate in its own way.
        return NormalEquations(estimator, received).solve
    shape = received.samples.shape

    def rows(values: Array | float, dtype: type) -> Array:
        return np.array(values, dtype, order="C").reshape(-1, shape[-1])

    def estimate(means: Array, variance: Array) -> ChannelEstimate:
        soft = means.reshape(shape), variance.reshape(*shape[:-1], 1).copy()
        given = checked_estimate(estimator, received, *soft)
        return ChannelEstimate(
            rows(given.response, np.complex64),
            rows(given.error_power, np.float32),
            None if given.sensitivity is None else rows(given.sensitivity, np.float32),
        )

    return estimate
