"""The soft frequency-domain equaliser (FDE)."""

from dataclasses import dataclass
from typing import get_args

from .._channel.channel import Received
from .._channel.constellation import Constellation, plain_demap, plain_soft_map
from .._checks import one_of
from .._stages import DemodulatorStage, Port, Stage
from .._types import Array
from .base import EstimatingEqualiser, message_shape
from .estimating import PlainFilter, fast_filter
from .mmse import LlrScale, Mmse, checked_mmse
from .symbols import symbols_for


@dataclass(frozen=True, kw_only=True)
class Fde(EstimatingEqualiser):
    """Soft interference cancellation and an MMSE filter, block by block, in the frequency domain.

    From the soft symbols s~ that the priors give, and the received spectrum Y:

        D = the mean variance of the symbols          P = Phi_eta if `whitened`, else 1
        w = conj(lambda) / (|lambda|^2 D + N0 P)      gamma = mean(w lambda)
        z = gamma s~ + IFFT(w (Y - lambda FFT(s~)))

    z has the mean gamma s. For BPSK, `llr_scale` makes the LLR 4 Re z / (1 - gamma D) ("textbook"),
    2 gamma Re z / Var(Re z) ("calibrated"), or Re z / (1 + gamma (1 - D)) ("printed").
    `widely_linear` makes use of real symbols, and changes nothing for complex ones. With an
    `estimator`, lambda is its estimate, and the power of the estimate's error is added to N0 P.

    >>> from ftns_blocks import Channel
    >>> received = Channel(alpha=0.7, block=4).transmit([1, -1, -1, 1], 30, rng=0)
    >>> Fde().demodulate(received, apriori=[0, 0, 0, 0]) < 0
    array([False,  True,  True, False])
    """

    whitened: bool = True
    widely_linear: bool = False
    llr_scale: LlrScale = "textbook"

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of("whitened", self.whitened, (True, False))
        one_of("widely_linear", self.widely_linear, (True, False))
        one_of("llr_scale", self.llr_scale, get_args(LlrScale))

    def _filter(self, mapper: Constellation) -> Mmse:
        return checked_mmse(self.whitened, self.widely_linear, self.llr_scale, mapper)

    def _stage(self, received: Received, *, plain: bool = False) -> Stage:
        mapper = self._mapper(received)
        mmse, shape = self._filter(mapper), message_shape(received, mapper)
        if plain:
            reference = PlainFilter(mmse, received, self.estimator)

            def extrinsic(apriori: Array) -> Array:
                llrs = apriori.reshape(*received.samples.shape[:-1], -1)
                reference.learn(*(soft := plain_soft_map(mapper, llrs)))
                estimate, output = reference(*soft)
                return plain_demap(mapper, estimate, output.gain, output.assumed_variance, llrs)

            return DemodulatorStage.plain(Port.of_llrs(*shape), extrinsic, reference)

        fast = fast_filter(mmse, received, self.estimator)
        bits = symbols_for(mapper, fast, *shape)

        def run() -> None:
            symbols, uncertainty = bits.prior()
            fast.learn(symbols, uncertainty)
            bits.emit(symbols, fast(symbols, uncertainty))

        return DemodulatorStage(bits.port, run, fast)
