"""A link's transmit pulse: its shape, its prefilter, and the bandwidth that it is charged with."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ftns_blocks import (
    GaussianPulse,
    HalfSinePulse,
    PrefilteredPulse,
    Pulse,
    RectangularPulse,
    RootRaisedCosine,
    SampledPulse,
    folded_spectrum,
)
from ftns_blocks._internal import (
    LEAST_BT,
    MOST_BT,
    MOST_DEPTH_DB,
    USUAL_DEPTH_DB,
    checked_pulse,
    has_real_lags,
)

from .._errors import refuse
from .._options import values
from .._options.fields import DEFAULTS, LinkOptions
from .._options.files import Supplied, digest_of

SHAPES: dict[str, Callable[..., Pulse]] = {
    "rrc": RootRaisedCosine,
    "gaussian": GaussianPulse,
    "rectangle": RectangularPulse,
    "half-sine": HalfSinePulse,
}
PREFILTERS = ("none", "flat", "waterfill")

# For the names that take a number after a colon: its range, and an example.
_NUMBERS: dict[str, tuple[float, float, str]] = {
    "gaussian": (LEAST_BT, MOST_BT, "0.3"),
    "flat": (0, MOST_DEPTH_DB, "20"),
    "waterfill": (-100, 100, "3"),
}
_USUAL_PERCENT = 99
_MEMORY_BINS, _NEGLIGIBLE = 1 << 12, 1e-9
_TELLING_TIMES = np.arange(4096) / 61  # Their step is no simple fraction of a period.


class LinkPulse:
    """The `pulse` that a link's options describe. The constructor refuses what cannot work."""

    def __init__(self, options: LinkOptions, *, real_symbols: bool) -> None:
        self._options = options
        self.shape = _shape(options.shape, options.beta, options.shape_samples)
        taps = tuple(map(complex, options.taps or [1]))
        assert isinstance(options.prefilter, str)
        self.pulse = _prefiltered(self.shape, options.prefilter, options.alpha, taps, real_symbols)
        self.has_prefilter = options.prefilter != "none"
        if real_symbols and not has_real_lags(self.pulse):
            option = "prefilter" if has_real_lags(self.shape) else "shape"
            reason = "is complex, so it needs complex symbols, such as `--modulation qpsk`"
            raise refuse(option, getattr(options, option), reason)
        if options.bandwidth == "support" and math.isinf(self.pulse.support):
            reason = (
                f"this pulse's spectrum has no end. Give a percentage, such as {_USUAL_PERCENT}"
            )
            raise refuse("bandwidth", "support", reason)

    @property
    def shape_name(self) -> str:
        """A user's pulse goes by its class, and by a digest of its autocorrelation."""
        given = self._options.shape
        return str(given) if isinstance(given, str) else _name_of(self.shape)

    @property
    def is_given_complex(self) -> bool:
        """Whether it is complex for any symbols. A prefilter that we design suits real ones too."""
        prefilter = self._options.prefilter
        has_complex_taps = isinstance(prefilter, Supplied) and np.iscomplexobj(prefilter.numbers)
        return has_complex_taps or not has_real_lags(self.shape)

    @property
    def percent(self) -> float | None:
        """That of the power which lies within the `bandwidth`. None stands for the support."""
        given = self._options.bandwidth
        if given is None:
            return _USUAL_PERCENT if math.isinf(self.pulse.support) else None
        return None if given == "support" else float(given)

    @property
    def bandwidth(self) -> float:
        """In Nyquist rates."""
        return self.pulse.bandwidth(self.percent and self.percent / 100)

    @property
    def memory(self) -> float:
        """How many later symbols a symbol disturbs. It is infinite if they are very many."""
        return _memory(self.pulse, self._options.alpha)

    @property
    def leaves_band_empty(self) -> bool:
        """Whether the folded spectrum is 0 somewhere."""
        folded = folded_spectrum(self._options.alpha, self.pulse, _MEMORY_BINS)
        return bool(folded.min() < _NEGLIGIBLE)

    @property
    def idle(self) -> set[str]:
        """The options that this shape does not read."""
        shape = self._options.shape
        is_read = {"beta": shape == "rrc", "shape_samples": isinstance(shape, Supplied)}
        return {name for name in is_read if not is_read[name]}

    def notes(self) -> list[str]:
        options, notes = self._options, []
        if isinstance(options.shape, Supplied):
            count = len(options.shape.numbers)
            periods = count / (options.shape_samples or 1)
            notes.append(f"The pulse has {count} samples, which span {periods:g} Nyquist periods.")
        if self.percent and options.bandwidth is None:
            notes.append(
                f"This pulse's spectrum has no end, so a spectral efficiency is for the band with "
                f"{self.percent:g}% of its power (--bandwidth)."
            )
        if str(options.prefilter).startswith("waterfill:") and not options.taps:
            notes.append("Without --taps, the prefilter waterfill is the same as flat.")
        return notes


