"""The description of a link."""

import itertools
import math
import textwrap
from dataclasses import dataclass
from typing import Any

from .._errors import InputError, in_python, refuse
from .._options import values
from .._options.fields import (
    ACCUMULATOR,
    DEFAULTS,
    MAX_FRAME,
    SPECS,
    LinkOptions,
    UnsaidText,
    is_unsaid,
)
from .._options.schedules import checked_schedule
from .._options.sweeps import swept
from .._units.codes.kind import CodeKind
from .._units.demodulators.kind import symbol_width
from .._units.table import outer_code_of, precoder_of
from .._units.waveform import spelled_modulation
from .framing import Sizer
from .system import System

_FOLLOWING = ("nu", "frame", "block")  # Where they are not given, other options decide them.
_FADING_BLOCK = 512
_CODE_OPTIONS = ("terminate", "puncture")


@dataclass(frozen=True, kw_only=True)
class Link(LinkOptions):
    """A transmitter, a channel and an iterative receiver. The default is the paper's.

    `nu`, `frame` and `block` follow the channel where they are not given. `demod` and `outer` also
    take a unit of your own, and `modulation` a constellation. `outer="none"` is an uncoded link,
    which has no precoder either.

    >>> Link(alpha=0.45, channel="rayleigh").block
    512
    """

    def __post_init__(self) -> None:
        self._set(_following=[name for name in _FOLLOWING if getattr(self, name) is None])
        for name, spec in SPECS.items():
            given = getattr(self, name)
            if isinstance(given, list | tuple) and spec.metavar in ("X", "N", "NAME", "CODE"):
                raise InputError(
                    f"a Link has one {name}; for several, use Link().sweep({name}=...)"
                )
            if spec.check and not (given is None is DEFAULTS[name] or is_unsaid(given)):
                self._set(**{name: spec.check(name, given)})
        self._settle_waveform()
        self._settle_sizes(self._settle_codes())
        system = System(self)
        system.framing.check_limit()
        for code in system.codes:
            code.check_length()
        if system.demodulator.built_in:
            self._set(demod=system.demodulator.name)
        if self.schedule is not None:
            self._set(schedule=checked_schedule(self.schedule, system.letters))

    def sweep(self, **options: Any) -> "list[Link]":
        """This link with every combination of the listed values.

        Any option takes a list, and a number also text such as "0.4:0.1:1".

        >>> [link.alpha for link in Link().sweep(alpha=[0.45, 0.73])]
        [0.45, 0.73]
        """
        fields = {name: getattr(self, name) for name in SPECS}
        following = dict.fromkeys(vars(self)["_following"])
        return combinations(fields | following, options)

    def _set(self, **fields: object) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _settle_waveform(self) -> None:
        modulation, mapping = spelled_modulation(self.modulation, self.mapping)
        self._set(modulation=modulation, mapping=mapping)
        if self.taps is not None:
            if self.channel == "rayleigh":
                raise refuse("taps", self.taps, "needs `--channel taps`; Rayleigh taps are random")
            self._set(taps=values.channel_taps(self.taps), channel="taps")
        elif self.channel == "taps":
            raise refuse("channel", "taps", "needs `--taps`, such as `--taps 0.407,0.815,0.407`")
        if self.nu is None:
            self._set(nu=24 if self.channel == "rayleigh" else 10)

    def _settle_codes(self) -> CodeKind | None:
        outer, unsaid = outer_code_of(self), is_unsaid(self.precoder)
        if outer and unsaid:
            self._set(precoder=UnsaidText(ACCUMULATOR if outer.wants_precoder else "none"))
        precoder = precoder_of(self)
        for name in _CODE_OPTIONS:
            if getattr(self, name) != DEFAULTS[name] and not (outer and name in outer.takes):
                raise refuse(name, getattr(self, name), "needs a built-in convolutional outer code")
        if precoder and not outer and precoder.name != ACCUMULATOR:
            raise refuse("precoder", self.precoder, "needs an outer code")
        self._set(**outer.spelling() if outer else {"outer": "none"})
        if not (outer and unsaid):
            self._set(**precoder.spelling() if precoder and outer else {"precoder": "none"})
        return outer

    def _settle_sizes(self, outer: CodeKind | None) -> None:
        width = symbol_width(self)
        sizer = Sizer(width, outer.data_length if outer else int)
        frame, block, fading = self.frame, self.block, self.channel == "rayleigh"
        if outer and (fixed := outer.fixed_length):
            if frame not in (None, fixed):
                raise refuse("frame", frame, f"the code has {fixed} bits: leave this option out")
            if fixed % width:
                reason = f"the code's {fixed} bits are no whole number of symbols of {width} bits"
                raise refuse("modulation", self.modulation, reason)
            frame = fixed
            if block is None and fading:
                block = max(
                    size for size in range(1, _FADING_BLOCK + 1) if fixed // width % size == 0
                )
        if block is None and fading:
            block = min(_FADING_BLOCK, max(1, (frame or MAX_FRAME) // width))
        frame = sizer.usual_frame(block) if frame is None else sizer.checked_frame(frame, block)
        self._set(frame=frame, block=block)
        length = block or frame // width
        if fading and self.delay_spread > length:
            raise refuse("delay_spread", self.delay_spread, f"must be at most `--block`, {length}")
        if len(self.taps or ()) > length:
            raise refuse("taps", self.taps, f"the limit is the length of a block, {length}")


Link.__doc__ = f"{Link.__doc__}\n" + "\n".join(
    textwrap.fill(
        in_python(spec.help), 96, initial_indent=f"    {name:14}", subsequent_indent=" " * 18
    )
    for name, spec in SPECS.items()
)


def combinations(fields: dict[str, Any], given: dict[str, Any]) -> list[Link]:
    """The links that have `fields`, with every combination of the values listed in `given`."""
    lists = {name: swept(name, value) for name, value in given.items()}
    if math.prod(map(len, lists.values())) > values.MAX_POINTS:
        raise InputError(f"the sweep has too many links; the limit is {values.MAX_POINTS}")
    links = []
    for combination in itertools.product(*lists.values()):
        options = fields | dict(zip(lists, combination, strict=True))
        if len(lists.get("channel", ())) > 1 and options["channel"] != "taps":
            options["taps"] = None
        links.append(Link(**options))
    return links
