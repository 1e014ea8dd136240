"""The soft-in/soft-out (SISO) protocol: what a unit of your own must offer.

Every array has one row for each frame. An LLR is ln P(0)/P(1). An extrinsic LLR is the
a-posteriori LLR minus the input LLR of the same bit at the same port. Nothing needs to inherit
from these classes.

A unit that needs random numbers in `demodulate` or `decode` also has the method

    set_rng(rng)

It is called for each batch of frames, before those methods, with a numpy Generator that follows
from the run's seed.
"""

from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

if TYPE_CHECKING:
    from ftns_blocks._internal import Array
else:  # The command line reads this module before it needs numpy.
    Array = Any


@runtime_checkable
class Demodulator(Protocol):
    """A unit that has an observation of its bits.

    In a `Link`, the observation comes from the link's modulation and channel. It is an
    `ftns_blocks.Received`. To bring its own transmitter and channel, as a free-standing unit must,
    a demodulator also has the method

        transmit(bits, esn0_db, rng) -> observation

    which takes all its randomness from `rng`, a numpy Generator.
    """

    def demodulate(self, observation: Any, apriori: Array, /) -> Array:
        """Extrinsic LLRs (frames, n), from a-priori LLRs of the same shape."""


@runtime_checkable
class Code(Protocol):
    """An outer code."""

    def data_length(self, coded_length: int, /) -> int:
        """K, for a codeword of n bits. Raise ValueError if no codeword has that length."""

    def encode(self, bits: Array, /) -> Array:
        """Data bits (frames, K) to coded bits (frames, n)."""

    def decode(self, coded_llrs: Array, /) -> tuple[Array, Array]:
        """The LLRs of the data bits (frames, K), and the extrinsic ones of the coded bits."""


class Constellation(Protocol):
    """Points of your own, such as an `ftns_blocks.Constellation`."""

    @property
    def points(self) -> Array:
        """Point j carries the bits of j, highest first."""


class Pulse(Protocol):
    """An `ftns_blocks.Pulse`, named here so that the options load without the blocks."""

    def autocorrelation(self, t: Array, /) -> Array: ...


class Estimator(Protocol):
    """The same for an `ftns_blocks.Estimator`."""

    def estimate(self, received: Any, means: Array, variance: Array, /) -> Any: ...


class Interleaver(Protocol):
    """The same for an `ftns_blocks.Interleaver`."""

    @property
    def order(self) -> Array: ...
