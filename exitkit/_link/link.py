"""The description of a link."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ftns_blocks._equalisers.exact import MAX_BLOCK

from .._errors import InputError, refuse
from .._options import values
from .._options.schedules import MAX_ROUNDS, checked_schedule, nested_schedule
from .framing import MAX_FRAME, Framing, Sizer
from .protocol import Code, Demodulator

_ACCUMULATOR = "3,2"


@dataclass(frozen=True, kw_only=True)
class Link:
    """A transmitter, a channel and an iterative receiver. The default is the paper's.

    The fields are the command line's link options. `nu`, `frame` and `block` follow the channel
    where they are not given. `demod` and `outer` also take a unit of your own. `outer="none"` is
    an uncoded link, which has no precoder either.

    >>> Link(alpha=0.45, channel="rayleigh").block
    512
    """

    alpha: float = 0.73
    beta: float = 0.5
    nu: int | None = None
    pulse: str = "physical"
    frame: int | None = None
    block: int | None = None
    channel: str = "awgn"
    delay_spread: int = 20
    taps: Sequence[complex] | str | None = None
    modulation: str = "bpsk"
    demod: str | Demodulator = "whitened"
    filter: str = "linear"
    llr_scale: str = "textbook"
    outer: str | Code | None = "3,2"
    precoder: str | None = _ACCUMULATOR
    terminate: bool = False
    puncture: str | None = None
    decoder: str = "map"
    i_in: int = 2
    i_out: int = 21
    schedule: str | None = None

    def __post_init__(self) -> None:
        for name in values.SWEEPS:
            if isinstance(getattr(self, name), list | tuple):
                raise InputError(
                    f"a Link has one {name}; for several, use Link().sweep({name}=...)"
                )
        self._check_waveform()
        self._check_demodulator()
        self._check_codes()
        self._check_sizes()
        self._set(i_in=values.integer("i_in", self.i_in, 1, 50))
        self._set(i_out=values.integer("i_out", self.i_out, 1, MAX_ROUNDS))
        if self.schedule is not None:
            self._set(schedule=checked_schedule(self.schedule, self._units))

    def sweep(self, **options: Any) -> "list[Link]":
        """This link with every combination of the listed values.

        >>> [link.alpha for link in Link().sweep(alpha=[0.45, 0.73])]
        [0.45, 0.73]
        """
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return combinations(fields, options)

    @property
    def _units(self) -> str:
        """The letters of the chain, from the channel to the data."""
        return "D" + "U" * (self.precoder != "none") + "R" * (self.outer != "none")

    @property
    def _activations(self) -> str:
        return self.schedule or nested_schedule(self._units, self.i_in, self.i_out)

    @property
    def _framing(self) -> Framing:
        return self._sizer().framing(self.frame or 0, self.block, self.nu or 0)

    @property
    def _built_in(self) -> bool:
        """Whether no unit is a user's."""
        return isinstance(self.demod, str) and isinstance(self.outer, str)

    @property
    def _own_channel(self) -> bool:
        """Whether a user's demodulator brings its own transmitter and channel."""
        return hasattr(self.demod, "transmit")

    @property
    def _fades(self) -> float:
        """The independent Rayleigh taps that one frame meets. Infinite without fading."""
        if self.channel != "rayleigh" or self._own_channel:
            return math.inf
        return self._framing.symbols // self._framing.block * self.delay_spread

    def _sizer(self) -> Sizer:
        return Sizer(self.modulation, self.outer, self.terminate, self.puncture)

    def _set(self, **fields: object) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _check_waveform(self) -> None:
        for name in ("pulse", "channel", "modulation", "filter", "llr_scale", "decoder"):
            self._set(**{name: values.choice(name, getattr(self, name))})
        if self.taps is not None:
            if self.channel == "rayleigh":
                raise refuse("taps", self.taps, "needs --channel taps; Rayleigh taps are random")
            self._set(taps=values.channel_taps(self.taps), channel="taps")
        elif self.channel == "taps":
            raise refuse("channel", "taps", "needs --taps, such as --taps 0.407,0.815,0.407")
        usual_nu = 24 if self.channel == "rayleigh" else 10
        self._set(
            alpha=values.number("alpha", self.alpha, 0.05, 1),
            beta=values.number("beta", self.beta, 0, 1),
            nu=usual_nu if self.nu is None else values.integer("nu", self.nu, 0, 4096),
            delay_spread=values.integer("delay_spread", self.delay_spread, 1, 1024),
        )

    def _check_demodulator(self) -> None:
        if isinstance(self.demod, str):
            self._set(demod=values.choice("demod", self.demod))
        elif isinstance(self.demod, type) or not isinstance(self.demod, Demodulator):
            raise refuse("demod", self.demod, "must be a name, or an object that has demodulate()")
        if self.llr_scale == "printed" and self.modulation != "bpsk":
            raise refuse("llr_scale", "printed", "the paper prints it for --modulation bpsk only")

    def _check_codes(self) -> None:
        if self.outer is None or isinstance(self.outer, str | tuple | list):
            self._set(outer=_code_name("outer", self.outer))
        elif isinstance(self.outer, type) or not isinstance(self.outer, Code):
            raise refuse(
                "outer",
                self.outer,
                "must be polynomials such as 7,5, none, or an object that has data_length(), "
                "encode() and decode()",
            )
        self._set(precoder=_code_name("precoder", self.precoder))
        self._set(terminate=values.flag("terminate", self.terminate))
        if self.puncture is not None:
            self._set(puncture=values.puncture_pattern(self.puncture))
        for name in ("terminate", "puncture"):
            if getattr(self, name) and (self.outer == "none" or not isinstance(self.outer, str)):
                raise refuse(name, getattr(self, name), "needs a built-in outer code")
        if self.outer == "none":
            if self.precoder not in ("none", _ACCUMULATOR):
                raise refuse("precoder", self.precoder, "needs an outer code")
            self._set(precoder="none")
        elif self.demod == "exact":
            raise refuse("demod", "exact", "takes no priors, so it needs --outer none")

    def _check_sizes(self) -> None:
        sizer, fading = self._sizer(), self.channel == "rayleigh"
        block = None if self.block is None else values.integer("block", self.block, 1, MAX_FRAME)
        frame = None if self.frame is None else values.integer("frame", self.frame, 1, MAX_FRAME)
        if block is None and fading:
            block = min(512, max(1, (frame or MAX_FRAME) // sizer.width))
        frame = sizer.usual_frame(block) if frame is None else sizer.checked_frame(frame, block)
        self._set(frame=frame, block=block)
        sizer.check_limits(self._framing, self.precoder)
        length = self._framing.block
        if self.demod == "exact" and length > MAX_BLOCK:
            raise refuse(
                "demod", "exact", f"the limit is {MAX_BLOCK} symbols a block; add --block 1024"
            )
        if fading and self.delay_spread > length:
            raise refuse("delay_spread", self.delay_spread, f"must be at most --block, {length}")
        if len(self.taps or ()) > length:
            raise refuse("taps", self.taps, f"the limit is the length of a block, {length}")


def combinations(fields: dict[str, Any], swept: dict[str, Any]) -> list[Link]:
    """The links that have `fields`, with every combination of the values listed in `swept`."""
    lists: list[list[Any]] = [
        values.numbers(name, given, 0.05, 1) if name == "alpha" else values.items(name, given)
        for name, given in swept.items()
    ]
    if math.prod(map(len, lists)) > values.MAX_POINTS:
        raise InputError(f"the sweep has too many links; the limit is {values.MAX_POINTS}")
    return [Link(**fields | dict(zip(swept, c, strict=True))) for c in itertools.product(*lists)]


def _code_name(option: str, value: object) -> str:
    if value is None or str(value).strip().lower() == "none":
        return "none"
    return "{:o},{:o}".format(*values.polynomials(option, value))
