"""A linear precoder at the symbol rate, as a part of the pulse."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .._checks import as_symbols, real_number
from .._types import Array
from .pulse import FINE_BINS, LOWEST_ALPHA, Pulse, checked_pulse, wrapped
from .spectral import SpectralPulse, superposed

USUAL_DEPTH_DB, MOST_DEPTH_DB = 20, 60
MOST_TAPS = 1 << 12
_NEGLIGIBLE_ENERGY = 1e-10


class PrefilteredPulse(SpectralPulse):
    """A pulse behind a filter A, whose `taps` are one symbol apart at the packing ratio `alpha`.

    The folded spectrum lambda becomes lambda |A|^2, scaled to a mean of 1 again. So Es is the
    energy that is really sent. `flat` and `waterfill` design the filter.

    >>> from ftns_blocks import RootRaisedCosine, folded_spectrum
    >>> pulse = PrefilteredPulse.flat(RootRaisedCosine(0.5), alpha=0.73)
    >>> folded_spectrum(0.73, pulse, bins=4).round(6)
    array([1., 1., 1., 1.])
    """

    def __init__(self, pulse: Pulse, alpha: float, taps: ArrayLike) -> None:
        self._set(pulse, alpha, _Taps(_as_taps(taps)))

    @classmethod
    def flat(cls, pulse: Pulse, alpha: float, depth_db: float = USUAL_DEPTH_DB) -> Self:
        """Level the spectrum wherever it is within `depth_db` of its peak.

        |A|^2 = 1 / max(lambda, 10^(-depth_db / 10) max(lambda))
        """
        made, depth_db = cls.__new__(cls), real_number("depth_db", depth_db, 0, MOST_DEPTH_DB)
        made._set(pulse, alpha, _Flat(depth_db))
        return made

    @classmethod
    def waterfill(
        cls, pulse: Pulse, alpha: float, channel: ArrayLike, esn0_db: float, *, real: bool = False
    ) -> Self:
        """Pour the power over the band that `flat` levels, for the multipath taps `channel`.

        With the channel's response Q, the spectrum of `flat` is multiplied by
        max(level - N0 / |Q|^2, 0). For `real` symbols, |Q(f)|^2 + |Q(-f)|^2 takes the place of
        |Q|^2, and the filter is real too.
        """
        made, esn0_db = cls.__new__(cls), real_number("esn0_db", esn0_db, -100, 100)
        made._set(pulse, alpha, _Waterfill(_as_taps(channel), esn0_db, real))
        return made

    def _set(self, pulse: Pulse, alpha: float, design: "_Design") -> None:
        self.pulse = checked_pulse("pulse", pulse)
        self.alpha, self._design = real_number("alpha", alpha, LOWEST_ALPHA, 1), design

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PrefilteredPulse) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"<PrefilteredPulse: {self.pulse!r} at alpha = {self.alpha:g}>"

    def waveform(self, t: ArrayLike) -> Array:
        return superposed(self.pulse.waveform, *self._impulses(self._response(FINE_BINS)), t)

    def autocorrelation(self, t: ArrayLike) -> Array:
        return superposed(self.pulse.autocorrelation, *self._impulses(self._power), t)

    def spectrum(self, frequency: ArrayLike) -> Array:
        bins = np.asarray(frequency, float) * self.alpha % 1 * FINE_BINS
        power = np.interp(bins, np.arange(FINE_BINS + 1), np.append(self._power, self._power[0]))
        return np.asarray(self.pulse.spectrum(frequency) * power)

    @property
    def support(self) -> float:
        return self.pulse.support

    @property
    def _key(self) -> tuple[object, ...]:
        return self.pulse, self.alpha, self._design

    @cached_property
    def _is_real(self) -> bool:
        return self._design.is_real and not np.iscomplexobj(self.pulse.autocorrelation([0]))

    @property
    def _duration(self) -> float:
        return self.pulse._duration + float(np.abs(self._impulses(self._power)[1]).max())

    def _folded(self, alpha: float, bins: int) -> Array:
        if alpha != self.alpha:
            return super()._folded(alpha, bins)
        return np.asarray(self.pulse._folded(alpha, bins) * np.abs(self._response(bins)) ** 2)

    def _shaping(self, alpha: float, oversampling: int, symbols: int) -> Array:
        if alpha != self.alpha:
            return super()._shaping(alpha, oversampling, symbols)
        shaping = self.pulse._shaping(alpha, oversampling, symbols)
        shaping = shaping * np.tile(self._response(symbols), oversampling)
        if math.isinf(self.support):  # The samples of such a pulse are a little aliased.
            shaping *= math.sqrt(oversampling / np.mean(np.abs(shaping) ** 2))
        return np.asarray(shaping)

    def _response(self, bins: int) -> Array:
        """A at the DFT frequencies, scaled so that the whole pulse has unit energy."""
        return np.asarray(self._design.response(self.pulse, self.alpha, bins) * self._scale)

    @cached_property
    def _scale(self) -> float:
        response = self._design.response(self.pulse, self.alpha, FINE_BINS)
        return 1 / math.sqrt(np.mean(_fine(self.pulse, self.alpha) * np.abs(response) ** 2))

    @cached_property
    def _power(self) -> Array:
        return np.asarray(np.abs(self._response(FINE_BINS)) ** 2)

    def _impulses(self, response: Array) -> tuple[Array, Array]:
        """The taps of a response on the fine grid, as far as they matter, and their delays."""
        taps, places = fft.ifft(response), np.rint(fft.fftfreq(FINE_BINS) * FINE_BINS)
        outside_first = np.argsort(-np.abs(places))
        tails = np.cumsum(np.abs(taps[outside_first]) ** 2)
        kept = outside_first[tails > _NEGLIGIBLE_ENERGY]
        return (taps.real if self._is_real else taps)[kept], self.alpha * places[kept]


class _Design(Protocol):
    """How a prefilter follows from its pulse."""

    @property
    def is_real(self) -> bool: ...

    def response(self, pulse: Pulse, alpha: float, bins: int) -> Array:
        """A at the DFT frequencies, at a scale that is the same for any number of them."""


@dataclass(frozen=True)
class _Taps:
    taps: tuple[complex, ...]

    @property
    def is_real(self) -> bool:
        return not np.iscomplex(self.taps).any()

    def response(self, pulse: Pulse, alpha: float, bins: int) -> Array:
        return _response_of(self.taps, bins)


@dataclass(frozen=True)
class _Flat:
    depth_db: float
    is_real = True

    def response(self, pulse: Pulse, alpha: float, bins: int) -> Array:
        lowest = 10 ** (-self.depth_db / 10) * _fine(pulse, alpha).max()
        return np.asarray(1 / np.sqrt(np.maximum(pulse._folded(alpha, bins), lowest)))


@dataclass(frozen=True)
class _Waterfill:
    channel: tuple[complex, ...]
    esn0_db: float
    real_symbols: bool

    @property
    def is_real(self) -> bool:
        return self.real_symbols or not np.iscomplex(self.channel).any()

    def response(self, pulse: Pulse, alpha: float, bins: int) -> Array:
        poured = np.maximum(_water_level(self, pulse, alpha) - self.floor(bins), 0)
        return np.asarray(_Flat(USUAL_DEPTH_DB).response(pulse, alpha, bins) * np.sqrt(poured))

    def floor(self, bins: int) -> Array:
        """The noise over the channel's gain, in each bin."""
        gains = np.abs(_response_of(self.channel, bins)) ** 2
        if self.real_symbols:
            gains = gains + np.roll(gains[::-1], 1)
        return np.asarray(10 ** (-self.esn0_db / 10) / np.maximum(gains, 1e-30))


