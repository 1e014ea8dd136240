"""A link's options in words, and the options in which some links differ."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PureWindowsPath
from typing import Any
from zlib import crc32

Options = Mapping[str, Any]
FRAME_RATES = ("fer", "bler", "per", "wer")
"""The names that a frame error rate has in the field."""

SNR_NAMES = {"esn0": "Es/N0", "ebn0": "Eb/N0"}
_BARE = (
    "demod",
    "filter",
    "llr_scale",
    "modulation",
    "channel",
    "decoder",
    "schedule",
    "ldpc_order",
)
_WORDS = {
    "alpha": "α = {}",
    "beta": "β = {}",
    "nu": "ν = {}",
    "pulse": "{} pulse",
    "mapping": "{} mapping",
    "noise_offset": "noise offset {} dB",
    "i_in": "I_in = {}",
    "i_out": "I_out = {}",
    "ldpc_rounds": "LDPC rounds {}",
    "outer_rounds": "outer rounds {}",
    "minsum_scale": "min-sum scale {}",
    "precoder": "precoder ({})",
    "puncture": "punctured {}",
    "esn0": "Es/N0 = {} dB",
    "ebn0": "Eb/N0 = {} dB",
}
_LONGEST_CODE = 28
_MAY_BE_LONG = ("taps", "mapping")
_SPELT = {"ep": "EP"}
_OFF = {"puncture": "not punctured", "terminate": "not terminated", "precoder": "two-stage"}


def differing(every: Sequence[Options]) -> list[str]:
    """The names of the options that do not have one value in all of these links."""
    names = dict.fromkeys(name for options in every for name in options)
    return [name for name in names if len({str(options.get(name)) for options in every}) > 1]


def in_words(options: Options, names: Iterable[str]) -> str:
    """Some of the options, the demodulator first.

    >>> in_words({"alpha": 0.5, "demod": "whitened", "frame": 512}, ["alpha", "frame", "demod"])
    'whitened, α = 0.5, frame 512'
    """
    parts = []
    for name in sorted(names, key=lambda name: name != "demod"):
        value = options.get(name)
        if name in ("outer", "precoder") and options.get("outer") == "none":
            parts.append("uncoded")
        elif value is None or value is False or value == "none":
            parts.append(_OFF.get(name, ""))
        elif value is True:
            parts.append("terminated")
        elif str(value).startswith("<"):  # A user's unit.
            parts.append(value[1:-1])
        elif name == "outer":
            parts.append(f"outer ({short_code(str(value))})")
        else:
            value = ",".join(map(str, value)) if isinstance(value, list) else value
            usual = "{}" if name in _BARE else name.replace("_", "-") + " {}"
            shown = f"{value:.10g}" if isinstance(value, float) else _SPELT.get(str(value), value)
            shown = short_value(shown) if name in _MAY_BE_LONG else shown
            parts.append(_WORDS.get(name, usual).format(shown))
    return ", ".join(dict.fromkeys(filter(None, parts)))


def short_code(name: str) -> str:
    """A code's name as a label shows it.

    A code from a file is named FAMILY:FILE#DIGEST, with a digest of its matrix. It goes by the
    file's stem. A code with a long name goes by its family and a checksum.

    >>> short_code("7,5"), short_code("ldpc:codes/wifi.alist#0f3a9c")
    ('7,5', 'wifi')
    """
    if file := re.fullmatch(r"\w+:(.*)#[0-9a-f]+", name):
        return PureWindowsPath(file[1]).stem  # It takes either kind of slash.
    if len(name) > _LONGEST_CODE and ":" in name:
        return f"{name.split(':')[0]} {crc32(name.encode()) >> 16:04x}"
    return name


def short_value(text: str) -> str:
    """An option's value as a table shows it. A long one keeps its start, and gets a checksum."""
    text = short_code(text)
    if len(text) <= _LONGEST_CODE:
        return text
    return f"{text[: _LONGEST_CODE - 8]}... {crc32(text.encode()) >> 16:04x}"


def ebn0_column_for(column: str) -> str | None:
    """The name under which a column of Es/N0 values is given as Eb/N0. None for other columns."""
    if column == "esn0_db":
        return "ebn0_db"
    other = re.search("ebn0|stderr|gain|gap|saving|sinr", column)
    return column[:-3] + "_ebn0_db" if column.endswith("_db") and not other else None


def counted(count: float, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "frame"), counted(2, "frame")
    ('1 frame', '2 frames')
    """
    return f"1 {noun}" if round(count) == 1 else f"{count:.0f} {noun}s"
