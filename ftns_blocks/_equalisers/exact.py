"""The ideal full-matrix MMSE equaliser, of which the whitened FDE keeps only the diagonal."""

from dataclasses import dataclass
from functools import lru_cache
from typing import get_args

import numpy as np
from scipy import fft, linalg

from .._channel.channel import Channel, Received, fixed_taps, is_real, pulse_taps, response_to
from .._channel.constellation import plain_demap
from .._checks import one_of
from .._stages import DemodulatorStage, Port, Stage
from .._types import Array
from .base import Equaliser, message_shape
from .mmse import LlrScale, Mmse, Output, checked_mmse

MAX_BLOCK = 4096
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class ExactMmse(Equaliser):
    """z = G^H (G G^H + N0 R)^-1 y, with G circulant and R the Toeplitz covariance of the noise.

    It cancels nothing, so it is for uncoded links. A block has at most 4096 symbols. The options
    are those of `Fde`.

    >>> received = Channel(alpha=0.7, block=4).transmit([1, -1, -1, 1], 30, rng=0)
    >>> ExactMmse().demodulate(received, apriori=[0, 0, 0, 0]) < 0
    array([False,  True,  True, False])
    """

    widely_linear: bool = False
    llr_scale: LlrScale = "textbook"

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of("widely_linear", self.widely_linear, (True, False))
        one_of("llr_scale", self.llr_scale, get_args(LlrScale))

    def _stage(self, received: Received, *, plain: bool = False) -> Stage:
        mapper, channel = self._mapper(received), received.channel
        if channel is None or channel.block > MAX_BLOCK:
            raise ValueError(f"ExactMmse needs a Channel whose block is at most {MAX_BLOCK}")
        mmse = checked_mmse(True, self.widely_linear, self.llr_scale, mapper)
        estimate, output = equalise_exactly(mmse, channel, received)

        def extrinsic(apriori: Array) -> Array:
            llrs = apriori.reshape(*estimate.shape[:-1], -1)
            return plain_demap(mapper, estimate, output.gain, output.assumed_variance, llrs)

        return DemodulatorStage.plain(Port.of_llrs(*message_shape(received, mapper)), extrinsic)


def equalise_exactly(equaliser: Mmse, channel: Channel, received: Received) -> tuple[Array, Output]:
    """z and its model, in which the gain and the variances differ from symbol to symbol."""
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
def _fixed_design(equaliser: Mmse, channel: Channel, n0: float) -> tuple[Array, ...]:
    """`_design` for a channel that does not fade, which serves all its blocks."""
    return _design(equaliser, channel, response_to(channel, fixed_taps(channel)), n0)


def _design(equaliser: Mmse, channel: Channel, response: Array, n0: float) -> tuple[Array, ...]:
    """The MMSE filter matrix for one block's channel, and then the fields of its `Output`."""
    impulse = fft.ifft(response.astype(complex))
    channel_matrix = linalg.circulant(impulse.real if is_real(channel) else impulse)
    noise = n0 * linalg.toeplitz(pulse_taps(channel, len(channel_matrix) - 1))
    # Below alpha = 1/(1 + beta), part of the band holds neither signal nor noise, and the matrix
    # is singular. What does arrive there has leaked in from the next blocks, or is rounding. So
    # the diagonal is loaded with that power, as it falls on the samples at a block's edges.
    load = _ROUNDING * (1 + n0) + channel.leakage() * channel.block * np.vdot(impulse, impulse).real
    loaded = equaliser.noise_share * noise + min(load, 1e-2 * n0 + _ROUNDING) * np.eye(
        len(channel_matrix)
    )
    matched = linalg.solve(loaded, channel_matrix, assume_a="pos").conj().T
    information = matched @ channel_matrix
    if equaliser.real and equaliser.widely_linear:
        information = information.real
    error = linalg.inv(information + np.eye(len(channel_matrix)))
    matrix = error @ matched

    # The filter times G is I - error, so the error matrix holds the gain and the interference.
    slack = np.diagonal(error).real
    error_powers = error.real**2 if equaliser.real else np.abs(error) ** 2 / 2
    interference = error_powers.sum(axis=1) - np.diagonal(error_powers)
    variance = interference + ((matrix @ noise) * matrix.conj()).real.sum(axis=1) / 2
    gain = 1 - slack
    assumed = equaliser.assumed_variance(gain, slack, variance, np.ones(1))
    return matrix, gain, variance, assumed, interference
