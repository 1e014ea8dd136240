import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from support import alist

from ftns_blocks import LdpcCode

BASE = "2 0 -1 1 0\n-1 1 2 0 -1\n"
MATRIX = LdpcCode.from_base(np.loadtxt(BASE.splitlines()), 3).matrix.toarray()
ALIST = alist(MATRIX)


def read(folder, text, lifting=None, encoding="utf-8"):
    (folder / "code.txt").write_bytes(text.encode(encoding))
    return LdpcCode.read(folder / "code.txt", lifting)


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
