"""The trellis and EP equalisers."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg
from scipy.special import logsumexp
from support import gaussian_llrs, marginals

import ftns_blocks as fb
from ftns_blocks._stages import respond

SEEDS = st.integers(0, 2**32 - 1)
BPSK, QPSK = fb.Constellation("bpsk"), fb.Constellation("qpsk")


def send(channel, mapper, blocks, esn0, rng, frames=1):
    bits = rng.integers(2, size=(frames, blocks * channel.block * mapper.bits_per_symbol))
    return channel.transmit(mapper.modulate(bits), esn0, rng), gaussian_llrs(bits, 1.5, rng)


def enumerated(metric, priors):
    """Extrinsic LLRs, from a function of all the sequences of +-1."""
    signs = np.array(list(itertools.product((1.0, -1.0), repeat=len(priors))))
    weights = metric(signs) + signs @ priors / 2
    return [logsumexp(weights[s > 0]) - logsumexp(weights[s < 0]) for s in signs.T] - priors


@given(st.integers(1, 4), st.integers(6, 11), st.floats(0.35, 0.9), st.floats(-3, 8), SEEDS)
def test_the_trellis_equals_enumeration_of_the_ungerboeck_metric(memory, size, alpha, esn0, seed):
    size = max(size, 2 * memory + 2)  # A shorter block needs no shortening, and has its own test.
    channel = fb.Channel(alpha=alpha, block=size, taps=[1, -0.4])
    received, priors = send(channel, BPSK, 1, esn0, np.random.default_rng(seed))
    lam, noise = received.response, received.n0 / 2 * received.noise_spectrum
    b = np.fft.ifft(1 / (1 + abs(lam) ** 2 / noise)).real[: memory + 1]
    v = linalg.solve_toeplitz(b[:-1], b[1:])
    u = np.append(1, -v) / np.sqrt(b[0] - v @ b[1:])
    y = np.fft.fft(received.samples[0, 0].astype(float))
    h = np.fft.ifft(abs(np.fft.fft(u, size)) ** 2 * lam.conj() * y / (abs(lam) ** 2 + noise)).real

    def metric(s):
        lagged = (u[:-lag] @ u[lag:] * np.roll(s, lag, axis=1) for lag in range(1, memory + 1))
        return s @ h - (s * sum(lagged)).sum(axis=1)

    found = fb.TrellisEqualiser(memory=memory).demodulate(received, priors)[0]
    assert_allclose(found, enumerated(metric, priors[0]), atol=2e-3)


@pytest.mark.parametrize(("mapper", "taps"), [(BPSK, [0.8, 0.3 + 0.5j, -0.2]), (QPSK, [1, 0.6])])
def test_where_its_memory_covers_the_channel_it_is_the_map_equaliser(mapper, taps, rng):
    size = 12 // mapper.bits_per_symbol
    received, priors = send(fb.Channel(alpha=1, block=size, taps=taps), mapper, 1, 1, rng)

    def metric(signs):
        clean = np.fft.ifft(received.response * np.fft.fft(mapper.modulate(signs < 0)))
        return -(abs(received.samples[0, 0] - clean) ** 2).sum(axis=1) / received.n0

    found = fb.TrellisEqualiser(memory=2, constellation=mapper).demodulate(received, priors)[0]
    assert_allclose(found, enumerated(metric, priors[0]), atol=1e-3)


def assert_fast_is_plain(block, received, priors):
    plain = respond(block._stage(received, plain=True), priors)
    assert_allclose(
        block.demodulate(received, priors).clip(-15, 15), plain.clip(-15, 15), atol=5e-3
    )


@given(
    memory=st.integers(1, 5),
    size=st.integers(100, 700),
    blocks=st.sampled_from([1, 2, 3, 11]),
    kind=st.sampled_from([(BPSK, 0), (BPSK, 3), (QPSK, 0)]),
    esn0=st.floats(-3, 14),
    seed=SEEDS,
)
def test_the_lanes_equal_the_plain_trellis(memory, size, blocks, kind, esn0, seed):
    channel = fb.Channel(alpha=0.45, block=size, fading_taps=kind[1])
    received, priors = send(channel, kind[0], blocks, esn0, np.random.default_rng(seed))
    assert_fast_is_plain(
        fb.TrellisEqualiser(memory=memory, constellation=kind[0]), received, priors
    )


def test_the_largest_trellis_on_a_long_block(rng):
    received, priors = send(fb.Channel(alpha=0.35, beta=0.3, block=2050), BPSK, 1, 3, rng)
    assert_fast_is_plain(fb.TrellisEqualiser(memory=8), received, priors)


@pytest.mark.parametrize("name", ["bpsk", "qpsk", "8psk", "16qam", [-3, -1, 1, 3]])
@pytest.mark.parametrize("where", [{}, {"fading_taps": 4}, {"taps": [1, 0.5j]}])
@pytest.mark.parametrize("how", [{}, {"rounds": 3, "damping": 0.4}])
def test_fast_ep_equals_plain_ep(name, where, how, rng):
    mapper = fb.Constellation(name)
    received, priors = send(fb.Channel(alpha=0.6, block=300, **where), mapper, 2, 4, rng, 2)
    assert_fast_is_plain(fb.EpFde(constellation=mapper, **how), received, priors)


def test_ep_follows_its_equations(rng):
    received, priors = send(fb.Channel(alpha=0.45, block=256), BPSK, 1, 0, rng)
    lam, y = received.response, np.fft.fft(received.samples[0, 0].astype(float))

    def filtered(mean, d):
        w = lam / (lam**2 * d + received.n0 / 2 * received.noise_spectrum)
        gamma = np.mean(w * lam)
        return mean + np.fft.ifft(w * (y - lam * np.fft.fft(mean))).real / gamma, 1 / gamma - d

    soft = np.tanh(priors[0] / 2)
    x, v = filtered(soft, 1 - np.mean(soft**2))
    p = np.tanh(priors[0] / 2 + x / v)
    d = 1 / (1 / (1 - np.mean(p**2)) - 1 / v)
    x, v = filtered(d * (p / (1 - np.mean(p**2)) - x / v), d)
    assert_allclose(fb.EpFde(damping=0).demodulate(received, priors)[0], 2 * x / v, atol=1e-3)


@pytest.mark.parametrize("block", [fb.TrellisEqualiser(), fb.EpFde(rounds=2)], ids=repr)
@pytest.mark.parametrize("esn0", [-30, 100])
@pytest.mark.parametrize("size", [0, 60, np.inf])
@pytest.mark.parametrize(("alpha", "beta"), [(0.2, 0), (0.73, 0.5), (1, 1)])
def test_extremes_stay_finite(block, esn0, size, alpha, beta, rng):
    signs = rng.choice([-1.0, 1.0], 4096)
    received = fb.Channel(alpha=alpha, beta=beta, block=4096).transmit(signs, esn0, rng)
    llrs = block.demodulate(received, signs * size)
    assert np.isfinite(llrs).all()
    assert esn0 < 0 or alpha < 0.7 or (llrs * signs > 0).all()


@pytest.mark.parametrize(
    ("size", "memory"), [(2, 1), (3, 1), (4, 2), (5, 2), (4, 3), (8, 4), (9, 4)]
)
@pytest.mark.parametrize("esn0_db", [0, 12])
def test_the_trellis_is_exact_where_its_memory_spans_the_block(size, memory, esn0_db, rng):
    channel = fb.Channel(alpha=1, block=size, nu=size, taps=rng.standard_normal(min(size, 3)))
    received = channel.transmit(rng.choice([1.0, -1.0], size), esn0_db, rng)
    priors, words = (
        rng.standard_normal(size),
        np.array(list(itertools.product((0, 1), repeat=size))),
    )
    outputs = np.fft.ifft(received.response * np.fft.fft(1 - 2 * words)).real
    metric = -((received.samples - outputs) ** 2).sum(axis=1) / received.n0 - words @ priors
    llrs = fb.TrellisEqualiser(memory=memory).demodulate(received, priors)
    assert_allclose(llrs, marginals(words, metric) - priors, atol=2e-3)
