"""What all kinds of LDPC code share: the decoder, its cost, and the choice of its model."""

import threading
from abc import abstractmethod
from functools import lru_cache

import numpy as np

from ftns_blocks import LdpcCode
from ftns_blocks._internal import (
    LANES,
    Array,
    FirstFrames,
    GraphStage,
    Stage,
    respond,
    stage_of,
    whole_codewords,
)

from ...._options.fields import LinkOptions
from ...kind import Doubt
from ..kind import IteratingCode
from ..transfer import Measurer, OuterTransfer
from ..weak_spots import TrappingSets
from .degree_transfer import graph_transfer
from .ensemble import Ensemble
from .matrices import GivenMatrix
from .protograph import Protograph
from .protograph_transfer import protograph_transfer

GRAPH_SEED = 0  # A random graph is part of the link, so a run's seed does not change it.
DECODER_OPTIONS = (*IteratingCode.takes, "ldpc_order", "minsum_scale")

_CHARTED_EDGES, _FEWEST_CHARTED_EDGES = 1 << 17, 1024  # In a batch, and in each of its frames.
_MIN_SUM_OPERATIONS, _SUM_PRODUCT_OPERATIONS = 8, 20  # For each edge in one round.
_BYTES_PER_EDGE = 16
# A frame that wanders for longer may amplify a rounding error until it decides the outcome.
_EASY_ROUNDS = {"layered": 16, "flooding": 32}
_SHORT_CODE, _SPARSE_DEGREE = 512, 2.5
_building = threading.Lock()


