"""The ideal full-matrix MMSE equaliser, of which the whitened FDE keeps only the diagonal."""

from functools import lru_cache

import numpy as np
from scipy import fft, linalg

from .._channel.channel import Channel, Received
from .._channel.pulse import raised_cosine
from .._types import Array
from .mmse import Equaliser, Output

MAX_BLOCK = 4096
_ROUNDING = 1e-9


def equalise_exactly(
    equaliser: Equaliser, channel: Channel, received: Received
) -> tuple[Array, Output]:
    """z = G^H (G G^H + N0 R)^-1 y, with G circulant and R the Toeplitz covariance of the noise.

    It takes no priors. The gain and the variances differ from symbol to symbol.
    """
    samples = received.samples.reshape(-1, channel.block)
    if received.response.ndim == 1:
        matrix, *model = _fixed_design(equaliser, channel, received.n0)
        estimate, shape = samples @ matrix.T, samples.shape[-1:]
    else:
        estimate = np.empty(samples.shape, complex)
        models = np.empty((4, *samples.shape))
        for i, response in enumerate(received.response.reshape(samples.shape)):
            matrix, *models[:, i] = _design(equaliser, channel, response, received.n0)
            estimate[i] = matrix @ samples[i]
        model, shape = list(models), received.samples.shape
    estimate = estimate.reshape(received.samples.shape)
    output = Output(*(part.reshape(shape) for part in model))
    return (estimate.real if equaliser.real else estimate), output


@lru_cache(maxsize=2)
def _fixed_design(equaliser: Equaliser, channel: Channel, n0: float) -> tuple[Array, ...]:
    return _design(equaliser, channel, channel.response(channel.fixed_taps()), n0)


def _design(
    equaliser: Equaliser, channel: Channel, response: Array, n0: float
) -> tuple[Array, ...]:
    """The filter matrix, then the fields of its Output."""
    impulse = fft.ifft(response.astype(complex))
    spread = linalg.circulant(impulse.real if channel.real else impulse)
    noise = n0 * linalg.toeplitz(
        raised_cosine(channel.alpha * np.arange(len(spread)), channel.beta)
    )
    # Below alpha = 1/(1 + beta), part of the band holds neither signal nor noise, and the matrix
    # is singular. What does arrive there has leaked in from the next blocks, or is rounding. So
    # the diagonal is loaded with that power, as it falls on the samples at a block's edges.
    load = _ROUNDING * (1 + n0) + channel.leakage() * channel.block * np.vdot(impulse, impulse).real
    loaded = equaliser.noise_share * noise + min(load, 1e-2 * n0 + _ROUNDING) * np.eye(len(spread))
    matched = linalg.solve(loaded, spread, assume_a="pos").conj().T
    information = matched @ spread
    if equaliser.real and equaliser.widely_linear:
        information = information.real
    error = linalg.inv(information + np.eye(len(spread)))
    matrix = error @ matched

    # The filter times G is I - error, so the error matrix holds the gain and the interference.
    slack = np.diagonal(error).real
    leaks = error.real**2 if equaliser.real else np.abs(error) ** 2 / 2
    interference = leaks.sum(axis=1) - np.diagonal(leaks)
    variance = interference + ((matrix @ noise) * matrix.conj()).real.sum(axis=1) / 2
    gain = 1 - slack
    assumed = equaliser.assumed_variance(gain, slack, variance, np.ones(1))
    return matrix, gain, variance, assumed, interference
