"""What a kind of code says about itself, and a user's code as such a kind."""

from abc import abstractmethod
from typing import Any

from ftns_blocks._internal import Array, PlainDecoderStage, ScaledStage, Stage

from ..._errors import InputError
from ..._options.defaults import OUTER_ROUNDS, rounds_for
from ..._options.fields import LinkOptions
from ..._options.protocol import Code
from ..kind import Kind
from ..own import Own
from .transfer import Measurer, OuterTransfer
from .weak_spots import WeakSpots
from .weights import LightWords


class CodeKind(Kind):
    """R or U. A new kind needs only to set `name` and `block`.

    It is also built before the link's frame is known, to say which lengths it can have.
    """

    block: Code
    is_consistent = False
    """Whether consistent LLRs in are known to give consistent LLRs out."""

    has_cliff: bool | None = None
    """Whether it gives a link a cliff even without a precoder. None if that is not known."""

    scale_blind = False
    """Whether scaling its input only scales its output."""

    extrinsic_scale: float | None = None
    """None if it has no max-log decoder, and so does not read that option."""

    wants_unsaturated_llrs = False
    """Whether the demodulator must pass on LLRs of any size, although that is slower."""

    wants_precoder = True
    """Whether it gets one where the link does not say."""

    floor_obstacle = "the weights of the outer code's words are unknown"
    """Why no error floor is predicted, if it has no `light_words`."""

    has_other_rates = False
    """Whether `at_rate` can give other codes of its family."""

    design_family: str | None = None
    """The family in which `design` fits codes like it."""

    fixed_length: int | None = None

    fewest_bits = 8192
    """In a shorter frame, a cliff is not as sharp as predicted."""

    def transfer(self, measure: Measurer) -> OuterTransfer | None:
        """Its own model for prediction. None leaves its curve to be measured."""
        return None

    def spelling(self) -> dict[str, Any]:
        """Its options, as the link keeps them."""
        return {"outer": self.name}

    def stand_in(self) -> dict[str, Any]:
        """The options of the link on which its transfer function is measured."""
        return self.spelling()

    def data_length(self, length: int) -> int:
        """K, or 0 if no codeword has this length."""
        try:
            return int(self.block.data_length(length))
        except ValueError:
            return 0

    def at_rate(self, rate: float, unit: int) -> dict[str, Any] | None:
        """The options of the code of its family that has nearly this rate. None if there is none.

        A code that fixes its own length must make that a multiple of `unit`.
        """
        return None

    def free_distance(self) -> int | None:
        """The least weight of a codeword, apart from the frame's ends. None if it is unknown."""
        return None

    def light_words(self, most_weight: int) -> LightWords | None:
        """Its codewords up to this weight, for the error floor. None if they cannot be counted."""
        return None

    def weak_spots(self) -> WeakSpots | None:
        """The search for what sets its floor, where no union bound gives that."""
        return None

    def check_length(self) -> None:
        """Refuse a frame that is beyond the decoder."""

    def encode(self, bits: Array) -> Array:
        return self.block.encode(bits)

    def stage(self, frames: int) -> Stage:
        lengths = self.length, self.data_length(self.length)
        return PlainDecoderStage(self._decode, frames, lengths)

    def follow_decoder_option(self) -> None:
        """For a constructor: its decoder follows `decoder`, and a max-log one `extrinsic_scale`."""
        self.scale_blind = self.options.decoder == "max-log"
        self.is_consistent = not self.scale_blind
        if self.scale_blind:
            self.extrinsic_scale = self.options.extrinsic_scale

    def decoder_options(self) -> dict[str, Any]:
        """Those of its `stand_in`. Both exact decoders have the same transfer function."""
        decoder = "max-log" if self.scale_blind else "map"
        return {"decoder": decoder, "extrinsic_scale": self.extrinsic_scale or 1}

    def scaled(self, stage: Stage) -> Stage:
        """The stage, with the `extrinsic_scale` on all that it tells its neighbours."""
        factor = self.extrinsic_scale or 1
        return stage if factor == 1 else ScaledStage(stage, factor)

    @property
    def easy_rounds(self) -> int:
        """The rounds within which a frame must decode to be *easy*. 0 if that cannot be told.

        An easy frame ends one activation without errors, however its LLRs were rounded.
        """
        return 0

    @property
    def may_leave_a_codeword(self) -> bool:
        """Whether its decoder, run on from the right codeword, leaves that noticeably often."""
        return False

    def decodes_within(self, rounds: int, llrs: Array, data: Array, codewords: Array) -> Array:
        """Whether each frame has every bit right after so many rounds. See `easy_rounds`."""
        raise NotImplementedError

    def charted(self, stage: Stage, data: Array, *, outgoing: bool) -> tuple[Array, Array] | None:
        """The LLRs that its chart shows, and their bits, if they are not those of its port."""
        return None

    def _decode(self, llrs: Array) -> tuple[Array, Array]:
        return self.block.decode(llrs.copy())


class IteratingCode(CodeKind):
    """A code whose decoder keeps state between activations, and gains from running again.

    One activation holds `rounds` of its iterations. A schedule may fire it several times in a row,
    and a search prices single iterations. Its stage keeps the state in its port's `outgoing` and
    `kept`. A measured curve knows no state, so the kind must give its own `transfer`.
    """

    has_cliff: bool | None = True
    round_name = "decoder round"
    """What a verdict calls one of its iterations."""

    takes: tuple[str, ...] = ("outer_rounds", "ldpc_rounds")

    @property
    def rounds(self) -> int:
        return rounds_for(self.options.outer_rounds, self.options.ldpc_rounds)

    def rounds_columns(self, rounds: int | None) -> dict[str, int | None]:
        """The columns in which `schedule` shows the iterations of one activation."""
        return {"outer_rounds": rounds}

    def notes(self) -> list[str]:
        if self.options.outer_rounds or self.rounds != OUTER_ROUNDS:
            return []
        return [f"Each iteration holds up to {self.rounds} {self.round_name}s (--outer-rounds)."]

    @abstractmethod
    def transfer(self, measure: Measurer) -> OuterTransfer:
        """Its model for prediction, in which one activation holds `rounds` iterations."""


class OwnCode(Own, CodeKind):
    """A user's outer code."""

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        self.adopt(options.outer)

    @property
    def block(self) -> Code:  # type: ignore[override]
        return self.unit  # type: ignore[no-any-return]

    def spelling(self) -> dict[str, Any]:
        return {"outer": self.unit}

    def stand_in(self) -> dict[str, Any]:
        return {"outer": self.unit, "frame": self.length}  # It may have only one length.

    def encode(self, bits: Array) -> Array:
        return self.returned(self.unit.encode(bits.copy()), (len(bits), self.length), "encode")

    def _decode(self, llrs: Array) -> tuple[Array, Array]:
        pair = super()._decode(llrs)
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"{self.name[1:-1]}.decode must return the pair (data, coded)")
        data = self.returned(pair[0], (len(llrs), self.data_length(self.length)), "decode")
        return data, self.returned(pair[1], llrs.shape, "decode")
