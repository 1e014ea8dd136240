"""Lists of numbers, as people save them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.io import savemat

from exitkit._files.numbers import read_numbers

COMPLEX, REAL, ORDER = [0.8, -0.25 + 0.5j, -0.125j], [0.407, -0.05, 1], [2, 0, 3, 1, 5, 4]


@pytest.fixture
def read(tmp_path):
    def from_text(text, content="values", encoding="utf-8"):
        (tmp_path / "list.txt").write_bytes(text.encode(encoding))
        return read_numbers(tmp_path / "list.txt", content).tolist()

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        "0.8\n-0.25+0.5i\n-0.125i\n",
        "0.8,-0.25+0.5j,0-0.125j",
        "h = [0.8 + 0i, -0.25 + 0.5i, 0 - 0.125i];",
        "h =\n\n   0.8000 + 0.0000i  -0.2500 + 0.5000i   0.0000 - 0.1250i\n",
        " (8e-01+0e+00j)\n (-2.5e-01+5e-01j)\n (0e+00+-1.25e-01j)",
        "0.8 0\n-0.25 0.5\n0 -0.125",
        "My channel, measured in 2024\n\nim,re\n0,0.8\n0.5,-0.25\n-0.125,0\n,\n",
        "I;Q\r\n0,8;0\r\n\N{MINUS SIGN}0,25;0,5\r\n0;-0,125\r\n",
        "0,8\n-0,25+0,5i\n-0,125i",
        '"0,8","0"\n"-0,25","0,5"\n"0","-0,125"',
        "# taps\n1\t0.8\t0\n2\t-0.25\t0.5 % the echo\n3\t0\t-0.125",
        ",,\n,0.8,0\n,-0.25,0.5\n,0,-0.125",
        pd.Series(COMPLEX).to_csv(),
    ],
)
def test_complex_numbers(text, read):
    assert read(text) == COMPLEX


@pytest.mark.parametrize(
    "text",
    [
        "0,407\n-0,05\n1",
        "[0.407; -0.05; 1]",
        "0.407,\n-0.05,\n1,\n",
        "tap,value\n1,0.407\n2,-0.05\n3,1",
        "double h[] = {0.407, -0.05, 1};",
        pd.Series(REAL).to_csv(),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_real_numbers(text, encoding, read):
    assert read(text, encoding=encoding) == REAL


@pytest.mark.parametrize(
    "text",
    [
        "2 0 3 1\n5 4",
        "2,0,3\n1,5,4",
        "2,0\n3,1\n5,4",
        "".join(f"{number},{place}\n" for number, place in enumerate(ORDER)),
        "i,pi\n" + "".join(f"{number},{place}\n" for number, place in enumerate(ORDER)),
        "\n".join(f"{place:.18e}" for place in ORDER),
    ],
)
def test_positions(text, read):
    assert read(text, "positions") == ORDER


def test_samples_may_stand_beside_their_times_and_points_may_be_whole(read):
    assert read("-0.5 0.1\n-0.25 0.7\n0 1\n0.25 0.6", "samples") == [0.1, 0.7, 1, 0.6]
    assert read("1,1\n-1,1\n1,-1\n-1,-1") == [1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j]
    assert read("-3 0\n-1 0\n1 0\n3 0") == [-3, -1, 1, 3]


@pytest.mark.parametrize(
    "variables",
    [
        {"h": COMPLEX, "sps": 8, "about": "taps"},
        {"h": np.transpose([np.real(COMPLEX), np.imag(COMPLEX)])},
        {"h": [np.real(COMPLEX), np.imag(COMPLEX)]},
        {"h_im": np.imag(COMPLEX), "h_re": np.real(COMPLEX)},
    ],
)
def test_matlab_and_numpy(variables, tmp_path):
    savemat(tmp_path / "h.mat", variables)
    np.savez(tmp_path / "h.npz", **variables)
    for name in "h.mat", "h.npz":
        assert read_numbers(tmp_path / name, "values").tolist() == COMPLEX


@given(
    numbers=st.lists(st.complex_numbers(max_magnitude=1e6), min_size=1, max_size=6),
    separator=st.sampled_from([",", " ", "\t", ";", "\n", ", "]),
)
def test_what_python_prints_is_read_exactly(numbers, separator, tmp_path_factory):
    path = tmp_path_factory.mktemp("list") / "list.txt"
    path.write_text(separator.join(f"{x.real:.17e}{x.imag:+.17e}j" for x in numbers))
    assert_array_equal(read_numbers(path, "values"), numbers)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,8\n0,6", "decimal comma, or two numbers"),
        ("1 0.8\n2 0.5\n3 0.1", "may number the rows"),
        ("0.8 +0.1j 0.3 -0.5j", "may be a number of its own"),
        ("0.8\n0.x5\n0.1", "line 2"),
        ("0.8\nnan\n0.1", "number 2 is missing"),
        ("0.8 0\n0.5\n0.1 0", "rows of 1 and of 2"),
        ("5 .1 .2\n3 .3 .4", "3 columns"),
        ("only words", "no numbers"),
    ],
)
def test_what_is_doubtful_is_refused(text, message, read):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_several_lists_are_refused_by_name(tmp_path):
    savemat(tmp_path / "h.mat", {"first": REAL, "second": REAL})
    with pytest.raises(ValueError, match="several lists: first, second"):
        read_numbers(tmp_path / "h.mat", "values")
