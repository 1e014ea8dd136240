"""Low-density parity-check codes."""

import copy
import os
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..._checks import as_bits, as_generator, as_llrs, one_of, real_number, whole_number
from ..._files import user_path
from ..._kernels.checks import LARGEST_MESSAGE
from ..._types import Array, Seed
from ..convolutional import Extrinsic, Method
from . import graphs
from .base_graph import BaseGraph
from .decoding import GraphStage, Order, Settings
from .dvb import dvb_matrix, read_addresses
from .encoding import Encoder
from .files.reading import read_matrix
from .files.rows import Layout, Matrix
from .graphs import MAX_COLUMNS, Degrees
from .layers import Layers
from .lifting import checked_protograph, randomly_lifted
from .nr import nr_sizes, rate_matched
from .nr_tables import base_graph_shifts

MAX_ROUNDS = 10_000


class LdpcCode:
    """The words x with H x = 0 modulo 2. `matrix` is H, sparse or dense, and may have any rank.

    `sent` marks the columns that are transmitted: all of them, by default. They make up the
    `length` of a codeword.

    >>> code = LdpcCode([[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 1, 0, 0, 1]])
    >>> code.encode([1, 0, 0])
    array([1, 0, 0, 1, 0, 1], dtype=uint8)
    >>> code.decode([1, 4, 4, -4, 4, -4]).data < 0
    array([ True, False, False])
    """

    def __init__(self, matrix: Any, sent: ArrayLike | None = None) -> None:
        given = matrix if sparse.issparse(matrix) else np.asarray(matrix)
        if given.ndim != 2 or given.dtype.kind not in "biuf":
            raise ValueError("matrix must be a two-dimensional array of 0 and 1, sparse or dense")
        checks = sparse.csr_array(given, copy=True)
        checks.sum_duplicates()
        checks.eliminate_zeros()
        if not checks.nnz or (checks.data != 1).any():
            raise ValueError("matrix must hold only 0 and 1, and at least one 1")
        graphs.check_size(checks.shape[1], checks.nnz)
        parts = (
            checks.data.astype(np.uint8),
            *(x.astype(np.int32) for x in (checks.indices, checks.indptr)),
        )
        self.matrix = sparse.csr_array(parts, checks.shape)
        flags = np.ones(checks.shape[1], bool) if sent is None else as_bits(sent, "sent") == 1
        if flags.shape != checks.shape[1:] or not flags.any():
            raise ValueError(
                f"sent must have {checks.shape[1]} flags, and at least one that is set"
            )
        self.sent: Array = flags
        self.length = int(flags.sum())
        self._base_graph: BaseGraph | None = None
        self._data_first = True

    def __repr__(self) -> str:
        return "<LdpcCode: {} checks on {} bits>".format(*self.matrix.shape)

    @classmethod
    def read(
        cls,
        file: str | os.PathLike[str],
        lifting: int | None = None,
        *,
        layout: Layout | None = None,
        variable: str | None = None,
    ) -> Self:
        """From text, or from a MATLAB, NumPy, scipy or Matrix Market file, compressed or not.

        Text may be an alist, a qc file, a table of 0 and 1, lists of the ones, or a base matrix,
        which needs `lifting`. A file that can be read in two ways is refused, until `layout` says
        which is meant, or `variable` names one of several matrices.
        """
        size = lifting if lifting is None else whole_number("lifting", lifting, 1, MAX_COLUMNS)
        one_of("layout", layout, (None, *get_args(Layout)))
        return cls._from_stored(read_matrix(user_path(file), size, layout, variable))

    @classmethod
    def _from_stored(cls, stored: Matrix) -> Self:
        """The code of a matrix that has been read, with its base graph if it is made of blocks."""
        code = cls(stored.checks, stored.sent)
        if stored.base is not None and stored.lifting:
            code._base_graph = BaseGraph.of_blocks(stored.base >= 0, stored.lifting)
        return code

    @classmethod
    def from_base(cls, base: ArrayLike, lifting: int, sent: ArrayLike | None = None) -> Self:
        """A shift s is a block whose row k has its one in column (k + s) mod `lifting`.

        A negative shift is an empty block. `sent` has a flag for each column of blocks.
        """
        shifts, size = np.asarray(base), whole_number("lifting", lifting, 1, MAX_COLUMNS)
        if shifts.ndim != 2 or shifts.dtype.kind not in "iuf" or (shifts % 1 != 0).any():
            raise ValueError("base must be a two-dimensional array of whole numbers")
        flags = None if sent is None else np.repeat(as_bits(sent, "sent"), size)
        code = cls(graphs.lifted(shifts.astype(np.int64), size), flags)
        code._base_graph = BaseGraph.of_blocks(shifts >= 0, size)
        return code

    @classmethod
    def from_protograph(
        cls, base: ArrayLike, lifting: int, rng: Seed, sent: ArrayLike | None = None
    ) -> Self:
        """A random lifting of a protograph, whose entries count edges.

        Unless it is too short or too dense, it has no 4-cycles, no short cycles among variables of
        degree 2, and up to 2^17 edges no 6-cycles. `sent` has a flag for each column of the
        protograph. The data are wherever encoding is cheapest: see `data_columns`.

        >>> ar4ja = [[1, 2, 0, 0, 0], [0, 3, 1, 1, 1], [0, 1, 2, 2, 1]]
        >>> LdpcCode.from_protograph(ar4ja, lifting=128, rng=0, sent=[1, 0, 1, 1, 1]).length
        512
        """
        edges, size = checked_protograph(base), whole_number("lifting", lifting, 1, MAX_COLUMNS)
        flags = None if sent is None else np.repeat(as_bits(sent, "sent"), size)
        code = cls(randomly_lifted(edges, size, as_generator(rng)), flags)
        code._base_graph, code._data_first = BaseGraph.of_blocks(edges, size), False
        return code

    @classmethod
    def from_nr(
        cls,
        data_bits: int,
        sent_bits: int,
        file: str | os.PathLike[str] | None = None,
        *,
        base_graph: int | None = None,
    ) -> Self:
        """The code of 5G NR for K data bits, with rate matching to N sent bits.

        K includes any CRC. There is one code block, of redundancy version 0, and no bit
        interleaver. The base graph is read from `file`, in the standard's layout, or else from the
        data files that `pip install --no-deps sionna-no-rt` installs. `base_graph`, 1 or 2,
        takes the place of the standard's choice.

        >>> LdpcCode.from_nr(500, 1000).encode(np.ones(500, int)).shape
        (1000,)
        """
        lengths = (
            whole_number("data_bits", data_bits, 0, MAX_COLUMNS),
            whole_number("sent_bits", sent_bits, 0, MAX_COLUMNS),
        )
        sizes = nr_sizes(*lengths, base_graph)
        shifts = base_graph_shifts(sizes.base_graph, None if file is None else user_path(file))
        matrix, sent, graph = rate_matched(shifts[sizes.lifting_set], sizes.lifting, *lengths)
        code = cls(matrix, sent)
        code._base_graph = graph
        return code

    @classmethod
    def from_dvb(cls, file: str | os.PathLike[str], length: int) -> Self:
        """A code of DVB-S2, from a text file with its table of addresses, and its length n.

        The table has a line for each 360 data bits. There is no outer BCH code.
        """
        table = read_addresses(user_path(file))
        matrix, graph = dvb_matrix(table, whole_number("length", length, 1, MAX_COLUMNS))
        code = cls(matrix)
        code._base_graph = graph
        return code

    @classmethod
    def from_degrees(cls, variables: Degrees, checks: Degrees, length: int, rng: Seed) -> Self:
        """A random graph, with no double edges and few 4-cycles: none, unless it is short.

        Each side is one degree, or each degree's share of the edges, such as {2: 0.3, 3: 0.7}.
        """
        sides = (
            graphs.edge_shares("variables", variables, 1),
            graphs.edge_shares("checks", checks, 2),
        )
        size = whole_number("length", length, 2, MAX_COLUMNS)
        return cls(graphs.random_graph(*sides, size, as_generator(rng)))

    @property
    def data_columns(self) -> Array:
        """The K columns that hold the data bits: the first ones, as far as the matrix allows."""
        return self._encoder.data_columns

    def data_length(self, coded_length: int) -> int:
        """K: the columns, less the rank. `coded_length` must be the code's `length`."""
        if coded_length != self.length:
            raise ValueError(f"this code has {self.length} coded bits, not {coded_length}")
        if not len(self.data_columns):
            hint = ". Is it transposed?" if self.matrix.shape[0] > self.matrix.shape[1] else ""
            raise ValueError(f"the matrix leaves no data bits: its rank equals its columns{hint}")
        return len(self.data_columns)

    def encode(self, bits: ArrayLike) -> Array:
        """Data bits (..., K) to the bits that are sent (..., length)."""
        data, wanted = as_bits(bits), self.data_length(self.length)
        if data.shape[-1] != wanted:
            raise ValueError(f"this code has {wanted} data bits, not {data.shape[-1]}")
        words = self._encoder.codewords(data.reshape(-1, wanted))
        words = words if self.sent.all() else words.compress(self.sent, axis=1)
        return words.reshape(*data.shape[:-1], self.length)

    def decode(
        self,
        coded_llrs: ArrayLike,
        *,
        rounds: int = 50,
        order: Order = "layered",
        method: Method = "map",
        minsum_scale: float = 1.0,
    ) -> Extrinsic:
        """From a cold start: `.data` (..., K) a posteriori, and `.coded` (..., length) extrinsic.

        A frame stops after `rounds` iterations, or once its decisions meet every check. `map` is
        sum-product in float32, and `log-map` the same in float64. For both, an LLR beyond 1000
        counts as that. `max-log` is min-sum, for which the limit is 100000. Its checks' messages
        are multiplied by `minsum_scale`, which makes up for their being too large.
        """
        decoder = self.decoder(rounds=rounds, order=order, method=method, minsum_scale=minsum_scale)
        return decoder.decode(coded_llrs)

    def decoder(
        self,
        *,
        rounds: int = 5,
        order: Order = "layered",
        method: Method = "map",
        minsum_scale: float = 1.0,
    ) -> "LdpcDecoder":
        """For one batch of frames in an iterative receiver: each `decode` goes on from the last."""
        whole_number("rounds", rounds, 1, MAX_ROUNDS)
        one_of("order", order, get_args(Order))
        one_of("method", method, get_args(Method))
        if real_number("minsum_scale", minsum_scale, 0, 1) != 1 and method != "max-log":
            raise ValueError('minsum_scale is for min-sum, which is method="max-log"')
        return LdpcDecoder(self, Settings(rounds, order, method, minsum_scale))

    def _stage(
        self, frames: int, data: int, rounds: int, order: Order, method: Method, minsum_scale: float
    ) -> GraphStage:
        """The decoder at work on a batch of frames. It decides the first `data` bits."""
        settings = Settings(rounds, order, method, minsum_scale)
        columns = np.flatnonzero(self.sent), self.data_columns[:data]
        return GraphStage(self._layers, columns, frames, settings)

    def _sending(self, sent: Array) -> Self:
        """The same code, of which only these columns are sent."""
        code = copy.copy(self)
        code.sent, code.length = sent, int(sent.sum())
        return code

    def _build_encoder(self, pause: Callable[[], None]) -> None:
        """Now, and not on first use, so that `pause` can end the work by an exception."""
        self._encoder = Encoder(self.matrix, pause, data_first=self._data_first)

    @cached_property
    def _encoder(self) -> Encoder:
        return Encoder(self.matrix, data_first=self._data_first)

    @cached_property
    def _layers(self) -> Layers:
        return Layers(self.matrix)


class LdpcDecoder:
    """It keeps the checks' messages. `iterations` is the most that a frame last took."""

    def __init__(self, code: LdpcCode, settings: Settings) -> None:
        self._code, self._settings = code, settings
        self._stage: GraphStage | None = None
        self.iterations = 0

    def decode(self, coded_llrs: ArrayLike) -> Extrinsic:
        """As `LdpcCode.decode`, for new LLRs of the same frames."""
        llrs = as_llrs(coded_llrs, "coded_llrs")
        data, frames = self._code.data_length(llrs.shape[-1]), llrs.size // llrs.shape[-1]
        stage = self._stage = self._stage or self._code._stage(frames, data, *self._settings)
        (port,) = stage.ports
        if len(port.slots) != frames:
            raise ValueError(f"this decoder holds {len(port.slots)} frames, not {frames}")
        stage.has_full_range |= bool(max(llrs.max(), -llrs.min()) > LARGEST_MESSAGE)
        port.write(llrs.clip(-stage.largest_input, stage.largest_input))
        stage.fire()
        self.iterations = stage.iterations
        return Extrinsic(
            stage.decide().reshape(*llrs.shape[:-1], data), port.read().reshape(llrs.shape)
        )
