"""A protograph from a file: a small table whose entries count edges."""

from pathlib import Path

import numpy as np
from scipy import sparse

from ...._types import Array
from ..lifting import checked_protograph
from .binary import stored_matrix
from .reading import read_file
from .tables import rectangle
from .text import plain_text, rows_in

_FEWEST_LABELS = 3  # Two entries count upwards by chance too often to be taken for labels.


def read_protograph(path: Path, variable: str | None = None) -> Array:
    """From text, or from a MATLAB or NumPy file, in which `variable` names one of several."""

    def parse(raw: bytes) -> Array:
        stored = stored_matrix(raw, path.name, variable)
        if stored is None:
            if variable is not None:
                raise ValueError("it is text, which has no variables")
            stored = _table_in(plain_text(raw))
        return checked_protograph(stored.toarray() if sparse.issparse(stored) else stored)

    return read_file(path, parse)


def _table_in(text: str) -> Array:
    """The table in a text, unless some of its numbers may be something else than edges."""
    rows = rows_in(text)
    if not rows:
        raise ValueError("it holds no numbers")
    gaps = [row for row in rows[1:] if row.after_gap]
    if 0 < len(gaps) < len(rows) - 1:
        raise gaps[0].fault("after a gap, more rows begin here. Keep one protograph in a file")
    table = rectangle(rows)
    for row, entries in zip(rows, table, strict=True):
        if entries.min() < 0:
            raise row.fault(
                "a cell is blank or negative. A protograph has 0 where there is no edge. A base "
                "matrix of shifts is no protograph, but an LDPC matrix with a lifting"
            )
    for place, entries in (("row", table[0]), ("column", table[:, 0])):
        counts_up = entries[0] in (0, 1) and (np.diff(entries) == 1).all()
        if counts_up and len(entries) >= _FEWEST_LABELS:
            raise ValueError(
                f"its first {place} counts from {entries[0]} to {entries[-1]}, so it may be "
                f"labels. If it is, delete it. If it counts edges, let another {place} come first"
            )
    return table
