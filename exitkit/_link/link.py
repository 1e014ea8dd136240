"""The description of a link."""

import itertools
import math
import os
import textwrap
from dataclasses import dataclass
from typing import Any

from ftns_blocks._internal import user_path

from .._errors import InputError, in_python, refuse
from .._options import defaults, values
from .._options.fields import DEFAULTS, SPECS, LinkOptions
from .._options.files import Supplied
from .._options.schedules import checked_schedule
from .._options.sweeps import swept
from .._records.labels import differing
from .._units.codes.kind import CodeKind
from .._units.demodulators.kind import symbol_width
from .._units.pulses import spelled_pulse
from .._units.table import outer_code_of, precoder_of
from .._units.waveform import spelled_modulation
from .framing import Sizer
from .supplied import with_files_read
from .system import System

_CODE_OPTIONS = ("terminate", "puncture")


@dataclass(frozen=True, kw_only=True)
class Link(LinkOptions):
    """A transmitter, a channel and an iterative receiver. The default is the paper's.

    `nu`, `frame` and `block` follow the channel where they are not given. `demod`, `estimator`
    and `outer` also take a unit of your own, `modulation` a constellation, `shape` a pulse, and
    `stop_rule` a function. An option that takes a file of numbers takes a list of them too.
    `outer="none"` is an uncoded link, which has no precoder either.

    >>> Link(alpha=0.45, channel="rayleigh").block
    512
    """

    def __post_init__(self) -> None:
        self._set(_following=[name for name in defaults.SIZES if getattr(self, name) is None])
        self._set(**with_files_read(self))
        for name, spec in SPECS.items():
            given = getattr(self, name)
            if isinstance(given, list | tuple) and spec.metavar in ("X", "N", "NAME", "CODE"):
                raise InputError(
                    f"a Link has one {name}; for several, use Link().sweep({name}=...)"
                )
            is_default = (given is None and DEFAULTS[name] is None) or defaults.is_left_out(given)
            if spec.check and not is_default and not isinstance(given, Supplied):
                self._set(**{name: spec.check(name, given)})
        if self.outer_rounds and self.ldpc_rounds not in (defaults.OUTER_ROUNDS, self.outer_rounds):
            raise InputError("`--ldpc-rounds` is the old name of `--outer-rounds`: give only one")
        self._settle_waveform()
        self._settle_sizes(self._settle_codes())
        system = System(self)
        system.framing.check_limit()
        for code in system.codes:
            code.check_length()
        if isinstance(self.demod, str):
            self._set(demod=system.demodulator.name)
        if isinstance(self.estimator, str) and not defaults.is_left_out(self.estimator):
            self._set(estimator=system.estimator.name)
        if system.stop_rule.built_in:
            self._set(stop_rule=system.stop_rule.name)
        if self.schedule is not None:
            self._set(schedule=checked_schedule(self.schedule, system.letters))

    @classmethod
    def read(cls, path: str | os.PathLike[str], **options: Any) -> "Link":
        """The link of a scenario file or of a saved result, such as `design.toml`.

        `options` override the file's, as flags do. If the file sweeps an option, give the one value
        that you want, as in `Link.read("sweep.toml", alpha=0.45)`. What the file says about the
        run, such as its SNR and its target, is not part of a link.
        """
        from .._files.scenarios import scenario_options  # It loads pandas, which no Link needs.

        for name in options:
            if name not in SPECS:
                nearest = values.nearest(name, list(SPECS))
                raise InputError(f"a Link has no option {name!r}; the nearest one is {nearest!r}")
        links = [
            link
            for stored in scenario_options(user_path(path), options)
            for link in combinations({}, {name: stored[name] for name in SPECS if name in stored})
        ]
        systems = list(dict.fromkeys(System(link) for link in links))
        if len(systems) > 1:
            varied = differing([system.fields for system in systems])
            raise InputError(
                f"{path} holds {len(systems)} links, which differ in {', '.join(varied)}. Choose "
                f"one by giving its values, as in Link.read(path, {varied[0]}=...)"
            )
        return links[0]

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
        """Set fields while the link is being built, although it is frozen."""
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _settle_waveform(self) -> None:
        """Check the modulation and the channel, spell them in one way, and fill in the prefix."""
        modulation, mapping = spelled_modulation(self.modulation, self.mapping)
        self._set(modulation=modulation, mapping=mapping, **spelled_pulse(self))
        if self.taps is not None:
            if self.channel == "rayleigh":
                raise refuse("taps", self.taps, "needs `--channel taps`; Rayleigh taps are random")
            self._set(taps=values.channel_taps(self.taps), channel="taps")
        elif self.channel == "taps":
            raise refuse("channel", "taps", "needs `--taps`, such as `--taps 0.407,0.815,0.407`")
        if self.nu is None:
            self._set(nu=defaults.prefix_for(self.channel))
        if defaults.is_left_out(self.estimator):
            self._set(estimator=defaults.estimator_for(self.pilots))

    def _settle_codes(self) -> CodeKind | None:
        """Check the codes, and spell their options in the one way that results show."""
        outer = outer_code_of(self)
        precoder_follows_code = outer is not None and defaults.is_left_out(self.precoder)
        if outer and precoder_follows_code:
            self._set(precoder=defaults.precoder_for(code_wants_one=outer.wants_precoder))
        precoder = precoder_of(self)
        for name in _CODE_OPTIONS:
            if getattr(self, name) != DEFAULTS[name] and not (outer and name in outer.takes):
                reason = "needs a built-in convolutional or turbo code as the outer code"
                raise refuse(name, getattr(self, name), reason)
        if precoder and not outer and precoder.name != defaults.ACCUMULATOR:
            raise refuse("precoder", self.precoder, "needs an outer code")
        self._set(**outer.spelling() if outer else {"outer": "none"})
        if not precoder_follows_code:
            self._set(**precoder.spelling() if precoder and outer else {"precoder": "none"})
        return outer

    def _settle_sizes(self, outer: CodeKind | None) -> None:
        """Fill in the frame and the block, and check that they suit the code and the channel."""
        width = symbol_width(self)
        sizer = Sizer(width, outer.data_length if outer else int)
        frame, block, fading = self.frame, self.block, self.channel == "rayleigh"
        fixed = outer.fixed_length if outer else None
        if fixed:
            if frame not in (None, fixed):
                raise refuse("frame", frame, f"the code has {fixed} bits: leave this option out")
            if fixed % width:
                reason = f"the code's {fixed} bits are no whole number of symbols of {width} bits"
                raise refuse("modulation", self.modulation, reason)
            if block and fixed // width % block:
                reason = (
                    f"must divide the {fixed // width} symbols that the code's {fixed} bits make"
                )
                raise refuse("block", block, reason)
            frame = fixed
        elif frame is None and outer and isinstance(self.interleaver, Supplied):
            frame = fixed = len(self.interleaver.numbers)
        if block is None:
            symbols = frame // width if frame else None
            block = defaults.block_for(self.channel, symbols, frame_is_fixed=bool(fixed))
        frame = sizer.usual_frame(block) if frame is None else sizer.checked_frame(frame, block)
        self._set(frame=frame, block=block)
        length = block or frame // width
        if fading and self.delay_spread > length:
            raise refuse("delay_spread", self.delay_spread, f"must be at most `--block`, {length}")
        if len(self.taps or ()) > length:
            raise refuse("taps", self.taps, f"the limit is the length of a block, {length}")


Link.__doc__ = f"{Link.__doc__}\n" + "\n".join(
    textwrap.fill(
        in_python(spec.help), 84, initial_indent=f"    {name:19}", subsequent_indent=" " * 23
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
