import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support import DATA, gaussian_llrs, marginals

from ftns_blocks import ConvolutionalCode, PuncturedCode

GOLDEN = json.loads((DATA / "itpp_rsc_golden.json").read_text())["cases"]
SEEDS = st.integers(0, 2**32 - 1)


@st.composite
def codes(draw, most_memory=8):
    memory = draw(st.integers(1, most_memory))
    feedback = draw(st.integers(1 << memory, (2 << memory) - 1))
    feedback = draw(st.sampled_from([feedback, 1 << memory]))
    forward = draw(st.lists(st.integers(1, (2 << memory) - 1), min_size=1, max_size=4))
    return ConvolutionalCode(feedback, forward, draw(st.booleans()), draw(st.booleans()))


def bits_of(text):
    return [int(bit) for bit in text]


def assert_map_is_log_map(code, coded, priors):
    fast, plain = (code.decode(coded, priors, method) for method in ("map", "log-map"))
    for ours, exact in zip(fast, plain, strict=True):
        assert ours.dtype == np.float32
        assert np.abs(ours).max() <= 50.001
        small = np.abs(exact) < 15
        assert_allclose(ours[small], exact[small], atol=1e-3, rtol=0)
        assert (ours[~small] * np.sign(exact[~small]) > 14.99).all()


@pytest.mark.parametrize("case", GOLDEN, ids=lambda case: case["name"])
@pytest.mark.parametrize(("method", "suffix"), [("log-map", ""), ("max-log", "_maxlog")])
def test_decoders_equal_itpp(case, method, suffix):
    systematic = not case["name"].startswith("urc")
    polynomials = int(case["feedback_octal"], 8), int(case["feedforward_octal"], 8)
    code = ConvolutionalCode(*polynomials, systematic, case["terminated"])
    sent, length = slice(None) if systematic else slice(1, None, 2), case["K"]
    assert_array_equal(code.encode(case["info_bits"]), case["coded_bits"][sent])
    out = code.decode(case["llr_channel"][sent], case["llr_apriori"][:length], method)
    for ours, name, part in ((out.data, "ext_info", slice(length)), (out.coded, "ext_coded", sent)):
        assert_allclose(ours, np.array(case[name + suffix], float)[part], atol=1e-9, rtol=0)


def test_the_highest_bit_is_d0():
    code = ConvolutionalCode(0o13, 0o15, systematic=False)
    assert code.encode(bits_of("10000000")).tolist() == bits_of("11110010")


def test_termination():
    coded = ConvolutionalCode(0o7, 0o5, terminated=True).encode(bits_of("1000"))
    assert [coded[::2].tolist(), coded[1::2].tolist()] == [bits_of("100011"), bits_of("111001")]


def test_puncturing():
    for pattern in ("101,110", [[1, 0, 1], [1, 1, 0]]):
        code = PuncturedCode(ConvolutionalCode(0o7, 0o5), pattern)
        assert code.encode(bits_of("100000")).tolist() == bits_of("11100010")


def test_the_feed_forward_code_of_most_papers():
    coded = ConvolutionalCode.feed_forward(0o7, 0o5).encode(bits_of("101100"))
    assert coded.tolist() == bits_of("111000010111")


@given(codes(), SEEDS)
def test_the_parity_is_the_rational_filter_modulo_2(code, seed):
    coded = code.encode(data := np.random.default_rng(seed).integers(2, size=40))
    parities = coded.reshape(-1, code.outputs).T[int(code.systematic) :]

    def times(polynomial, bits):
        return np.convolve(bits_of(f"{polynomial:0{code.memory + 1}b}"), bits)[:40] % 2

    for forward, parity in zip(np.ravel(code.forward), parities, strict=True):
        assert_array_equal(times(code.feedback, parity), times(forward, data))


@given(codes(), st.integers(1, 7), st.booleans(), SEEDS)
def test_the_decoders_equal_enumeration(code, length, punctured, seed):
    rng = np.random.default_rng(seed)
    if punctured:
        pattern = rng.integers(2, size=(code.outputs, 3))
        pattern[rng.integers(code.outputs, size=3), range(3)] = 1
        code = PuncturedCode(code, pattern)
    data = np.array(list(itertools.product((0, 1), repeat=length)))
    words = np.hstack([data, code.encode(data)])
    llrs = 3 * rng.standard_normal(words.shape[1])
    metric = -words @ llrs
    expected = marginals(words, metric)
    out = code.decode(llrs[length:], llrs[:length], "log-map")
    assert_allclose(np.concatenate(out), expected - llrs, atol=1e-9)
    fast = np.concatenate(code.decode(llrs[length:], llrs[:length]))
    assert_allclose(fast.clip(-15, 15), (expected - llrs).clip(-15, 15), atol=1e-3)


