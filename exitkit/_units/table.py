"""The kinds of unit, by the names that users give them."""

from ftns_blocks import LdpcCode, TurboCode

from .._errors import refuse
from .._options import values
from .._options.fields import LinkOptions
from .._options.protocol import Code, Demodulator
from .codes.convolutional import FeedForward, Precoder, Recursive
from .codes.irregular import Irregular
from .codes.kind import CodeKind, OwnCode
from .codes.ldpc.general import Ldpc
from .codes.ldpc.lifted import Lifted
from .codes.ldpc.standards import Dvb, Nr
from .codes.turbo import Turbo
from .demodulators.ep import Ep
from .demodulators.exact import Exact
from .demodulators.fde import Conventional, Whitened
from .demodulators.kind import DemodulatorKind, OwnDemodulator
from .demodulators.trellis import Trellis
from .stopping import rules
from .stopping.crc import Crc
from .stopping.kind import OwnRule, StopRule

DEMODULATORS: dict[str, type[DemodulatorKind]] = {
    "whitened": Whitened,
    "conventional": Conventional,
    "exact": Exact,
    "trellis": Trellis,
    "ep": Ep,
}

OUTER_CODES: dict[str, type[CodeKind]] = {  # By what stands before the colon.
    "": Recursive,
    "ff": FeedForward,
    "ircc": Irregular,
    "turbo": Turbo,
    "ldpc": Ldpc,
    "nr": Nr,
    "dvb": Dvb,
    "proto": Lifted,
}

STOP_RULES: dict[str, type[StopRule]] = {
    "settled": rules.Settled,
    "none": rules.Never,
    "genie": rules.Genie,
    "unchanged": rules.Unchanged,
    "min-llr": rules.LeastLlr,
    "cross-entropy": rules.CrossEntropy,
    "syndrome": rules.Syndrome,
    "crc": Crc,
}

_BLOCKS: dict[type, type[CodeKind]] = {LdpcCode: Ldpc, TurboCode: Turbo}
"""The blocks whose decoders keep state, and which a link therefore treats as built in."""

SPECIAL_OPTIONS = {
    name for kind in (*DEMODULATORS.values(), *OUTER_CODES.values()) for name in kind.takes
}
"""Those that only some kinds read."""

WHITENING_PAIR = ("whitened", "conventional")
"""The two demodulators that the paper compares."""


LADDER: dict[str, dict[str, str]] = {
    "Conventional": {"demod": "conventional"},
    "Whitened": {"demod": "whitened"},
    "Widely-linear": {"demod": "whitened", "filter": "widely-linear"},
    "EP": {"demod": "ep"},
    "Trellis": {"demod": "trellis"},
}
"""The demodulators that the report compares, from the weakest up."""


def demodulator_of(options: LinkOptions) -> DemodulatorKind:
    """The kind that `demod` names, or that wraps a user's unit."""
    given = options.demod
    if isinstance(given, str):
        return DEMODULATORS[values.choice("demod", given, list(DEMODULATORS))](options)
    if isinstance(given, type) or not isinstance(given, Demodulator):
        raise refuse("demod", given, "must be a name, or an object that has demodulate()")
    return OwnDemodulator(options)


def outer_code_of(options: LinkOptions) -> CodeKind | None:
    """The kind that `outer` names, or that wraps a user's code. None for an uncoded link."""
    given = options.outer
    if _is_none(given):
        return None
    if type(given) in _BLOCKS:  # Not a subclass, which may decode in its own way.
        return _BLOCKS[type(given)](options)
    if not isinstance(given, type) and isinstance(given, Code):
        return OwnCode(options)
    family = given.split(":")[0].strip().lower() if isinstance(given, str) and ":" in given else ""
    if not isinstance(given, str) or family not in OUTER_CODES:
        prefixes = ", ".join(f"{name}:..." for name in OUTER_CODES if name)
        raise refuse(
            "outer",
            given,
            f"must be octal polynomials as text, such as 7,5, or {prefixes}, or none. In Python it "
            "may also be an object that has data_length(), encode() and decode()",
        )
    return OUTER_CODES[family](options)


def precoder_of(options: LinkOptions) -> Precoder | None:
    """The kind that `precoder` names. None for a link without one."""
    return None if _is_none(options.precoder) else Precoder(options)


def stop_rule_of(options: LinkOptions) -> StopRule:
    """The kind that `stop_rule` names, or that wraps a user's function."""
    given = options.stop_rule
    if callable(given) and not isinstance(given, type):
        return OwnRule(options)
    word = str(given).split(":")[0].strip().lower()
    if word not in STOP_RULES:
        reason = f"must be one of {', '.join(STOP_RULES)}. In Python it may also be a function"
        raise refuse("stop_rule", given, reason)
    return STOP_RULES[word](options)


def _is_none(code: object) -> bool:
    """Whether an option says that there is no such code."""
    return code is None or (isinstance(code, str) and code.strip().lower() == "none")
