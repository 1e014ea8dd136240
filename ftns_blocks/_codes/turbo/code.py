"""Parallel turbo codes (Berrou, Glavieux and Thitimajshima, 1993)."""

from collections.abc import Sequence
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_bits, as_llrs, one_of, real_number, whole_number
from ..._stages import Stage
from ..._types import Array
from ..convolutional import MAX_METRICS, ConvolutionalCode, Extrinsic, Method
from ..interleaver import Interleaver
from ..lanes import frames_side_by_side
from ..puncturing import checked_pattern, pattern_mask
from .decoding import PlainTurboStage, TurboLayout, TurboStage

MAX_ROUNDS = 10_000


class TurboCode:
    """Two equal recursive systematic codes, of which the second encodes the interleaved data.

    `feedback` and `forward` are their octal polynomials, as in `ConvolutionalCode`. The interleaver
    sets the number K of data bits. A codeword is K triples (data, parity 1, parity 2). Then each
    encoder in turn goes back to state 0, and sends a (data, parity) pair for each of those steps.
    That is the order of LTE, before its rate matching.

    `pattern` punctures the triples, as in `PuncturedCode`, and "11,10,01" gives a rate of 1/2. The
    tails are always sent whole. `length` is the number of bits that are sent.

    >>> code = TurboCode(0o13, 0o15, Interleaver.qpp(8, 1, 2))
    >>> llrs = 2.0 - 4 * code.encode([1, 0, 0, 1, 1, 0, 1, 0])
    >>> llrs[0] = 2  # The first data bit arrives wrong.
    >>> code.length, (code.decode(llrs).data < 0).astype(int)
    (36, array([1, 0, 0, 1, 1, 0, 1, 0]))
    """

    def __init__(
        self,
        feedback: int,
        forward: int,
        interleaver: Interleaver,
        pattern: str | Sequence[str] | Sequence[Sequence[int]] | None = None,
    ) -> None:
        self.constituent = ConvolutionalCode(feedback, forward, terminated=True)
        if self.constituent.outputs != 2:
            raise ValueError("forward must be one polynomial: each constituent has one parity bit")
        if not isinstance(interleaver, Interleaver) or interleaver.order.ndim != 1:
            raise ValueError("interleaver must be an Interleaver with one order for all frames")
        self.interleaver = interleaver
        self.pattern = checked_pattern("1,1,1" if pattern is None else pattern, 3)
        data_bits, memory = len(interleaver.order), self.constituent.memory
        if data_bits + memory > (limit := MAX_METRICS >> memory):
            raise ValueError(f"{data_bits} data bits are too many; the limit is {limit - memory}")
        self._layout = TurboLayout.of(self.constituent, interleaver, pattern_mask(self.pattern))
        self.length = len(self._layout.sent)

    def __repr__(self) -> str:
        polynomials = f"{self.constituent.feedback:o},{self.constituent.forward:o}"
        return f"<TurboCode ({polynomials}): {self._layout.data_bits} data bits in {self.length}>"

    def data_length(self, coded_length: int) -> int:
        """K. `coded_length` must be the code's `length`."""
        if coded_length != self.length:
            raise ValueError(f"this code has {self.length} coded bits, not {coded_length}")
        return self._layout.data_bits

    def encode(self, bits: ArrayLike) -> Array:
        """Data bits (..., K) to the bits that are sent (..., length)."""
        data, wanted = as_bits(bits), self._layout.data_bits
        if data.shape[-1] != wanted:
            raise ValueError(f"this code has {wanted} data bits, not {data.shape[-1]}")
        words = [self.constituent.encode(x) for x in (data, self.interleaver.interleave(data))]
        return np.concatenate(words, axis=-1).take(self._layout.sent, axis=-1)

    def decode(
        self, coded_llrs: ArrayLike, *, rounds: int = 8, method: Method = "map", scale: float = 1
    ) -> Extrinsic:
        """From a cold start: `.data` (..., K) a posteriori, and `.coded` (..., length) extrinsic.

        Each of the `rounds` runs the BCJR decoder of the first constituent, and then that of the
        second. `method` is as in `ConvolutionalCode.decode`. All but `log-map` are vectorised, and
        saturate each message at |LLR| = 50. `scale` multiplies the extrinsic LLRs that the two
        decoders exchange. For `max-log`, about 0.7 is best.
        """
        return self.decoder(rounds=rounds, method=method, scale=scale).decode(coded_llrs)

    def decoder(
        self, *, rounds: int = 5, method: Method = "map", scale: float = 1
    ) -> "TurboDecoder":
        """For one batch of frames in an iterative receiver: each `decode` goes on from the last."""
        whole_number("rounds", rounds, 1, MAX_ROUNDS)
        one_of("method", method, get_args(Method))
        return TurboDecoder(self, rounds, method, real_number("scale", scale, 0, 1))

    def _stage(
        self, frames: int, rounds: int, method: Method, scale: float = 1
    ) -> TurboStage | PlainTurboStage:
        """The decoder at work on a batch of frames, whose number is a power of two."""
        if method == "log-map":
            return PlainTurboStage(self._layout, frames, rounds, scale)
        return TurboStage(self._layout, frames, rounds, exact=method == "map", scale=scale)


class TurboDecoder:
    """It keeps what the second constituent last told the first."""

    def __init__(self, code: TurboCode, rounds: int, method: Method, scale: float = 1) -> None:
        self._code, self._settings = code, (rounds, method, scale)
        self._stages: list[Stage] = []
        self._frames: int | None = None

    def decode(self, coded_llrs: ArrayLike) -> Extrinsic:
        """As `TurboCode.decode`, for new LLRs of the same frames."""
        llrs = as_llrs(coded_llrs, "coded_llrs")
        data_bits, rows = self._code.data_length(llrs.shape[-1]), llrs.reshape(-1, llrs.shape[-1])
        if self._frames not in (None, len(rows)):
            raise ValueError(f"this decoder holds {self._frames} frames, not {len(rows)}")
        if self._frames is None:
            self._frames = remaining = len(rows)
            while remaining:
                count = frames_side_by_side(remaining, data_bits)
                self._stages.append(self._code._stage(count, *self._settings))
                remaining -= count
        data, coded, done = [], [], 0
        for stage in self._stages:
            (port,) = stage.ports
            port.write(rows[done : done + len(port.slots)])
            stage.fire()
            data.append(stage.decide())
            coded.append(port.read())
            done += len(port.slots)
        return Extrinsic(
            np.vstack(data).reshape(*llrs.shape[:-1], data_bits),
            np.vstack(coded).reshape(llrs.shape),
        )
