import pytest
from numpy.testing import assert_allclose

import exitkit

TRACE = """[metadata]
title=A made-up trace

[trace]
# ------------------||-----------------------------------------||--------
#  Es/N0 |  Eb/N0   ||   FRA |   BE |  FE |      BER |      FER || SIM_THR
#   (dB) |   (dB)   ||       |      |     |          |          ||  (Mb/s)
   -3.01 |     0.00 ||   100 | 8000 | 100 | 8.00e-02 | 1.00e+00 ||     1.5
   -2.01 |     1.00 ||  2000 |  500 |  50 | 2.50e-04 | 2.50e-02 ||     1.5
# End of the simulation.
"""


@pytest.fixture
def write(tmp_path):
    def write(text, name="mine.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return write


def drawn(result):
    return {line.get_label(): line.get_xydata().tolist() for line in result.plot().get_lines()}


@pytest.mark.parametrize(("axis", "snrs"), [("esn0", [-3.01, -2.01]), ("ebn0", [0, 1])])
def test_an_aff3ct_trace_on_either_axis(axis, snrs, write):
    result = exitkit.plot(write(TRACE, "trace.txt"), axis=axis)
    assert drawn(result) == {"A made-up trace": [[snrs[0], 0.08], [snrs[1], 2.5e-4]]}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("ebn0_db,ber\n0.5,0.1\n1,1e-3\n", "utf-8"),
        ("Messung März\n\nEb/N0 (dB);BER\n0,5;0,1\n1;1,00E-03\n", "utf-16"),
        ("% from MATLAB\nEbNo\tBER\n0.5\t0.1\n\n1\t0.001\n", "cp1252"),
        ('"Eb/N0\n(dB)",BER,note\n0.5,0.1,"two\nlines"\n1,1e-3,x\n', "utf-8"),
    ],
)
def test_a_table_of_error_rates(text, encoding, write):
    assert drawn(exitkit.plot(write(text, encoding=encoding))) == {"mine": [[0.5, 0.1], [1, 1e-3]]}


def test_several_curves_in_one_table(write):
    wide = exitkit.plot(write("Es/N0,a,b\n0,0.1,0.2\n1,0.01,0.02\n"))
    long = exitkit.plot(write("name,Es/N0,BER\na,0,0.1\na,1,0.01\nb,0,0.2\nb,1,0.02\n"))
    assert drawn(wide) == drawn(long) == {"a": [[0, 0.1], [1, 0.01]], "b": [[0, 0.2], [1, 0.02]]}


def test_a_trace_with_the_colours_of_a_terminal(write):
    coloured = TRACE.replace("Es/N0", "\x1b[1mEs/N0\x1b[0m").replace("# ", "# \x1b[1m")
    assert exitkit.plot(write(coloured)).table.equals(exitkit.plot(write(TRACE)).table)


@pytest.mark.parametrize(
    ("before", "after", "warning"),
    [
        ("", "Total,1,0.11\n", "line 4: left out, as it sums up"),
        ("a,,0.2\n", "", "line 2: left out, as 'Es/N0' has no"),
        ("a,n/a,0.2\n", "", "line 2: left out, as 'Es/N0' has no"),
        ("a,n/a,n/a\n", "", "line 2: left out"),
        ("", "a,2,\na,3,-\n", "line 4 and 1 more: left out, as there is no value"),
    ],
)
def test_rows_that_are_no_points_are_left_out_with_a_warning(before, after, warning, write):
    result = exitkit.plot(write(f"name,Es/N0,BER\n{before}a,0,0.1\na,1,0.01\n{after}"))
    assert list(drawn(result).values()) == [[[0, 0.1], [1, 0.01]]]
    assert warning in result.warnings[0]


def test_a_name_that_may_be_misread_draws_a_warning(write):
    text = "Es/N0,März α,Zürich\n0,0.1,0.2\n1,0.01,0.02\n"
    assert not exitkit.plot(write(text)).warnings
    guessed = exitkit.plot(write(text.replace(" α", ""), encoding="cp1252"))
    assert list(drawn(guessed)) == ["März", "Zürich"]
    assert "Windows-1252" in guessed.warnings[0]
    (path := write("")).write_bytes(text.encode().replace(b"rich", b"\xffrich"))
    assert "März α" in set(exitkit.plot(path).table.label)
    assert "not text" in exitkit.plot(path).warnings[0]


def test_a_transfer_curve(write):
    assert drawn(exitkit.plot(write("I_A,I_E\n0,0.3\n1,0.9\n"))) == {"mine": [[0, 0.3], [1, 0.9]]}


def test_the_other_axis_needs_a_rate(write):
    path = write("Eb/N0,BER\n0,0.1\n1,0.01\n")
    with pytest.raises(ValueError, match="with rate"):
        exitkit.plot(path, axis="esn0")
    assert_allclose(exitkit.plot(path, axis="esn0", rate=0.5).table.esn0_db, [-3.01, -2.01], 1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SNR,BER\n0,0.1\n1,0.01\n", "ambiguous"),
        ("0,0.1\n1,0.01\n", "needs a header"),
        ("Es/N0,BER\n0,0.1\n1,12\n", "line 3"),
        ("name,Es/N0,BER\na,about 0,0.1\na,1,0.01\na,2,0.001\n", "line 2, column 'Es/N0'"),
        (TRACE.replace("2.50e-04", "x"), "line 9"),
        ('{"format": 1, "kind": "ber"', "not whole, valid JSON"),
        ('{"format": 2}', "newer exitkit"),
        ('{"format": 1, "kind": "ber", "config": {}, "rows": [{}]}', "not a whole exitkit result"),
    ],
)
def test_faults_are_named(text, message, write):
    with pytest.raises(ValueError, match=message):
        exitkit.plot(write(text))


def test_our_own_csv_keeps_its_codes_apart(tmp_path):
    links = exitkit.Link(frame=1024, precoder="none").sweep(outer=["3,2", "7,5", "none"])
    saved = exitkit.ber(links, esn0=[-1, 0], max_frames=2)
    saved.save(tmp_path)
    table = exitkit.plot(tmp_path / "ber.csv").table
    assert table.label.unique().tolist() == ["outer 3,2", "outer 7,5", "outer none"]
    assert_allclose(table.ber, saved.table.ber)
