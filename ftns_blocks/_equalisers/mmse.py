"""The filter of the FDE and the model of its output, written as their equations read."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import fft

from .._channel.channel import Received
from .._channel.constellation import Constellation
from .._types import Array

LlrScale = Literal["textbook", "calibrated", "printed"]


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

    def equalise(self, received: Received, mean: Array, variance: Array) -> tuple[Array, Output]:
        """z and its model, from each symbol's prior mean and variance, (frames, blocks, N).

        It computes in the precision of `mean`.
        """
        real_type = mean.real.dtype
        complex_type = np.result_type(real_type, np.complex64)
        response = received.response.astype(complex_type, copy=False)
        power = response.real**2 + response.imag**2
        phi = received.noise_spectrum.astype(real_type, copy=False)
        inverse, output = self.design(power, phi, received.n0, _mean(variance))
        residual = fft.fft(received.samples - 0 * mean) - response * fft.fft(mean)
        estimate = output.gain * mean + fft.ifft(response.conj() * inverse * residual)
        return (estimate.real if self.real else estimate), output


def checked_mmse(whitened: bool, widely_linear: bool, scale: str, mapper: Constellation) -> Mmse:
    """The filter's settings for these symbols. A scale that does not suit them is refused."""
    if scale == "printed" and not mapper._bpsk:
        raise ValueError('llr_scale "printed" is for BPSK only')
    return Mmse(whitened, widely_linear, scale, mapper._real)


def _mean(values: Array) -> Array:
    """The mean over a block's bins or symbols, which keeps its axis."""
    return np.asarray(values.mean(axis=-1, keepdims=True))
