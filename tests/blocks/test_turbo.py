"""The turbo code, against its definition, brute force, and its reference implementation."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support import gaussian_llrs, marginals

from ftns_blocks import Interleaver, TurboCode


def shift_register(bits):
    """The pairs (data, parity) of the code (13,15), with its tail, one delay element at a time."""
    first = second = third = 0
    pairs = []
    for bit in [*bits, None, None, None]:
        bit = second ^ third if bit is None else bit
        fed = bit ^ second ^ third
        pairs.append((bit, fed ^ first ^ third))
        first, second, third = fed, first, second
    return np.array(pairs)


def test_a_codeword_is_triples_and_then_both_tails(rng):
    data, i = rng.integers(2, size=48), np.arange(48)
    first, second = shift_register(data), shift_register(data[(5 * i + 6 * i**2) % 48])
    triples, tails = np.hstack([first[:48], second[:48, 1:]]), np.append(first[48:], second[48:])
    interleaver = Interleaver.qpp(48, 5, 6)
    assert_array_equal(TurboCode(0o13, 0o15, interleaver).encode(data), np.append(triples, tails))
    alternating = np.stack([data, triples[i, 1 + i % 2]], axis=1)
    punctured = TurboCode(0o13, 0o15, interleaver, "11,10,01")
    assert_array_equal(punctured.encode(data), np.append(alternating, tails))


def test_a_long_qpp_does_not_overflow():
    length, f1, f2 = 1 << 22, 2**31 - 1, 2**31 - 2
    last = length - 1
    assert Interleaver.qpp(length, f1, f2).order[last] == (f1 * last + f2 * last**2) % length
    with pytest.raises(ValueError, match="not a permutation"):
        Interleaver.qpp(40, 2, 10)


@pytest.mark.parametrize("method", ["map", "log-map", "max-log"])
def test_each_half_iteration_equals_enumeration(method, rng):
    code = TurboCode(0o13, 0o15, Interleaver.random(7, rng))
    data = np.array(list(itertools.product((0, 1), repeat=7)))
    words, llrs = code.encode(data).astype(int), rng.standard_normal(code.length)
    systematic, extrinsic = np.arange(0, 21, 3), np.zeros((2, 7))
    own_bits = [[*systematic + 1, *range(21, 27)], [*systematic + 2, *range(27, 33)]]
    expected = np.zeros(code.length)

    def llrs_of(bits, metric):
        if method != "max-log":
            return marginals(bits, metric)
        return np.array([metric[bit == 0].max() - metric[bit == 1].max() for bit in bits.T])

    for number in (0, 1, 0, 1):
        given_llrs, bits = llrs[systematic] + extrinsic[1 - number], own_bits[number]
        metric = -data @ given_llrs - words[:, bits] @ llrs[bits]
        extrinsic[number] = llrs_of(data, metric) - given_llrs
        expected[bits] = llrs_of(words[:, bits], metric) - llrs[bits]
    expected[systematic] = extrinsic.sum(axis=0)
    decoded = code.decode(llrs, rounds=2, method=method)
    assert_allclose(decoded.coded, expected, atol=1e-4)
    assert_allclose(decoded.data, (llrs + expected)[systematic], atol=1e-4)


@settings(max_examples=20)
@given(
    st.integers(1, 400),
    st.sampled_from([1, 3, 37]),
    st.sampled_from([None, "11,10,01", "10,11,01"]),
    st.sampled_from([(0o7, 0o5), (0o13, 0o15), (0o3, 0o2)]),
    st.integers(0, 99),
)
def test_the_lanes_equal_the_reference_from_call_to_call(length, frames, pattern, code, seed):
    rng = np.random.default_rng(seed)
    turbo = TurboCode(*code, Interleaver.random(length, rng), pattern)
    words = turbo.encode(rng.integers(2, size=(frames, length)))
    fast, plain = (turbo.decoder(rounds=2, method=method) for method in ("map", "log-map"))
    for _ in range(2):
        llrs = gaussian_llrs(words, 1.2, rng)
        for ours, exact in zip(fast.decode(llrs), plain.decode(llrs), strict=True):
            assert_allclose(ours.clip(-15, 15), exact.clip(-15, 15), atol=2e-3)


def test_a_decoder_goes_on_where_it_stopped(rng):
    code = TurboCode(0o7, 0o5, Interleaver.random(100, rng))
    llrs, decoder = (
        gaussian_llrs(code.encode(np.ones((2, 3, 100))), 1.6, rng),
        code.decoder(rounds=2),
    )
    decoder.decode(llrs)
    assert_array_equal(decoder.decode(llrs).coded, code.decode(llrs, rounds=4).coded)
    with pytest.raises(ValueError, match="holds 6 frames, not 3"):
        decoder.decode(llrs[0])


@pytest.mark.parametrize("method", ["map", "log-map", "max-log"])
def test_infinite_llrs_fill_erasures_and_nothing_overflows(method, rng):
    code = TurboCode(0o13, 0o15, Interleaver.random(300, rng))
    words = code.encode(data := rng.integers(2, size=300))
    known = np.where(rng.random(code.length) < 0.4, 0, np.where(words, -np.inf, np.inf))
    assert_array_equal(code.decode(known, method=method).data < 0, data)
    contrary = code.decode(rng.choice([-np.inf, np.inf], code.length), method=method)
    assert all(np.isfinite(side).all() for side in contrary)
