"""A link's options in words, and the options in which some links differ."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import PureWindowsPath
from typing import Any, NamedTuple
from zlib import crc32

from .patterns import pattern_of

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
    "ldpc_order",
)
_WORDS = {
    "alpha": "α = {}",
    "beta": "β = {}",
    "nu": "ν = {}",
    "pulse": "{} pulse",
    "shape": "{} pulse",
    "shape_samples": "{} samples in a period",
    "prefilter": "{} prefilter",
    "pilots": "{} pilots",
    "mapping": "{} mapping",
    "noise_offset": "noise offset {} dB",
    "i_in": "I_in = {}",
    "i_out": "I_out = {}",
    "ldpc_rounds": "LDPC rounds {}",
    "outer_rounds": "outer rounds {}",
    "minsum_scale": "min-sum scale {}",
    "extrinsic_scale": "extrinsic scale {}",
    "precoder": "precoder ({})",
    "puncture": "punctured {}",
    "interleaver": "{} interleaver",
    "turbo_interleaver": "{} turbo interleaver",
    "stop_rule": "stop rule {}",
    "give_up": "giving up after {}",
    "esn0": "Es/N0 = {} dB",
    "ebn0": "Eb/N0 = {} dB",
}
_LONGEST_CODE = 28
_MAY_BE_LONG = ("taps", "mapping", "unsent")
_SUPPLIED = re.compile(r"(<?)(.+)#([0-9a-f]{16})>?", re.DOTALL)
_SPELT = {"ep": "EP"}
_ESTIMATORS = {
    "known": "known channel",
    "pilots": "estimate from pilots",
    "iterative": "iterative estimate",
}
_OFF = {
    "prefilter": "no prefilter",
    "interleaver": "no interleaver",
    "unsent": "all sent",
    "puncture": "not punctured",
    "terminate": "not terminated",
    "precoder": "two-stage",
    "stop_rule": "no stop rule",
    "give_up": "never giving up",
}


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
        elif name != "outer" and _SUPPLIED.fullmatch(str(value)):
            parts.append(_WORDS[name].format(short_file(str(value))))
        elif str(value).startswith("<"):  # A user's unit.
            parts.append(value[1:-1])
        elif name == "estimator":
            parts.append(_ESTIMATORS.get(value, str(value)))
        elif name == "schedule":
            parts.append(pattern_of(str(value)))
        elif name == "outer":
            parts.append(f"outer ({short_code(str(value))})")
        else:
            value = ",".join(map(str, value)) if isinstance(value, list) else value
            usual = "{}" if name in _BARE else name.replace("_", "-") + " {}"
            shown = _number(value) if isinstance(value, float) else _SPELT.get(str(value), value)
            shown = short_value(shown) if name in _MAY_BE_LONG else shown
            parts.append(_WORDS.get(name, usual).format(shown))
    return ", ".join(dict.fromkeys(filter(None, parts)))


def pulse_in_words(options: Options) -> str:
    """The roll-off or else the shape, and any prefilter.

    >>> pulse_in_words({"beta": 0.3}), pulse_in_words({"shape": "rectangle", "prefilter": "flat"})
    ('β = 0.3', 'rectangle pulse, flat prefilter')
    """
    return in_words(options, pulse_options(options))


def pulse_options(options: Options) -> list[str]:
    """The names of the options that define a link's pulse."""
    shape = "beta" if options.get("shape", "rrc") == "rrc" else "shape"
    return [shape] if options.get("prefilter", "none") == "none" else [shape, "prefilter"]


def _number(value: float) -> str:
    """A number for a label. A simple fraction is written as one, if its decimals never end.

    >>> _number(0.45), _number(2 / 3)
    ('0.45', '2/3')
    """
    fraction, decimals = Fraction(value).limit_denominator(20), f"{value:.10g}"
    return str(fraction) if len(decimals) > 10 and float(fraction) == value else decimals


class CodeFile(NamedTuple):
    """The parts of a code's name, as in nr:100,200:graph.csv#0f3a9c. They join up to that name."""

    prefix: str
    file: str
    digest: str
    """With its #. It is empty in what a user types, as only a result adds it."""


def code_file(name: object) -> CodeFile | None:
    """The parts of a name that may hold a file. None if it has no colon."""
    parts = re.fullmatch(r"(nr:[\d, ]+:|\w+:)\s*(.+?)(#[0-9a-f]+)?", str(name), re.IGNORECASE)
    return CodeFile(parts[1], parts[2], parts[3] or "") if parts else None


