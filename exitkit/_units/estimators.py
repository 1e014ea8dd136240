"""What the receiver knows of the multipath: the true channel, or an estimate of it."""

import math
from typing import Any

from ftns_blocks import ChannelEstimate, Estimator, LmmseEstimator, Received
from ftns_blocks._internal import Array, checked_estimate, is_iterative

from .._errors import InputError, refuse
from .._options import values
from .._options.fields import LinkOptions
from .._records.labels import counted
from .kind import Doubt, Kind
from .own import Own
from .waveform import Waveform


class EstimatorKind(Kind):
    """A part of D. The demodulator's kind passes its `block` on to the equaliser."""

    estimates = True
    iterates = False
    """Whether it runs in each activation of D, and not just once for a frame."""

    def __init__(self, options: LinkOptions, waveform: Waveform) -> None:
        super().__init__(options)
        self.name, self._channel = str(options.estimator).strip().lower(), waveform.channel
        self._width, self._taps = waveform.width, waveform.tap_count

    def block(self, *, whitened: bool) -> Estimator | None:
        """For an equaliser that knows the noise's colour, or for one that does not."""
        return None

    @property
    def echoes(self) -> bool:
        """Whether a symbol's own prior may come back through the estimate."""
        return False

    def cost(self) -> float | None:
        """What it adds to D's. Work that is done once for a frame is not counted."""
        return 0

    def doubts(self) -> list[Doubt]:
        cause = "the channel's estimate may echo each symbol's own prior, which a chart cannot see"
        return [Doubt(cause)] if self.echoes else []


class Known(EstimatorKind):
    """Any pilots are sent and paid for, but not used."""

    estimates = False


class FromPilots(EstimatorKind):
    def __init__(self, options: LinkOptions, waveform: Waveform) -> None:
        super().__init__(options, waveform)
        if not options.pilots:
            raise refuse("estimator", self.name, "needs pilots: add `--pilots 64`, for example")

    def block(self, *, whitened: bool) -> Estimator:
        return LmmseEstimator(iterative=self.iterates, whitened=whitened)

    def cautions(self) -> list[str]:
        if (pilots := self._channel.pilots) >= self._taps:
            return []
        rest = "the soft symbols must supply the rest" if self.iterates else "it stays poor"
        return [
            f"{counted(pilots, 'pilot')} cannot tell {self._taps} taps apart at any SNR. The "
            f"estimate starts with a part of the channel missing, and {rest}. Use --pilots "
            f"{self._taps} or more."
        ]


class Iterative(FromPilots):
    iterates = True

    def cost(self) -> float:
        """Two complex FFTs, two real ones, the passes between them, and Levinson's recursion."""
        block = self._channel.block
        return (15 * math.log2(block) + 50 + 20 * self._taps**2 / block) / self._width


class OwnEstimator(Own, EstimatorKind):
    """A user's. It needs no pilots, as it may be blind, or a genie with a made-up error."""

    def __init__(self, options: LinkOptions, waveform: Waveform) -> None:
        super().__init__(options, waveform)
        self.adopt(options.estimator)
        self.iterates = is_iterative(self.unit)

    def block(self, *, whitened: bool) -> Estimator:
        return _Checked(self.unit)

    @property
    def echoes(self) -> bool:
        return self.iterates

    def cost(self) -> float | None:
        return None if self.iterates else 0


ESTIMATORS: dict[str, type[EstimatorKind]] = {
    "known": Known,
    "pilots": FromPilots,
    "iterative": Iterative,
}


def estimator_of(options: LinkOptions, waveform: Waveform) -> EstimatorKind:
    """The kind that `estimator` names, or that wraps a user's object."""
    given = options.estimator
    if isinstance(given, str):
        return ESTIMATORS[values.choice("estimator", given, list(ESTIMATORS))](options, waveform)
    if isinstance(given, type) or not isinstance(given, Estimator):
        raise refuse("estimator", given, "must be a name, or an object that has estimate()")
    return OwnEstimator(options, waveform)


class _Checked:
    """A user's estimator, whose faults are reported as bad input."""

    def __init__(self, unit: Any) -> None:
        self._unit, self.iterative = unit, is_iterative(unit)

    def estimate(self, received: Received, means: Array, variance: Array, /) -> ChannelEstimate:
        return checked_estimate(self._unit, received, means, variance, InputError)
