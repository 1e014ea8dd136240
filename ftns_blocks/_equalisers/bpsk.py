"""The fast equaliser for BPSK: float32, real FFTs, odds in and out. Its twin is `Mmse`."""

from functools import lru_cache

import numpy as np
from scipy import fft

from .._channel.channel import Received
from .._kernels import fde
from .._kernels.lane_fft import LaneFft
from .._kernels.scratch import scratch
from .._kernels.split_fft import SplitFft
from .._stages import natural_slots
from .._types import Array
from .mmse import Mmse


@lru_cache(maxsize=4)
def real_fft(size: int) -> LaneFft | SplitFft:
    """The fastest transform for blocks of this size."""
    return LaneFft(size) if LaneFft.fits(size) else SplitFft(size)


@lru_cache(maxsize=4)
def fft_slots(frames: int, length: int, block: int) -> Array:
    """The cell of each bit, where blocks lie in the order that their FFT wants."""
    cells = natural_slots(frames, length).reshape(-1, block)
    return cells.take(np.argsort(real_fft(block).order), axis=1).reshape(frames, length)


class BpskEqualiser:
    """An `Mmse` bound to received frames. All that no prior changes is computed once.

    Real symbols need only the Hermitian part of the filtered spectrum, so real FFTs do even on a
    complex channel. Cell i of each block holds symbol `real_fft(N).order[i]`.
    """

    def __init__(self, equaliser: Mmse, received: Received) -> None:
        size = received.samples.shape[-1]
        self._equaliser, self._n0 = equaliser, received.n0
        self._fft = real_fft(size)
        bins = self._fft.bins
        samples = received.samples.reshape(-1, size)
        response = received.response.reshape(-1, size)
        self._filter = fde.filter_even
        if np.iscomplexobj(samples):
            both = np.stack([bins, -bins % size])
            response = response.astype(np.complex64, copy=False)
            matched = (response.conj() * fft.fft(samples)).take(both, axis=1).swapaxes(0, 1)
            np.conjugate(matched[1], out=matched[1])
            power = (response.real**2 + response.imag**2).take(both, axis=1).swapaxes(0, 1)
            if equaliser.widely_linear:
                matched, power = matched.mean(axis=0), power.mean(axis=0)
            else:
                self._filter = fde.filter_uneven
        else:
            response = response.take(bins, axis=1)
            matched = self._fft.forward(samples.take(self._fft.order, axis=1))
            matched = matched * response.conj().astype(np.complex64)  # A copy, which is kept.
            power = np.abs(response) ** 2
        self._matched = np.ascontiguousarray(matched, np.complex64).view(np.float32)
        self._power = np.ascontiguousarray(power, np.float32)
        self._phi = received.noise_spectrum.take(bins).astype(np.float32)
        assumed = self._phi if equaliser.whitened else np.ones_like(self._phi)
        self._noise = assumed * np.float32(received.n0 * equaliser.noise_share)
        self._shape = samples.shape

    def run(self, incoming: Array, outgoing: Array) -> None:
        """Turn a-priori odds into extrinsic odds."""
        symbols = scratch("symbols", *self._shape)
        uncertainty, sums = np.empty(len(symbols)), np.empty((4, len(symbols)))
        fde.soft_symbols(incoming.reshape(self._shape), symbols, uncertainty)
        spectra = self._fft.forward(symbols)
        self._filter(
            spectra.view(np.float32),
            self._matched,
            self._power,
            self._noise,
            self._phi,
            self._fft.weights,
            uncertainty,
            sums,
        )
        gain, slack, square, passed = sums
        variance = uncertainty * np.maximum(square - gain**2, 0) + self._n0 / 2 * passed
        scale = 2 * gain / self._equaliser.assumed_variance(gain, slack, variance, uncertainty)
        fde.emit(symbols, self._fft.inverse(spectra), gain, scale, outgoing.reshape(self._shape))
