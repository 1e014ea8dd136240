"""Matrices in the files that libraries read: MATLAB, NumPy, scipy's sparse .npz, Matrix Market."""

import io
import re
from typing import Any

import numpy as np
from scipy import sparse

from ...._files import named_arrays
from ..graphs import check_size
from .rows import MARKED_EMPTY, Ambiguous

_SPARSE_PARTS = {"format", "shape", "data"}


def stored_matrix(raw: bytes, name: str, variable: str | None) -> Any:
    """A sparse matrix, or an array of whole numbers. None if the file is of no such kind."""
    try:
        variables = named_arrays(io.BytesIO(raw), name)
    except ValueError as error:
        raise ValueError(f"it {error}".removesuffix(".")) from None
    if variables is None:
        return None
    is_sparse_npz = set(variables) >= _SPARSE_PARTS
    return _checked(_read_sparse_npz(raw) if is_sparse_npz else _chosen(variables, variable))


def matrix_market_in(text: str) -> Any:
    """The same for text. None if it has no Matrix Market banner."""
    if not (banner := re.search(r"^ *%%MatrixMarket", text, re.MULTILINE | re.IGNORECASE)):
        return None
    from scipy.io import mminfo, mmread

    raw = text[banner.start() :].strip().encode() + b"\n"
    try:
        rows, columns, entries, *_ = mminfo(io.BytesIO(raw))
        if entries > len(raw):
            raise ValueError(f"it is cut short: it cannot hold its {entries} entries")
        check_size(max(rows, columns), 0)
        return _checked(_chosen({"": mmread(io.BytesIO(raw))}, None))
    except OverflowError as error:
        raise ValueError(str(error)) from None


def _checked(matrix: Any) -> Any:
    return _checked_sparse(matrix) if sparse.issparse(matrix) else _whole_numbers(matrix)


def _read_sparse_npz(raw: bytes) -> Any:
    try:
        return sparse.load_npz(io.BytesIO(raw))
    except (KeyError, TypeError, NotImplementedError) as error:
        raise ValueError(f"it is not a whole sparse matrix ({error})") from None


def _chosen(variables: dict[str, Any], wanted: str | None) -> Any:
    """The named matrix among a file's variables, or the only one."""
    matrices = {
        name: value
        for name, value in variables.items()
        if (sparse.issparse(value) or isinstance(value, np.ndarray))
        and value.ndim == 2
        and value.dtype.kind in "biuf"
    }
    if not matrices:
        raise ValueError("it holds no two-dimensional array of real numbers")
    listed = ", ".join(
        f"{name} ({candidate.shape[0]} x {candidate.shape[1]})"
        for name, candidate in matrices.items()
    )
    if wanted is not None and wanted not in matrices:
        raise ValueError(f"it has no matrix named {wanted}, but only {listed.strip()}")
    if wanted is None and len(matrices) > 1:
        raise Ambiguous(
            f'it holds several matrices: {listed}. Name the one to use, as in variable="NAME"'
        )
    return matrices[wanted or next(iter(matrices))]


def _checked_sparse(matrix: Any) -> Any:
    """Its indices come from the file, and scipy's routines would trust them."""
    check_size(max(matrix.shape), 0)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    checks = sparse.csr_array(matrix)
    if not np.isin(checks.data, (0, 1)).all():
        raise ValueError(
            "a sparse matrix must be the whole matrix, with only 0 and 1. Save shifts as a full "
            "array, with -1 for an empty block"
        )
    return checks


def _whole_numbers(array: Any) -> Any:
    """NaN is an empty block."""
    is_empty = np.isnan(array)
    known = array[~is_empty]
    if (
        not known.size
        or max(known.max(), -float(known.min())) >= -MARKED_EMPTY
        or (known % 1).any()
    ):
        raise ValueError("its entries must be whole numbers")
    table = np.full(array.shape, MARKED_EMPTY, np.int32)
    table[~is_empty] = known
    return table
