"""The LDPC code of 5G NR (3GPP TS 38.212), for one code block and redundancy version 0.

Rate matching is built into the parity-check matrix, so that the decoder needs to know nothing of
it:

- Filler bits are zeros that the receiver knows, so their columns are deleted.
- A parity bit beyond the core is in just one check. If it is not sent, that check says nothing, and
  both are deleted.
- A bit that is sent again gets a new column, and a check that makes the two equal.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._types import Array
from .base_graph import KNOWN_ZERO, LEFT_OUT, BaseGraph
from .files.shift_list import LIFTING_SETS
from .graphs import from_edges, lifted

MOST_DATA_BITS = {1: 8448, 2: 3840}
MOST_SENT_BITS = 40_000  # Up to here, the encoder keeps the data in the first columns.
_CORE_ROWS = 4  # Their parity bits are in several checks, so they stay even if they are not sent.
_UNSENT_BLOCKS = 2
_SHORT_CRC, _MOST_PAYLOAD_WITH_SHORT_CRC = 16, 3824  # A longer payload has a CRC of 24 bits.


class NrSizes(NamedTuple):
    """What the standard chooses for K data bits and N sent bits."""

    base_graph: int
    lifting: int
    lifting_set: int


def nr_base_graph(payload: int, rate: float) -> int:
    """The choice of section 7.2.2. The payload is the data without its CRC."""
    is_short = payload <= 292 or (payload <= _MOST_PAYLOAD_WITH_SHORT_CRC and rate <= 0.67)
    return 2 if is_short or rate <= 0.25 else 1


def nr_sizes(data_bits: int, sent_bits: int, base_graph: int | None = None) -> NrSizes:
    """The base graph, unless it is given, and the lifting size (section 5.2.2).

    >>> nr_sizes(500, 1000)
    NrSizes(base_graph=2, lifting=64, lifting_set=0)
    """
    if not 1 <= data_bits <= MOST_DATA_BITS[1]:
        raise ValueError(
            f"one code block holds 1 to {MOST_DATA_BITS[1]} data bits, not {data_bits}"
        )
    if not data_bits < sent_bits <= MOST_SENT_BITS:
        raise ValueError(
            f"{data_bits} data bits need {data_bits + 1} to {MOST_SENT_BITS} sent bits, not "
            f"{sent_bits}. The data bits come first"
        )
    if base_graph not in (None, 1, 2):
        raise ValueError(f"the base graph is 1 or 2, not {base_graph}")
    # With the longer CRC, the payload is above both of the rule's limits in any case.
    graph = base_graph or nr_base_graph(data_bits - _SHORT_CRC, data_bits / sent_bits)
    if graph == 1:
        data_blocks = 22
    elif data_bits <= MOST_DATA_BITS[2]:
        data_blocks = (
            10 if data_bits > 640 else 9 if data_bits > 560 else 8 if data_bits > 192 else 6
        )
    elif base_graph:
        raise ValueError(f"base graph 2 holds only {MOST_DATA_BITS[2]} data bits, not {data_bits}")
    else:
        raise ValueError(
            f"a rate of at most 1/4 needs base graph 2, which holds only {MOST_DATA_BITS[2]} data "
            f"bits. For {data_bits}, send fewer than {4 * data_bits} bits"
        )
    lifting = min(size for size in LIFTING_SETS if data_blocks * size >= data_bits)
    return NrSizes(graph, lifting, LIFTING_SETS[lifting])


def rate_matched(
    base: Array, lifting: int, data_bits: int, sent_bits: int
) -> tuple[Any, Array, BaseGraph]:
    """The matrix for these lengths, a flag for each of its columns that is sent, and its graph.

    `base` holds the shifts of one set. The sent bits are those after the first two blocks, in
    order, without the filler bits. If those are too few, they begin again.
    """
    first_parity = (base.shape[1] - len(base)) * lifting
    places = np.arange(base.shape[1] * lifting)
    is_filler = (data_bits <= places) & (places < first_parity)
    sequence = np.resize(places[~is_filler & (places >= _UNSENT_BLOCKS * lifting)], sent_bits)
    times_sent = np.bincount(sequence, minlength=len(places))
    checks = max(_CORE_ROWS * lifting, int(sequence.max()) + 1 - first_parity)
    kept = places[~is_filler & (places < first_parity + checks)]
    column_of = np.where(is_filler, KNOWN_ZERO, LEFT_OUT)
    column_of[kept] = np.arange(len(kept))

    matrix = lifted(base, lifting)[:checks][:, kept]
    originals = column_of[sequence[np.count_nonzero(times_sent) :]]
    if repeats := len(originals):
        numbers = np.arange(repeats)
        shape = repeats, len(kept) + repeats
        equalities = from_edges(
            np.tile(numbers, 2), np.append(originals, len(kept) + numbers), shape
        )
        matrix.resize(checks, shape[1])
        matrix = sparse.vstack([matrix, equalities], format="csr")
    sent = np.append(times_sent[kept] > 0, np.ones(repeats, bool))

    rows = -(-checks // lifting)
    blocks = first_parity // lifting + rows
    graph = BaseGraph(
        (base[:rows, :blocks] >= 0).astype(int),
        column_of.reshape(-1, lifting)[:blocks],
        np.maximum(times_sent - 1, 0).reshape(-1, lifting)[:blocks],
    )
    return matrix, sent, graph
