"""A parallel turbo code: turbo:13,15, or an `ftns_blocks.TurboCode`."""

import hashlib
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from ftns_blocks import ConvolutionalCode, Interleaver, TurboCode
from ftns_blocks._internal import (
    LANES,
    MAX_METRICS,
    Array,
    ScaledStage,
    Stage,
    TurboStages,
    stage_of,
    steps_that_send,
)

from ..._errors import InputError, refuse
from ..._options.fields import LinkOptions
from ..._options.files import Supplied
from ..kind import Doubt
from ..waveform import is_free_of_interference
from .convolutional import check_feedback, octal_polynomials, puncturing_pattern, step_cost_of
from .kind import IteratingCode
from .rates import LONGEST_PERIOD, spread_evenly
from .transfer import Measurer
from .turbo_transfer import TurboTransfer, constituent_surfaces
from .weak_spots import LightCodewords

_UNPUNCTURED, _UNNAMED = "1,1,1", "(code)"
_INTERLEAVER_SEED = 0  # The interleaver is part of the code, so a run's seed does not change it.
_BYTES_PER_STEP = 80  # Six planes of messages in each direction, and the interleaver's indices.


class Turbo(IteratingCode):
    """Two terminated constituents. The frame sets the number of data bits."""

    takes: tuple[str, ...] = (*IteratingCode.takes, "puncture", "terminate", "turbo_interleaver")
    wants_precoder, fewest_bits = False, 1 << 14
    round_name = "turbo round"
    fewest_frames = LANES  # As for its constituents.
    floor_obstacle = (
        "a turbo code's floor depends on its one interleaver, which only --rare examines"
    )

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        self.follow_decoder_option()
        assert isinstance(options.turbo_interleaver, str)
        self._interleaver = options.turbo_interleaver
        self._given = options.outer if isinstance(options.outer, TurboCode) else None
        self._built = self._given  # The code itself, where it does not depend on the frame.
        if self._given:
            self._from_block(self._given)
        else:
            self._from_text(str(options.outer))
            self.has_other_rates = self._interleaver == "random"  # Any other fits one length.

    def _from_text(self, text: str) -> None:
        """Set up the code from its polynomials, its puncturing and its interleaver."""
        if _UNNAMED in text:
            raise InputError("this turbo code was given in Python, and no option describes it")
        feedback, forward = octal_polynomials("outer", text, "turbo:", most=2)
        check_feedback("outer", text, [feedback, forward])
        self._constituent = ConvolutionalCode(feedback, forward)
        self.name, puncture = f"turbo:{feedback:o},{forward:o}", self.options.puncture
        self._pattern = _UNPUNCTURED if puncture is None else puncturing_pattern(puncture, 3)
        if isinstance(self._interleaver, Supplied):
            self._from_permutation(self._interleaver)
        elif self._interleaver != "random" and self.options.frame is None:
            reason = (
                "is made for one number K of data bits, so it needs `--frame`. Without puncturing, "
                f"that is 3 K + {self._tail_bits}"
            )
            raise refuse("turbo_interleaver", self._interleaver, reason)

    def _from_permutation(self, order: Supplied) -> None:
        """A user's interleaver sets the number of data bits, and so the frame."""
        try:
            self._built = _built(self._constituent, order, len(order.numbers), self._pattern)
        except ValueError as error:
            raise refuse("turbo_interleaver", order, str(error)) from None
        self.fixed_length = self._built.length

    def _from_block(self, code: TurboCode) -> None:
        """Set up a code that was built in Python. It sets the frame, and is known by a digest."""
        self._constituent, self._pattern = code.constituent, code.pattern
        described = f"{code.constituent.feedback},{code.constituent.forward},{code.pattern}"
        digest = hashlib.sha256(described.encode() + code.interleaver.order.astype("<i4").tobytes())
        self.name, self.fixed_length = f"turbo:{_UNNAMED}#{digest.hexdigest()[:16]}", code.length
        self.takes = IteratingCode.takes

    def spelling(self) -> dict[str, Any]:
        if self._given:
            return {"outer": self._given}
        puncture = None if self.options.puncture is None else self._pattern
        return {"outer": self.name, "puncture": puncture, "terminate": False}  # It always is.

    @property
    def block(self) -> TurboCode:  # type: ignore[override]
        if self._built:
            return self._built
        data_bits = self.data_length(self.length)
        return _built(self._constituent, self._interleaver, data_bits, self._pattern)

    @property
    def _tail_bits(self) -> int:
        """Each of the two encoders sends two bits for each of its delay elements."""
        return 4 * self._constituent.memory

    def data_length(self, length: int) -> int:
        if self._built:
            return super().data_length(length)
        try:
            return max(0, steps_that_send(self._pattern, length - self._tail_bits))
        except ValueError:
            return 0

    def at_rate(self, rate: float, unit: int) -> dict[str, Any] | None:
        """All the data bits, and the two parities in turn."""
        each_parity = ((1 / Fraction(rate) - 1) / 2).limit_denominator(LONGEST_PERIOD)
        if not 0 < each_parity <= 1:
            return None
        period = each_parity.denominator
        delays = 0, round(1 / each_parity / 2)
        rows = ["1" * period, *(spread_evenly(each_parity, period, delay) for delay in delays)]
        return {"puncture": ",".join(rows)}

    def check_length(self) -> None:
        data_bits, memory = self.data_length(self.length), self._constituent.memory
        if data_bits + memory > (limit := MAX_METRICS >> memory):
            reason = f"is too long for the code {self.name}; the limit is {limit} trellis steps"
            raise refuse("frame", self.length, reason)
        if self._built or self._interleaver == "random":
            return
        try:
            _interleaver(self._interleaver, data_bits)
        except ValueError as error:
            reason = f"`--frame {self.length}` holds {data_bits} data bits, and {error}"
            raise refuse("turbo_interleaver", self._interleaver, reason) from None

    def weak_spots(self) -> LightCodewords:
        return LightCodewords(self.block)

    def drawn(self) -> list[Array]:
        return [self.block.interleaver.order]

    def stage(self, frames: int) -> Stage:
        settings = self.rounds, self.options.decoder, self.extrinsic_scale or 1
        return self.scaled(stage_of(self.block, frames, *settings))

    def transfer(self, measure: Measurer) -> TurboTransfer:
        rows = self._pattern.split(",")
        return TurboTransfer(
            constituent_surfaces(self._constituent, rows, measure),
            np.array([row.count("1") / len(row) for row in rows]),
            self.rounds,
            shows_constituents=self._shows_constituents,
        )

    @property
    def _shows_constituents(self) -> bool:
        """Whether the channel's LLRs never change, so that the chart can be ten Brink's."""
        has_precoder = str(self.options.precoder).strip().lower() != "none"
        return not has_precoder and is_free_of_interference(self.options)

    def charted(self, stage: Stage, data: Array, *, outgoing: bool) -> tuple[Array, Array] | None:
        stage = stage.unscaled if isinstance(stage, ScaledStage) else stage
        assert isinstance(stage, TurboStages)
        return (stage.extrinsic_of(int(outgoing)), data) if self._shows_constituents else None

    def cost(self) -> float:
        steps = 2 * self.rounds * self.data_length(self.length)
        return step_cost_of(self._constituent) * steps / self.length

    def memory(self) -> float:
        metrics = np.dtype(float).itemsize << self._constituent.memory
        return (metrics + _BYTES_PER_STEP) * self.data_length(self.length)

    def notes(self) -> list[str]:
        data_bits = self.data_length(self.length)
        understood = (
            f"The turbo code has N = {self.length}, K = {data_bits} and rate "
            f"{data_bits / self.length:.4g}, with {self._tail_bits} tail bits."
        )
        return [understood, *super().notes()]

    def doubts(self) -> list[Doubt]:
        return (
            [Doubt("max-log decoders give LLRs that are not consistent")]
            if self.scale_blind
            else []
        )


@lru_cache(maxsize=4)
def _interleaver(name: str, data_bits: int) -> Interleaver:
    """The inner interleaver that the option names. A random one is the same in every run."""
    if isinstance(name, Supplied):
        return Interleaver(name.numbers)
    if name == "random":
        return Interleaver.random(data_bits, _INTERLEAVER_SEED)
    return Interleaver.qpp(data_bits, *map(int, name.removeprefix("qpp:").split(",")))


@lru_cache(maxsize=4)
def _built(code: ConvolutionalCode, interleaver: str, data_bits: int, pattern: str) -> TurboCode:
    assert isinstance(code.forward, int)
    return TurboCode(code.feedback, code.forward, _interleaver(interleaver, data_bits), pattern)
