"""What a channel estimator takes and gives."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from .._channel.channel import Received
from .._types import Array


@dataclass(frozen=True, eq=False)
class ChannelEstimate:
    """An estimate of lambda, the channel at each block's N bins. Each field is (..., blocks, N).

    `error_power` is the expected |lambda - `response`|^2, which an equaliser adds to its noise.

    An estimate from soft symbols echoes each symbol's own prior. The equaliser takes that out if it
    is given the `sensitivity`: the change of `response` in a bin, over the change of conj(S) Y / N
    there, where S and Y are the FFTs of the soft symbols and of the samples.

    >>> ChannelEstimate(response=np.ones((1, 4)), error_power=0.01).error_power
    0.01
    """

    response: Array
    error_power: Array | float
    sensitivity: Array | None = None


@runtime_checkable
class Estimator(Protocol):
    """A channel estimator. Nothing needs to inherit from this class.

    It is asked again in each run of the equaliser, unless it has the attribute `iterative = False`.

    >>> class Flat:
    ...     def estimate(self, received, means, variance):
    ...         return ChannelEstimate(response=received.channel.pulse_spectrum(), error_power=0)
    >>> isinstance(Flat(), Estimator)
    True
    """

    def estimate(self, received: Received, means: Array, variance: Array, /) -> ChannelEstimate:
        """The channel, from `received.pilot_samples` and `received.samples`.

        `means` are the soft symbols, (..., blocks, N), and `variance` is their mean variance in
        each block, (..., blocks, 1). `received.response` is the true channel, for a genie only.
        """


def is_iterative(estimator: Estimator) -> bool:
    """Whether it uses the soft symbols."""
    return bool(getattr(estimator, "iterative", True))


def checked_estimate(
    estimator: Estimator,
    received: Received,
    means: Array,
    variance: Array,
    fault: type[ValueError] = ValueError,
) -> ChannelEstimate:
    """What an estimator gives, in the shape of the samples. If that is unusable, raise `fault`."""
    estimate, shape = estimator.estimate(received, means, variance), received.samples.shape
    source = f"{type(estimator).__name__}.estimate"
    if not isinstance(estimate, ChannelEstimate):
        raise fault(f"{source} must return a ChannelEstimate, not {type(estimate).__name__}")
    fields = {name: values for name, values in vars(estimate).items() if values is not None}
    for name, values in fields.items():
        try:
            fields[name] = np.broadcast_to(values, shape)
        except ValueError:
            given = np.shape(values)
            raise fault(f"the {name} of {source} has shape {given}, not {shape}") from None
        if not np.isfinite(values).all():
            raise fault(f"the {name} of {source} holds NaN or infinity")
        if name != "response" and (np.iscomplexobj(values) or np.min(values) < 0):
            raise fault(f"the {name} of {source} must be real, and not negative")
    return ChannelEstimate(**fields)
