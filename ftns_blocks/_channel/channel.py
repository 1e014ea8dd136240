"""The faster-than-Nyquist channel at symbol rate: prefix, multipath, pulse and coloured noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .._checks import as_generator, as_symbols, one_of, real_number, whole_number
from .._kernels.multipath import convolve_blocks
from .._pulses.pulse import LOWEST_ALPHA, Pulse, checked_pulse, sampled_spectrum
from .._pulses.raised_cosine import RootRaisedCosine
from .._types import Array, Seed
from .constellation import Constellation
from .pulse import MOST_BINS, folded_spectrum, has_real_lags, noise_spectrum

_SHORTEST_STREAM = 512  # The frames of a seed rely on it.
_WRAPPED_IN_COMPACT = 1e-4  # So much more noise would raise an FER of 1e-9 by 0.2%.


@dataclass(frozen=True, eq=False)
class Received:
    """What a demodulator is given. The prefix is already removed.

    `samples` is (..., blocks, N). It is real where symbols and channel both are, because the
    imaginary part would hold noise alone. `response` is lambda, the channel at the N DFT bins:
    (N,), or (..., blocks, N) under fading. `noise_spectrum` is Phi_eta, (N,). Complex noise has
    the variance `n0`, half of it in each real dimension. A link also gives its `constellation`.
    Where the channel has pilots, `pilot_samples` holds what became of them, (..., blocks, P).

    >>> Channel(alpha=0.8, block=32).transmit(np.ones((5, 64)), 0, rng=0).samples.shape
    (5, 2, 32)
    """

    samples: Array
    response: Array
    noise_spectrum: Array
    n0: float
    channel: "Channel | None" = None
    constellation: Constellation | None = None
    pilot_samples: Array | None = None

    def __post_init__(self) -> None:
        shape = np.shape(self.samples)
        if len(shape) < 2 or np.shape(self.noise_spectrum) != shape[-1:]:
            raise ValueError(
                "samples must have the shape (..., blocks, N), and noise_spectrum (N,)"
            )
        if np.shape(self.response) not in (shape, shape[-1:]):
            raise ValueError(f"response must have the shape {shape[-1:]} or {shape}")
        real_number("n0", self.n0, 1e-40, 1e40)


@dataclass(frozen=True, kw_only=True)
class Channel:
    """y[k] = sum of s[n] q[l] g((k - n - l) alpha), plus noise of covariance N0 g((m - n) alpha).

    g is the raised cosine of roll-off `beta`, or the autocorrelation of a `Pulse` that is given as
    `shape`. `alpha` is the packing ratio. Each `block` of symbols is extended cyclically by `nu`
    symbols at both ends. The convolution is linear, so blocks interfere where that is too short:
    `leakage` says by how much.

    The multipath q is `taps`, scaled to unit energy. With `fading_taps`, it is that many Rayleigh
    taps of unit total power, drawn anew for each block, and `nu` should exceed their number.
    `truncated` cuts g at +-nu in the signal, but not in the noise.

    With `pilots`, so many Zadoff-Chu symbols go before each block. They have a prefix of their own,
    and meet the block's fade.

    >>> received = Channel(alpha=1, block=4).transmit([1, -1, -1, 1], esn0_db=60, rng=0)
    >>> received.samples.round(2), received.n0
    (array([[ 1., -1., -1.,  1.]], dtype=float32), 1e-06)
    """

    alpha: float
    beta: float = 0.5
    block: int
    nu: int = 10
    taps: Sequence[complex] = (1,)
    fading_taps: int = 0
    truncated: bool = False
    shape: Pulse | None = None
    pilots: int = 0

    def __post_init__(self) -> None:
        real_number("alpha", self.alpha, LOWEST_ALPHA, 1)
        real_number("beta", self.beta, 0, 1)
        whole_number("block", self.block, 1, MOST_BINS)
        whole_number("nu", self.nu, 0, MOST_BINS)
        whole_number("fading_taps", self.fading_taps, 0, self.block)
        whole_number("pilots", self.pilots, 0, MOST_BINS)
        one_of("truncated", self.truncated, (True, False))
        if self.shape is not None:
            checked_pulse("shape", self.shape)
        taps = [complex(tap) for tap in as_symbols(self.taps, "taps").ravel()]
        if not any(taps) or len(taps) > self.block:
            raise ValueError("taps must not all be 0, nor be more than the symbols of a block")
        if self.fading_taps and len(taps) > 1:
            raise ValueError("give taps or fading_taps, not both")
        norm = math.hypot(*map(abs, taps))
        object.__setattr__(self, "taps", tuple(tap / norm for tap in taps))

    @property
    def pulse(self) -> Pulse:
        """The `shape`, or else the root raised cosine."""
        return RootRaisedCosine(self.beta) if self.shape is None else self.shape

    def pulse_spectrum(self) -> Array:
        """The pulse at the block's bins, (N,)."""
        return _block_spectra(self)[0]

    def noise_spectrum(self) -> Array:
        """Phi_eta at the block's bins, (N,)."""
        return _block_spectra(self)[1]

    def pilot_symbols(self) -> Array:
        """The Zadoff-Chu sequence of root 1, (P,). Its symbols and its spectrum are both flat."""
        n = np.arange(self.pilots)
        return np.exp(-1j * np.pi * n * (n + self.pilots % 2) / max(self.pilots, 1))

    def leakage(self) -> float:
        """The mean power of the interference between blocks, as a share of the signal's."""
        span = self.nu if self.truncated else min(self.block, 4096) + self.nu
        lags = pulse_taps(self, span)
        pulse = np.concatenate([lags[:0:-1].conj(), lags])
        if self.fading_taps:
            power = np.convolve(np.abs(pulse) ** 2, np.ones(self.fading_taps))
        else:
            power = np.abs(np.convolve(pulse, self.taps)) ** 2
        # A tap that lies d symbols outside the prefix meets the wrong symbol in d samples.
        outside = np.clip(np.abs(np.arange(len(power)) - span) - self.nu, 0, self.block)
        return float(2 * power @ outside / (self.block * power.sum()))

    def transmit(self, symbols: ArrayLike, esn0_db: float, rng: Seed) -> Received:
        """Send frames of symbols (..., blocks * N) with Es = 1, each between two silences."""
        sent, rng = as_symbols(symbols, "symbols"), as_generator(rng)
        esn0_db = real_number("esn0_db", esn0_db, -300, 300)
        if sent.shape[-1] % self.block:
            raise ValueError(
                f"a frame of {sent.shape[-1]} symbols is not a whole number of blocks of "
                f"{self.block}"
            )
        received = Passage.draw(self, sent.reshape(-1, sent.shape[-1]), rng).received(esn0_db)
        shape = (*sent.shape[:-1], *received.samples.shape[1:])
        response = received.response.reshape(shape if self.fading_taps else -1)
        if (pilots := received.pilot_samples) is not None:
            received = replace(received, pilot_samples=pilots.reshape(*shape[:-1], -1))
        return replace(received, samples=received.samples.reshape(shape), response=response)