def short_code(name: str) -> str:
    """A code's name as a label shows it.

    A code from a file is named FAMILY:FILE#DIGEST, with a digest of its matrix. It goes by the
    file's stem. A code with a long name goes by its family and a checksum.

    >>> short_code("7,5"), short_code("ldpc:codes/wifi.alist#0f3a9c")
    ('7,5', 'wifi')
    """
    if (parts := code_file(name)) and parts.digest:
        if parts.prefix.startswith("nr:"):  # Any file holds the same standard graph.
            return parts.prefix[:-1]
        return PureWindowsPath(parts.file).stem  # It takes either kind of slash.
    if len(name) > _LONGEST_CODE and ":" in name:
        return f"{name.split(':')[0]} {crc32(name.encode()) >> 16:04x}"
    return name


def short_file(name: str) -> str:
    """What a label calls a list of numbers. One from Python gets the start of its digest.

    >>> short_file("mine/pulse.csv#0123456789abcdef"), short_file("<Sinc#0123456789abcdef>")
    ('mine/pulse.csv', 'Sinc 0123')
    """
    if not (parts := _SUPPLIED.fullmatch(name)):
        return name
    if parts[1]:
        return f"{parts[2]} {parts[3][:4]}"
    return parts[2] if len(parts[2]) <= _LONGEST_CODE else PureWindowsPath(parts[2]).name


def short_value(text: str) -> str:
    """An option's value as a table shows it. A long one keeps its start, and gets a checksum."""
    text = short_file(short_code(text))
    if len(text) <= _LONGEST_CODE:
        return text
    return f"{text[: _LONGEST_CODE - 8]}... {crc32(text.encode()) >> 16:04x}"


def written_name(modulation: str) -> str:
    """A modulation's name as papers write it.

    >>> written_name("16qam"), written_name("8psk"), written_name("points:1,1j,-1j,-1")
    ('16-QAM', '8PSK', '4 own points')
    """
    if modulation.startswith("points:"):
        return f"{len(re.findall('[^, ]+', modulation.removeprefix('points:')))} own points"
    return modulation.upper().replace("QAM", "-QAM").replace("PAM", "-PAM")


def ebn0_column_for(column: str) -> str | None:
    """The name under which a column of Es/N0 values is given as Eb/N0. None for other columns."""
    if column == "esn0_db":
        return "ebn0_db"
    other = re.search("ebn0|stderr|gain|gap|saving|sinr|papr", column)
    return column[:-3] + "_ebn0_db" if column.endswith("_db") and not other else None


def without_snr(label: str) -> str:
    """A label for what holds at every SNR."""
    return re.sub(r", E[sb]/N0 = \S+ dB$", "", label)


def capitalised(label: str) -> str:
    """A label at the start of a sentence. Alpha stays small."""
    return label[:1].upper() + label[1:] if label[:1].isascii() else label


def counted(count: float, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "frame"), counted(2, "frame")
    ('1 frame', '2 frames')
    """
    return f"1 {noun}" if round(count) == 1 else f"{count:.0f} {noun}s"


def shown_gain(whitened_db: float, conventional_db: float) -> float:
    """The difference of two SNRs as they are shown, so that a reader's own sum agrees with it.

    >>> shown_gain(-1.704, -0.946)
    0.75
    """
    return round(round(float(conventional_db), 2) - round(float(whitened_db), 2), 2)


def shown_gains(row: Options) -> dict[str, float]:
    """The gains in a row of `whitening`, from its thresholds as they are shown."""
    unit = "ebn0_db" if "whitened_ebn0_db" in row else "db"

    def gain(better: str, worse: str) -> float:
        pair = row[f"{better}_{unit}"], row[f"{worse}_{unit}"]
        return shown_gain(*(math.nan if snr is None else snr for snr in pair))

    whole = gain("whitened", "conventional")
    by_filter = gain("whitened_calibrated", "conventional_calibrated")
    gains = {
        "gain_db": whole,
        "filter_gain_db": by_filter,
        "llr_gain_db": round(whole - by_filter, 2),
    }
    if "prefilter_gain_db" in row:
        gains["prefilter_gain_db"] = gain("whitened", "unfiltered_whitened")
    return gains
