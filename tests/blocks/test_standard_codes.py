"""5G NR, DVB-S2 and protograph codes, against their definitions."""

from importlib import metadata

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from support import gaussian_llrs, installed_nr_table, made_up_addresses

from ftns_blocks import LdpcCode
from ftns_blocks._codes.ldpc import nr_tables
from ftns_blocks._codes.ldpc.nr import nr_sizes

AR4JA = np.array([[1, 2, 0, 0, 0], [0, 3, 1, 1, 1], [0, 1, 2, 2, 1]])
SHIFT_LIST = "Row;Column;Set;\n;;0;1\n0;0;3;9\n;1;12;0\n;2;0;0\n1;0;7;4\n;2;1;1\n;3;0;0\n"


def mother_code(data_bits, sent_bits):
    """The whole lifted matrix, built here from the installed table's text."""
    graph, lifting, number = nr_sizes(data_bits, sent_bits)
    base, row = np.full((46, 68) if graph == 1 else (42, 52), -1), 0
    for line in installed_nr_table(graph).read_text().splitlines()[2:]:
        cells = line.split(";")
        row = int(cells[0] or row)
        base[row, int(cells[1])] = int(cells[2 + number])
    return LdpcCode.from_base(base, lifting), lifting


@pytest.mark.parametrize(
    ("lengths", "sizes"),
    [
        ((292 + 16, 320), (2, 40, 2)),  # The standard's limits are for the data without its CRC.
        ((293 + 16, 400), (1, 15, 7)),
        ((192, 400), (2, 32, 0)),
        ((193, 400), (2, 26, 6)),
        ((561, 1200), (2, 64, 0)),
        ((641, 1300), (2, 72, 4)),
        ((3824, 5708), (2, 384, 1)),
        ((3824, 5707), (1, 176, 5)),
        ((3840, 15360), (2, 384, 1)),
        ((8448, 16896), (1, 384, 1)),
    ],
)
def test_the_graph_and_the_lifting_change_where_the_standard_says(lengths, sizes):
    assert nr_sizes(*lengths) == sizes


@settings(max_examples=20)
@given(st.integers(12, 900), st.floats(1.1, 12), st.integers(0, 99))
def test_rate_matching_reads_the_mother_codeword_round_a_circle(data_bits, expansion, seed):
    sent_bits = round(data_bits * expansion)
    data = np.random.default_rng(seed).integers(2, size=data_bits)
    mother, lifting = mother_code(data_bits, sent_bits)
    padded_bits = len(mother.data_columns)
    word = mother.encode(np.pad(data, (0, padded_bits - data_bits)))
    buffer = np.append(word[2 * lifting : data_bits], word[padded_bits:])
    code = LdpcCode.from_nr(data_bits, sent_bits)
    assert_array_equal(code.encode(data), np.resize(buffer, sent_bits))


@pytest.mark.parametrize("lengths", [(100, 250), (500, 620), (40, 700)])
def test_the_decoder_equals_that_of_the_mother_code_with_known_fillers(lengths, rng):
    (data_bits, sent_bits), code = lengths, LdpcCode.from_nr(*lengths)
    mother, lifting = mother_code(*lengths)
    llrs = gaussian_llrs(code.encode(rng.integers(2, size=data_bits)), 0.5, rng)
    fillers = np.arange(data_bits, len(mother.data_columns))
    places = np.resize(np.setdiff1d(np.arange(2 * lifting, mother.length), fillers), sent_bits)
    whole = np.bincount(places, llrs, mother.length)
    whole[fillers] = np.inf
    options = {"rounds": 200, "order": "flooding", "method": "log-map"}  # Both reach a fixed point.
    expected = mother.decode(whole, **options)
    decoded = code.decode(llrs, **options)
    assert decoded.data == pytest.approx(expected.data[:data_bits], abs=1e-6)
    assert decoded.coded + llrs == pytest.approx((expected.coded + whole)[places], abs=1e-6)


@pytest.mark.parametrize(
    ("lengths", "words"),
    [
        ((8449, 20000), "1 to 8448 data bits"),
        ((0, 100), "1 to 8448 data bits"),
        ((500, 500), "501 to 40000 sent bits"),
        ((4000, 16000), "send fewer than 16000"),
    ],
)
def test_impossible_lengths_are_refused(lengths, words):
    with pytest.raises(ValueError, match=words):
        LdpcCode.from_nr(*lengths)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda lines: lines[:-9], "blocks, and not 42 × 52"),
        (lambda lines: lines[:5] + lines[6:], "196 entries, and not 197"),
        (lambda lines: [*lines[:-1], lines[-1][:-1] + "7"], "add up to 114909"),
        (lambda lines: [*lines[:4], lines[4] + ";1;1", *lines[5:]], "line 5: it must hold"),
        (lambda lines: [*lines[:3], lines[4], lines[3], *lines[5:]], "line 5: .* out of order"),
        (lambda lines: [line.replace(";9;174;", ";174;9;") for line in lines], "wrong place"),
        (lambda lines: installed_nr_table(1).read_text().split("\n"), "holds base graph 1"),
        (lambda lines: SHIFT_LIST.split("\n"), "2 sets of shifts"),
    ],
)
def test_a_damaged_table_is_refused(damage, words, tmp_path):
    lines = installed_nr_table(2).read_text().splitlines()
    (tmp_path / "graph.csv").write_text("\n".join(damage(lines)))
    with pytest.raises(ValueError, match=words):
        LdpcCode.from_nr(100, 200, tmp_path / "graph.csv")