@dataclass(frozen=True, eq=False)
class Passage:
    """Frames on their way through a channel. All is drawn, and only the SNR is still open.

    `blocks` holds the symbols, (frames, blocks, N). `taps` is the multipath, as `draw_taps` gives
    it. `noise` is white and complex, with a row for each frame and a column for each bin of the
    frame's whole stream.
    """

    channel: Channel
    blocks: Array
    taps: Array
    noise: Array

    @classmethod
    def draw(
        cls, channel: Channel, symbols: Array, rng: np.random.Generator, *, compact: bool = False
    ) -> "Passage":
        """Draw the fades and the noise that these symbols, (frames, symbols), will meet.

        A `compact` stream is shorter, as it lets the faintest tail of the pulse wrap round.
        """
        is_complex = not is_real(channel) or np.iscomplexobj(symbols) or channel.pilots
        dtype = np.complex64 if is_complex else np.float32
        blocks = symbols.astype(dtype).reshape(len(symbols), -1, channel.block)
        taps = draw_taps(channel, blocks.shape[:2], rng)
        size = _stream_size(channel, blocks.shape[1], compact)
        bins = size if is_complex else size // 2 + 1
        noise = rng.standard_normal((len(blocks), 2 * bins), np.float32).view(np.complex64)
        return cls(channel, blocks, taps, noise)

    def only(self, frames: Array) -> "Passage":
        """Some of the frames, by their numbers."""
        taps = self.taps[frames] if self.channel.fading_taps else self.taps
        part = Passage(self.channel, self.blocks[frames], taps, self.noise[frames])
        return part._with_signal(self._signal[frames])

    def _with_signal(self, signal: Array) -> "Passage":
        """This new passage, whose signal is known already and need not be worked out again."""
        vars(self).update(_signal=signal)
        return self

    def with_noise(self, noise: Array) -> "Passage":
        """The same symbols and fades, whose signal need not be worked out again."""
        other = replace(self, noise=noise)
        vars(other).update(_signal=self._signal, _response=self._response)
        return other

    @classmethod
    def joined(cls, parts: Sequence["Passage"]) -> "Passage":
        """The frames of several passages through one channel."""
        channel, taps = parts[0].channel, parts[0].taps
        taps = np.concatenate([part.taps for part in parts]) if channel.fading_taps else taps
        blocks, noise = zip(*((part.blocks, part.noise) for part in parts), strict=True)
        whole = cls(channel, np.concatenate(blocks), taps, np.concatenate(noise))
        return whole._with_signal(np.concatenate([part._signal for part in parts]))

    def mixed(self, other: "Passage", is_other: Array) -> "Passage":
        """These frames, with the marked ones from another passage through the same channel."""
        blocks, taps, noise, signal = (
            mixed_rows(getattr(self, name), getattr(other, name), is_other)
            for name in ("blocks", "taps", "noise", "_signal")
        )
        return Passage(self.channel, blocks, taps, noise)._with_signal(signal)

    def received(self, esn0_db: float) -> Received:
        """What arrives at this SNR."""
        spectrum = self._noise_at(esn0_db)
        spectrum += self._signal
        channel, n0 = self.channel, noise_density(esn0_db)
        samples, pilots = self._samples_of(spectrum)
        return Received(
            samples, self._response, channel.noise_spectrum(), n0, channel, None, pilots
        )

    def noise_samples(self, esn0_db: float) -> Array:
        """The noise alone in the samples of `received`."""
        return self._samples_of(self._noise_at(esn0_db))[0]

    @property
    def stream(self) -> "_Stream":
        """The stream that carries one frame."""
        real, bins = not np.iscomplexobj(self.blocks), self.noise.shape[1]
        size = 2 * (bins - 1) if real else bins
        return _stream_spectra(self.channel, self.blocks.shape[1], size, real)

    @cached_property
    def _signal(self) -> Array:
        """The spectrum of each frame's stream, after the prefixes, the multipath and the pulse."""
        nu, blocks = self.channel.nu, self.blocks
        extended = np.pad(blocks, [(0, 0), (0, 0), (nu, nu)], "wrap")
        if self.channel.pilots:
            pilots = np.pad(self.channel.pilot_symbols().astype(blocks.dtype), nu, "wrap")
            extended = np.concatenate([np.tile(pilots, (*blocks.shape[:2], 1)), extended], axis=2)
        every_block = np.broadcast_to(self.taps, (*blocks.shape[:2], self.taps.shape[-1]))
        convolved = convolve_blocks(extended, every_block.astype(blocks.dtype, order="C"))
        stream = self.stream
        spectrum: Array = (fft.fft if np.iscomplexobj(blocks) else fft.rfft)(convolved, stream.size)
        spectrum *= stream.pulse
        return spectrum

    @cached_property
    def _response(self) -> Array:
        return response_to(self.channel, self.taps)

    def _noise_at(self, esn0_db: float) -> Array:
        """The spectrum of the coloured noise, as a new array."""
        colour = self.stream.colour
        return np.asarray(self.noise * (colour * math.sqrt(noise_density(esn0_db))))

    def _samples_of(self, spectrum: Array) -> tuple[Array, Array | None]:
        """The blocks and any pilots of a stream with this spectrum, which is used up."""
        (frames, count, block), nu = self.blocks.shape, self.channel.nu
        if np.iscomplexobj(self.blocks):
            stream = fft.ifft(spectrum, overwrite_x=True)
        else:
            stream = fft.irfft(spectrum, self.stream.size)
        period, pilots = _period(self.channel), self.channel.pilots
        extended = stream[:, : count * period].reshape(frames, count, -1)
        samples = extended[..., period - nu - block : period - nu]
        return samples, extended[..., nu : nu + pilots] if pilots else None


