"""The options of a link, each declared once: its type, default, help and check.

`Link`, its `help()`, the command line and scenario files all follow this list.
"""

import dataclasses
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple, get_args

from . import defaults, values
from .protocol import Code, Constellation, Demodulator, Estimator, Interleaver, Pulse
from .schedules import MAX_ROUNDS

LOWEST_ALPHA = 0.05
MAX_FRAME = 1 << 24
LONGEST_SOUGHT = 1 << 20  # The longest frame that is picked for a code, where none is given.

PulseModel = Literal["physical", "truncated"]
ChannelName = Literal["awgn", "rayleigh", "taps"]
Modulation = Literal["bpsk", "qpsk", "8psk", "16qam", "4pam", "64qam", "256qam", "16apsk", "32apsk"]
Mapping = Literal["gray", "natural", "dvb"]
DemodName = Literal["whitened", "conventional", "exact", "trellis", "ep"]
EstimatorName = Literal["known", "pilots", "iterative"]
Filter = Literal["linear", "widely-linear"]
LlrScale = Literal["textbook", "calibrated", "printed"]
Decoder = Literal["map", "log-map", "max-log"]
MatrixLayout = Literal[
    "auto",
    "alist",
    "alist-rows-first",
    "qc",
    "shifts",
    "zero-is-empty",
    "table",
    "row-lists",
    "column-lists",
    "triplets",
    "shift-list",
]
LdpcOrder = Literal["layered", "flooding"]

NameOrNumbers = str | os.PathLike[str] | Sequence[complex]

UnitName = Literal["demod", "precoder", "outer", "inner"]
Method = Literal["auto", "exit", "density"]
ThresholdMethod = Literal[Method, "frames"]
EffortName = Literal["quick", "normal", "thorough"]
Axis = Literal["esn0", "ebn0"]
FamilyName = Literal["ircc", "ldpc"]


class Spec(NamedTuple):
    """An option without a `metavar` is a switch. One without a `check` is left to `Link`."""

    metavar: str
    help: str
    check: Callable[[str, Any], Any] | None = None


def _option(default: object, *spec: Any) -> Any:
    """A field of `LinkOptions`, with the parts of its `Spec`."""
    return dataclasses.field(default=default, metadata={"spec": Spec(*spec)})


def _number(default: float, low: float, high: float, text: str) -> Any:
    """An option that is a real number within a range, which its help then gives."""
    check = partial(values.number, low=low, high=high)
    return _option(default, "X", f"{text}, {low:g} to {high:g}. Default: {default:g}.", check)


def _whole(default: int | None, low: int, high: int, text: str) -> Any:
    """An option that is a whole number within a range."""
    text += "." if default is None else f". Default: {default}."
    return _option(default, "N", text, partial(values.integer, low=low, high=high))


def listed(text: str, choices: Any) -> str:
    """An option's help, with its choices. The first is the default."""
    first, *others = get_args(choices)
    return f"{text}: {first} (default), {', '.join(others)}."


def _choice(choices: Any, text: str, *, closed: bool = True) -> Any:
    """An option that is one of some names. Unless it is `closed`, `Link` may take other values."""
    check = partial(values.choice, choices=get_args(choices)) if closed else None
    return _option(get_args(choices)[0], "NAME", listed(text, choices), check)


