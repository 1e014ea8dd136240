"""What all equalisers share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._channel.channel import Received
from .._channel.constellation import Constellation
from .._channel.pulse import has_real_lags
from .._checks import as_llrs
from .._estimation.estimate import Estimator
from .._stages import Stage, respond
from .._types import Array

_BPSK = Constellation("bpsk")


@dataclass(frozen=True, kw_only=True)
class Equaliser(ABC):
    """A soft demodulator. Its `constellation` is by default that of the link, or else BPSK."""

    constellation: Constellation | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.constellation, Constellation | None):
            raise ValueError(f"constellation must be a Constellation, not {self.constellation!r}")

    def demodulate(self, received: Received, apriori: ArrayLike) -> Array:
        """Extrinsic LLRs (..., n), from a-priori LLRs of that shape. Zeros are no priors."""
        if not isinstance(received, Received):
            given = type(received).__name__
            raise ValueError(f"received must be what Channel.transmit returns, not {given}")
        llrs, mapper = as_llrs(apriori, "apriori"), self._mapper(received)
        *batch, blocks, size = received.samples.shape
        wanted = (*batch, blocks * size * mapper.bits_per_symbol)
        if llrs.shape != wanted:
            raise ValueError(
                f"apriori has shape {llrs.shape}, but these samples need {wanted} with {mapper}. "
                "For other symbols, give the equaliser their constellation."
            )
        with np.errstate(over="ignore"):  # An LLR beyond float32 saturates in any case.
            return respond(self._stage(received), llrs).reshape(wanted)

    def _mapper(self, received: Received) -> Constellation:
        """The constellation to use: the equaliser's own, or else the link's, or else BPSK."""
        sent = received.constellation
        if sent and self.constellation and sent != self.constellation:
            raise ValueError(f"the equaliser has {self.constellation}, but {sent} was sent")
        mapper = self.constellation or sent or _BPSK
        if mapper._real and received.channel and not has_real_lags(received.channel.pulse):
            raise ValueError("a complex pulse needs a complex constellation")
        return mapper

    @abstractmethod
    def _stage(self, received: Received, *, plain: bool = False) -> Stage:
        """The equaliser at work on these frames. `plain` asks for the reference implementation."""


@dataclass(frozen=True, kw_only=True)
class EstimatingEqualiser(Equaliser):
    """One that can work from an `estimator`, in place of the true channel."""

    estimator: Estimator | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        given = self.estimator
        if isinstance(given, type) or not isinstance(given, Estimator | None):
            raise ValueError(f"estimator must be an object that has estimate(), not {given!r}")


def message_shape(received: Received, mapper: Constellation) -> tuple[int, int]:
    """The frames, and the bits in each."""
    symbols = received.samples.shape[-2] * received.samples.shape[-1]
    return received.samples.size // symbols, symbols * mapper.bits_per_symbol