def mixed_rows(own: Array, other: Array, is_other: Array) -> Array:
    """An array with the marked rows from another. Neither is changed."""
    if other is own:
        return own
    mixture = own.copy()
    mixture[is_other] = other[is_other]
    return mixture


def _period(channel: Channel) -> int:
    """The symbols from one block to the next, with the pilots and the prefixes."""
    return channel.block + 2 * channel.nu + (channel.pilots and channel.pilots + 2 * channel.nu)


def pilot_channel(channel: Channel) -> Channel:
    """The pulse and the noise as the block of pilots meets them, without the multipath."""
    return replace(channel, block=channel.pilots, taps=(1,), fading_taps=0, pilots=0)


def noise_density(esn0_db: float) -> float:
    """N0, for Es = 1."""
    return float(10 ** (-esn0_db / 10))


def is_real(channel: Channel) -> bool:
    """Whether the taps and the pulse are real, so that real symbols arrive as real samples."""
    has_real_taps = not channel.fading_taps and not any(tap.imag for tap in channel.taps)
    return has_real_taps and has_real_lags(channel.pulse)


def fixed_taps(channel: Channel) -> Array:
    """The taps of a channel that does not fade, as real numbers if they all are."""
    taps = np.array(channel.taps, np.complex64)
    return taps if taps.imag.any() else taps.real.copy()