class LdpcKind(IteratingCode):
    """A subclass either has a given `matrix`, or draws a random graph when frames are first sent.

    A code with a base graph is predicted by protograph EXIT analysis, and any other by its degrees.
    A random graph's data bits are its columns less its rows. Any more that it has are sent as 0.
    """

    takes: tuple[str, ...] = DECODER_OPTIONS
    wants_precoder, fewest_bits = False, 1 << 14
    round_name = "LDPC round"
    fewest_frames = LANES  # Fewer would have checks in the lanes, which rounds otherwise.
    floor_obstacle = "an LDPC code's floor comes from trapping sets, which only --rare looks for"

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        self.matrix: GivenMatrix | None = None
        self.follow_decoder_option()
        # A receiver that takes N0 for too small makes every LLR large, the unsure ones too.
        self.wants_unsaturated_llrs = options.noise_offset < 0 and options.decoder != "log-map"
        if not self.scale_blind:
            self.pass_over("minsum_scale")

    @property
    def key(self) -> object:
        """One matrix is predicted in two ways: with its base graph, and without."""
        return self.name, bool(self.matrix and self.matrix.protograph)

    def pass_over(self, *names: str) -> None:
        """Say that this code does not read these options, although others of its kind do."""
        self.takes = tuple(name for name in self.takes if name not in names)

    def adopt(self, matrix: GivenMatrix) -> None:
        """Use this matrix, which also sets the frame."""
        self.matrix, self.fixed_length = matrix, matrix.code.length

    def draw(self) -> LdpcCode:
        """The random graph for the link's frame. Only a kind without a `matrix` is asked."""
        raise NotImplementedError

    @property
    def block(self) -> LdpcCode:  # type: ignore[override]
        with _building:
            return self.matrix.code if self.matrix else self.draw()

    @property
    def ensemble(self) -> Ensemble:
        """Its degrees. A kind without a `matrix` must give its own."""
        assert self.matrix
        return self.matrix.ensemble

    @property
    def protograph(self) -> Protograph | None:
        return self.matrix.protograph if self.matrix else None

    @abstractmethod
    def origin(self) -> str:
        """The start of the sentence that says what the code was taken to be."""

    def transfer(self, measure: Measurer) -> OuterTransfer:
        if self.protograph:
            return protograph_transfer(self.protograph, self.rounds, self.options.ldpc_order)
        return graph_transfer(self.ensemble, self.rounds, self.options.ldpc_order)

    def encode(self, bits: Array) -> Array:
        return self.block.encode(self._padded(bits))

    def stage(self, frames: int) -> Stage:
        return self._stage(frames, self.rounds)

    @property
    def easy_rounds(self) -> int:
        if self.options.decoder == "log-map":  # The reference implementation takes no short cut.
            return 0
        return min(self.rounds, _EASY_ROUNDS[self.options.ldpc_order])

    @property
    def may_leave_a_codeword(self) -> bool:
        """A short or a sparse code has other codewords close by."""
        mean_degree = self.ensemble.nodes @ self.ensemble.degrees
        return bool(self.length < _SHORT_CODE or mean_degree < _SPARSE_DEGREE)

    def decodes_within(self, rounds: int, llrs: Array, data: Array, codewords: Array) -> Array:
        stage = self._stage(len(llrs), rounds)
        is_right = (respond(stage, llrs) + llrs < 0) == codewords.view(bool)
        if not self.block.sent.all():  # Some data bits may then be outside the codeword.
            is_right = np.hstack([is_right, (stage.decide() < 0) == data.view(bool)])
        return np.asarray(is_right.all(axis=1))

    def meets_checks(self, stage: Stage) -> Array:
        """For each frame of its stage, whether the decisions are a codeword."""
        whole = stage.whole if isinstance(stage, FirstFrames) else stage
        assert isinstance(whole, GraphStage)
        return whole.meets_checks()[: len(stage.ports[0].slots)]

    def _stage(self, frames: int, rounds: int) -> Stage:
        options, data_bits = self.options, self.data_length(self.length)
        # Its extrinsic LLRs are sums of the checks' messages, so both factors scale those.
        scale = options.minsum_scale * (self.extrinsic_scale or 1)
        settings = rounds, options.ldpc_order, options.decoder, scale
        stage = stage_of(self.block, frames, data_bits, *settings)
        stage.has_full_range |= self._needs_full_range
        # One round may find the unsent bits and so meet every check, before their checks have
        # told the other bits anything.
        stage.runs_twice = not self.block.sent.all()
        return stage

    @property
    def _needs_full_range(self) -> bool:
        """A check of `map` says at most 40, unless the LLRs may be grossly overconfident."""
        return self.scale_blind or self.wants_unsaturated_llrs

    def weak_spots(self) -> TrappingSets:
        return TrappingSets(self.block)

    def drawn(self) -> list[Array]:
        return [] if self.matrix else [self.block.matrix.indptr, self.block.matrix.indices]

    def corrections(self) -> list[str]:
        return ["LDPC messages beyond 40"] if self._needs_full_range else []

    def charted(self, stage: Stage, data: Array, *, outgoing: bool) -> tuple[Array, Array] | None:
        if self.protograph:  # Its chart shows the whole decoder.
            return None
        assert isinstance(stage, GraphStage)
        edges, words = self.block.matrix.nnz, whole_codewords(self.block, self._padded(data))
        count = min(edges, max(_FEWEST_CHARTED_EDGES, _CHARTED_EDGES // len(data)))

        llrs, columns = stage.edges(_some(edges, count), to_variables=outgoing)
        return llrs, words[:, columns]

    def cost(self) -> float:
        per_edge = _MIN_SUM_OPERATIONS if self.scale_blind else _SUM_PRODUCT_OPERATIONS
        return per_edge * self._edges_per_bit * self.rounds

    def memory(self) -> float:
        return _BYTES_PER_EDGE * self._edges_per_bit * self.length

    def notes(self) -> list[str]:
        return [self._understood(), *super().notes()]

    def rounds_columns(self, rounds: int | None) -> dict[str, int | None]:
        return super().rounds_columns(rounds) | {"ldpc_rounds": rounds}  # A released column.

    def _understood(self) -> str:
        """What the code was taken to be, so that a user can see at once if that is wrong."""
        data_bits, degrees = self.data_length(self.length), self.ensemble
        unsent = round(self.length / (degrees.nodes @ degrees.sent)) - self.length
        about_unsent = f", with {unsent} more bits unsent" if unsent else ""
        return (
            f"{self.origin()} gives N = {self.length}, K = {data_bits} and rate "
            f"{data_bits / self.length:.4g}{about_unsent}. "
            f"The variable degrees are {_listed(degrees.degrees)}, and the check degrees "
            f"{_listed(degrees.check_degrees)}."
        )

    def cautions(self) -> list[str]:
        return [self.matrix.caution] if self.matrix and self.matrix.caution else []

    def doubts(self) -> list[Doubt]:
        doubts = []
        if self.scale_blind:
            doubts.append(Doubt("min-sum gives LLRs that are not consistent"))
        if not self.protograph and self.ensemble.structured:
            cause = "the matrix has a structure, of which a chart of its degrees knows nothing"
            doubts.append(Doubt(cause, optimistic=False))
        return doubts

    @property
    def _edges_per_bit(self) -> float:
        ensemble = self.ensemble
        return float(ensemble.nodes @ ensemble.degrees / (ensemble.nodes @ ensemble.sent))

    def _padded(self, data: Array) -> Array:
        """The data, with zeros for any further data bits that the graph happens to have."""
        return np.pad(data, ((0, 0), (0, len(self.block.data_columns) - data.shape[1])))


def _listed(degrees: Array) -> str:
    """The distinct degrees, or their range if they are many."""
    distinct = [f"{degree:g}" for degree in np.unique(degrees)]
    return "/".join(distinct) if len(distinct) <= 6 else f"{distinct[0]} to {distinct[-1]}"


@lru_cache(maxsize=4)
def _some(edges: int, count: int) -> Array:
    """A fixed random choice of edges.

    Evenly spaced edges would all have the same place in their checks.
    """
    return np.sort(np.random.default_rng(GRAPH_SEED).choice(edges, count, replace=False))
