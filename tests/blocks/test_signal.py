"""The waveform in continuous time, and the minimum distance."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ftns_blocks import minimum_distance, oversampled_waveform, raised_cosine


def root_raised_cosine(t, beta):
    top = np.sin(np.pi * t * (1 - beta)) + 4 * beta * t * np.cos(np.pi * t * (1 + beta))
    return top / (np.pi * t * (1 - (4 * beta * t) ** 2))


@given(st.floats(0.3, 1), st.floats(0.2, 1), st.integers(2, 9))
def test_the_waveform_is_a_sum_of_root_raised_cosines(alpha, beta, oversampling):
    symbols = np.zeros(4096, complex)
    symbols[2000:2003] = 1, -1j, 0.5
    samples = np.arange(1990 * oversampling, 2010 * oversampling)
    times = alpha * (samples[:, None] / oversampling - np.arange(2000, 2003)) + 1e-7  # Off 0 / 0.
    expected = np.sqrt(alpha) * root_raised_cosine(times, beta) @ symbols[2000:2003]
    waveform = oversampled_waveform(symbols, alpha, beta, oversampling)
    assert_allclose(waveform[samples], expected, atol=1e-4)


@pytest.mark.parametrize("alpha", [0.4, 1])
def test_independent_symbols_keep_their_power(alpha, rng):
    waveform = oversampled_waveform(rng.choice([-1, 1], (8, 8192)), alpha, 0.3)
    assert waveform.shape == (8, 65536) and np.mean(waveform**2) == pytest.approx(1, rel=0.02)


@given(st.floats(0.3, 1), st.floats(0, 1))
def test_the_minimum_distance_equals_brute_force(alpha, beta):
    events = np.array([event for event in itertools.product((0, 1, -1), repeat=5) if any(event)])
    gram = raised_cosine(alpha * (np.arange(5)[:, None] - np.arange(5)), beta)
    expected = np.einsum("im,mn,in->i", events, gram, events).min()
    assert minimum_distance(alpha, beta, longest=5) == pytest.approx(expected)
