"""Convolutional codes: recursive or feed-forward outer codes, and the unity-rate precoder."""

import itertools
import math
import re
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from ftns_blocks import ConvolutionalCode, PuncturedCode
from ftns_blocks._internal import (
    LANES,
    MAX_MEMORY,
    MAX_METRICS,
    MAX_OUTPUTS,
    Array,
    Stage,
    TrellisCode,
    trellis_of,
    trellis_stage,
)

from ..._errors import refuse
from ..._options import values
from ..._options.fields import LinkOptions
from ..kind import Doubt
from .kind import CodeKind
from .rates import sent_per_step, spread_evenly
from .weights import LightWords, input_output_weights

_MOST_DATA_WEIGHT = 96  # Only a catastrophic code turns so many data bits into a light word.
_DISTANCE_SEARCH_BITS = 256  # Room for the lightest word to start in any puncturing phase.


class Convolutional(CodeKind):
    """What they share: a trellis, and the options `decoder`, `terminate` and `puncture`."""

    block: TrellisCode
    option, prefix = "outer", ""
    has_cliff, has_other_rates = False, True
    fewest_frames = LANES  # Fewer would be cut into windows, which rounds otherwise.
    floor_obstacle = "the code is catastrophic, so its light words cannot be counted"
    takes: tuple[str, ...] = ("terminate", "puncture")

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        self._given = getattr(options, self.option)
        most = MAX_OUTPUTS if self.option == "outer" else 2
        polynomials = octal_polynomials(self.option, self._given, self.prefix, most)
        self.name = self.prefix + ",".join(f"{polynomial:o}" for polynomial in polynomials)
        self.block = self.code = self._build(polynomials)
        self._pattern = None
        if "puncture" in self.takes and options.puncture is not None:
            self._pattern = puncturing_pattern(options.puncture, self.code.outputs)
            self.block = PuncturedCode(self.code, self._pattern)
        self.follow_decoder_option()

    def spelling(self) -> dict[str, Any]:
        return {"outer": self.name, "puncture": self._pattern}

    def stand_in(self) -> dict[str, Any]:
        return self.spelling() | self.decoder_options()

    @property
    def rate(self) -> float:
        """Without the tail."""
        sent = self._sent()
        return len(sent) / int(sent.sum())

    @property
    def step_cost(self) -> float:
        return step_cost_of(self.code)

    def at_rate(self, rate: float, unit: int) -> dict[str, Any] | None:
        """Some outputs whole, and one more punctured evenly. Parities repeat if they run out."""
        sent = sent_per_step(rate)
        outputs, period = math.ceil(sent), sent.denominator
        if outputs > MAX_OUTPUTS:
            return None
        polynomials = self.name.removeprefix(self.prefix).split(",")
        feedback = polynomials[:1] if self.code.systematic else []
        forwards = itertools.cycle(polynomials[len(feedback) :])
        chosen = [*feedback, *itertools.islice(forwards, outputs - len(feedback))]
        rows = ["1" * period] * (outputs - 1) + [spread_evenly(sent - (outputs - 1), period)]
        puncture = ",".join(rows) if period > 1 else None
        return {"outer": self.prefix + ",".join(chosen), "puncture": puncture}

    def free_distance(self) -> int | None:
        terminated = replace(self.code, terminated=True)
        # The feedback polynomial, as data, gives a word that ends after memory + 1 steps.
        upper_bound = self.code.outputs * (self.code.memory + 1)
        for most_weight in range(4, upper_bound + 4, 4):
            table = input_output_weights(
                terminated, self._sent(), _DISTANCE_SEARCH_BITS, _MOST_DATA_WEIGHT, most_weight
            )
            if table is not None and table[1:].any():
                return int(np.flatnonzero(table[1:].sum(axis=0))[0])
        return None

    def light_words(self, most_weight: int, length: int | None = None) -> LightWords | None:
        """`length` is that of the codeword, if the code has only a part of the frame."""
        table = self.weight_table(_MOST_DATA_WEIGHT, most_weight, length)
        if table is None or table[-1].any():
            return None
        return LightWords(table.sum(axis=0), np.arange(len(table)) @ table)

    def weight_table(
        self, most_input: int, most_output: int, length: int | None = None
    ) -> Array | None:
        """A[w, h]: the number of codewords with data weight w and weight h."""
        data_bits = self.data_length(length or self.length)
        return input_output_weights(self.code, self._sent(), data_bits, most_input, most_output)

    def _sent(self) -> Array:
        """The puncturing pattern, as (period, outputs)."""
        rows = self._pattern.split(",") if self._pattern else ["1"] * self.code.outputs
        return np.array([[bit == "1" for bit in row] for row in rows]).T

    def check_length(self) -> None:
        tail = self.code.memory * self.code.terminated
        self.check_steps(self.data_length(self.length) + tail, self.length)

    def check_steps(self, steps: float, frame: int) -> None:
        """Refuse a frame whose forward metrics would need too much memory."""
        if steps > (limit := MAX_METRICS >> self.code.memory):
            reason = f"is too long for the code {self.name}; the limit is {limit} trellis steps"
            raise refuse("frame", frame, reason)

    def stage(self, frames: int) -> Stage:
        return self.scaled(trellis_stage(self.block, frames, self.length, self.options.decoder))

    def cost(self) -> float:
        return self.step_cost * self.data_length(self.length) / self.length

    @property
    def memory_per_step(self) -> int:
        """The bytes of one trellis step's metrics."""
        metric = np.dtype(np.float64 if self.options.decoder == "log-map" else np.float32)
        return metric.itemsize * trellis_of(self.code).states

    def memory(self) -> float:
        return self.memory_per_step * self.data_length(self.length)

    def doubts(self) -> list[Doubt]:
        return (
            [Doubt("max-log decoders give LLRs that are not consistent")]
            if self.scale_blind
            else []
        )

    def _build(self, polynomials: list[int]) -> ConvolutionalCode:
        """The recursive code with these polynomials, of which the first is the feedback."""
        check_feedback(self.option, self._given, polynomials)
        feedback, *forwards = polynomials
        if self.option == "precoder":
            return ConvolutionalCode(feedback, forwards, systematic=False)
        return ConvolutionalCode(feedback, forwards, terminated=self.options.terminate)


