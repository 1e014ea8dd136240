import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy
from support import gaussian_llrs

from exitkit import j, mutual_information
from exitkit._information.estimators import overconfidence
from exitkit._information.tally import Tally

METHODS = ["histogram", "average"]


@pytest.fixture
def bits(rng):
    return rng.integers(2, size=200_000, dtype=np.uint8)


def test_independent_llrs_hold_nothing(rng):
    found = [
        mutual_information(3 * rng.standard_normal(1000), rng.integers(2, size=1000))
        for _ in range(100)
    ]
    assert max(found) < 0.02


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("size", "expected"), [(10, 1), (np.inf, 1), (0, 0)])
def test_constant_llrs(method, size, expected, bits):
    llrs = np.where(bits, -size, size)
    assert mutual_information(llrs, bits, method) == pytest.approx(expected, abs=1e-4)


@given(st.floats(0.2, 8), st.sampled_from(METHODS))
def test_gaussian_llrs_give_j(sigma, method):
    rng = np.random.default_rng(0)
    bits = rng.integers(2, size=100_000)
    value, error = mutual_information(gaussian_llrs(bits, sigma, rng), bits, method, stderr=True)
    assert value == pytest.approx(j(sigma), abs=3 * error + 5e-4)


@pytest.mark.parametrize("method", METHODS)
def test_the_standard_error_is_the_scatter_and_there_is_no_bias(method, rng):
    draws = rng.integers(2, size=(400, 4000))
    values, errors = np.transpose(
        [mutual_information(gaussian_llrs(b, 2, rng), b, method, stderr=True) for b in draws]
    )
    assert errors.mean() == pytest.approx(values.std(), rel=0.15)
    assert values.mean() == pytest.approx(j(2), abs=0.003)


@pytest.mark.parametrize("scale", [1e-12, 3, 1e12])
def test_the_histogram_is_blind_to_scale(scale, bits, rng):
    llrs = scale * gaussian_llrs(bits, 2, rng)
    assert mutual_information(llrs, bits) == pytest.approx(0.486, abs=0.005)
    assert mutual_information(llrs, bits, "average") < 0.2
    assert overconfidence(llrs, bits) == pytest.approx(scale, rel=0.02)


def test_the_best_divisor_finds_the_scale(bits, rng):
    assert Tally.of(3 * gaussian_llrs(bits, 2, rng), bits).best_divisor() == pytest.approx(3, 0.02)


def test_a_reversed_sign_is_noticed(bits, rng):
    with pytest.warns(UserWarning, match="sign convention looks reversed"):
        found = mutual_information(-gaussian_llrs(bits, 2, rng), bits, "average")
    assert found == pytest.approx(-2.4, abs=0.02)


def test_quantised_llrs_give_the_information_of_their_table(bits, rng):
    llrs = gaussian_llrs(bits, 2, rng).round().clip(-4, 4)
    table = np.array([np.bincount(llrs[bits == b].astype(int) + 4) for b in (0, 1)], float)
    table /= table.sum(axis=1, keepdims=True)
    expected = entropy(table.mean(axis=0), base=2) - entropy(table, base=2, axis=1).mean()
    assert mutual_information(llrs, bits) == pytest.approx(expected, abs=1e-4)


def test_erasures_beside_infinite_llrs(bits, rng):
    llrs = np.where(rng.random(len(bits)) < 0.3, 0, np.where(bits, -np.inf, np.inf))
    assert mutual_information(llrs, bits) == pytest.approx(0.7, abs=0.004)


def test_an_all_zero_codeword(rng):
    bits = np.zeros(100_000, int)
    assert mutual_information(gaussian_llrs(bits, 2, rng), bits) == pytest.approx(0.486, abs=0.008)


def test_the_tally_equals_plain_sums(bits, rng):
    llrs = gaussian_llrs(bits, 3, rng)
    tally = Tally.of(llrs, bits)
    assert tally.average() == pytest.approx(mutual_information(llrs, bits, "average"), abs=1e-4)
    assert tally.error_rate() == pytest.approx(np.mean((llrs < 0) != bits))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, np.nan], [0, 1]), "NaN, at index 1"),
        (([1, 2, 3], [0, 1]), "lengths differ"),
        (([], []), "at least one"),
        (([1, 2], [0, 2]), "only 0 and 1"),
        (([1, 2], [0, 1], "kernel"), "not one of"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        mutual_information(*arguments)