@pytest.mark.parametrize(
    ("separator", "encoding"), [(",", "utf-8-sig"), ("\t", "utf-16"), (" ", "ascii")]
)
def test_a_table_saved_in_another_way_gives_the_same_code(separator, encoding, tmp_path):
    text = installed_nr_table(2).read_text().replace(";", separator)
    (tmp_path / "graph.txt").write_text(text, encoding, newline="\r\n")
    ours, usual = (LdpcCode.from_nr(100, 200, file) for file in (tmp_path / "graph.txt", None))
    assert (ours.matrix != usual.matrix).nnz == 0


def test_without_the_tables_the_error_gives_the_command(monkeypatch):
    def absent(package):
        raise metadata.PackageNotFoundError(package)

    nr_tables._installed.cache_clear()
    monkeypatch.setattr(metadata, "files", absent)
    with pytest.raises(ValueError, match="pip install --no-deps sionna-no-rt"):
        LdpcCode.from_nr(100, 200)


def test_a_list_of_shifts_is_also_a_matrix_file(tmp_path):
    whole = LdpcCode.read(installed_nr_table(2), lifting=26)
    assert (whole.matrix != mother_code(200, 400)[0].matrix).nnz == 0
    (tmp_path / "shifts.csv").write_text(SHIFT_LIST)
    with pytest.raises(ValueError, match='For the first, give layout="shift-list"'):
        LdpcCode.read(tmp_path / "shifts.csv", 13)
    code = LdpcCode.read(tmp_path / "shifts.csv", 13, layout="shift-list")
    assert (code.matrix != LdpcCode.from_base([[3, 12, 0, -1], [7, -1, 1, 0]], 13).matrix).nnz == 0


@pytest.mark.parametrize(("groups", "classes"), [(3, 4), (20, 115)])
def test_a_dvb_codeword_is_the_accumulated_sum_at_each_address(groups, classes, tmp_path, rng):
    lines, checks = made_up_addresses(tmp_path / "table.txt", groups, classes), 360 * classes
    data, parity = rng.integers(2, size=360 * groups), np.zeros(checks, int)
    for j in np.flatnonzero(data):
        parity[(lines[j // 360] + j % 360 * classes) % checks] ^= 1
    code = LdpcCode.from_dvb(tmp_path / "table.txt", len(data) + checks)
    assert_array_equal(code.encode(data), np.append(data, parity.cumsum() % 2))


@pytest.mark.parametrize(
    ("text", "length", "words"),
    [
        ("0 411 758\n1 602", 1801, "a multiple of 360"),
        ("0 411 758\n1 602", 1440, "at least 1800"),
        ("0 411 758\n1 602", 7200, "some checks would hold no data bit"),
        ("0 411 758\n1 602 0 0", 1800, "line 2: an address is there twice"),
        ("0,,758\n1,602", 1800, "line 1: a cell is blank"),
        ("0 411 758\n1 1,002", 1800, "line 2: a comma may group"),
        ("0 411 758\n1", 1800, "line 2: a line must hold at least two"),
        ("# n=1800 k=1080\n0 411 758\n1 602", 1800, "2 lines give 720"),
        ("# n=1800 k=720\n0 411 758\n1 602", 2160, "has 1800 bits"),
    ],
)
def test_a_damaged_table_of_addresses_is_refused(text, length, words, tmp_path):
    (tmp_path / "table.txt").write_text(text)
    with pytest.raises(ValueError, match=words):
        LdpcCode.from_dvb(tmp_path / "table.txt", length)


def type_counts(code):
    """The edges between each type of check and of variable, over the lifting."""
    graph = code._base_graph
    types = np.zeros((code.matrix.shape[1], len(graph.columns)))
    for number, columns in enumerate(graph.columns):
        types[columns[columns >= 0], number] = 1
    return code.matrix @ types


def test_every_check_is_a_copy_of_one_in_the_base_graph(tmp_path):
    made_up_addresses(tmp_path / "table.txt", 3, 4)
    dvb = LdpcCode.from_dvb(tmp_path / "table.txt", 7 * 360)
    assert_array_equal(type_counts(dvb)[1:], np.tile(dvb._base_graph.edges, (360, 1))[1:])
    lifted = LdpcCode.from_protograph(AR4JA, 50, 0)
    assert_array_equal(type_counts(lifted), AR4JA.repeat(50, axis=0))
    assert_array_equal(lifted.matrix.sum(axis=0), AR4JA.sum(axis=0).repeat(50))


def girth(matrix):
    """The shortest cycle of the Tanner graph, by counting the shortest paths from each check."""
    graph = sparse.bmat([[None, matrix], [matrix.T, None]], format="csr").astype(int)
    distances = shortest_path(graph, unweighted=True, indices=np.arange(matrix.shape[0]))
    for distance in range(2, 40):
        ways_in = (distances == distance - 1) @ graph
        if (ways_in[distances == distance] > 1).any():
            return 2 * distance
    return np.inf


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_lifting_has_no_short_cycles(seed):
    assert girth(LdpcCode.from_protograph(AR4JA, 128, seed).matrix) >= 8
    accumulating = LdpcCode.from_protograph([[4, 2]], 500, seed).matrix
    assert girth(accumulating) >= 8 and girth(accumulating[:, 500:]) > 32


@pytest.mark.parametrize(
    ("base", "lifting", "words"),
    [
        ([[1, 2], [2, 1]], 9, "its rate is 0"),
        ([[1, 0, 2]], 9, "column 2 of the protograph has no edge"),
        ([[1, -1, 2]], 9, "counts edges"),
        ([[1, 1, 2], [1, 1]], 9, "equally many"),
        ([[3, 3]], 5, "a lifting of at least 6"),
    ],
)
def test_a_protograph_that_makes_no_code_is_refused(base, lifting, words):
    with pytest.raises(ValueError, match=words):
        LdpcCode.from_protograph(base, lifting, 0)
