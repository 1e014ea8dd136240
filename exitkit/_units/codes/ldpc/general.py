"""An LDPC code: ldpc:FILE, ldpc:3,6, or each side's shares of the edges, ldpc:2=0.3,3=0.7/6."""

import re
import threading
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ftns_blocks import LdpcCode
from ftns_blocks._internal import (
    Array,
    GraphStage,
    Settings,
    Stage,
    build_encoder,
    check_count,
    edge_shares,
    ldpc_stage,
    user_path,
    whole_codewords,
)

from ...._cancelling import checkpoint
from ...._errors import InputError, refuse
from ...._options.fields import LinkOptions
from ...kind import Doubt
from ..kind import IteratingCode
from ..transfer import Measurer
from .degree_transfer import GraphTransfer, graph_transfer
from .ensemble import Ensemble
from .matrices import DIGEST_LENGTH, GivenMatrix, matrix_in, matrix_of

_UNNAMED = "(matrix)"
_GRAPH_SEED = 0  # The graph is part of the link, so a run's seed does not change it.
_CHARTED_EDGES, _FEWEST_CHARTED_EDGES = 1 << 17, 1024  # In a batch, and in each of its frames.
_TRIAL_LENGTH = 1 << 14  # Degrees are checked on a graph of this length, before the frame is known.
_MIN_SUM_OPERATIONS, _SUM_PRODUCT_OPERATIONS = 8, 20  # For each edge in one iteration.
_BYTES_PER_EDGE = 16
_OF_A_FILE = ("lifting", "matrix_layout", "matrix_variable")
_OF_THE_DECODER = (*IteratingCode.takes, "ldpc_order")
_building = threading.Lock()

Side = tuple[tuple[int, float], ...]


def spelt(variables: Mapping[int, float], checks: Mapping[int, float]) -> str:
    """Each side's shares of the edges, as `--outer` takes them."""
    if len(variables) == len(checks) == 1:
        return f"ldpc:{min(variables)},{min(checks)}"
    return "ldpc:" + "/".join(
        ",".join(f"{degree}={share:.10g}" for degree, share in sorted(side.items()))
        for side in (variables, checks)
    )


