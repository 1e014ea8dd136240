"""What exitkit needs from this package beyond its public names.

exitkit imports no other private module of `ftns_blocks`, and reads no private attribute of its
objects; `make lint` checks the imports, and a test the attributes. So everything else here can be
rearranged freely. None of this is public: it may change in any release, together with exitkit.

- Arrays: `Array`, and the checks `as_bits` and `as_llrs`.
- Stages: a `Stage` is a unit at work on a batch of frames, which keeps its state between
  activations. A `Port` is the memory through which it exchanges messages, and a `Wire` joins two.
- The channel: a `Passage` of frames through it, its taps, the noise density for an SNR, the
  names of constellations, and the checks and limits of pulses.
- Equalisers: the MMSE filter's closed form, information densities, limits on sizes, and the
  checks on a channel estimator.
- Codes: a trellis, the parts of an irregular code, the turbo decoder's stages, and the degrees,
  base graphs and files of LDPC codes.
- Rare failures: moving and shifting a passage's noise, and the searches for `Patterns`.
- Kernels: the tools with which exitkit compiles its own few loops.
- Files: paths as users write them, and the named arrays of MATLAB and NumPy files.
"""

from collections.abc import Callable
from typing import ParamSpec, Protocol, TypeVar

import ftns_blocks

from ._channel import nudging
from ._channel.channel import (
    Channel,
    Passage,
    draw_taps,
    is_real,
    mixed_rows,
    noise_density,
)
from ._channel.constellation import Constellation
from ._channel.named import parsed_name
from ._channel.pulse import has_real_lags
from ._checks import as_bits, as_llrs
from ._codes.convolutional import MAX_METRICS, ConvolutionalCode
from ._codes.irregular import IrregularCode
from ._codes.ldpc import trapping
from ._codes.ldpc.base_graph import BaseGraph
from ._codes.ldpc.code import LdpcCode
from ._codes.ldpc.decoding import GraphStage
from ._codes.ldpc.dvb import GROUP, AddressTable, read_addresses
from ._codes.ldpc.files.protograph import read_protograph
from ._codes.ldpc.files.reading import read_matrix
from ._codes.ldpc.files.rows import Layout, Matrix
from ._codes.ldpc.graphs import check_count, edge_shares, unrecoverable
from ._codes.ldpc.lifting import check_lifting, checked_protograph
from ._codes.ldpc.nr import nr_base_graph, nr_sizes
from ._codes.patterns import NO_BIT, Patterns
from ._codes.puncturing import steps_that_send
from ._codes.stages import TrellisCode, trellis_stage
from ._codes.trellis import MAX_MEMORY, MAX_OUTPUTS, Trellis
from ._codes.turbo import light_words
from ._codes.turbo.decoding import PlainTurboStage, TurboStage
from ._equalisers.base import Equaliser
from ._equalisers.exact import MAX_BLOCK
from ._equalisers.fde import Fde
from ._equalisers.information import information_densities
from ._equalisers.mmse import Mmse, mirror
from ._equalisers.symbols import separate_axes
from ._equalisers.trellis import MOST_MEMORY, SHORT_RING, serves
from ._estimation.estimate import checked_estimate, is_iterative
from ._files import named_arrays, unfenced, user_path
from ._kernels.jit import compile_listeners, kernel
from ._kernels.odds import SATURATION
from ._kernels.simd import LANES
from ._pulses.gaussian import LEAST_BT, MOST_BT
from ._pulses.prefiltered import MOST_DEPTH_DB, USUAL_DEPTH_DB
from ._pulses.pulse import checked_pulse
from ._scaling import ScaledStage
from ._stages import (
    DemodulatorStage,
    FirstFrames,
    PlainDecoderStage,
    Port,
    Stage,
    convert,
    hand_over,
    respond,
)
from ._types import Array
from ._wires import Wire

