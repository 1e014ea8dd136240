"""A matrix that is written in any layout, in any manner, reads back equal or is refused."""

import gzip
import io
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from support import alist

from ftns_blocks import LdpcCode


def lines(rows, separator=" ", empty="-1"):
    return "".join(
        separator.join(empty if cell == -1 else str(cell) for cell in row) + "\n" for row in rows
    )


def printed(array, width, **options):
    with np.printoptions(linewidth=width, threshold=sys.maxsize):
        return repr(array) if options else str(array)


def matlab_display(table):
    pieces = [(first, table[:, first : first + 3]) for first in range(0, table.shape[1], 3)]
    return "H =\n\n" + "".join(
        f"  Columns {first + 1} through {first + piece.shape[1]}\n\n{lines(piece)}\n"
        for first, piece in pieces
    )


def saved(save, *arguments):
    save(file := io.BytesIO(), *arguments)
    return file.getvalue()


def index_lists(matrix, first):
    return [np.flatnonzero(row) + first for row in matrix]


ANY_TABLE = {
    "spaces": lines,
    "commas": lambda table: lines(table, ","),
    "semicolons": lambda table: lines(table, ";"),
    "tabs": lambda table: lines(table, "\t"),
    "markdown": lambda table: "".join(f"| {row} |\n" for row in lines(table, " | ").splitlines()),
    "trailing commas": lambda table: lines(table, ", ").replace("\n", ",\n"),
    "decimal commas": lambda table: lines(table * 1.0, ";").replace(".", ","),
    "savetxt": lambda table: saved(np.savetxt, table).decode(),
    "numpy print": lambda table: printed(table, 20),
    "numpy repr": lambda table: printed(table.astype(np.int16), 30, repr=True),
    "python list": lambda table: f"H = {table.tolist()}",
    "c array": lambda table: "int H[4][9] = " + str(table.tolist()).translate({91: "{", 93: "}\n"}),
    "mat2str": lambda table: "[" + lines(table).strip().replace("\n", ";") + "]",
    "matlab literal": lambda table: f"H = [ ...\n{lines(table, ', ')}];\n",
    "matlab display": matlab_display,
    "r": lambda table: pd.DataFrame(table).add_prefix("V").to_csv(),
    "npy": lambda table: saved(np.save, table),
    "mat": lambda table: saved(scipy.io.savemat, {"H": table * 1.0}),
    "dense mtx": lambda table: saved(scipy.io.mmwrite, table),
}
BASE_ONLY = {
    "blank cells": lambda base: lines(base, ",", empty=""),
    "blank tabs": lambda base: lines(base, "\t", empty=""),
    "dashes": lambda base: lines(base, empty="\N{EN DASH}"),
    "nan": lambda base: printed(np.where(base < 0, np.nan, base), 30),
}
WHOLE_ONLY = {
    "alist": alist,
    "unpadded alist": lambda matrix: alist(matrix, padded=False),
    "bit strings": lambda matrix: lines(matrix, ""),
    "booleans": lambda matrix: printed(matrix == 1, 40),
    "row lists": lambda matrix: lines(index_lists(matrix, 1)),
    "row lists from 0": lambda matrix: lines(index_lists(matrix, 0), ","),
    "triplets": lambda matrix: lines([(*place, 1) for place in np.argwhere(matrix) + 1]),
    "triplets from 0": lambda matrix: lines([(*place, 1) for place in np.argwhere(matrix)]),
    "sparse mat": lambda matrix: saved(scipy.io.savemat, {"H": sparse.csc_array(matrix * 1.0)}),
    "sparse npz": lambda matrix: saved(sparse.save_npz, sparse.csr_array(matrix)),
    "mtx": lambda matrix: saved(scipy.io.mmwrite, sparse.coo_array(matrix)),
}
# These hold the matrix too, but in a way that is easily taken for another.
TRAPS = {
    "pandas labels": lambda table: pd.DataFrame(table).to_csv(),
    "header of numbers": lambda table: pd.DataFrame(table).to_csv(index=False),
    "row numbers": lambda table: pd.DataFrame(table).to_csv(header=False),
    "error cell": lambda table: "#REF!," + lines(table, ",").split(",", 1)[1],
    "twice": lambda table: f"{lines(table)}\n{lines(table[::-1])}",
}
BASE_TRAPS = {
    "zero is empty": lambda base: lines(base + 1),
    "protograph": lambda base: lines((base >= 0) * 1),
    "blanks as spaces": lambda base: lines(base, empty=" "),
    "trimmed blanks": lambda base: "\n".join(x.rstrip(",") for x in lines(base, ",", "").split()),
}
WHOLE_TRAPS = {
    "column lists": lambda matrix: lines(index_lists(matrix.T, 1)),
    "sized row lists": lambda matrix: lines([matrix.shape, *index_lists(matrix, 1)]),
    "swapped triplets": lambda matrix: lines([(*place, 1) for place in np.argwhere(matrix.T) + 1]),
}
MANNERS = {
    "plain": lambda text: text.encode(),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "title": lambda text: f"Our code of 2026 [3]\n\n% größer\n{text}".encode(),
    "fence": lambda text: f"Try this, 1 of 2:\n```text\n{text}\n```\nThanks\n".encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@st.composite
def bases(draw):
    """Every row of blocks has at least two, and every column one. Some block is empty."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    rows, lifting = draw(st.integers(3, 5)), draw(st.integers(2, 9))
    base = rng.integers(lifting, size=(rows, rows + draw(st.integers(2, 6))))
    is_empty = rng.random(base.shape) < 0.4
    columns = np.arange(base.shape[1])
    is_empty[columns % rows, columns] = is_empty[:, -1] = False
    is_empty[1, 0] = True
    return np.where(is_empty, -1, base), lifting


def read_back(folder, written, manner, lifting):
    """None if the file is refused."""
    (folder / "matrix").write_bytes(written if isinstance(written, bytes) else manner(written))
    try:
        return LdpcCode.read(folder / "matrix", lifting).matrix.toarray()
    except ValueError:
        return None


@pytest.mark.slow
@settings(max_examples=25)
@given(bases(), st.sampled_from(list(MANNERS)))
def test_no_layout_is_read_as_another_matrix(tmp_path_factory, base_and_lifting, manner):
    (base, lifting), folder = base_and_lifting, tmp_path_factory.getbasetemp()
    matrix = LdpcCode.from_base(base, lifting).matrix.toarray().astype(int)
    qc = {"qc": lambda base: lines([(*base.shape[::-1], lifting), *base])}
    cases = [
        (base, lifting, ANY_TABLE | BASE_ONLY | TRAPS | BASE_TRAPS | qc),
        (matrix, None, ANY_TABLE | WHOLE_ONLY | TRAPS | WHOLE_TRAPS),
    ]
    for table, given_lifting, writers in cases:
        for name, write in writers.items():
            result = read_back(folder, write(table), MANNERS[manner], given_lifting)
            assert result is None or np.array_equal(result, matrix), name


def test_an_ordinary_matrix_is_read_in_every_layout_and_manner(tmp_path):
    base = np.array([[3, -1, 4, 2, 1, 0], [-1, 2, 2, -1, 0, 0], [1, 4, -1, 0, -1, 3]])
    matrix = LdpcCode.from_base(base, 5).matrix.toarray().astype(int)
    cases = [(base, 5, ANY_TABLE | BASE_ONLY), (matrix, None, ANY_TABLE | WHOLE_ONLY)]
    for table, lifting, writers in cases:
        for name, write in writers.items():
            for manner_name, manner in MANNERS.items():
                result = read_back(tmp_path, write(table), manner, lifting)
                assert np.array_equal(result, matrix), (name, manner_name)
