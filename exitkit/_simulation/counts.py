"""Error counts, the rules that stop them, and their confidence intervals."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, gammaincinv, stdtrit

from ftns_blocks._internal import Array

_LOWER, _UPPER, _NORMAL_QUANTILE = 0.025, 0.975, 1.96  # The two ends of a 95% interval.
_FEW_BAD_FRAMES = 8  # With so many seen, the next burst is allowed twice the size of the worst.


@dataclass(frozen=True)
class StopRules:
    """A point ends when the first of these is met. Infinity switches a rule off."""

    max_frames: float
    min_frame_errors: float = math.inf
    max_time: float = math.inf
    max_bit_errors: float = math.inf


@dataclass(frozen=True)
class Counts:
    """Sums over frames. `squares` sums each frame's errors squared; `worst` is the largest."""

    frames: int = 0
    bit_errors: int = 0
    frame_errors: int = 0
    squares: float = 0.0
    worst: int = 0
    seconds: float = 0.0

    def plus(self, errors: Array, seconds: float = 0, rules: StopRules | None = None) -> "Counts":
        """With the next frames' errors, up to the very frame at which a rule is met.

        They may come in rows, one for each batch. Too many bit errors end a point after a batch.
        """
        if rules and rules.max_bit_errors < math.inf:
            totals = self.bit_errors + np.atleast_2d(errors).sum(axis=1).cumsum()
            errors = np.atleast_2d(errors)[: np.sum(totals <= rules.max_bit_errors) + 1]
        errors = errors.ravel()
        if rules:
            errors = errors[: int(min(len(errors), rules.max_frames - self.frames))]
            bad, missing = np.flatnonzero(errors), rules.min_frame_errors - self.frame_errors
            if len(bad) >= missing:
                errors = errors[: bad[int(missing) - 1] + 1]
        return Counts(
            self.frames + len(errors),
            self.bit_errors + int(errors.sum()),
            self.frame_errors + int(np.count_nonzero(errors)),
            self.squares + float(np.square(errors, dtype=float).sum()),
            max(self.worst, int(errors.max(initial=0))),
            self.seconds + seconds,
        )

    def stop(self, rules: StopRules) -> str | None:
        """The rule that is met, if any."""
        if self.frame_errors >= rules.min_frame_errors:
            return "frame-errors"
        if self.frames >= rules.max_frames:
            return "max-frames"
        if self.bit_errors > rules.max_bit_errors:
            return "bit-errors"
        return "max-time" if self.seconds >= rules.max_time else None

    def share_done(self, rules: StopRules) -> float:
        """How near it is to the nearest of the rules, from 0 to 1."""
        return max(
            self.frames / rules.max_frames,
            self.frame_errors / rules.min_frame_errors,
            self.seconds / rules.max_time,
        )

    def interval(self, frame_bits: int, burst: float) -> tuple[float, float]:
        """A 95% interval for the BER, in which frames, not bits, are the independent samples.

        The error total is a sum of bursts. Its limits are those of a gamma distribution with the
        total's mean and variance, the upper one with room for one more large burst (the method of
        Fay and Feuer for weighted Poisson sums). That one holds at least `burst` errors. With no
        errors, the limit is that of the frame error rate times `burst`.
        """
        frames, total, bits = self.frames, self.bit_errors, self.frames * frame_bits
        if not total:
            return 0.0, self.frame_interval()[1] * burst / frame_bits
        variance, unseen = float(total**2), float(total)
        if frames > 1:
            variance = (self.squares - total**2 / frames) * frames / (frames - 1)
            variance = max(variance, total * (1 - total / bits), 1e-9)
            variance *= (stdtrit(frames - 1, _UPPER) / _NORMAL_QUANTILE) ** 2
            unseen = max(1, self.worst - total / frames)
        # A few bad frames say little about how bad a frame can be.
        unseen = min(
            unseen * (1 + _FEW_BAD_FRAMES / self.frame_errors), max(unseen, frame_bits / 2)
        )
        unseen = max(unseen, burst)
        low = _gamma_quantile(total, variance, _LOWER)
        high = _gamma_quantile(total + unseen, variance + unseen**2, _UPPER)
        return min(low, total) / bits, min(max(high, total) / bits, 1.0)

    def frame_interval(self) -> tuple[float, float]:
        """The exact 95% interval for the frame error rate (Clopper and Pearson)."""
        bad, good = self.frame_errors, self.frames - self.frame_errors
        low = betaincinv(bad, good + 1, _LOWER) if bad else 0
        high = betaincinv(bad + 1, good, _UPPER) if good else 1
        return float(low), float(high)


def _gamma_quantile(mean: float, variance: float, level: float) -> float:
    return float(gammaincinv(mean**2 / variance, level) * variance / mean)
