"""The FDE's filter on the fast path: float32, in the FFT's own order.

Its reference implementation is `Mmse`.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from .._channel.channel import Received
from .._kernels import fde
from .._kernels.lane_fft import LaneFft
from .._kernels.split_fft import SplitFft
from .._types import Array
from .mmse import Mmse


@lru_cache(maxsize=4)
def real_fft(size: int) -> LaneFft | SplitFft:
    """The fastest transform for blocks of this size."""
    return LaneFft(size) if LaneFft.fits(size) else SplitFft(size)


class _ComplexFft:
    """`SplitFft`'s interface, for pairs of rows that are the real and the imaginary part."""

    def __init__(self, size: int) -> None:
        self.order = self.bins = np.arange(size)
        self.weights = np.full(size, 1 / size, np.float32)

    def forward(self, rows: Array) -> Array:
        """The spectra of complex blocks, each of which is given as two real rows."""
        blocks = np.empty((len(rows) // 2, rows.shape[1]), np.complex64)
        blocks.real, blocks.imag = rows[::2], rows[1::2]
        return np.asarray(fft.fft(blocks, overwrite_x=True))

    def inverse(self, spectra: Array) -> Array:
        """N times the inverse transform, as two real rows for each block."""
        return _as_rows(fft.ifft(spectra, norm="forward", overwrite_x=True))


Transform = LaneFft | SplitFft | _ComplexFft
_complex_fft = lru_cache(maxsize=4)(_ComplexFft)


class Filtered(NamedTuple):
    """z = gain * symbols + rows / N. The rest has a value for each block, as in `Output`."""

    rows: Array
    gain: Array
    slack: Array
    assumed_variance: Array


class FastFilter:
    """An `Mmse` bound to received frames. All that no prior changes is computed once.

    It works on real rows: one for each block, or two if the symbols are complex. Cell i of a row
    holds symbol `order[i]`. Real FFTs do unless both the symbols and the channel are complex: real
    symbols need only the Hermitian part of the filtered spectrum, and a real channel treats the
    two parts of complex ones alike.
    """

    response: Array | None = None
    """Its estimate of the channel, as rows. It is None where the filter is given the channel."""

    def __init__(self, mmse: Mmse, received: Received) -> None:
        self._set_up(mmse, received, is_real_channel=not mmse.real and has_real_taps(received))
        size = len(self.order)
        samples, response = (x.reshape(-1, size) for x in (received.samples, received.response))
        if mmse.real and np.iscomplexobj(samples):
            response = response.astype(np.complex64, copy=False)
            power = response.real**2 + response.imag**2
            self._use(*self._with_mirrors(response.conj() * fft.fft(samples), power))
        else:
            rows = samples if mmse.real else _as_rows(samples)
            response = response.take(self.transform.bins, axis=1)
            matched = self.transform.forward(rows.take(self.order, axis=1))
            # The product is a copy, which is kept.
            self._use(matched * response.conj().astype(np.complex64), np.abs(response) ** 2)

    def _set_up(self, mmse: Mmse, received: Received, *, is_real_channel: bool) -> None:
        """Choose the FFT, and put the noise's spectrum into its order."""
        size, needs_complex_fft = received.samples.shape[-1], not (mmse.real or is_real_channel)
        self.transform: Transform = _complex_fft(size) if needs_complex_fft else real_fft(size)
        self._mmse, self._n0, self.order = mmse, received.n0, self.transform.order
        self._each = 1 if mmse.real or needs_complex_fft else 2  # Spectra for each block.
        self._phi = received.noise_spectrum.take(self.transform.bins).astype(np.float32)
        assumed = self._phi if mmse.whitened else np.ones_like(self._phi)
        self._noise = assumed * np.float32(received.n0 * mmse.noise_share)

    def _with_mirrors(self, matched: Array, power: Array) -> tuple[Array, Array]:
        """For real symbols on a complex channel: bins k and -k, or widely-linear, their mean."""
        bins = np.stack([self.transform.bins, -self.transform.bins % len(self.order)])
        matched, power = (x.take(bins, axis=1).swapaxes(0, 1) for x in (matched, power))
        np.conjugate(matched[1], out=matched[1])
        if self._mmse.widely_linear:
            return matched.mean(axis=0), power.mean(axis=0)
        return matched, power

    def _use(self, matched: Array, power: Array) -> None:
        """Filter with these values of conj(lambda) Y and |lambda|^2 from now on."""
        self._filter = fde.filter_even if power.ndim == 2 else fde.filter_uneven
        self._matched = np.ascontiguousarray(matched, np.complex64).view(np.float32)
        self._power = np.ascontiguousarray(power, np.float32)

    def learn(self, symbols: Array, uncertainty: Array) -> None:
        """See the soft symbols that the priors give. Only a filter with an estimator uses them."""

    def __call__(self, symbols: Array, uncertainty: Array) -> Filtered:
        """Cancel the soft symbols and filter, given their rows and each block's mean variance D.

        The result's `rows` may be scratch space, which the next call overwrites.
        """
        return self._filtered(symbols, uncertainty)

    def _filtered(
        self, symbols: Array, uncertainty: Array, from_noise: Array | None = None
    ) -> Filtered:
        """`from_noise` is the output's variance from the noise, where Phi_eta does not give it."""
        spectra = self.transform.forward(symbols)
        sums = np.empty((4, len(spectra)))
        self._filter(
            spectra.view(np.float32),
            self._matched,
            self._power,
            self._noise,
            self._phi,
            self.transform.weights,
            uncertainty.repeat(self._each),
            sums,
        )
        gain, slack, mean_square, noise_gain = np.ascontiguousarray(sums[:, :: self._each])
        interference = (
            uncertainty * np.maximum(mean_square - gain**2, 0) / (1 if self._mmse.real else 2)
        )
        variance = interference + (self._n0 / 2 * noise_gain if from_noise is None else from_noise)
        assumed = self._mmse.assumed_variance(gain, slack, variance, uncertainty)
        return Filtered(self.transform.inverse(spectra), gain, slack, assumed)


def has_real_taps(received: Received) -> bool:
    """Whether all blocks have one channel, whose response is Hermitian."""
    response = received.response
    if response.ndim > 1:
        return False
    tolerance = 1e-5 * np.abs(response[:: 1 + len(response) // 64]).max()
    return bool(
        np.abs(response[1:] - response[:0:-1].conj()).max(initial=abs(response[0].imag))
        <= tolerance
    )


def _as_rows(blocks: Array) -> Array:
    """Complex blocks as real rows: each block's real part, then its imaginary part."""
    rows = np.empty((2 * len(blocks), blocks.shape[1]), np.float32)
    rows[::2], rows[1::2] = blocks.real, blocks.imag
    return rows
