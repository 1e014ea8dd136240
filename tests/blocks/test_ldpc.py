import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from support import gaussian_llrs, marginals

from ftns_blocks import LdpcCode
from ftns_blocks._codes.ldpc.elimination import eliminate

SEEDS = st.integers(0, 2**32 - 1)
ORDERS = st.sampled_from(["layered", "flooding"])
IRREGULAR = {2: 0.3, 3: 0.3, 8: 0.4}, {6: 0.25, 7: 0.75}


def rank(matrix):
    basis = []
    for row in (int("".join(map(str, row)), 2) for row in matrix.astype(int)):
        for other in basis:
            row = min(row, row ^ other)
        basis += [row] * bool(row)
    return len(basis)


def settled(code, llrs, calls, **settings):
    """Each call runs at least once, so a zero syndrome does not end this."""
    decoder = code.decoder(rounds=1, **settings)
    return [decoder.decode(llrs) for _ in range(calls)][-1]


@given(st.integers(1, 200), st.integers(1, 250), st.floats(0.01, 0.5), st.integers(0, 150), SEEDS)
def test_any_matrix_gives_its_k_and_words_that_meet_every_check(rows, more, density, twice, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.random((rows, rows + more)) < density
    matrix[0, 0] = True
    matrix[:, rng.integers(1, rows + more) :] &= bool(seed % 3)  # Its last columns may be useless.
    matrix = np.vstack([matrix, rng.integers(2, size=(twice, rows)) @ matrix % 2])
    code = LdpcCode(sparse.coo_array(matrix))
    assert code.data_length(code.length) == rows + more - rank(matrix)
    words = code.encode(data := rng.integers(2, size=(3, len(code.data_columns))))
    assert not (matrix @ words.T % 2).any()
    assert_array_equal(words[:, code.data_columns], data)


def test_the_data_come_first_where_the_rest_of_the_matrix_is_invertible(rng):
    staircase = np.eye(60) + np.eye(60, k=-1)
    code = LdpcCode(np.hstack([rng.random((60, 90)) < 0.05, staircase]))
    assert code.data_columns.tolist() == list(range(90))


@given(SEEDS, ORDERS, st.sampled_from([1, 40]), st.sampled_from(["map", "log-map", "max-log"]))
def test_on_a_tree_the_decoder_equals_enumeration(seed, order, frames, method):
    rng, matrix, used = np.random.default_rng(seed), np.zeros((5, 16), int), 1
    for row in matrix:  # Each check joins one old variable to some new ones.
        new = rng.integers(1, 4)
        row[[rng.integers(used), *range(used, used + new)]], used = 1, used + new
    sent = np.arange(used) != rng.integers(2 * used)
    code = LdpcCode(matrix[:, :used], sent)
    data = np.array(list(itertools.product((0, 1), repeat=len(code.data_columns))))
    words, llrs = code.encode(data), 2 * rng.standard_normal((frames, code.length))
    out, metric = settled(code, llrs, 7, order=order, method=method), words @ -llrs[-1]

    def exact(bits):
        if method != "max-log":
            return marginals(bits, metric)
        return np.array([metric[bit == 0].max() - metric[bit == 1].max() for bit in bits.T])

    tolerance = 1e-9 if method == "log-map" else 2e-4
    assert_allclose(out.coded[-1], exact(words) - llrs[-1], atol=tolerance)
    assert_allclose(out.data[-1], exact(data), atol=tolerance)


@given(st.integers(100, 900), st.sampled_from([1, 3, 13, 70]), ORDERS, st.floats(1, 3), SEEDS)
def test_the_lanes_equal_the_plain_decoder(length, frames, order, sigma, seed):
    rng, code = np.random.default_rng(seed), LdpcCode.from_degrees(*IRREGULAR, length, seed)
    words = code.encode(rng.integers(2, size=(frames, len(code.data_columns))))
    fast, plain = (code.decoder(rounds=2, order=order, method=one) for one in ("map", "log-map"))
    for _ in range(2):
        llrs = gaussian_llrs(words, sigma, rng)
        for ours, exact in zip(fast.decode(llrs), plain.decode(llrs), strict=True):
            assert_allclose(ours.clip(-25, 25), exact.clip(-25, 25), atol=2e-3)
        assert fast.iterations == plain.iterations


def test_a_check_of_a_high_degree_stays_in_range():
    llrs = np.append(np.full(299, 9.0), np.full(300, 1e-3))
    for length in (299, 599):
        fast, plain = (
            LdpcCode(np.ones((1, length))).decode(llrs[:length], method=one).coded
            for one in ("map", "log-map")
        )
        assert_allclose(fast, plain, atol=1e-4)


@pytest.mark.parametrize("frames", [1, 32])
def test_it_keeps_its_messages_and_stops_at_a_zero_syndrome(frames, rng):
    code = LdpcCode.from_degrees(3, 6, 2000, rng)
    data = rng.integers(2, size=(frames, 1000))
    hard, easy = (gaussian_llrs(code.encode(data), sigma, rng) for sigma in (1.8, 3))
    assert_allclose(settled(code, hard, 6).coded, code.decode(hard, rounds=6).coded, atol=1e-3)
    decoder = code.decoder(rounds=100)
    assert_array_equal(decoder.decode(easy).data < 0, data)
    assert 1 < decoder.iterations < 10
    with pytest.raises(ValueError, match=f"holds {frames} frames"):
        decoder.decode(np.zeros((5, 2000)))


@pytest.mark.parametrize("method", ["map", "log-map", "max-log"])
def test_infinite_llrs_fill_erasures_and_nothing_overflows(method, rng):
    code = LdpcCode.from_degrees(3, 6, 600, rng)
    words = code.encode(data := rng.integers(2, size=(2, 300)))
    known = np.where(rng.random(words.shape) < 0.25, 0, np.where(words, -np.inf, np.inf))
    assert_array_equal(code.decode(known, method=method).data < 0, data)
    contrary = settled(code, rng.choice([-np.inf, np.inf], 600), 30, method=method)
    assert all(np.isfinite(side).all() for side in contrary)


def test_a_random_graph_has_its_degrees_and_no_short_cycles():
    matrix, again, other = (LdpcCode.from_degrees(*IRREGULAR, 3000, s).matrix for s in (1, 1, 2))
    assert (matrix != again).nnz == 0 < (matrix != other).nnz
    for degrees, wanted in zip((matrix.sum(axis=0), matrix.sum(axis=1)), IRREGULAR, strict=True):
        shares = {one: one * np.sum(degrees == one) / matrix.nnz for one in wanted}
        assert shares == pytest.approx(wanted, abs=0.005)
    assert sparse.triu(matrix @ matrix.T, 1).max() == 1


def test_a_shift_moves_each_row_to_the_right():
    code = LdpcCode.from_base([[1, -1, 0]], 3, sent=[1, 1, 0])
    assert_array_equal(code.matrix.toarray()[:, :3], [[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    assert (code.length, code.matrix.nnz) == (6, 6)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: LdpcCode([[1, 2]]), "only 0 and 1"),
        (lambda: LdpcCode([1, 1]), "two-dimensional"),
        (lambda: LdpcCode([[1, 1]], sent=[1]), "2 flags"),
        (lambda: LdpcCode(np.eye(3)).encode([1]), "no data bits"),
        (lambda: LdpcCode([[1, 1]]).decode([1, 1, 1]), "2 coded bits, not 3"),
        (lambda: LdpcCode([[1, 1]]).decode([1, np.nan]), "NaN"),
        (lambda: LdpcCode.from_degrees(6, 3, 100, 0), "rate of -1"),
        (lambda: LdpcCode.from_degrees({3: 0.5}, 6, 100, 0), "add up to 0.5"),
        (lambda: LdpcCode.from_degrees(3, 6, 8, 0), "too few"),
    ],
)
def test_what_is_no_code_is_refused(make, words):
    with pytest.raises(ValueError, match=words):
        make()


@pytest.mark.parametrize("method", ["map", "max-log"])
@pytest.mark.parametrize(("size", "frames"), [(127, 1), (900, 32)])
def test_a_sure_but_wrong_llr_is_corrected(method, size, frames, rng):
    code = LdpcCode.from_degrees(3, 6, 600, rng)
    data = rng.integers(2, size=(frames, 300))
    llrs = size * (1.0 - 2 * code.encode(data))
    llrs[:, code.data_columns[7]] *= -1
    assert_array_equal(code.decode(llrs, method=method).data < 0, data)


def test_the_lanes_equal_the_plain_decoder_on_large_llrs(rng):
    code = LdpcCode.from_degrees(3, 6, 600, rng)
    llrs = 60 * gaussian_llrs(code.encode(rng.integers(2, size=300)), 2, rng)
    fast, plain = (
        code.decode(llrs, rounds=1, order="flooding", method=m) for m in ("map", "log-map")
    )
    # Six saturated odds add up in a check: five inputs and the floor. A bit has three checks.
    assert_allclose(fast.coded, plain.coded, atol=3 * np.log(6) + 1e-3)


@pytest.mark.parametrize("scale", [1 / 64, 128])
def test_min_sum_ignores_the_scale(scale, rng):
    code = LdpcCode.from_degrees(3, 6, 600, rng)
    llrs = gaussian_llrs(code.encode(rng.integers(2, size=(8, 300))), 2.2, rng)
    usual, scaled = (code.decode(x * llrs, rounds=8, method="max-log").data for x in (1, scale))
    assert_array_equal(scaled, scale * usual)


@given(st.integers(1, 150), st.integers(1, 200), st.floats(0.02, 0.5), SEEDS)
def test_elimination_equals_the_textbook_algorithm(height, columns, density, seed):
    bits = np.random.default_rng(seed).random((height, 256)) < density
    packed = np.packbits(bits, axis=1, bitorder="little").view(np.uint64)
    pivots = []
    for column in range(columns):
        if len(below := np.flatnonzero(bits[len(pivots) :, column])):
            row = len(pivots)
            bits[[row, row + below[0]]] = bits[[row + below[0], row]]
            bits[bits[:, column] & (np.arange(height) != row)] ^= bits[row]
            pivots.append(column)
    assert eliminate(packed, columns).tolist() == pivots
    assert_array_equal(np.unpackbits(packed.view(np.uint8), axis=1, bitorder="little"), bits)


@pytest.mark.parametrize("degrees", [(30, 60), (100, 110)])
def test_hopeless_degrees_are_refused_with_the_limit(degrees):
    with pytest.raises(ValueError, match=r"too high for a random graph.*the limit is"):
        LdpcCode.from_degrees(*degrees, 1 << 17, 0)


def test_too_many_redundant_checks_are_refused_with_the_limit():
    with pytest.raises(ValueError, match="the limit is 24576"):
        LdpcCode.from_base([[0, 1, 2], [0, 1, 2]], 50_000).data_length(150_000)


@pytest.mark.parametrize("frames", [1, 32])
def test_scaled_min_sum_equals_its_formula(frames, rng):
    code = LdpcCode.from_degrees(3, 6, 60, rng)
    llrs, rows = rng.standard_normal((frames, 60)), code.matrix.indices.reshape(30, 6)
    out = code.decode(llrs, rounds=1, order="flooding", method="max-log", minsum_scale=0.75)
    expected = np.zeros(60)
    for row in rows:
        for variable in row:
            others = llrs[-1, row[row != variable]]
            expected[variable] += 0.75 * np.sign(others).prod() * np.abs(others).min()
    assert_allclose(out.coded[-1], expected, atol=1e-5)
    with pytest.raises(ValueError, match="is for min-sum"):
        code.decode(llrs, minsum_scale=0.75)
