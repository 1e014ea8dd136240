"""The faster-than-Nyquist channel at symbol rate: prefix, multipath, pulse and coloured noise."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from .._kernels.multipath import convolve_blocks
from .._types import Array
from .pulse import folded_spectrum, noise_spectrum, raised_cosine, reach, sampled_spectrum


@dataclass(frozen=True, eq=False)
class Received:
    """What a demodulator is given. The prefix is already removed.

    `samples` is (frames, blocks, N). It is real where symbols and channel both are, because the
    imaginary part would hold noise alone. `response` is lambda, the channel at the N DFT bins:
    (N,), or (frames, blocks, N) under fading. `noise_spectrum` is Phi_eta, (N,). Complex noise has
    the variance `n0`, half of it in each real dimension.
    """

    samples: Array
    response: Array
    noise_spectrum: Array
    n0: float


@dataclass(frozen=True)
class Channel:
    """y[k] = sum of s[n] q[l] g((k - n - l) alpha), plus noise of covariance N0 g((m - n) alpha).

    Each block of symbols is extended cyclically by `nu` symbols at both ends. The convolution is
    linear, so blocks interfere where that is too short. The multipath q is `taps`, or, if
    `fading_taps` > 0, that many Rayleigh taps of unit total power, drawn anew for each block.
    `truncated` cuts g at +-nu in the signal, but not in the noise.
    """

    alpha: float
    beta: float
    nu: int
    block: int
    truncated: bool = False
    taps: tuple[complex, ...] = (1,)
    fading_taps: int = 0

    def pulse_spectrum(self) -> Array:
        """The pulse at the block's bins."""
        return _block_spectra(self)[0]

    def noise_spectrum(self) -> Array:
        """Phi_eta at the block's bins."""
        return _block_spectra(self)[1]

    @property
    def real(self) -> bool:
        return not self.fading_taps and not any(tap.imag for tap in self.taps)

    def fixed_taps(self) -> Array:
        taps = np.array(self.taps, np.complex64)
        return taps.real.copy() if self.real else taps

    def draw_taps(self, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        """Multipath taps (*shape, L) under fading, and otherwise the fixed ones, (L,)."""
        if not self.fading_taps:
            return self.fixed_taps()
        parts = rng.standard_normal((*shape, 2 * self.fading_taps), np.float32)
        return parts.view(np.complex64) * math.sqrt(0.5 / self.fading_taps)

    def response(self, taps: Array) -> Array:
        """lambda: the pulse's spectrum times that of the multipath `taps`."""
        if taps.shape == (1,):
            return np.asarray(self.pulse_spectrum() * taps[0])
        return np.asarray(fft.fft(taps, self.block) * self.pulse_spectrum().astype(np.float32))

    def leakage(self) -> float:
        """The mean power of the interference between blocks, as a share of the signal's."""
        span = self.nu if self.truncated else min(self.block, 4096) + self.nu
        pulse = raised_cosine(self.alpha * np.arange(-span, span + 1), self.beta)
        if self.fading_taps:
            power = np.convolve(pulse**2, np.ones(self.fading_taps))
        else:
            power = np.abs(np.convolve(pulse, self.taps)) ** 2
        # A tap that lies d symbols outside the prefix meets the wrong symbol in d samples.
        outside = np.clip(np.abs(np.arange(len(power)) - span) - self.nu, 0, self.block)
        return float(2 * power @ outside / (self.block * power.sum()))

    def transmit(self, symbols: Array, n0: float, rng: np.random.Generator) -> Received:
        """Send frames of symbols, (frames, blocks * N), each with silence before and after it."""
        blocks = symbols.reshape(len(symbols), -1, self.block)
        taps = self.draw_taps(blocks.shape[:2], rng)
        real = self.real and not np.iscomplexobj(symbols)
        dtype = np.float32 if real else np.complex64
        extended = np.pad(blocks.astype(dtype), [(0, 0), (0, 0), (self.nu, self.nu)], "wrap")
        every_block = np.broadcast_to(taps, (*blocks.shape[:2], taps.shape[-1]))
        stream = convolve_blocks(extended, every_block.astype(dtype, order="C"))

        size, pulse, colour = _stream_spectra(self, stream.shape[1], real)
        spectrum = fft.rfft(stream, size) if real else fft.fft(stream, size)
        spectrum *= pulse
        noise = rng.standard_normal((len(stream), 2 * len(pulse)), np.float32).view(np.complex64)
        noise *= colour * math.sqrt(n0)
        spectrum += noise
        stream = fft.irfft(spectrum, size) if real else fft.ifft(spectrum, overwrite_x=True)

        samples = stream[:, : extended[0].size].reshape(extended.shape)
        samples = samples[..., self.nu : self.nu + self.block]
        return Received(samples, self.response(taps), self.noise_spectrum(), n0)


def _pulse_taps(channel: Channel, span: int) -> Array:
    return raised_cosine(channel.alpha * np.arange(span + 1), channel.beta)


@lru_cache(maxsize=4)
def _block_spectra(channel: Channel) -> tuple[Array, Array]:
    if channel.truncated:
        pulse = sampled_spectrum(_pulse_taps(channel, channel.nu), channel.block)
    else:
        pulse = folded_spectrum(channel.alpha, channel.beta, channel.block)
    noise = noise_spectrum(channel.alpha, channel.beta, channel.block)
    pulse.flags.writeable = noise.flags.writeable = False
    return pulse, noise


@lru_cache(maxsize=4)
def _stream_spectra(channel: Channel, length: int, real: bool) -> tuple[int, Array, Array]:
    """An FFT size at which nothing wraps round, the pulse there, and the noise's amplitude."""
    span = math.ceil(min(length, reach(channel.alpha, channel.beta)))
    size = 2 * fft.next_fast_len(max(256, (length + span + 1) // 2), real=True)
    pulse = sampled_spectrum(_pulse_taps(channel, channel.nu if channel.truncated else span), size)
    # White noise is white in frequency too, so it is drawn there, and shaped by the root spectrum.
    colour = np.sqrt(folded_spectrum(channel.alpha, channel.beta, size) * size / 2)
    if real:
        pulse, colour = pulse[: size // 2 + 1], colour[: size // 2 + 1]
        colour[1:-1] /= math.sqrt(2)  # Only the real parts of the two end bins count.
    return size, pulse.astype(np.float32), colour.astype(np.float32)
