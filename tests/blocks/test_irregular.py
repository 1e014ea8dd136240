import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support import gaussian_llrs, marginals

from ftns_blocks import ConvolutionalCode, IrregularCode, PuncturedCode
from ftns_blocks._stages import respond

SUBCODES = [
    ConvolutionalCode(0o3, 0o2, terminated=True),
    PuncturedCode(ConvolutionalCode(0o7, 0o5, terminated=True), "111,100"),
    ConvolutionalCode(0o23, (0o35, 0o27), terminated=True),
    ConvolutionalCode.feed_forward(0o7, 0o5),
]


def test_the_decoder_equals_enumeration(rng):
    code = IrregularCode([(SUBCODES[0], 0.4), (SUBCODES[1], 0.6)], length=20)
    data = np.array(list(itertools.product((0, 1), repeat=code.data_length(20))))
    llrs = 2 * rng.standard_normal(20)
    metric = (words := code.encode(data)) @ -llrs
    for method, tolerance in (("log-map", 1e-9), ("map", 1e-3)):
        out = code.decode(llrs, method=method)
        assert_allclose(out.data, marginals(data, metric), atol=tolerance)
        expected = marginals(words, metric) - llrs
        assert_allclose(out.coded.clip(-15, 15), expected.clip(-15, 15), atol=tolerance)


@given(
    st.lists(st.tuples(st.sampled_from(SUBCODES), st.integers(1, 5)), min_size=1, max_size=4),
    st.integers(400, 3000),
    st.sampled_from([1, 4, 64]),
    st.sampled_from(["map", "max-log"]),
)
def test_the_vector_stage_equals_the_plain_decoder(parts, length, frames, method):
    rng, total = np.random.default_rng(length), sum(weight for _, weight in parts)
    code = IrregularCode([(one, weight / total) for one, weight in parts], length)
    data = rng.integers(2, size=(frames, code.data_length(length)))
    llrs, stage = gaussian_llrs(code.encode(data), 1.5, rng), code._stage(frames, method)
    plain = code.decode(llrs, method="log-map" if method == "map" else method)
    assert_allclose(respond(stage, llrs).clip(-15, 15), plain.coded.clip(-15, 15), atol=2e-3)
    assert_allclose(stage.decide().clip(-15, 15), plain.data.clip(-15, 15), atol=2e-3)


def test_a_codeword_is_its_parts_in_order(rng):
    code = IrregularCode([(SUBCODES[0], 0.5), (SUBCODES[3], 0.5)], length=200)
    data = rng.integers(2, size=99)
    expected = np.append(SUBCODES[0].encode(data[:49]), SUBCODES[3].encode(data[49:]))
    assert_array_equal(code.encode(data), expected)


@pytest.mark.parametrize(
    ("parts", "length", "words"),
    [
        ([(SUBCODES[0], 0.5)], 100, "add up to 0.5"),
        ([("7,5", 1)], 100, "pairs of a convolutional code"),
        ([(SUBCODES[0], 0.9), (SUBCODES[2], 0.1)], 100, "longer frame"),
    ],
)
def test_wrong_parts_are_refused(parts, length, words):
    with pytest.raises(ValueError, match=words):
        IrregularCode(parts, length)
