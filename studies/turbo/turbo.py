"""One half of a rate-1/2 parallel turbo code, as a free-standing unit."""

import numpy as np

from ftns_blocks import ConvolutionalCode


class Constituent:
    """An RSC decoder that sees every systematic bit, and every second bit of its own parity.

    It has an observation of its bits, so to exitkit it is a demodulator.
    """

    def __init__(self, feedback: int, forward: int) -> None:
        self.code = ConvolutionalCode(feedback, forward)

    def transmit(self, bits: np.ndarray, esn0_db: float, rng: np.random.Generator) -> np.ndarray:
        """The channel LLRs of BPSK in white noise, with 0 for the punctured bits."""
        symbols = 1 - 2.0 * self.code.encode(bits)
        variance = 10 ** (-esn0_db / 10) / 2
        llrs = 2 / variance * (symbols + np.sqrt(variance) * rng.standard_normal(symbols.shape))
        llrs[:, 1::4] = 0
        return llrs

    def demodulate(self, channel_llrs: np.ndarray, apriori: np.ndarray) -> np.ndarray:
        """The other decoder sees the systematic bits itself, so they are taken out too."""
        return self.code.decode(channel_llrs, apriori).data - channel_llrs[:, ::2]
