"""A protograph, lifted at random to the frame: proto:1,2,0/0,3,1 or proto:FILE."""

import os
import re
from functools import cached_property, lru_cache

import numpy as np

from ftns_blocks import LdpcCode
from ftns_blocks._internal import (
    Array,
    build_encoder,
    check_lifting,
    checked_protograph,
    read_protograph,
)

from ...._cancelling import checkpoint
from ...._errors import InputError, refuse
from ...._options.fields import LinkOptions
from ...._options.files import Located, check_digest, located, short_digest, split_digest
from .ensemble import Ensemble
from .kind import DECODER_OPTIONS, GRAPH_SEED, LdpcKind
from .matrices import with_our_options
from .protograph import MOST_EDGES, Protograph
from .unsent import UNDECODABLE, lacks_information, sent_flags


class Lifted(LdpcKind):
    """The frame is the bits that are sent, so the lifting is the frame over the sent columns."""

    takes: tuple[str, ...] = ("unsent", "matrix_variable", *DECODER_OPTIONS)

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        text = str(options.outer).split(":", 1)[1].strip()
        is_file = os.path.isfile(text)  # noqa: PTH113 - Path.is_file raises on a long text.
        if re.fullmatch(r"[-\d.,/;\s\[\]]*", text) and not is_file:
            self._rows = self._spelled_rows(text)
            self.name = self.identity()
            self.pass_over("matrix_variable")
        else:
            file, digest = split_digest(text)
            self._rows = _rows_in(located(file), options.matrix_variable)
            check_digest(file, digest, short_digest(self._rows))
            self.name = f"proto:{file}#{short_digest(self._rows)}"
        self._graph = _protograph(self._rows, options.unsent)
        self._sent_columns = int(self._graph.times_sent.sum())

    def _spelled_rows(self, text: str) -> str:
        """The rows in their one spelling. MATLAB's way, [1 2 0; 0 3 1], is understood too."""
        rows = [re.findall(r"[^,\s]+", row) for row in re.split("[/;]", text.strip("[] "))]
        try:
            return _spelled(checked_protograph(rows))
        except ValueError as error:
            raise refuse("outer", self.options.outer, str(error)) from None

    def identity(self) -> str:
        return f"proto:{self._rows}"

    @property
    def protograph(self) -> Protograph:
        return self._graph

    @cached_property
    def ensemble(self) -> Ensemble:
        edges, graph = self._graph.edges, self._graph
        nodes, check_degrees = np.full(edges.shape[1], 1 / edges.shape[1]), edges.sum(axis=1)
        check_edges = check_degrees / edges.sum()
        return Ensemble(
            edges.sum(axis=0), graph.times_sent, nodes, graph.data, check_degrees, check_edges
        )

    def origin(self) -> str:
        rows, columns = self._graph.edges.shape
        lifting = self.length // self._sent_columns
        return f"The protograph has {rows} × {columns} entries. A random lifting by {lifting}"

    def data_length(self, length: int) -> int:
        (rows, columns), (lifting, rest) = (
            self._graph.edges.shape,
            divmod(length, self._sent_columns),
        )
        try:
            check_lifting(self._graph.edges, lifting)
        except ValueError:
            return 0
        return 0 if rest else (columns - rows) * lifting

    def draw(self) -> LdpcCode:
        return _drawn(self._graph, self.length)


def _spelled(edges: Array) -> str:
    """A protograph as `--outer` takes it. One that is too large to analyse is refused."""
    if np.count_nonzero(edges) > MOST_EDGES:
        raise ValueError(f"a protograph may have up to {MOST_EDGES} entries that are not 0")
    return "/".join(",".join(map(str, row)) for row in edges)


@lru_cache(maxsize=16)
def _rows_in(file: Located, variable: str | None) -> str:
    """The protograph in a file, as `--outer` would take it."""
    try:
        return _spelled(read_protograph(file.path, variable))
    except ValueError as error:
        raise InputError(with_our_options(str(error))) from None


@lru_cache(maxsize=16)
def _protograph(rows: str, unsent: object) -> Protograph:
    """The protograph with its unsent columns, unless those leave too little to decode."""
    edges = np.array([row.split(",") for row in rows.split("/")], int)
    sent = sent_flags(unsent, edges.shape[1])
    if np.count_nonzero(~sent) >= len(edges):
        raise refuse("unsent", unsent, "leaves a rate of 1 or more; send more columns")
    starts, variables = np.append(0, edges.sum(axis=1).cumsum()), np.nonzero(edges)[1]
    if lacks_information(starts, variables.repeat(edges[edges > 0]), sent, np.flatnonzero(~sent)):
        raise refuse("unsent", unsent, UNDECODABLE)
    return Protograph.of_edges(edges, sent)


@lru_cache(maxsize=4)
def _drawn(graph: Protograph, length: int) -> LdpcCode:
    """The lifting for a frame of this length, which is the same in every run."""
    lifting = length // int(graph.times_sent.sum())
    try:
        code = LdpcCode.from_protograph(graph.edges, lifting, GRAPH_SEED, graph.times_sent)
        build_encoder(code, checkpoint)  # Now, or several threads would each build one.
    except ValueError as error:
        raise refuse("frame", length, str(error)) from None
    return code