@lru_cache(maxsize=8)
def _water_level(design: _Waterfill, pulse: Pulse, alpha: float) -> float:
    """The level at which the mean power is 1. The bins fill from the best one on."""
    widths = _fine(pulse, alpha) * _Flat(USUAL_DEPTH_DB).response(pulse, alpha, FINE_BINS) ** 2
    floors = design.floor(FINE_BINS)
    best_first = np.argsort(floors)
    best_first = best_first[widths[best_first] > 0]
    widths, floors = widths[best_first], floors[best_first]
    return float(np.min((FINE_BINS + np.cumsum(widths * floors)) / np.cumsum(widths)))


@lru_cache(maxsize=8)
def _fine(pulse: Pulse, alpha: float) -> Array:
    return pulse._folded(alpha, FINE_BINS)


def _response_of(taps: tuple[complex, ...], bins: int) -> Array:
    return np.asarray(fft.fft(wrapped(np.array(taps), bins)))


def _as_taps(taps: ArrayLike) -> tuple[complex, ...]:
    """The taps at unit energy."""
    values = as_symbols(taps, "taps").astype(complex)
    if values.ndim != 1 or len(values) > MOST_TAPS:
        raise ValueError(f"the taps must be one list of at most {MOST_TAPS} numbers")
    if not values.any():
        raise ValueError("the taps have no energy: they are all 0")
    values /= np.abs(values).max()
    return tuple((values / np.linalg.norm(values)).tolist())
