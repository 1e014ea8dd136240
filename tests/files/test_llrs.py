import pickle
import sys

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from support import DATA, python

import exitkit
from exitkit._files.llrs import dump
from exitkit._files.text import opened

BITS = np.array([0, 1, 1, 0, 1, 0])
LLRS = np.array([1.5, -2.25, 0.125, np.inf, -np.inf, -1e-5])


def read_llrs(path, bits_name):
    with opened(path) as source:
        return dump.read_llrs(source, bits_name)


def assert_read(path, bits_name=None):
    found = read_llrs(path, bits_name)
    assert_array_equal(found.bits, BITS)
    assert_array_equal(list(found.llrs.values()), [LLRS])


def test_the_reference_file():
    table = exitkit.mi(DATA / "mi_estimator_input.csv").table
    truth = [0.1607, 0.4859, 0.9128, 0.4859, 0.48]
    assert (abs(table.histogram - truth) < 2 * table.histogram_stderr).all()
    assert_allclose(table.overconfidence[:4], [1, 1, 1, 3], rtol=0.03)
    assert table.average[3] < 0.25


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    marks=st.sampled_from(
        [(",", "."), (";", ","), (";", "."), ("\t", ","), ("  ", "."), (" ", ",")]
    ),
    title=st.sampled_from(["", "Mesure à 3 dB\n", "# run 7, seed 2\n\n"]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    name=st.sampled_from(["bit", "Bits", '"bits"']),
    signs=st.booleans(),
)
def test_text_as_people_save_it(tmp_path, encoding, marks, title, ending, name, signs):
    separator, decimal = marks
    cells = [str(llr).replace(".", decimal).replace("inf", "Inf") for llr in LLRS]
    rows = [("llr", name), *zip(cells, map(str, 1 - 2 * BITS if signs else BITS), strict=True)]
    text = title + "".join(separator.join(row) + "\n" for row in rows)
    (path := tmp_path / "dump.txt").write_bytes(text.replace("\n", ending).encode(encoding))
    assert_read(path)


def test_binary_files(tmp_path):
    np.savez(tmp_path / "a.npz", bits=BITS.astype(bool), llr=LLRS, snr=3, note="text")
    np.save(tmp_path / "b.npy", np.rec.fromarrays([BITS, LLRS], names="bit,llr"))
    savemat(tmp_path / "c.mat", {"bits": BITS[:, None], "llr": LLRS[None]})
    savemat(tmp_path / "d.mat", {"run": {"bits": BITS, "llr": LLRS}}, do_compression=True)
    for path in tmp_path.iterdir():
        assert_read(path)


def test_bits_by_another_name_or_number(tmp_path):
    np.savez(tmp_path / "a.npz", tx=BITS, llr=LLRS)
    np.save(tmp_path / "b.npy", np.stack([LLRS, BITS], axis=1))
    np.savetxt(tmp_path / "c.txt", np.stack([LLRS, BITS], axis=1))
    for name, bits in (("a.npz", "tx"), ("b.npy", "2"), ("c.txt", "2")):
        assert_read(tmp_path / name, bits)
        with pytest.raises(ValueError, match="with bits"):
            read_llrs(tmp_path / name, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("bit,llr\n", "no table of numbers"),
        ("bit,llr\n0,1.5\n1,NaN\n0,2\n", "line 3: 'llr' holds a NaN"),
        ("bit,llr\n0,1.5\n1,\n0,2\n", "lengths may not differ"),
        ("bit,llr\n0,1.5\n1,oops\n0,2\n", "line 3, column 'llr': 'oops' is not a number"),
        ("bit,llr\n0,1,5\n1,-2,5\n", "commas mark both columns and decimals"),
        ("bit\tllr\n0\t1,500\n1\t-2,250\n", "ambiguous"),
        ("bit,llr\n0,1\n2,1\n", "must be 0 and 1, or"),
        ("bit,llr\n1,1\n1,2\n", "ambiguous"),
        ("bit,bits,llr\n0,1,1\n1,0,2\n", "could be the bits"),
        ("bit\n0\n1\n", "no numeric LLRs"),
        ("bit,llr\n0,1 dB\n1,2 dB\n", "Not columns of plain numbers: llr"),
    ],
)
def test_faults_are_named(text, message, tmp_path):
    (path := tmp_path / "dump.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        exitkit.mi(path)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_nothing_is_unpickled(tmp_path):
    trap = np.array([Trap(tmp_path / "sprung")], object)
    np.save(tmp_path / "a.npy", trap)
    np.savez(tmp_path / "b.npz", bits=BITS, llr=trap)
    (tmp_path / "c.npy").write_bytes(pickle.dumps(trap))
    for name in ("a.npy", "b.npz", "c.npy"):
        with pytest.raises(ValueError, match="pickle"):
            exitkit.mi(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


def test_a_reversed_sign_is_noticed(tmp_path, rng):
    bits = rng.integers(2, size=999)
    np.savez(tmp_path / "a.npz", bits=bits, llr=(2 * bits - 1) * rng.normal(2, 2, 999))
    assert "looks reversed" in exitkit.mi(tmp_path / "a.npz").warnings[0]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_ten_million_llrs_fit_in_a_gibibyte(tmp_path, rng):
    bits = rng.integers(2, size=10**5)
    llrs = (1 - 2 * bits) * rng.normal(2, 2, len(bits))
    rows = "".join(f"{bit},{llr:.6f}\n" for bit, llr in zip(bits, llrs, strict=True))
    (tmp_path / "big.csv").write_text("bit,llr\n" + rows * 100)
    code = """import exitkit, re
print(exitkit.mi("big.csv").table.samples[0])
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])"""
    samples, kibibytes = map(int, python(code, tmp_path).split())
    assert samples == 10**7
    assert kibibytes < 1 << 20


def test_row_numbers_and_complex_samples_are_left_out(tmp_path):
    bits = np.arange(100) % 2
    arrays = {"n": np.arange(1, 101), "rx": bits + 1j, "llr": 9 - 18.0 * bits, "bits": bits}
    np.savez(tmp_path / "all.npz", **arrays)
    result = exitkit.mi(tmp_path / "all.npz")
    assert result.table.column.tolist() == ["llr"]
    assert "rx, n" in result.warnings[0]
