import platform
import shutil
from collections import Counter

import numpy as np
import pytest
from numba.core.caching import FunctionCache
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chisquare
from support import ROOT, python

from ftns_blocks import Interleaver
from ftns_blocks._kernels.odds import to_llrs, to_odds

ON_ANOTHER_CPU = r"""
import re, numpy as np
from exitkit import Link
from exitkit._link.system import System
from exitkit._simulation.receiver import Receiver
from ftns_blocks import ConvolutionalCode
from ftns_blocks._equalisers.filtering import real_fft
from ftns_blocks._kernels import fde, fourier, odds, outputs, steps

llrs = 2 + 2 * np.random.default_rng(0).standard_normal(4096)
for code in ConvolutionalCode(3, 2), ConvolutionalCode(7, 5), ConvolutionalCode(4, (7, 5), False):
    assert np.allclose(code.decode(llrs).coded, code.decode(llrs, None, "log-map").coded, atol=1e-3)
decided = []
for decoder in "map", "log-map":
    receiver = Receiver(System(Link(frame=8192, decoder=decoder)), -1, np.random.default_rng(0))
    receiver.run("DURDUR")
    decided.append(receiver.decide())
assert np.allclose(*decided, atol=5e-3)
hot = steps.run_accumulator, steps.run_trellis, odds.to_odds, odds.to_llrs
hot += outputs.run_outputs, fourier._transform, fourier._transform_back
real_fft(6144).forward(np.ones((1, 6144), np.float32))
for kernel in (*hot, fde.rotate, fde.soft_symbols, fde.filter_even, fde.emit):
    text = "".join(kernel.inspect_asm().values())
    print(*sorted(set(re.findall(r"(?:mul|madd\d*)ps\s.*%([xyz])mm", text)))[-1:], end="")
"""
HASWELL = "+sse4.2,+popcnt,+avx,+avx2,+fma,+bmi,+bmi2"


def test_odds_are_accurate_up_to_saturation():
    llrs = np.append(np.linspace(-60, 60, 100001), [-np.inf, np.inf]).astype(np.float32)
    values = llrs.copy()
    to_odds(values)
    expected = np.copysign(np.exp(-np.abs(llrs.astype(float)).clip(0, 50)), llrs)
    assert_allclose(values, expected, rtol=1e-5)
    to_llrs(values)
    assert_allclose(values, llrs.clip(-50, 50), atol=2e-5, rtol=0)


def test_interleavers_are_uniform_permutations(rng):
    interleaver, values = Interleaver.random((24000, 4), rng), rng.standard_normal((24000, 4))
    seen = Counter(map(tuple, interleaver.order))
    assert {tuple(sorted(order)) for order in seen} == {(0, 1, 2, 3)}
    assert len(seen) == 24
    assert chisquare(list(seen.values())).pvalue > 0.001
    expected = np.take_along_axis(values, interleaver.order, axis=1)
    assert_array_equal(interleaver.interleave(values), expected)
    assert_array_equal(interleaver.deinterleave(expected), values)


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names x86 processors")
@pytest.mark.parametrize(
    ("cpu", "features", "register"), [("haswell", HASWELL, "y"), ("generic", "", "x")]
)
def test_kernels_are_right_and_vectorised_without_avx512(cpu, features, register, tmp_path):
    settings = {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": features, "NUMBA_CACHE_DIR": tmp_path}
    assert python(ON_ANOTHER_CPU, **settings) == register * 11


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(
        ROOT / "ftns_blocks", tmp_path / "ftns_blocks", ignore=shutil.ignore_patterns("__pycache__")
    )
    return tmp_path


WEIGHT = """
import numpy as np
from ftns_blocks._kernels.fde import emit
one = np.ones((1, 1), np.float32)
emit(one, one, np.ones(1), np.ones(1), one)
print(round(float(np.log(one[0, 0])), 3), sum(emit.stats.cache_hits.values()))
"""


@pytest.mark.slow
def test_an_edited_helper_runs_although_the_cache_is_warm(copy):
    assert [python(WEIGHT, copy) for _ in range(2)] == ["-2.0 0", "-2.0 1"]
    helper = copy / "ftns_blocks" / "_kernels" / "odds.py"
    helper.write_text(helper.read_text().replace("exp(-size)", "exp(-size - size)"))
    assert python(WEIGHT, copy) == "-4.0 0"


@pytest.mark.slow
def test_it_runs_with_nowhere_to_write(copy):
    # Files in the place of the folders stop even a user whom permissions do not.
    for folder in ("", "_kernels"):
        (copy / "ftns_blocks" / folder / "__pycache__").touch()
    (home := copy / "home").touch()
    nowhere = {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": ""}
    assert [python(WEIGHT, copy, **nowhere) for _ in range(2)] == ["-2.0 0"] * 2


@pytest.mark.slow
@pytest.mark.parametrize("ending", [".nbi", ".nbc"])
def test_a_damaged_cache_is_mended_and_one_that_cannot_be_written_is_passed_by(ending, copy):
    python(WEIGHT, copy)
    (entry,) = copy.rglob(f"fde.emit*{ending}")
    entry.write_bytes(b"")
    assert [python(WEIGHT, copy) for _ in range(2)] == ["-2.0 0", "-2.0 1"]
    entry.unlink()
    entry.mkdir()
    assert python(WEIGHT, copy) == "-2.0 0"


def test_a_cache_entry_for_other_arguments_is_not_used(monkeypatch):
    to_odds(np.zeros(1, np.float32))
    (signature,), (compiled,) = to_odds.signatures[:1], list(to_odds.overloads.values())[:1]
    monkeypatch.setattr(FunctionCache, "load_overload", lambda *_: compiled)
    assert to_odds._cache.load_overload(signature, None) is compiled
    assert to_odds._cache.load_overload((*signature, *signature), None) is None