def draw_taps(channel: Channel, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Multipath taps (*shape, L) under fading, and otherwise the fixed ones, (L,)."""
    if not channel.fading_taps:
        return fixed_taps(channel)
    parts = rng.standard_normal((*shape, 2 * channel.fading_taps), np.float32)
    return parts.view(np.complex64) * math.sqrt(0.5 / channel.fading_taps)


def response_to(channel: Channel, taps: Array) -> Array:
    """lambda: the pulse's spectrum times that of the multipath `taps`."""
    if taps.shape == (1,):
        return np.asarray(channel.pulse_spectrum() * taps[0])
    return np.asarray(fft.fft(taps, channel.block) * channel.pulse_spectrum().astype(np.float32))


def pulse_taps(channel: Channel, span: int) -> Array:
    """The pulse at the lags 0 to `span`. Those before 0 are their conjugates."""
    return channel.pulse._lags(channel.alpha, span + 1)


@lru_cache(maxsize=4)
def _block_spectra(channel: Channel) -> tuple[Array, Array]:
    """The spectra of the pulse and of the noise, at a block's bins. They are read-only."""
    if channel.truncated:
        pulse = sampled_spectrum(pulse_taps(channel, channel.nu), channel.block)
    else:
        pulse = folded_spectrum(channel.alpha, channel.pulse, channel.block)
    noise = noise_spectrum(channel.alpha, channel.pulse, channel.block)
    pulse.flags.writeable = noise.flags.writeable = False
    return pulse, noise


class _Stream(NamedTuple):
    """An FFT size at which nothing wraps round, the pulse there, and the noise's amplitude."""

    size: int
    pulse: Array
    colour: Array


def _length_and_span(channel: Channel, blocks: int) -> tuple[int, int]:
    """The symbols of a frame with its prefixes and echoes, and how far a pulse reaches in it."""
    length = blocks * _period(channel) + (channel.fading_taps or len(channel.taps)) - 1
    return length, math.ceil(min(length, channel.pulse._reach(channel.alpha)))


@lru_cache(maxsize=4)
def _stream_size(channel: Channel, blocks: int, compact: bool) -> int:
    """The FFT size for a frame of so many blocks, with room for the tail of the pulse."""
    length, span = _length_and_span(channel, blocks)
    half = max(_SHORTEST_STREAM, length + span + 1) // 2
    if compact:
        lags = np.flatnonzero(np.abs(pulse_taps(channel, 2 * half)) > _WRAPPED_IN_COMPACT)
        half = min(half, (length + int(lags[-1])) // 2 + 1)
    return int(2 * fft.next_fast_len(half, real=True))


@lru_cache(maxsize=4)
def _stream_spectra(channel: Channel, blocks: int, size: int, real: bool) -> _Stream:
    _, span = _length_and_span(channel, blocks)
    pulse = sampled_spectrum(pulse_taps(channel, channel.nu if channel.truncated else span), size)
    # White noise is white in frequency too, so it is drawn there, and shaped by the root spectrum.
    colour = np.sqrt(folded_spectrum(channel.alpha, channel.pulse, size) * size / 2)
    if real:
        pulse, colour = pulse[: size // 2 + 1], colour[: size // 2 + 1]
        colour[1:-1] /= math.sqrt(2)  # Only the real parts of the two end bins count.
    return _Stream(size, pulse.astype(np.float32), colour.astype(np.float32))
