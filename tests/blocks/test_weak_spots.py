"""Directions in a frame's noise, and the searches for trapping sets and light codewords."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import ftns_blocks as fb
from ftns_blocks._channel.nudging import (
    direction_of,
    noise_along_symbols,
    with_turned_fades,
    with_turned_noise,
)
from ftns_blocks._internal import (
    NO_BIT,
    Passage,
    light_words,
    trapping,
)

CHANNELS = [{}, {"taps": [0.8, 0.6]}, {"fading_taps": 3}, {"fading_taps": 2, "pilots": 4}]


@given(st.sampled_from(CHANNELS), st.sampled_from(["bpsk", "qpsk"]), st.floats(0.5, 1))
def test_noise_along_a_direction_arrives_as_the_changed_symbols_do(options, modulation, alpha):
    rng, points = np.random.default_rng(0), fb.Constellation(modulation).points
    channel = fb.Channel(alpha=alpha, block=32, nu=4, **options)
    passage = Passage.draw(channel, rng.choice(points, (3, 64)), rng)
    changes = np.zeros_like(passage.blocks)
    changes[:, 1, 12] = -2 * passage.blocks[:, 1, 12]
    direction = direction_of(passage, changes)
    changed = replace(passage, blocks=passage.blocks + changes).received(0).samples
    pushed = replace(passage, noise=passage.noise + direction).received(0).samples
    assert_allclose(pushed, changed, atol=2e-3)
    along, gains = noise_along_symbols(passage)
    products = (direction.conj() * passage.noise).real.sum(axis=1)
    assert_allclose((changes.conj() * along).real.sum(axis=(1, 2)), products, atol=1e-3)
    lengths = (gains * np.abs(changes) ** 2).sum(axis=(1, 2))
    assert_allclose((np.abs(direction) ** 2).sum(axis=1), lengths, rtol=0.01)


def test_turning_keeps_the_power_of_the_noise_and_of_the_fades(rng):
    before = Passage.draw(fb.Channel(alpha=1, block=8, fading_taps=4), np.ones((64, 512)), rng)
    after = with_turned_fades(with_turned_noise(before, 0.6, rng), 0.6, rng)
    for old, new, power in (before.noise, after.noise, 2), (before.taps, after.taps, 1 / 4):
        assert np.mean(np.abs(new) ** 2) == pytest.approx(power, 0.03)
        assert np.mean(new * old.conj()).real == pytest.approx(0.8 * power, 0.03)


@pytest.mark.parametrize("options", CHANNELS, ids=str)
def test_a_changed_passage_arrives_as_a_new_one_does(options, rng):
    channel = fb.Channel(alpha=0.8, block=32, nu=4, **options)
    passage = Passage.draw(channel, rng.choice([-1, 1], (4, 64)), rng)
    passage.received(0)
    some = Passage.joined([passage.only(np.array([2, 0])), passage.only(np.array([2]))])
    turn = with_turned_fades if channel.fading_taps else with_turned_noise
    turned = with_turned_noise(some, 0.5, rng)
    for changed in turned, turn(some, 0.5, rng), turn(turned, 0.5, rng):
        mixture = some.mixed(changed, np.array([True, False, True]))
        kept, new = mixture.received(3), replace(mixture).received(3)
        assert_allclose(kept.samples, new.samples, atol=1e-6)
        assert_allclose(kept.response, new.response, atol=1e-6)
        assert_allclose(kept.samples[0], changed.received(3).samples[0], atol=1e-6)
        assert_allclose(kept.samples[1], passage.received(3).samples[0], atol=1e-6)


@pytest.mark.parametrize("options", CHANNELS, ids=str)
@pytest.mark.parametrize(("alpha", "beta"), [(1, 0.5), (0.7, 0.5), (0.5, 0.1), (0.8, 0)])
def test_a_compact_stream_has_the_same_signal_and_noise_covariance(options, alpha, beta):
    channel = fb.Channel(alpha=alpha, beta=beta, block=32, nu=4, **options)
    symbols = np.random.default_rng(0).choice([-1, 1], (2, 64))
    usual, compact = (
        Passage.draw(channel, symbols, np.random.default_rng(1), compact=x) for x in (False, True)
    )
    assert (compact.noise.size < usual.noise.size) == (beta > 0)  # A sinc's tail is too long.
    assert_allclose(compact.received(200).samples, usual.received(200).samples, atol=1e-3)

    def covariance(passage):
        """Of the first sample with each other, from what each Gaussian number alone gives."""
        units = np.eye(2 * passage.noise.shape[1], dtype=np.float32).view(np.complex64)
        samples = passage.only(np.zeros(len(units), int)).with_noise(units).noise_samples(0)
        return samples[:, 0, 0].conj() @ samples.reshape(len(units), -1)

    assert_allclose(covariance(compact), covariance(usual), atol=3e-4)


def test_the_trapping_sets_of_tanners_code(rng):
    """Its (155, 64) code has 155 sets of size (5, 3) and 465 of size (8, 2), as is well known."""
    shifts = np.outer(5 ** np.arange(3), 2 ** np.arange(5)) % 31
    code = fb.LdpcCode(fb.LdpcCode.from_base(shifts, 31).matrix)
    assert trapping.symmetry(code).shape == (5, 31)
    sets, _ = trapping.copies(code, trapping.search(code, 4096, rng), 10**6)
    classes = Counter(zip(sets.sizes.tolist(), sets.unsatisfied.tolist(), strict=True))
    assert (classes[5, 3], classes[8, 2]) == (155, 465)


def test_the_search_finds_the_lightest_codewords_that_enumeration_does(rng):
    code = fb.LdpcCode.from_degrees(3, 6, 24, rng)
    assert trapping.symmetry(code).shape == (24, 1)
    words = code.encode(list(itertools.product([0, 1], repeat=code.data_length(24)))[1:])
    least = words.sum(axis=1).min()
    sets = trapping.search(code, 4096, rng)
    found = sets.bits[(sets.unsatisfied == 0) & (sets.sizes == least), -int(least) :]
    expected = [tuple(np.flatnonzero(word)) for word in words if word.sum() == least]
    assert sorted(map(tuple, found)) == sorted(expected)


@pytest.mark.parametrize("pattern", [None, "11,10,01", "10,11,11"])
def test_the_light_words_of_a_turbo_code_are_those_of_enumeration(pattern, rng, monkeypatch):
    monkeypatch.setattr(light_words, "_WORK", 1)
    code = fb.TurboCode(0o13, 0o15, fb.Interleaver.random(14, rng), pattern)
    words = code.encode(list(itertools.product([0, 1], repeat=14))[1:])
    every = {tuple(np.flatnonzero(word)) for word in words}
    found = {tuple(row[row != NO_BIT]) for row in light_words.search(code, 4096, 1, rng).bits}
    least = min(map(len, every))
    assert {word for word in every if len(word) <= least + 1} <= found <= every
