"""Recursive convolutional codes: systematic with rate 1/2 (RSC), or parity alone (URC)."""

from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import as_bits, as_llrs, as_reals
from .._kernels.odds import SATURATION
from .._kernels.scratch import aligned
from .._kernels.transpose import add_systematic
from .._types import Array
from .bcjr import log_bcjr
from .lanes import lane_bcjr
from .trellis import MAX_MEMORY, Trellis, build_trellis

_METHODS = ("map", "log-map", "max-log")
MAX_METRICS = 1 << 27


class Extrinsic(NamedTuple):
    """A decoder's output: for each bit, its a-posteriori LLR minus its input at the same port."""

    data: Array
    coded: Array


@dataclass(frozen=True)
class ConvolutionalCode:
    """The code with parity forward(D) / feedback(D), and its BCJR decoder.

    Polynomials are written in octal, and the highest bit is D^0, as in MATLAB. `terminated` adds
    `memory` steps that drive the encoder back to state 0.

    >>> ConvolutionalCode(feedback=0o7, forward=0o5, terminated=True).encode([1, 0, 0, 0])
    array([1, 1, 0, 1, 0, 1, 0, 0, 1, 0, 1, 1], dtype=uint8)
    """

    feedback: int
    forward: int
    systematic: bool = True
    terminated: bool = False

    def __post_init__(self) -> None:
        for name in ("feedback", "forward"):
            value = getattr(self, name)
            if not isinstance(value, Integral) or int(value) < 1:
                raise ValueError(f"{name} must be a positive integer such as 0o7, not {value!r}")
            object.__setattr__(self, name, int(value))
        if self.forward.bit_length() > self.feedback.bit_length():
            raise ValueError(
                f"feedback {self.feedback:o} has fewer bits than forward {self.forward:o}, so it "
                "has no D^0 term: the highest bit is D^0"
            )
        if not 1 <= self.memory <= MAX_MEMORY:
            raise ValueError(f"the memory is {self.memory}; it must be from 1 to {MAX_MEMORY}")

    @property
    def memory(self) -> int:
        """The number of delay elements."""
        return self.feedback.bit_length() - 1

    @property
    def _trellis(self) -> Trellis:
        return build_trellis(self.feedback, self.forward)

    @property
    def _tail(self) -> int:
        return self.memory if self.terminated else 0

    def data_length(self, coded_length: int) -> int:
        """The number of data bits in a codeword of this length."""
        width = 2 if self.systematic else 1
        steps, rest = divmod(coded_length, width)
        if steps <= self._tail:
            raise ValueError(
                f"{coded_length} coded bits are too few; the least is {(self._tail + 1) * width}"
            )
        if rest:
            raise ValueError(
                f"a rate-1/2 codeword cannot have {coded_length} bits; the nearest lengths are "
                f"{coded_length - 1} and {coded_length + 1}"
            )
        return steps - self._tail

    def encode(self, bits: ArrayLike) -> Array:
        """Data bits (..., K) to coded bits (..., n): s0 p0 s1 p1 ..., or the parity alone."""
        data = as_bits(bits)
        inputs, parity = self._trellis.walk(data.reshape(-1, data.shape[-1]), self._tail)
        coded = np.stack([inputs, parity], axis=-1) if self.systematic else parity[..., None]
        return coded.reshape(*data.shape[:-1], coded.shape[1] * coded.shape[2])

    def decode(
        self, coded_llrs: ArrayLike, data_llrs: ArrayLike | None = None, method: str = "map"
    ) -> Extrinsic:
        """Extrinsic LLRs `.data` (..., K) and `.coded` (..., n). An LLR is ln P(0)/P(1).

        `map` is exact, vectorised and float32, and saturates at |LLR| = 50. `log-map` is exact,
        float64, and right for any input. `max-log` is its usual approximation.

        `.data` still holds the channel's LLR of the systematic bit, which came in at the other
        port. A parallel turbo decoder subtracts that too.
        """
        if method not in _METHODS:
            raise ValueError(f"method {method!r} is not one of {', '.join(_METHODS)}")
        coded = as_reals(coded_llrs, "coded_llrs")
        batch, length = coded.shape[:-1], self.data_length(coded.shape[-1])
        steps = length + self._tail
        if steps << self.memory > MAX_METRICS:
            raise ValueError(
                f"a frame of {steps} steps is too long for memory {self.memory}; "
                f"the limit is {MAX_METRICS >> self.memory}"
            )
        priors = None
        if data_llrs is None and method == "map" and self.systematic:
            return self._decode_alone(coded, length)
        as_llrs(coded, "coded_llrs")
        if data_llrs is not None:
            priors = as_llrs(data_llrs, "data_llrs")
            if priors.shape != (*batch, length):
                raise ValueError(
                    f"data_llrs has shape {priors.shape}, but coded_llrs of shape {coded.shape} "
                    f"needs {(*batch, length)}"
                )
            priors = priors.reshape(-1, length)
        with np.errstate(invalid="ignore", over="ignore"):  # Contradictions are reported below.
            out = self._decode(coded.reshape(-1, coded.shape[-1]), priors, length, method)
        if method != "map" and (np.isnan(out.data).any() or np.isnan(out.coded).any()):
            raise ValueError("the infinite LLRs contradict each other: no codeword fits them all")
        return Extrinsic(out.data.reshape(*batch, length), out.coded.reshape(coded.shape))

    def _decode_alone(self, coded: Array, length: int) -> Extrinsic:
        """`map` without priors, which is so quick that a separate pass to find NaN would show."""
        pairs = coded.reshape(-1, coded.shape[-1])
        out = aligned(*pairs.shape)
        data = np.empty((len(pairs), length + self._tail), np.float32)
        lane_bcjr(self._trellis, pairs, out, terminated=self.terminated)
        if add_systematic(out, pairs, data):
            as_llrs(coded, "coded_llrs")
        data = data[:, :length].reshape(*coded.shape[:-1], length)
        return Extrinsic(data, out.reshape(coded.shape))

    def _decode(self, coded: Array, priors: Array | None, length: int, method: str) -> Extrinsic:
        """Add the two LLRs of each input bit, decode, and give each port back the other's LLR."""
        frames, steps = len(coded), length + self._tail
        if self.systematic:
            pairs = coded.reshape(frames, steps, 2)
        else:
            pairs = np.zeros((frames, steps, 2), coded.dtype)
            pairs[..., 1] = coded
        if priors is not None and self.systematic:
            pairs = pairs.astype(np.result_type(pairs, priors))
            pairs[:, :length, 0] += priors
        elif priors is not None:
            pairs = pairs.astype(np.result_type(pairs, priors), copy=False)
            pairs[:, :length, 0] = priors

        if method == "map":
            out = aligned(*pairs.shape)
            sides = pairs.reshape(frames, 2 * steps), out.reshape(frames, 2 * steps)
            lane_bcjr(self._trellis, *sides, terminated=self.terminated)
        else:
            sides = log_bcjr(
                self._trellis,
                pairs[..., 0],
                pairs[..., 1],
                terminated=self.terminated,
                exact=method == "log-map",
            )
            out = np.stack(sides, axis=-1)

        inputs = out[:, :length, 0]
        if not self.systematic:
            return Extrinsic(inputs.copy(), out[..., 1].copy())
        data = np.empty((frames, length), out.dtype)
        if method == "map":
            add_systematic(sides[1], coded, data)
        else:
            np.add(inputs, coded[:, : 2 * length : 2], out=data)
        if priors is not None:
            inputs += priors
            if method == "map":
                out.clip(-SATURATION, SATURATION, out=out)
        return Extrinsic(data, out)
