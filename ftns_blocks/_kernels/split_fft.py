"""A long real FFT as two batches of short ones.

scipy uses SIMD only across the transforms of a batch, and one long transform also overflows the
cache. With N = rows * columns, the four-step algorithm turns it into batches, and halves the time.
Its two transpositions are left out: a filter does not mind the order of the bins, and the
interleaver before the equaliser can deliver the samples in any order.
"""

import math

import numpy as np
from scipy import fft

from .._types import Array
from .fde import rotate

_LONGEST_WHOLE = 4096


class SplitFft:
    """Transforms of blocks (B, N) whose cell i holds sample `order[i]`.

    Cell i of a spectrum holds DFT bin `bins[i]`. Mirror images are left out, so the mean of an even
    spectrum over all N bins is its dot product with `weights`.
    """

    def __init__(self, size: int) -> None:
        widest = max(256, math.isqrt(size)) if size > _LONGEST_WHOLE else 0
        divisors = [d for d in range(16, widest + 1) if size % d == 0]
        self._columns = columns = max(divisors, default=size)
        self._rows = rows = size // columns
        self.order = np.arange(size).reshape(columns, rows).T.ravel()
        low, high = np.arange(columns // 2 + 1), np.arange(rows)[:, None]
        self.bins = (low + columns * high).ravel()
        twice = (low > 0) & (2 * low < columns)
        self.weights = np.tile((1 + twice) / size, rows).astype(np.float32)
        twiddles = np.exp(-2j * np.pi * low * high / size).astype(np.complex64)
        self._twiddles = twiddles.ravel().view(np.float32)

    def forward(self, blocks: Array) -> Array:
        """The spectra of real blocks: FFTs along the rows, twiddle factors, and FFTs down the
        columns.
        """
        spectrum = fft.rfft(blocks.reshape(-1, self._rows, self._columns))
        if self._rows > 1:
            self._rotate(spectrum, 1)
            spectrum = fft.fft(spectrum, axis=1, overwrite_x=True)
        return np.asarray(spectrum).reshape(len(blocks), -1)

    def inverse(self, spectra: Array) -> Array:
        """N times the inverse transform. It overwrites `spectra`."""
        spectrum = spectra.reshape(len(spectra), self._rows, -1)
        if self._rows > 1:
            spectrum = fft.ifft(spectrum, axis=1, norm="forward", overwrite_x=True)
            self._rotate(spectrum, -1)
        blocks = fft.irfft(spectrum, self._columns, norm="forward")
        return np.asarray(blocks).reshape(len(spectra), -1)

    def _rotate(self, spectrum: Array, sign: int) -> None:
        """Multiply by the twiddle factors in place, or by their conjugates if `sign` is -1."""
        flat = spectrum.reshape(len(spectrum), -1).view(np.float32)
        rotate(flat, self._twiddles, np.float32(sign))