class Recursive(Convolutional):
    """Systematic: the feedback, then a forward polynomial for each parity."""


class FeedForward(Convolutional):
    prefix = "ff:"

    def _build(self, polynomials: list[int]) -> ConvolutionalCode:
        return ConvolutionalCode.feed_forward(*polynomials, terminated=self.options.terminate)

    def cautions(self) -> list[str]:
        common = reduce(_common_factor, map(int, np.atleast_1d(self.code.forward)))
        catastrophic = (
            f"The code {self.name} is catastrophic: its generators share a factor, so a few wrong "
            "coded bits can make the rest of a frame's data wrong."
        )
        return [catastrophic] if common.bit_count() > 1 else []


class Precoder(Convolutional):
    """U: the parity alone, with a second port for its data bits."""

    option, takes = "precoder", ()

    def spelling(self) -> dict[str, Any]:
        return {"precoder": self.name}

    def stage(self, frames: int) -> Stage:
        stage = trellis_stage(self.code, frames, self.length, self.options.decoder, two_ports=True)
        return self.scaled(stage)


def _common_factor(a: int, b: int) -> int:
    """Euclid's algorithm for polynomials modulo 2."""
    while b:
        while a.bit_length() >= b.bit_length():
            a ^= b << a.bit_length() - b.bit_length()
        a, b = b, a
    return a


def puncturing_pattern(value: object, outputs: int) -> str:
    """A puncturing pattern as text, with a row for each output, checked."""
    rows = [str(row) for row in values.items("puncture", value)]
    binary = all(re.fullmatch("[01]{1,64}", row) for row in rows)
    if len(rows) != outputs or not binary or len(set(map(len, rows))) > 1:
        raise refuse(
            "puncture",
            value,
            f"must be {outputs} patterns of 0 and 1, equally long (at most 64), one for each "
            f"output of the code, such as 101{',110' * (outputs - 1)}",
        )
    if "".join(rows).count("1") <= len(rows[0]):
        raise refuse("puncture", value, "leaves a rate of 1 or more; keep more bits")
    return ",".join(rows)


def octal_polynomials(option: str, given: Any, prefix: str, most: int) -> list[int]:
    """The 2 to `most` polynomials that follow the prefix in an option's value, checked."""
    text = given.split(":", 1)[-1] if prefix else given
    parts = re.findall(r"[^,\s]+", text.strip("[] ")) if isinstance(text, str) else []
    if not 2 <= len(parts) <= most:
        count = "two" if most == 2 else f"2 to {most}"
        reason = f"must be {count} octal polynomials as text, such as {prefix}7,5, or none"
        raise refuse(option, given, reason)
    for part in parts:
        if not re.fullmatch("[0-7]+", part):
            raise refuse(option, given, f"{part} is not octal: the digits are 0 to 7")
    polynomials = [int(part, 8) for part in parts]
    memory = max(polynomials).bit_length() - 1
    if not 1 <= memory <= MAX_MEMORY:
        reason = f"has memory {max(memory, 0)}; the limit is 1 to {MAX_MEMORY}"
        raise refuse(option, given, reason)
    if not all(polynomials):
        raise refuse(option, given, "no polynomial may be 0")
    return polynomials


def check_feedback(option: str, given: object, polynomials: list[int]) -> None:
    """Refuse a recursive code whose first polynomial is shorter than another."""
    if polynomials[0].bit_length() < max(polynomials).bit_length():
        reason = "the feedback, which comes first, needs a D^0 term (the highest bit)"
        raise refuse(option, given, reason)


def step_cost_of(code: ConvolutionalCode) -> float:
    """The real operations of one trellis step, as docs/methods/searches.md counts them."""
    trellis = trellis_of(code)
    return 14 * trellis.states + 10 * trellis.planes