class Ldpc(IteratingCode):
    """A given matrix, or a random graph, which is drawn only when frames are sent.

    A random graph's data bits are its columns less its rows. Any more that it has are sent as 0.
    """

    takes: tuple[str, ...] = (*_OF_A_FILE, *_OF_THE_DECODER, "minsum_scale")
    wants_precoder, fewest_bits = False, 1 << 14
    iteration_name = "LDPC iteration"
    ensemble: Ensemble
    floor_obstacle = "an LDPC code's floor comes from trapping sets, and not from light codewords"

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        given = options.outer
        text = given.split(":", 1)[1].strip() if isinstance(given, str) else _UNNAMED
        self._matrix: GivenMatrix | None = None
        if _names_degrees(text):
            self._from_degrees("".join(text.split()))
        else:
            self._from_matrix(text)
        self.scale_blind = options.decoder == "max-log"
        self.honest = not self.scale_blind
        # A receiver that takes N0 for too small makes every LLR large, the unsure ones too.
        self.wants_unsaturated_llrs = options.noise_offset < 0 and options.decoder != "log-map"
        is_from_file = self._matrix and isinstance(given, str)
        self.takes = (*_OF_A_FILE, *_OF_THE_DECODER) if is_from_file else _OF_THE_DECODER
        if self.scale_blind:
            self.takes += ("minsum_scale",)

    def _from_degrees(self, text: str) -> None:
        """Set up a random graph from text such as 3,6 or 2=0.3,3=0.7/6."""
        sides = text.split("/" if "/" in text else ",")
        try:
            if len(sides) != 2 or not all(map(_SIDE.fullmatch, sides)):
                raise ValueError(
                    "must name a file, two degrees such as ldpc:3,6, or the shares of the edges at "
                    "each degree, such as ldpc:2=0.3,3=0.7/6=1"
                )
            given = [_shares(side) for side in sides]
            variables, checks = (
                edge_shares("variables", given[0], 1),
                edge_shares("checks", given[1], 2),
            )
            check_count(variables, checks, _TRIAL_LENGTH)
        except ValueError as error:
            raise refuse("outer", self.options.outer, str(error)) from None
        self.name, self.ensemble = spelt(*given), Ensemble.of_degrees(variables, checks)
        self._sides = tuple(variables.items()), tuple(checks.items())

    def _from_matrix(self, text: str) -> None:
        """Set up a given code, from an `LdpcCode` or from a file whose name may end in a digest."""
        given, (file, *digest) = self.options.outer, _DIGEST.split(text)
        if isinstance(given, LdpcCode):
            matrix = matrix_of(given)
        elif file == _UNNAMED:
            raise InputError("this matrix was given in Python, and no file holds it")
        else:
            matrix = matrix_in(file, digest[0] if digest else None, self.options)
        self._matrix = matrix
        self.name, self.ensemble = f"ldpc:{file}#{matrix.digest}", matrix.ensemble
        self.fixed_length = matrix.code.length

    @property
    def block(self) -> LdpcCode:  # type: ignore[override]
        with _building:
            return self._matrix.code if self._matrix else _drawn(*self._sides, self.length)

    def spelling(self) -> dict[str, Any]:
        return {"outer": self.name if isinstance(self.options.outer, str) else self.options.outer}

    def identity(self) -> str:
        return f"ldpc:#{self._matrix.digest}" if self._matrix else self.name

    def transfer(self, measure: Measurer) -> GraphTransfer:
        return graph_transfer(self.ensemble, self.rounds, self.options.ldpc_order)

    def data_length(self, length: int) -> int:
        if self._matrix:
            return super().data_length(length)
        try:
            return length - check_count(dict(self._sides[0]), dict(self._sides[1]), length)
        except ValueError:
            return 0

    def encode(self, bits: Array) -> Array:
        return self.block.encode(self._padded(bits))

    def stage(self, frames: int) -> Stage:
        options = self.options
        settings = Settings(self.rounds, options.ldpc_order, options.decoder, options.minsum_scale)
        stage = ldpc_stage(self.block, frames, settings, self.data_length(self.length))
        stage.has_full_range |= self._needs_full_range
        return stage

    @property
    def _needs_full_range(self) -> bool:
        """A check of `map` says at most 40, unless the LLRs may be grossly overconfident."""
        return self.scale_blind or self.wants_unsaturated_llrs

    def corrections(self) -> list[str]:
        return ["LDPC messages beyond 40"] if self._needs_full_range else []

    def charted(self, stage: Stage, data: Array, *, outgoing: bool) -> tuple[Array, Array]:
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
        origin = self._matrix.origin if self._matrix else "The random LDPC graph"
        unsent = self._matrix.code.matrix.shape[1] - self.length if self._matrix else 0
        about_unsent = f", with {unsent} more bits unsent" if unsent else ""
        return (
            f"{origin} gives N = {self.length}, K = {data_bits} and rate "
            f"{data_bits / self.length:.4g}{about_unsent}. "
            f"The variable degrees are {_listed(degrees.degrees)}, and the check degrees "
            f"{_listed(degrees.check_degrees)}."
        )

    def cautions(self) -> list[str]:
        return [self._matrix.caution] if self._matrix and self._matrix.caution else []

    def doubts(self) -> list[Doubt]:
        doubts = []
        if self.scale_blind:
            doubts.append(Doubt("min-sum gives LLRs that are not honest"))
        if self.ensemble.structured:
            cause = "the matrix has a structure, of which a chart of its degrees knows nothing"
            doubts.append(Doubt(cause, optimistic=False))
        return doubts

    @property
    def _edges_per_bit(self) -> float:
        ensemble = self.ensemble
        return float(ensemble.nodes @ ensemble.degrees / (ensemble.nodes @ ensemble.sent))

    def _padded(self, data: Array) -> Array:
        return np.pad(data, ((0, 0), (0, len(self.block.data_columns) - data.shape[1])))


_SHARE = r"\d{1,6}=(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?"
_SIDE = re.compile(rf"\d{{1,6}}|{_SHARE}(,{_SHARE})*")
_DIGEST = re.compile(rf"#([0-9a-f]{{{DIGEST_LENGTH}}})$")


def _names_degrees(text: str) -> bool:
    """A file's name may be all digits too, as in MacKay's 96.3.963, but has no comma or = sign."""
    if not re.fullmatch(r"([\d.,=/\s]|(?<=[\d.])[eE][-+]?\d)*", text):
        return False
    return bool(set(text) & set(",=")) or not user_path(text).is_file()


def _listed(degrees: Array) -> str:
    distinct = [f"{degree:g}" for degree in np.unique(degrees)]
    return "/".join(distinct) if len(distinct) <= 6 else f"{distinct[0]} to {distinct[-1]}"


def _shares(side: str) -> dict[int, float]:
    parts = [part.partition("=") for part in side.split(",")]
    shares = {int(degree): float(share or 1) for degree, _, share in parts}
    if len(shares) < len(parts):
        raise ValueError("a degree is given twice")
    return shares


@lru_cache(maxsize=4)
def _some(edges: int, count: int) -> Array:
    """A fixed random choice of edges.

    Evenly spaced edges would all have the same place in their checks.
    """
    return np.sort(np.random.default_rng(_GRAPH_SEED).choice(edges, count, replace=False))


@lru_cache(maxsize=4)
def _drawn(variables: Side, checks: Side, length: int) -> LdpcCode:
    """The random graph of this length, which is the same in every run."""
    try:
        code = LdpcCode.from_degrees(dict(variables), dict(checks), length, _GRAPH_SEED)
        build_encoder(code, checkpoint)  # Now, or several threads would each build one.
    except ValueError as error:
        raise refuse("frame", length, str(error)) from None
    return code