@dataclass(frozen=True, kw_only=True)
class LinkOptions:
    """The fields of a `Link`."""

    alpha: float = _number(0.73, LOWEST_ALPHA, 1, "Packing ratio")
    beta: float = _number(0.5, 0, 1, "Roll-off of the raised cosine")
    nu: int | None = _whole(
        None, 0, 4096, "Prefix symbols at each end of a block. Default: 10; Rayleigh: 24"
    )
    pulse: PulseModel = _choice(PulseModel, "Pulse model")
    shape: NameOrNumbers | Pulse = _option(
        "rrc",
        "NAME|FILE",
        "The transmit pulse: rrc (default), gaussian:BT, rectangle, half-sine, or a file of its "
        "samples.",
    )
    shape_samples: int | None = _whole(
        None, 2, 256, "How many of the samples of `--shape` lie in one Nyquist period"
    )
    prefilter: NameOrNumbers = _option(
        "none",
        "NAME|FILE",
        "A linear precoder at the symbol rate: none (default), flat, flat:DB, waterfill:ESN0, or a "
        "file of its taps.",
    )
    bandwidth: str | float | None = _option(
        None,
        "NAME",
        "What the spectral efficiency divides by: support, or a percentage of the power. Default: "
        "support where that is finite, and else 99.",
        values.bandwidth,
    )
    frame: int | None = _whole(
        None, 1, MAX_FRAME, "Coded bits in a frame: the interleaver length. Default: 131072"
    )
    block: int | None = _whole(
        None, 1, MAX_FRAME, "Symbols in an equaliser's block. Default: the frame; Rayleigh: 512"
    )
    channel: ChannelName = _choice(ChannelName, "Channel")
    delay_spread: int = _whole(20, 1, 1024, "Taps of the Rayleigh channel")
    taps: Sequence[complex] | str | None = _option(
        None,
        "TAPS",
        "Taps of a fixed channel: such as 0.8,0.3+0.5j, or proakis-a, proakis-b, proakis-c, or a "
        "file.",
    )
    pilots: int = _whole(0, 0, 1 << 16, "Pilot symbols before each block")
    modulation: Modulation | str | Constellation = _option(
        "bpsk",
        "NAME",
        f"{listed('Modulation', Modulation)} 16apsk:2.85 sets the ring ratio, and "
        "points:1,1j,-1j,-1 or points:FILE gives your own points.",
    )
    mapping: Mapping | Sequence[int] = _option(
        "gray", "LABELS", "The points' labels: gray (default), natural, dvb, or such as 0,1,3,2."
    )
    interleaver: NameOrNumbers | Interleaver = _option(
        "random",
        "NAME|FILE",
        "The interleaver before the mapper: random (default: a new one for each frame), fixed, "
        "s-random, none, nr, dvb, or a file.",
    )
    demod: DemodName | Demodulator = _choice(DemodName, "Demodulator", closed=False)
    estimator: EstimatorName | str | Estimator = _option(
        defaults.ESTIMATOR,
        "NAME",
        "What the receiver knows of the multipath: known, pilots (an estimate from them), or "
        "iterative (also from the soft symbols). Default: known; with pilots: iterative.",
    )
    filter: Filter = _choice(Filter, "The FDE's filter")
    llr_scale: LlrScale = _choice(
        LlrScale, "The FDE's LLRs, by the usual formula, by their true variance or as in the paper"
    )
    memory: int = _whole(4, 1, 8, "Memory of the trellis equaliser, up to 8")
    ep_rounds: int = _whole(1, 0, 20, "Rounds of the EP equaliser")
    noise_offset: float = _number(0.0, -30, 30, "The receiver's N0 minus the true one, in dB")
    outer: str | Code | None = _option(
        defaults.ACCUMULATOR,
        "CODE",
        "Outer code in octal: recursive (7,5 or 13,15,17), feed-forward (ff:7,5), turbo "
        "(turbo:13,15), irregular (ircc:..., as `design` writes it). Or an LDPC code: 5G NR "
        "(nr:K,N), DVB-S2 (dvb:FILE), a protograph (proto:2,1,1/1,2,1 or proto:FILE), a matrix "
        "(ldpc:FILE), or degrees (ldpc:3,6 or ldpc:2=0.3,3=0.7/6=1). Or none. Default: 3,2.",
    )
    precoder: str | None = _option(
        defaults.PRECODER,
        "CODE",
        "Unity-rate code in octal, or none. Default: 3,2; LDPC and turbo: none.",
    )
    terminate: bool = _option(False, "", "End the outer code in state 0. Default: no.", values.flag)
    puncture: str | None = _option(
        None, "ROWS", "Bits of the outer code to send, a row for each output, such as 101,110."
    )
    turbo_interleaver: NameOrNumbers | Interleaver = _option(
        "random",
        "CODE",
        "A turbo code's inner interleaver: random (default), qpp:F1,F2, or a file.",
        values.turbo_interleaver,
    )
    unsent: str | int | Sequence[int] | None = _option(
        None,
        "COLUMNS",
        "Columns of an LDPC matrix or protograph that are not sent, from 1, such as 1:2 or 1,5. "
        "Where the matrix has blocks, they are columns of blocks.",
        values.columns,
    )
    lifting: int | None = _whole(None, 1, 1 << 20, "The size of the blocks of an LDPC base matrix")
    matrix_layout: MatrixLayout = _choice(MatrixLayout, "How an LDPC matrix file is to be read")
    matrix_variable: str | None = _option(
        None,
        "NAME",
        "The matrix to use, in a MATLAB or NumPy file that holds several.",
        values.name,
    )
    outer_rounds: int | None = _whole(
        None,
        1,
        MAX_ROUNDS,
        f"Rounds of an LDPC or turbo decoder in each iteration. Default: {defaults.OUTER_ROUNDS}",
    )
    ldpc_rounds: int = _whole(
        defaults.OUTER_ROUNDS, 1, MAX_ROUNDS, "The old name of `--outer-rounds`"
    )
    ldpc_order: LdpcOrder = _choice(LdpcOrder, "The order of an LDPC decoder's updates")
    minsum_scale: float = _number(1.0, 0.1, 1, "The factor on the messages of a min-sum decoder")
    decoder: Decoder = _choice(Decoder, "Decoder")
    extrinsic_scale: float = _number(
        1.0, 0.1, 1, "The factor on the extrinsic LLRs of a max-log decoder"
    )
    i_in: int = _whole(2, 1, 50, "Rounds of D and U in each iteration")
    i_out: int = _whole(defaults.ITERATIONS, 1, MAX_ROUNDS, "Iterations")
    schedule: str | None = _option(
        None,
        "ORDER",
        "Activations, such as DURUDUR or 8xDURUR+2xUR, in place of `--i-in` and `--i-out`.",
    )
    stop_rule: str | Callable[..., Any] = _option(
        "settled",
        "RULE",
        "When the receiver stops on a frame: settled (default), none, genie, unchanged, "
        "unchanged:N, min-llr:X, cross-entropy, cross-entropy:X, syndrome, or crc:BITS.",
    )
    give_up: int | None = _whole(
        None, 1, MAX_ROUNDS, "Also stop a frame that has made no progress in so many iterations"
    )


SPECS: dict[str, Spec] = {f.name: f.metadata["spec"] for f in dataclasses.fields(LinkOptions)}
DEFAULTS: dict[str, Any] = {f.name: f.default for f in dataclasses.fields(LinkOptions)}
STOP_OPTIONS = {name: DEFAULTS[name] for name in ("stop_rule", "give_up")}