@given(codes(), st.integers(1, 300), st.integers(1, 70), st.booleans(), SEEDS)
def test_map_equals_log_map_for_any_code_and_shape(code, length, frames, with_priors, seed):
    rng = np.random.default_rng(seed)
    data = rng.integers(2, size=(1 + frames // code.memory, length))
    priors = gaussian_llrs(data, 1, rng) if with_priors else None
    assert_map_is_log_map(code, gaussian_llrs(code.encode(data), 1.5, rng), priors)


@pytest.mark.parametrize(
    ("code", "channel", "prior"),
    [
        (ConvolutionalCode(0o3, 0o2), 2, 0),
        (ConvolutionalCode(0o7, 0o5, terminated=True), 2.5, 1),
        (ConvolutionalCode(0o13, 0o15), 1.5, 3),
        (ConvolutionalCode(0o3, 0o2, systematic=False), 2.2, 2),
        (ConvolutionalCode.feed_forward(0o7, 0o5, terminated=True), 2, 0),
        (ConvolutionalCode.feed_forward(0o6, 0o5), 3, 0),  # Catastrophic: it forgets nothing.
        (ConvolutionalCode(0o13, (0o15, 0o17)), 1.2, 1),
        # Strong priors and a weak channel give these a memory longer than any window.
        (ConvolutionalCode(0o3, 0o2, systematic=False), 0.02, 12),
        (ConvolutionalCode(0o3, 0o2, systematic=False), 0.1, 7),
        (ConvolutionalCode(0o3, 0o2, systematic=False), 0.3, 5),
        (ConvolutionalCode(0o7, 0o5, systematic=False), 0.05, 8),
    ],
)
@pytest.mark.parametrize("length", [65536, 50001])
def test_map_equals_log_map_on_long_frames(code, channel, prior, length, rng):
    data = rng.integers(2, size=length)
    priors = gaussian_llrs(data, prior, rng) if prior else None
    assert_map_is_log_map(code, gaussian_llrs(code.encode(data), channel, rng), priors)


@pytest.mark.parametrize("size", [60, 1e4, 1e300, np.inf])
@pytest.mark.parametrize("polynomials", [(0o3, 0o2), (0o13, 0o15), (0o561, 0o753), (7, (5, 6, 3))])
def test_map_stays_finite_beyond_saturation(size, polynomials, rng):
    code, data = ConvolutionalCode(*polynomials), rng.integers(2, size=700)
    clean = size * (1 - 2.0 * code.encode(data))
    assert_array_equal(code.decode(clean).data < 0, data)
    for priors in (None, rng.choice([-size, size], 700)):
        out = code.decode(rng.choice([-size, size], len(clean)), priors)
        assert np.abs(np.concatenate(out)).max() <= 50.001


@pytest.mark.parametrize("method", ["map", "log-map", "max-log"])
def test_batch_axes_and_inputs_are_kept(method, rng):
    code, llrs = ConvolutionalCode(0o7, 0o5, terminated=True), rng.standard_normal((2, 3, 24))
    before = llrs.copy()
    out = code.decode(llrs, method=method)
    assert (out.data.shape, out.coded.shape) == ((2, 3, 10), (2, 3, 24))
    assert_allclose(out.coded[1, 2], code.decode(llrs[1, 2], method=method).coded, atol=1e-4)
    assert_array_equal(llrs, before)


@pytest.mark.parametrize("method", ["map", "log-map"])
@pytest.mark.parametrize("where", [0, 5, 22, 23])
def test_a_nan_is_named(method, where):
    llrs = np.ones(24)
    llrs[where] = np.nan
    with pytest.raises(ValueError, match=f"NaN, at index {where}"):
        ConvolutionalCode(0o7, 0o5, terminated=True).decode(llrs, method=method)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda code: code.decode(np.ones(7)), "nearest lengths are 6 and 8"),
        (lambda code: code.decode(np.ones(8), np.ones(3)), "data_llrs has shape"),
        (lambda code: code.decode(np.ones(8), method="viterbi"), "not one of map"),
        (lambda code: code.decode([np.inf, -np.inf, 1, 1], method="log-map"), "contradict"),
        (lambda code: code.encode([0, 2]), "only 0 and 1"),
        (lambda _: ConvolutionalCode(1 << 30, 1), "from 1 to 8"),
        (lambda _: ConvolutionalCode(0o3, 0o7), r"no D\^0 term"),
        (lambda _: ConvolutionalCode(0o7, []), "at least one parity"),
        (lambda _: ConvolutionalCode.feed_forward(0o7, "5"), "positive integer"),
        (lambda code: PuncturedCode(code, "101"), "2 rows of 0 and 1"),
        (lambda code: PuncturedCode(code, "11,10").decode(np.ones(4)), "no whole number of steps"),
        (lambda code: PuncturedCode(code, "10,10").encode([1, 1]), "nothing of the last step"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call(ConvolutionalCode(0o7, 0o5))