__all__ = [
    "GROUP",
    "IMPORTED_AT",
    "LANES",
    "LEAST_BT",
    "MAX_BLOCK",
    "MAX_MEMORY",
    "MAX_METRICS",
    "MAX_OUTPUTS",
    "MOST_BT",
    "MOST_DEPTH_DB",
    "MOST_MEMORY",
    "NO_BIT",
    "SATURATION",
    "SHORT_RING",
    "USUAL_DEPTH_DB",
    "AddressTable",
    "Array",
    "DemodulatorStage",
    "Equaliser",
    "FirstFrames",
    "GraphStage",
    "Layout",
    "Mmse",
    "Passage",
    "Patterns",
    "PlainDecoderStage",
    "Port",
    "ScaledStage",
    "Stage",
    "TrellisCode",
    "TurboStages",
    "Wire",
    "as_bits",
    "as_llrs",
    "base_graph_of",
    "build_encoder",
    "check_count",
    "check_lifting",
    "checked_estimate",
    "checked_protograph",
    "checked_pulse",
    "code_of_stored",
    "compile_listeners",
    "convert",
    "depends_on_own_prior",
    "draw_taps",
    "edge_shares",
    "filter_of",
    "hand_over",
    "has_real_lags",
    "has_separate_axes",
    "information_densities",
    "interleaver_of",
    "is_iterative",
    "kernel",
    "light_words",
    "mirror",
    "mixed_rows",
    "named_arrays",
    "noise_density",
    "nr_base_graph",
    "nr_sizes",
    "nudging",
    "parsed_name",
    "part_lengths",
    "read_addresses",
    "read_matrix",
    "read_protograph",
    "respond",
    "sending",
    "stage_of",
    "steps_that_send",
    "trapping",
    "trellis_of",
    "trellis_serves",
    "trellis_stage",
    "unfenced",
    "unrecoverable",
    "user_path",
    "whole_codewords",
]


_P = ParamSpec("_P")
_S = TypeVar("_S", covariant=True)


class _Staged(Protocol[_P, _S]):
    def _stage(self, *frames: _P.args, **settings: _P.kwargs) -> _S: ...


TurboStages = TurboStage | PlainTurboStage

IMPORTED_AT = ftns_blocks._IMPORTED_AT
"""When this package was imported, in seconds since the epoch."""


def stage_of(block: _Staged[_P, _S], *frames: _P.args, **settings: _P.kwargs) -> _S:
    """An equaliser or a code's decoder at work on a batch. Each takes settings of its own."""
    return block._stage(*frames, **settings)


def trellis_serves(constellation: Constellation, channel: Channel) -> bool:
    """Whether the trellis equaliser can take these symbols on this channel."""
    return serves(constellation, is_real(channel))


def has_separate_axes(constellation: Constellation) -> bool:
    """Whether each of its bits moves a point along just one axis, as in square Gray QAM."""
    return separate_axes(constellation) is not None


def filter_of(equaliser: Fde, constellation: Constellation) -> Mmse:
    """The MMSE filter that the equaliser uses for these symbols."""
    return equaliser._filter(constellation)


def depends_on_own_prior(equaliser: object) -> bool:
    """Whether its output for a bit depends a little on that bit's own prior, as EP's does."""
    return bool(getattr(equaliser, "_echoes", False))


def trellis_of(code: ConvolutionalCode) -> Trellis:
    """The code's states, and the branches between them."""
    return code._trellis


def part_lengths(code: IrregularCode) -> list[int]:
    """The coded bits of each subcode."""
    return [part.length for part in code._parts]


def whole_codewords(code: LdpcCode, data: Array) -> Array:
    """Every column's bit, also of those columns that `encode` leaves out as not sent."""
    return code._encoder.codewords(data)


def build_encoder(code: LdpcCode, pause: Callable[[], None]) -> None:
    """Build the encoder now. It calls `pause` often, which may end the work by an exception."""
    code._build_encoder(pause)


def code_of_stored(stored: Matrix) -> LdpcCode:
    """The code of what `read_matrix` gives, with its base graph if it has one."""
    return LdpcCode._from_stored(stored)


def base_graph_of(code: LdpcCode) -> BaseGraph | None:
    """The small graph that the code was lifted from, if that is known."""
    return code._base_graph


def sending(code: LdpcCode, sent: Array) -> LdpcCode:
    """The same code, of which only the columns with a flag in `sent` are sent."""
    return code._sending(sent)


def interleaver_of(order: Array) -> ftns_blocks.Interleaver:
    """From rows of other interleavers' orders, which therefore need no check."""
    return ftns_blocks.Interleaver._unchecked(order)
