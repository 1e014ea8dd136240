"""Convolutional codes of rate 1/n, recursive or feed-forward."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Literal, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._checks import as_bits, as_llrs, as_reals, one_of
from .._kernels.odds import SATURATION
from .._kernels.scratch import aligned
from .._kernels.transpose import add_systematic
from .._types import Array
from .bcjr import log_bcjr
from .lanes import lane_bcjr
from .trellis import MAX_MEMORY, MAX_OUTPUTS, Trellis, build_trellis

Method = Literal["map", "log-map", "max-log"]
MAX_METRICS = 1 << 27


class Extrinsic(NamedTuple):
    """A decoder's output: for each bit, its a-posteriori LLR minus its input at the same port."""

    data: Array
    coded: Array


@dataclass(frozen=True)
class ConvolutionalCode:
    """The code with the parities forward(D) / feedback(D), and its BCJR decoder.

    Polynomials are written in octal, and the highest bit is D^0, as in MATLAB. `forward` is one of
    them or several. Each step sends the data bit, if the code is `systematic`, and then each
    parity. `terminated` adds `memory` steps that drive the encoder back to state 0.

    >>> ConvolutionalCode(feedback=0o7, forward=0o5, terminated=True).encode([1, 0, 0, 0])
    array([1, 1, 0, 1, 0, 1, 0, 0, 1, 0, 1, 1], dtype=uint8)
    """

    feedback: int
    forward: int | Sequence[int]
    systematic: bool = True
    terminated: bool = False

    def __post_init__(self) -> None:
        forwards = tuple(
            _polynomial("forward", polynomial) for polynomial in np.ravel(self.forward).tolist()
        )
        object.__setattr__(self, "feedback", _polynomial("feedback", self.feedback))
        object.__setattr__(self, "forward", forwards[0] if len(forwards) == 1 else forwards)
        if not forwards or self.outputs > MAX_OUTPUTS:
            raise ValueError(f"a code has at least one parity, and at most {MAX_OUTPUTS} outputs")
        if max(forwards).bit_length() > self.feedback.bit_length():
            raise ValueError(
                f"feedback {self.feedback:o} has fewer bits than forward {max(forwards):o}, so it "
                "has no D^0 term: the highest bit is D^0"
            )
        if not 1 <= self.memory <= MAX_MEMORY:
            raise ValueError(f"the memory is {self.memory}; it must be from 1 to {MAX_MEMORY}")

    @classmethod
    def feed_forward(cls, *generators: int, terminated: bool = False) -> Self:
        """The non-systematic code without feedback that has these generators.

        >>> ConvolutionalCode.feed_forward(0o7, 0o5).encode([1, 0, 1, 1, 0, 0])
        array([1, 1, 1, 0, 0, 0, 0, 1, 0, 1, 1, 1], dtype=uint8)
        """
        longest = max(
            (_polynomial("a generator", generator) for generator in generators), default=2
        )
        return cls(1 << longest.bit_length() - 1, generators, False, terminated)

    @property
    def memory(self) -> int:
        """The number of delay elements."""
        return self.feedback.bit_length() - 1

    @property
    def outputs(self) -> int:
        """The coded bits of each step: n, for the rate 1/n."""
        return bool(self.systematic) + len(self._forwards)

    @property
    def _forwards(self) -> tuple[int, ...]:
        return (self.forward,) if isinstance(self.forward, int) else tuple(self.forward)

    @property
    def _trellis(self) -> Trellis:
        return build_trellis(self.feedback, self._forwards)

    @property
    def _tail(self) -> int:
        return self.memory if self.terminated else 0

    def data_length(self, coded_length: int) -> int:
        """The number of data bits in a codeword of this length."""
        steps, rest = divmod(coded_length, self.outputs)
        if steps <= self._tail:
            least = (self._tail + 1) * self.outputs
            raise ValueError(f"{coded_length} coded bits are too few; the least is {least}")
        if rest:
            raise ValueError(
                f"a rate-1/{self.outputs} codeword cannot have {coded_length} bits; the nearest "
                f"lengths are {steps * self.outputs} and {(steps + 1) * self.outputs}"
            )
        return steps - self._tail

    def encode(self, bits: ArrayLike) -> Array:
        """Data bits (..., K) to coded bits (..., n), step by step."""
        data = as_bits(bits)
        coded = self._trellis.walk(data.reshape(-1, data.shape[-1]), self._tail)
        coded = np.ascontiguousarray(coded[..., -self.outputs :])
        return coded.reshape(*data.shape[:-1], coded.shape[1] * self.outputs)

    def decode(
        self, coded_llrs: ArrayLike, data_llrs: ArrayLike | None = None, method: Method = "map"
    ) -> Extrinsic:
        """Extrinsic LLRs `.data` (..., K) and `.coded` (..., n). An LLR is ln P(0)/P(1).

        `map` is exact, vectorised and float32, and saturates at |LLR| = 50. `log-map` is exact,
        float64, and right for any input. `max-log` is its usual approximation.

        `.data` still holds the channel's LLR of the systematic bit, which came in at the other
        port. A parallel turbo decoder subtracts that too.
        """
        one_of("method", method, get_args(Method))
        coded = as_reals(coded_llrs, "coded_llrs")
        batch, length = coded.shape[:-1], self.data_length(coded.shape[-1])
        steps = length + self._tail
        if steps << self.memory > MAX_METRICS:
            raise ValueError(
                f"a frame of {steps} steps is too long for memory {self.memory}; "
                f"the limit is {MAX_METRICS >> self.memory}"
            )
        priors = None
        if data_llrs is None and method == "map" and self.systematic and self.outputs == 2:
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
        frames, steps, planes = len(coded), length + self._tail, self._trellis.planes
        sent = coded.reshape(frames, steps, self.outputs)
        llrs = sent
        if priors is not None or not self.systematic:
            kind = coded.dtype if priors is None else np.result_type(coded, priors)
            llrs = np.zeros((frames, steps, planes), kind)
            llrs[..., -self.outputs :] = sent
            llrs[:, :length, 0] += 0 if priors is None else priors

        if method == "map":
            out = aligned(*llrs.shape)
            sides = (side.reshape(frames, steps * planes) for side in (llrs, out))
            lane_bcjr(self._trellis, *sides, terminated=self.terminated)
        else:
            exact = method == "log-map"
            out = log_bcjr(self._trellis, llrs, terminated=self.terminated, exact=exact)

        inputs = out[:, :length, 0]
        if not self.systematic:
            return Extrinsic(inputs.copy(), out[..., 1:].copy())
        data = np.add(inputs, sent[:, :length, 0], dtype=out.dtype)
        inputs += 0 if priors is None else priors
        if method == "map":
            for side in (data, out):
                side.clip(-SATURATION, SATURATION, out=side)
        return Extrinsic(data, out)


def _polynomial(name: str, value: object) -> int:
    if not isinstance(value, Integral) or int(value) < 1:
        raise ValueError(f"{name} must be a positive integer such as 0o7, not {value!r}")
    return int(value)
