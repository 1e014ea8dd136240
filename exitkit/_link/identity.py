"""What names a link in a run store. A released link must keep its name, or its points are lost."""

import hashlib
from functools import lru_cache
from typing import Any

from .._fingerprint import draws
from .._options.defaults import rounds_for
from .._options.fields import DEFAULTS
from .._options.files import Supplied
from .system import System

# Any other option is named only where it has an effect, so that adding one moves no point.
_ALWAYS_NAMED = (
    *("alpha", "beta", "nu", "pulse", "frame", "block", "channel", "delay_spread", "taps"),
    *("modulation", "demod", "filter", "llr_scale", "outer", "precoder", "terminate", "puncture"),
    *("decoder", "schedule"),
)


def identity_of(system: System) -> dict[str, Any]:
    """Everything about a link that affects its frames, with one spelling for each link."""
    fields = system.fields | {"schedule": system.schedule, "block": system.framing.block}
    del fields["i_in"], fields["i_out"]
    # Stores know the decoder's rounds by their old name.
    fields["ldpc_rounds"] = rounds_for(system.link.outer_rounds, system.link.ldpc_rounds)
    del fields["outer_rounds"]
    del fields["matrix_layout"], fields["matrix_variable"]  # The matrix's digest says it all.
    del fields["bandwidth"]  # It changes no frame.
    if "beta" in system.idle:
        fields["beta"] = DEFAULTS["beta"]
    for option, value in vars(system.link).items():
        if isinstance(value, Supplied):  # Its content counts, and not its file's name.
            fields[option] = f"#{value.digest}"
    if not system.waveform.channel.fading_taps:
        del fields["delay_spread"]
    fields["demod"] = system.demodulator.identity()
    fields["estimator"] = system.estimator.identity()
    fields["outer"] = system.outer.identity() if system.outer else "none"
    fields["stop_rule"] = system.stop_rule.identity()
    changed = {
        option for option, value in fields.items() if value != DEFAULTS[option]
    } - system.idle
    fields = {
        option: value
        for option, value in fields.items()
        if option in _ALWAYS_NAMED or option in changed
    }
    corrections = [name for unit in system.units.values() for name in unit.corrections()]
    return fields | ({"corrections": corrections} if corrections else {})


@lru_cache(maxsize=64)
def check_value(system: System) -> str:
    """A digest of NumPy's random numbers, and after it one of the link's graph or interleaver."""
    drawn = [part for unit in system.units.values() for part in unit.drawn()]
    drawn += [fixed.order] if (fixed := system.interleaver.fixed) else []
    digest = hashlib.sha256(b"".join(part.astype("<i4").tobytes() for part in drawn))
    return f"{draws()}-{digest.hexdigest()[:8]}"