def spelled_pulse(options: LinkOptions) -> dict[str, Any]:
    """The options `shape` and `prefilter` as a link keeps them. A named shape becomes its name."""
    shape, spelled = options.shape, dict[str, Any]()
    if type(shape) is RootRaisedCosine:
        if options.beta not in (DEFAULTS["beta"], shape.beta):
            raise refuse("beta", options.beta, f"the shape has its own roll-off, {shape.beta:g}")
        spelled["beta"] = float(shape.beta)
    for name, kind in SHAPES.items():
        if type(shape) is kind:
            shape = f"{name}:{shape.bt!r}" if isinstance(shape, GaussianPulse) else name
    prefilter = _spelled("prefilter", options.prefilter)
    spelled["prefilter"] = "flat" if prefilter == f"flat:{USUAL_DEPTH_DB}" else prefilter
    return spelled | {"shape": _spelled("shape", shape)}


def _spelled(option: str, given: Any) -> Any:
    """A name, with the number after its colon checked."""
    if isinstance(given, Supplied) or not isinstance(given, str):
        return given
    name, colon, number = "".join(given.lower().split()).partition(":")
    if not colon and (name not in _NUMBERS or name == "flat"):
        return name
    if name not in _NUMBERS:
        raise refuse(option, given, f"{name} takes nothing after a colon")
    low, high, example = _NUMBERS[name]
    try:
        return f"{name}:{values.number(option, number.removesuffix('db'), low, high):.10g}"
    except ValueError:
        reason = f"takes a number from {low:g} to {high:g} after a colon, as in {name}:{example}"
        raise refuse(option, given, reason) from None


def _shape(given: object, beta: float, per_period: int | None) -> Pulse:
    if isinstance(given, Supplied) and per_period is None:
        reason = "needs `--shape-samples`: how many of its samples lie in one Nyquist period"
        raise refuse("shape", given.rpartition("#")[0].lstrip("<"), reason)
    try:
        if isinstance(given, Supplied):
            return _sampled(given, per_period)
        if not isinstance(given, str):
            return checked_pulse("it", given)
    except ValueError as error:
        raise refuse("shape", given, str(error)) from None
    name, _, number = given.partition(":")
    return SHAPES[name](*([beta] if name == "rrc" else [float(number)] if number else []))


@lru_cache(maxsize=16)
def _sampled(samples: Supplied, per_period: int) -> Pulse:
    return SampledPulse(samples.numbers, per_period)


@lru_cache(maxsize=64)
def _prefiltered(
    shape: Pulse, prefilter: str, alpha: float, taps: tuple[complex, ...], real_symbols: bool
) -> Pulse:
    if isinstance(prefilter, Supplied):
        try:
            return PrefilteredPulse(shape, alpha, prefilter.numbers)
        except ValueError as error:
            raise refuse("prefilter", prefilter, str(error)) from None
    name, _, number = prefilter.partition(":")
    if name == "none" or (name == "flat" and _memory(shape, alpha) == 0):  # It is flat already.
        return shape
    if name == "flat":
        return PrefilteredPulse.flat(shape, alpha, float(number or USUAL_DEPTH_DB))
    return PrefilteredPulse.waterfill(shape, alpha, taps, float(number), real=real_symbols)


@lru_cache(maxsize=16)
def _name_of(pulse: Pulse) -> str:
    """The values are rounded, so that another processor gives the same digest."""
    telling = pulse.autocorrelation(_TELLING_TIMES), pulse.waveform(_TELLING_TIMES[:256] - 2)
    return f"<{type(pulse).__name__}#{digest_of(np.concatenate(telling).round(6))}>"


@lru_cache(maxsize=64)
def _memory(pulse: Pulse, alpha: float) -> float:
    lags = np.fft.ifft(folded_spectrum(alpha, pulse, _MEMORY_BINS))[: _MEMORY_BINS // 2]
    last = int(np.flatnonzero(np.abs(lags) > _NEGLIGIBLE)[-1])
    return last if last < _MEMORY_BINS // 4 else math.inf
