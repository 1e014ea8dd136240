"""The expectation-propagation (EP) FDE."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._channel.channel import Received
from .._channel.constellation import Constellation, plain_demap, plain_soft_map
from .._checks import real_number, whole_number
from .._kernels import fde
from .._stages import DemodulatorStage, Port, Stage
from .._types import Array
from .base import EstimatingEqualiser, message_shape
from .estimating import PlainFilter, fast_filter
from .mmse import Mmse
from .symbols import symbols_for

MOST_ROUNDS = 20
_MOST_SHARE = 0.9  # Of V, that P may be.


@dataclass(frozen=True, kw_only=True)
class EpFde(EstimatingEqualiser):
    """The whitened, widely-linear `Fde`, which feeds its own decisions back before it answers.

    The filter maps a mean s~ and a variance D to x = z / gamma, of variance V = 1 / gamma - D.
    Each of the `rounds` takes the symbols' posterior means p and mean variance P, given x and the
    priors. It divides the filter's own message out of those, and filters again:

        1 / D = 1 / P - 1 / V         s~ = D (p / P - x / V)

    `damping` is the share of the old s~ and D that the new ones keep. An `estimator` runs once,
    before the rounds, and sees the priors alone.

    >>> from ftns_blocks import Channel
    >>> received = Channel(alpha=0.7, block=4).transmit([1, -1, -1, 1], 20, rng=0)
    >>> EpFde().demodulate(received, apriori=[0, 0, 0, 0]) < 0
    array([False,  True,  True, False])
    """

    rounds: int = 1
    damping: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number("rounds", self.rounds, 0, MOST_ROUNDS)
        real_number("damping", self.damping, 0, 1)

    @property
    def _echoes(self) -> bool:
        """A round spreads a bit's prior to its neighbours, and some of it comes back."""
        return self.rounds > 0

    def _stage(self, received: Received, *, plain: bool = False) -> Stage:
        mapper = self._mapper(received)
        mmse, shape = Mmse(True, True, "textbook", mapper._real), message_shape(received, mapper)
        if plain:
            reference = PlainFilter(mmse, received, self.estimator)
            return DemodulatorStage.plain(
                Port.of_llrs(*shape), partial(self._plainly, reference, mapper, received), reference
            )
        fast = fast_filter(mmse, received, self.estimator)
        bits = symbols_for(mapper, fast, *shape)

        def run() -> None:
            symbols, uncertainty = bits.prior()
            fast.learn(symbols, uncertainty)
            out = fast(symbols, uncertainty)
            for _ in range(self.rounds):
                means, spread = bits.posterior(symbols, out)
                uncertainty, of_mean, of_x = self._update(uncertainty, spread, out.slack / out.gain)
                of_rows = of_x / (out.gain * symbols.shape[1])
                factors = np.array([self.damping + of_x, of_rows, of_mean])
                fde.update(symbols, out.rows, means, factors.repeat(len(symbols) // len(spread), 1))
                out = fast(symbols, uncertainty)
            bits.emit(symbols, out)

        return DemodulatorStage(bits.port, run, fast)

    def _update(
        self, prior_variance: Array, posterior_variance: Array, filter_variance: Array
    ) -> tuple[Array, Array, Array]:
        """One EP step, from D, P and V of the class's equations.

        It returns the new D, and the factors of the posterior mean p and of x in the new s~. P is
        kept below V, or the new D would be negative.
        """
        share = np.minimum(posterior_variance / filter_variance, _MOST_SHARE)
        mean_factor = (1 - self.damping) / (1 - share)
        return (
            self.damping * prior_variance + mean_factor * share * filter_variance,
            mean_factor,
            -mean_factor * share,
        )

    def _plainly(
        self, equalise: PlainFilter, mapper: Constellation, received: Received, apriori: Array
    ) -> Array:
        """The extrinsic LLRs, by the reference implementation in double precision."""
        llrs = apriori.reshape(*received.samples.shape[:-1], -1)
        mean, variance = plain_soft_map(mapper, llrs)
        d = variance.mean(axis=-1, keepdims=True)
        equalise.learn(mean, d)
        z, out = equalise(mean, d)
        for _ in range(self.rounds):
            p, spread = plain_soft_map(mapper, llrs, (z, out.gain, out.assumed_variance))
            v = out.assumed_variance / out.gain**2 * (1 if mapper._real else 2)
            d, of_mean, of_x = self._update(d, spread.mean(axis=-1, keepdims=True), v)
            mean = self.damping * mean + of_mean * p + of_x * z / out.gain
            z, out = equalise(mean, d)
        return plain_demap(mapper, z, out.gain, out.assumed_variance, llrs)
