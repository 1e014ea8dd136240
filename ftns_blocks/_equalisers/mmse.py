"""The filter of the FDE and the model of its output, written as their equations read."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import fft

from .._channel.channel import Received
from .._channel.constellation import Constellation
from .._estimation.estimate import ChannelEstimate
from .._types import Array

LlrScale = Literal["textbook", "calibrated", "printed"]
_MOST_LEVERAGE = (
    0.5  # It nears 1, and the first order fails, if a block has as many taps as symbols.
)


def mirror(spectrum: Array) -> Array:
    """The value at bin -k, in the place of bin k."""
    return np.roll(spectrum[..., ::-1], 1, axis=-1)


class Output(NamedTuple):
    """The model z = gain * s + error. Variances are those of one real dimension of the error."""

    gain: Array
    variance: Array
    assumed_variance: Array
    interference: Array
    """The part of `variance` that other symbols cause."""


@dataclass(frozen=True)
class Mmse:
    """The settings of the equations that `Fde` gives.

    `real` says that the symbols are real, so that only Re z counts. `widely_linear` then makes
    use of it: N0 is halved, and |lambda|^2 is averaged over bins k and -k. It changes nothing for
    circular symbols.
    """

    whitened: bool = True
    widely_linear: bool = False
    llr_scale: str = "textbook"
    real: bool = True

    @property
    def noise_share(self) -> float:
        """The share of N0 that the filter is designed against."""
        return 0.5 if self.real and self.widely_linear else 1.0

    def design(
        self, power: Array, phi: Array, n0: float, uncertainty: Array
    ) -> tuple[Array, Output]:
        """The MMSE filter, divided by conj(lambda), and the model of its output.

        `power` is |lambda|^2 (..., N), `phi` the noise's spectrum, and `uncertainty` the soft
        symbols' mean variance D (..., 1).
        """
        if self.real and self.widely_linear:
            power = (power + mirror(power)) / 2
        noise = n0 * self.noise_share * (phi if self.whitened else 1)
        inverse = 1 / (power * uncertainty + noise)
        through = power * inverse
        gain = _mean(through)
        from_noise = n0 / 2 * _mean(through * (inverse * phi))
        if self.real:
            interference = uncertainty * _mean(((through + mirror(through)) / 2 - gain) ** 2)
        else:
            interference = uncertainty * _mean((through - gain) ** 2) / 2
        variance = interference + from_noise
        assumed = self.assumed_variance(gain, _mean(noise * inverse), variance, uncertainty)
        return inverse, Output(gain, variance, assumed, interference)

    def assumed_variance(
        self, gain: Array, slack: Array, variance: Array, uncertainty: Array
    ) -> Array:
        """The error variance v by which the equaliser scales its LLRs: 2 gamma Re z / v for BPSK.

        `variance` is the true one. `slack` is 1 - gamma D, which the caller computes in a form that
        keeps its precision.
        """
        if self.llr_scale == "calibrated":
            return variance
        if self.llr_scale == "printed":
            return np.asarray(2 * gain * (1 + gain * (1 - uncertainty)))
        return np.asarray(gain * slack / (2 * self.noise_share))

    def equalise(
        self,
        received: Received,
        mean: Array,
        variance: Array,
        channel: ChannelEstimate | None = None,
        prior: tuple[Array, Array] | None = None,
    ) -> tuple[Array, Output]:
        """z and its model, from each symbol's prior mean and variance, (frames, blocks, N).

        `channel` takes the place of the true one. `prior` holds the means and the mean variance
        that it was estimated from. All is computed in the precision of `mean`.
        """
        real_type = mean.real.dtype
        complex_type = np.result_type(real_type, np.complex64)
        response = (channel or received).response.astype(complex_type, copy=False)
        phi = received.noise_spectrum.astype(real_type, copy=False)
        residual = fft.fft(received.samples - 0 * mean) - response * fft.fft(mean)
        if channel:
            # Each bin is scaled, so that the assumed noise also covers the estimate's error.
            error, assumed = channel.error_power / received.n0, phi if self.whitened else 1
            scale = np.sqrt(assumed / (assumed + error))
            response, residual, phi = scale * response, scale * residual, scale**2 * (phi + error)
        power, uncertainty = response.real**2 + response.imag**2, _mean(variance)
        inverse, output = self.design(power, phi, received.n0, uncertainty)
        filtered = fft.ifft(response.conj() * inverse * residual)
        if channel and prior and channel.sensitivity is not None:
            sums = self.echo(power, inverse, received.n0 * phi, uncertainty, channel.sensitivity)
            of_filtered, of_mean, of_prior = without_echo(*sums, output.gain, prior[1])
            filtered = of_filtered * filtered + of_mean * mean + of_prior * prior[0]
        estimate = output.gain * mean + filtered
        return (estimate.real if self.real else estimate), output

    def echo(
        self, power: Array, inverse: Array, noise: Array, uncertainty: Array, sensitivity: Array
    ) -> tuple[Array, Array]:
        """How z follows a symbol's own prior, through a channel that is estimated with that prior.

        Both terms are derivatives, as means over the block. The estimate *absorbs* a part of the
        residual that the symbol leaves. It also leans towards the noise around the symbol, so that
        the filter that is matched to it *echoes* the prior.
        """
        designed = (power + mirror(power)) / 2 if self.noise_share < 1 else power
        through = power * inverse
        misfit = (designed * uncertainty + self.noise_share * noise) * inverse
        echoed = noise * inverse + through * uncertainty * (1 - misfit)
        return _mean(sensitivity * through), _mean(sensitivity * echoed)


def without_echo(absorbed: Array, echoed: Array, gain: Array, prior_variance: Array) -> Array:
    """The factors of the filtered residual, the cancelled mean and the prior one that undo `echo`.

    To first order, each symbol then meets an estimate that was made without it. The two means
    differ only in EP's further rounds.
    """
    leverage = absorbed * np.maximum(1 - prior_variance, 0) / np.maximum(gain, 1e-30)
    factor = 1 / (1 - np.minimum(leverage, _MOST_LEVERAGE))
    restored = (factor - 1) * gain
    return np.array([factor, restored, -restored - factor * echoed])


def checked_mmse(whitened: bool, widely_linear: bool, scale: str, mapper: Constellation) -> Mmse:
    """The filter's settings for these symbols. A scale that does not suit them is refused."""
    if scale == "printed" and not mapper._bpsk:
        raise ValueError('llr_scale "printed" is for BPSK only')
    return Mmse(whitened, widely_linear, scale, mapper._real)


def _mean(values: Array) -> Array:
    """The mean over a block's bins or symbols, which keeps its axis."""
    return np.asarray(values.mean(axis=-1, keepdims=True))
