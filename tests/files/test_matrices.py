import gzip
import pickle
import re
import shutil
import tracemalloc
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import io, sparse
from support import DATA, alist

import exitkit
from exitkit import Link
from exitkit._link.system import System
from exitkit._options.fields import MatrixLayout
from ftns_blocks import LdpcCode
from ftns_blocks._codes.ldpc.files.rows import Layout

BASE = "2 0 -1 1 0\n-1 1 2 0 -1\n"
MATRIX = LdpcCode.from_base(np.loadtxt(BASE.splitlines()), 3).matrix.toarray()
ALIST = alist(MATRIX)


def read(folder, text, lifting=None, encoding="utf-8"):
    (folder / "code.txt").write_bytes(text.encode(encoding))
    return LdpcCode.read(folder / "code.txt", lifting)


@pytest.mark.slow
@given(
    st.sampled_from(
        [
            (ALIST, None),
            (alist(MATRIX, padded=False), None),
            (alist(MATRIX.T), None),
            ("5 2 3\n\n" + BASE, None),
            (BASE.replace("-1", "-11"), 3),
            (BASE.replace("-1", "-"), 3),
            ("\n".join(" ".join(map(str, row)) for row in MATRIX), None),
        ]
    ),
    st.sampled_from([" ", "\t", "  ", ",", "; "]),
    st.sampled_from(["\n", "\r\n", "\r", " \n\n", " # größer\n"]),
    st.sampled_from(["", "# 802.11\n", "Our code of 2026, rate 3/5\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
)
def test_every_dialect_gives_the_same_matrix(tmp_path_factory, kind, gap, end, title, encoding):
    text = title + kind[0].replace(" ", gap).replace("\n", end)
    code = read(tmp_path_factory.getbasetemp(), text, kind[1], encoding)
    assert_array_equal(code.matrix.toarray(), MATRIX)


def test_the_flags_of_a_qc_file_leave_columns_unsent(tmp_path):
    assert read(tmp_path, f"5 2 3\n{BASE}1 1 1 0 1").sent.tolist() == [1] * 9 + [0] * 3 + [1] * 3


def changed(number, line):
    lines = ALIST.splitlines()
    return "\n".join([*lines[: number - 1], line, *lines[number:]])


@pytest.mark.parametrize(
    ("text", "lifting", "words"),
    [
        ("\n".join(ALIST.splitlines()[:9]), None, "line 9: the file ends here, before column 6"),
        (changed(5, "7 0"), None, "line 5: there is no row 7"),
        (changed(5, "1 2"), None, "line 5: column 1 has weight 1, but lists 2"),
        (changed(5, "1 0"), None, r"line 20: row 1 and column 1 \(line 5\) disagree"),
        (changed(8, "1 1"), None, "line 8: column 4 lists a row twice"),
        (changed(6, "3 O"), None, "line 6: 'O' is not a whole number"),
        (changed(3, "1 1 1"), None, "line 3: it should give 15 weights"),
        (ALIST + "1 2", None, "line 26: .* goes on"),
        (ALIST, 3, "takes none"),
        ("n/a" + BASE[1:] + BASE, 3, "line 1: 'n/a' is not a whole number"),
        (BASE, None, "needs the lifting"),
        (BASE + "1 2\n", 3, "line 3: it has 2 entries, where 5"),
        ("5 3 3\n" + BASE, None, "line 3: the file ends here, after 2 of its 3"),
        ("5 2 3\n" + BASE, 4, "the file says 3"),
        ("5 2 999999\n" + BASE, None, "the limits are"),
        ("0 0 1 0 2\n1 1 0 1 3\n1 2 0 2 1", 64, "protograph"),
        ("no numbers", None, "holds no matrix"),
    ],
)
def test_a_damaged_file_gets_the_line_and_the_cause(tmp_path, text, lifting, words):
    with pytest.raises(ValueError, match=f"code.txt.*{words}"):
        read(tmp_path, text, lifting)


FILES = DATA / "matrices"


@pytest.mark.parametrize(
    ("names", "lifting", "length", "data_bits"),
    [
        ("redundant_rows.alist", None, 8, 4),
        ("blank_cells.csv", 13, 104, 65),
        ("wrapped_rows.txt", 13, 208, 169),
        ("sparse.mat sparse.npz sparse.mtx small.alist.gz", None, 24, 12),
        ("24.12.7 triplets.txt bit_strings.txt", None, 24, 12),
        ("row_lists.txt", None, 42, 23),
        ("matlab_literal.m one_line.txt nan_blocks.txt", 13, 104, 52),
        ("row_names.csv blank_cells_uneven.csv", 13, 104, 52),
    ],
)
def test_files_as_people_save_them(names, lifting, length, data_bits, monkeypatch):
    monkeypatch.chdir(FILES)
    systems = [System(Link(outer=f"ldpc:{name}", lifting=lifting)) for name in names.split()]
    assert len({system.outer.identity() for system in systems}) == 1
    assert (systems[0].framing.coded_bits, systems[0].framing.data_bits) == (length, data_bits)


@pytest.mark.parametrize(
    ("name", "lifting", "words"),
    [
        ("numbered_header.csv", 13, "first row counts from 0 to 7, so it may be labels"),
        ("error_cell.csv", 13, "line 1: cell 1 holds '#REF!'"),
        ("two_matrices.txt", 13, "line 8: .* two matrices"),
        ("protograph.txt", 50, "--matrix-layout shifts.*zero-is-empty.*protograph"),
        ("protograph_binary.txt", 50, "protograph"),
        ("zero_is_empty.txt", 14, "--matrix-layout zero-is-empty"),
    ],
)
def test_files_that_could_be_another_code_are_refused(name, lifting, words, cli):
    ran = cli(f"ber --lifting {lifting} --outer", f"ldpc:{FILES / name}")
    assert ran.status == 2 and re.search(words, ran.err)


@pytest.mark.parametrize(
    ("text", "lifting", "words"),
    [
        ("1,2,0,-1,1,0\n2,-1,1,2,0,-1\n3,1,1,-1,0,0", 3, "first column counts from 1 to 3"),
        ("2;0;-1;1;0\n-1;1;2;0;#N/A", 3, "line 2: cell 5 holds '#N/A'"),
        ("2,0,NaN,1,0\n-1,1,2,0,-1", 3, "line 1: a cell holds a dash or NaN"),
        ("2,,-1,1,0\n-1,,2,0,-1", 3, "column 2 is blank"),
        ("2,0,-1,1,1\n-1,1,2,0,2\n1,-1,0,0,3\n0,2,2,-1,4", 5, "column 5 counts from 1 to 4"),
        ("2,0,,1,0\n-1,1,2,0,-1", 3, "line 1: a cell is blank"),
        ("A = [2 0 -1 1; -1 1 2 0];\nB = [1 0 -1 1; -1 1 0 0];", 3, "line 2: 'B =' stands outside"),
        ("[2 0 -1 1\n-1 1 2 0]\n[1 0 -1 1\n-1 1 0 0]", 3, "several matrices"),
        ("B = [2 0 -1; -1 1 2; 0 1 -1; 2 2 0]';", 3, "no formula"),
        ("[[2 0 ... 1 0]\n [-1 1 ... 0 -1]]", 3, "left out in printing"),
        ("2, 0, -1, 1,\n0, 2, -1, 1\n-1, 1, 2, 0,\n1, -1, 0, 0", 3, "may be wrapped"),
        ("2 0 -1 1 0\n-1 1 -2 0 -1", 3, "shifts to the left"),
        ("2 0 - 1 1 0\n- 1 1 2 0 2", 3, "followed by 1"),
        ("1 4 2 3\n5 2 6\n3 6 1", None, "not in ascending order"),
        ("1 1 1\n2 1 1\n3 2 1\n4 2 1\n1 3 1", None, "may give the column first"),
        (alist(np.vstack([MATRIX, MATRIX[0]]).T), None, "N = 7 and K = 1.*N = 15 and K = 9"),
    ],
)
def test_what_can_be_taken_two_ways_is_refused(tmp_path, text, lifting, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, text, lifting)


def test_the_layout_decides():
    shifts = LdpcCode.read(FILES / "matlab_literal.m", 13).matrix
    from_one = LdpcCode.read(FILES / "zero_is_empty.txt", 13, layout="zero-is-empty").matrix
    assert (shifts != from_one).nnz == 0
    assert LdpcCode.read(FILES / "protograph.txt", 5, layout="shifts").matrix.nnz == 12 * 5
    rows_first = LdpcCode.read(FILES / "redundant_rows.alist", layout="alist-rows-first")
    assert rows_first.data_length(14) == 10
    assert get_args(MatrixLayout) == ("auto", *get_args(Layout))


def test_a_saved_digest_decides_too():
    """A result from before such files were refused still finds its code."""
    given = Link(outer=f"ldpc:{FILES / 'protograph.txt'}", lifting=5, matrix_layout="shifts")
    assert Link(outer=given.outer, lifting=5).outer == given.outer


def test_a_padded_alist_may_begin_with_an_empty_column(tmp_path):
    matrix = np.hstack([np.zeros((6, 1), int), MATRIX])
    assert_array_equal(read(tmp_path, alist(matrix)).matrix.toarray(), matrix)


def test_a_matlab_file_with_several_matrices_needs_a_name(tmp_path):
    path = tmp_path / "workspace.mat"
    io.savemat(path, {"H": sparse.csc_array(MATRIX * 1.0), "G": np.eye(9, 15), "Z": 3})
    with pytest.raises(ValueError, match=r"several matrices: H \(6 x 15\), G .*matrix_variable"):
        Link(outer=f"ldpc:{path}")
    code = System(Link(outer=f"ldpc:{path}", matrix_variable="H")).outer.block
    assert_array_equal(code.matrix.toarray(), MATRIX)


def test_a_pickle_is_never_loaded(tmp_path):
    (tmp_path / "plain").write_bytes(pickle.dumps(MATRIX))
    (tmp_path / "packed").write_bytes(gzip.compress(pickle.dumps(MATRIX)))
    np.save(tmp_path / "objects.npy", np.array([{"H": MATRIX}]), allow_pickle=True)
    for name in ("plain", "packed", "objects.npy"):
        with pytest.raises(ValueError, match="pickle"):
            LdpcCode.read(tmp_path / name)


@pytest.mark.parametrize("name", ["sparse.mat", "sparse.npz", "sparse.mtx", "small.alist.gz"])
def test_a_file_that_is_cut_short_is_refused(name, tmp_path):
    (tmp_path / name).write_bytes((FILES / name).read_bytes()[:-60])
    with pytest.raises(ValueError, match=name):
        LdpcCode.read(tmp_path / name)


@pytest.mark.parametrize("command", ["ber --ebn0 4", "curve --unit outer --i-a 0", "limit"])
def test_a_command_says_what_it_understood(command, cli):
    shutil.copy(FILES / "24.12.7", Path())
    ran = cli(f"{command} --outer ldpc:24.12.7 --alpha 1 --nu 0")
    assert "24.12.7 was read as an alist. It gives N = 24, K = 12 and rate 0.5." in ran.err
    assert "variable degrees are 2/3, and the check degrees 5/6" in ran.err


def test_ber_gives_the_sizes_of_every_link():
    links = Link(frame=1200, alpha=0.8, beta=0.25, i_out=1).sweep(outer=["7,5,3", "none"])
    table = exitkit.ber(links, esn0=0, max_frames=1).table
    assert table[["data_bits", "coded_bits"]].to_numpy().tolist() == [[400, 1200], [1200, 1200]]
    assert table.efficiency.tolist() == pytest.approx([1 / 3, 1])


def test_an_empty_row_of_blocks_asks_nothing(tmp_path):
    code = read(tmp_path, "3 2 100000\n0 5 0\n-1 -1 -1\n")
    assert code.data_length(300_000) == 200_000


def test_memory_grows_in_proportion_to_the_matrix(tmp_path):
    peaks = []
    for length in (300, 3000):
        text = alist(LdpcCode.from_degrees(3, 6, length, 0).matrix.toarray())
        tracemalloc.start()
        read(tmp_path, text)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 13 * peaks[0]
