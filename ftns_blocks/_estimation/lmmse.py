"""The linear MMSE estimate of the multipath, from the pilots and the soft symbols."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .._channel.channel import Channel, Received, pilot_channel
from .._checks import one_of
from .._kernels import estimation
from .._types import Array
from .estimate import ChannelEstimate

# The equations come from float32 FFTs. This share of their diagonal outweighs that rounding, and so
# keeps them positive definite at any SNR.
_LOADING = 2e-6


@dataclass(frozen=True, kw_only=True)
class LmmseEstimator:
    """The LMMSE estimate of the L multipath taps, each of which has the prior variance 1 / L.

    A block of known symbols X gives Y = p X Q + noise in each bin, where p is the pulse's spectrum
    and Q that of the taps. The noise has the power N0 Phi_eta if `whitened`, and is else taken to
    be white. If `iterative`, the data's soft symbols serve as further pilots, and their variance v
    adds v p^2 to the noise.

    >>> received = Channel(alpha=0.8, block=64, fading_taps=4, pilots=16).transmit(
    ...     np.ones(64), esn0_db=30, rng=0)
    >>> estimate = LmmseEstimator().estimate(received)
    >>> bool(np.abs(estimate.response - received.response).max() < 0.1)
    True
    """

    iterative: bool = True
    whitened: bool = True

    def __post_init__(self) -> None:
        one_of("iterative", self.iterative, (True, False))
        one_of("whitened", self.whitened, (True, False))

    def estimate(
        self, received: Received, means: ArrayLike = 0, variance: ArrayLike = 1, /
    ) -> ChannelEstimate:
        """The channel, given the soft symbols (..., blocks, N) and each block's mean variance."""
        shape = received.samples.shape
        rows = np.broadcast_to(means, shape).reshape(-1, shape[-1])
        variances = np.broadcast_to(variance, (*shape[:-1], 1)).ravel()
        fields = vars(NormalEquations(self, received).solve(rows, variances)).items()
        return ChannelEstimate(**{name: x.reshape(shape) for name, x in fields if x is not None})

    def _plainly(self, received: Received, means: Array, variance: Array) -> ChannelEstimate:
        """The reference implementation, with whole matrices in double precision."""
        channel, pilot_samples = _channel_and_pilots(received)
        count, pulse = channel.fading_taps or len(channel.taps), channel.pulse_spectrum()
        known = [(pilot_channel(channel), pilot_samples, channel.pilot_symbols(), np.zeros(1))]
        known += [(channel, received.samples, means, variance)] if self.iterative else []
        matrix, right = count * np.eye(count), np.zeros((count, 1))
        for block, samples, symbols, uncertainty in known:
            delays = fft.fft(np.eye(block.block, dtype=complex))[:, np.arange(count) % block.block]
            noise = self._noise(block, received.n0) + uncertainty * block.pulse_spectrum() ** 2
            model = (block.pulse_spectrum() * fft.fft(symbols + 0j))[..., None] * delays
            weighted = np.swapaxes(model.conj() / (block.block * noise[..., None]), -1, -2)
            matrix = matrix + weighted @ model
            right = right + weighted @ fft.fft(samples.astype(complex))[..., None]
        covariance, delays = np.linalg.inv(matrix), fft.fft(np.eye(count), channel.block).T
        response = pulse * (delays @ covariance @ right)[..., 0]
        error_power = pulse**2 * ((delays @ covariance) * delays.conj()).sum(axis=-1).real
        return ChannelEstimate(
            response, error_power, error_power / noise if self.iterative else None
        )

    def _noise(self, channel: Channel, n0: float) -> Array:
        """The power that it takes the noise to have, in each bin of this channel's blocks."""
        return n0 * (channel.noise_spectrum() if self.whitened else np.ones(channel.block))


class NormalEquations:
    """An estimator at work on received frames. A row is a block.

    The matrix is Toeplitz. Its first column and the right-hand side are the first L values of
    inverse FFTs, and the pilots' part of both is computed once.
    """

    def __init__(self, estimator: LmmseEstimator, received: Received) -> None:
        self._estimator, self._n0 = estimator, received.n0
        self._channel, pilot_samples = channel, _ = _channel_and_pilots(received)
        self._delays = np.arange(channel.fading_taps or len(channel.taps))
        spectra = _spectra(pilot_samples)
        symbols = np.tile(_spectra(channel.pilot_symbols()), (len(spectra), 1))
        self._of_pilots = self._terms(
            pilot_channel(channel), spectra, symbols, np.zeros(len(spectra))
        )
        self._spectra = _spectra(received.samples) if estimator.iterative else None

    def solve(self, means: Array, variance: Array) -> ChannelEstimate:
        """The estimate, from rows of soft symbols and the mean variance of each row."""
        channel, (column, right) = self._channel, self._of_pilots
        variance = variance.astype(float)
        if self._spectra is not None:
            of_data = self._terms(channel, self._spectra, _spectra(means), variance)
            column, right = column + of_data[0], right + of_data[1]
        diagonal = column[:, 0].real * (1 + _LOADING) + len(self._delays)
        solved = np.zeros((2, len(column), channel.block), np.complex64)
        estimation.solve_toeplitz(diagonal, column, right, *solved)
        response, lags = fft.fft(solved, overwrite_x=True)
        error_power, sensitivity = np.empty((2, *response.shape), np.float32)
        estimation.through_pulse(
            response.view(np.float32),
            lags.view(np.float32),
            *self._pulse_and_noise(channel),
            variance,
            error_power,
            sensitivity,
        )
        return ChannelEstimate(
            response, error_power, None if self._spectra is None else sensitivity
        )

    def _terms(
        self, channel: Channel, spectra: Array, symbols: Array, variance: Array
    ) -> tuple[Array, Array]:
        """What blocks with these symbols add to the first column, and to the right-hand side."""
        weights = np.empty(symbols.shape, np.float32)
        estimation.weigh(
            symbols.view(np.float32),
            spectra.view(np.float32),
            *self._pulse_and_noise(channel),
            variance,
            weights,
        )
        lags = self._delays % channel.block
        column = fft.ihfft(weights)[:, np.minimum(lags, channel.block - lags)].astype(complex)
        np.conjugate(column, out=column, where=2 * lags > channel.block)
        right = fft.ifft(symbols, overwrite_x=True)[:, lags].astype(complex)
        return np.ascontiguousarray(column), np.ascontiguousarray(right)

    def _pulse_and_noise(self, channel: Channel) -> tuple[Array, Array]:
        noise = self._estimator._noise(channel, self._n0)
        return channel.pulse_spectrum().astype(np.float32), noise.astype(np.float32)


def _spectra(blocks: Array) -> Array:
    """The FFT of each block in single precision, as rows."""
    rows = blocks.reshape(-1, blocks.shape[-1])
    return np.asarray(fft.fft(np.asarray(rows, np.complex64 if np.iscomplexobj(rows) else "f4")))


def _channel_and_pilots(received: Received) -> tuple[Channel, Array]:
    if received.channel is None or received.pilot_samples is None:
        raise ValueError("the estimator needs pilots: send the frames through Channel(pilots=...)")
    return received.channel, received.pilot_samples
