"""Pilots, the LMMSE estimator, and the equalisers that work from an estimate."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import gaussian_llrs

import ftns_blocks as fb
from ftns_blocks._internal import respond, stage_of

BPSK = fb.Constellation("bpsk")


def sent(channel, esn0_db, rng, frames=4, mapper=BPSK):
    bits = rng.integers(2, size=(frames, 2 * channel.block * mapper.bits_per_symbol))
    received = channel.transmit(mapper.modulate(bits), esn0_db, rng)
    return bits, replace(received, constellation=mapper)


def nmse(estimate, received):
    error = np.abs(estimate.response - received.response) ** 2
    return error.mean() / np.mean(np.abs(received.response) ** 2)


@pytest.mark.parametrize("count", [1, 16, 31])
def test_the_pilots_have_unit_energy_and_a_flat_spectrum(count):
    pilots = fb.Channel(alpha=1, block=8, pilots=count).pilot_symbols()
    assert_allclose(np.abs(pilots), 1)
    assert_allclose(np.abs(np.fft.fft(pilots)) ** 2, count)


def test_the_pilots_and_the_data_go_through_one_linear_convolution(rng):
    """The prefix is too short on purpose, so each block hears its neighbours."""
    channel = fb.Channel(alpha=0.6, block=8, nu=1, taps=[0.8, 0, 0.6j], pilots=5)
    symbols = rng.choice([-1.0, 1.0], (3, 8))
    parts = [np.pad(x, 1, "wrap") for block in symbols for x in (channel.pilot_symbols(), block)]
    stream = np.convolve(np.concatenate(parts), channel.taps)
    lags = np.subtract.outer(np.arange(3 * 17), np.arange(len(stream)))
    expected = (fb.raised_cosine(0.6 * lags, 0.5) @ stream).reshape(3, 17)
    received = channel.transmit(symbols.ravel(), 200, rng)
    assert_allclose(received.pilot_samples, expected[:, 1:6], atol=1e-5)
    assert_allclose(received.samples, expected[:, 8:16], atol=1e-5)


def test_the_pilots_meet_coloured_noise(rng):
    channel = fb.Channel(alpha=0.45, block=8, pilots=16)
    noisy, clean = (channel.transmit(np.ones(8 * 4000), snr, 1).pilot_samples for snr in (0, 200))
    power = np.mean(np.abs(np.fft.fft(noisy - clean)) ** 2, axis=0) / 16
    assert_allclose(power, fb.noise_spectrum(0.45, 0.5, 16), rtol=0.07)


@pytest.mark.parametrize(
    ("alpha", "esn0_db", "whitened", "conventional"),
    [
        (1, 0, 1 / (1 + 64 / 20), 1 / (1 + 64 / 20)),
        (0.73, 0, 0.205, 0.21),
        (0.45, 10, 0.0172, 0.0178),
    ],
)
def test_the_error_from_pilots_alone(alpha, esn0_db, whitened, conventional, rng):
    """The values are a closed form, and those of a prototype with a circulant channel."""
    channel = fb.Channel(alpha=alpha, block=512, nu=24, fading_taps=20, pilots=64)
    _, received = sent(channel, esn0_db, rng, frames=400)
    both = [
        fb.LmmseEstimator(iterative=False, whitened=w).estimate(received) for w in (True, False)
    ]
    assert [nmse(one, received) for one in both] == pytest.approx([whitened, conventional], 0.05)
    actual = np.mean(np.abs(both[0].response - received.response) ** 2)
    assert both[0].error_power.mean() == pytest.approx(actual, 0.04)


def test_known_data_are_as_good_as_pilots(rng):
    channel = fb.Channel(alpha=1, block=256, nu=8, fading_taps=8, pilots=16)
    bits, received = sent(channel, 0, rng, frames=300)
    symbols = BPSK.modulate(bits).reshape(received.samples.shape)
    estimate = fb.LmmseEstimator().estimate(received, symbols, 0)
    assert nmse(estimate, received) == pytest.approx(1 / (1 + 272 / 8), 0.08)


EQUALISERS = {
    "whitened": fb.Fde(),
    "conventional": fb.Fde(whitened=False, llr_scale="calibrated"),
    "widely-linear": fb.Fde(widely_linear=True, llr_scale="calibrated"),
    "ep": fb.EpFde(),
}


@settings(max_examples=30)
@given(
    name=st.sampled_from(list(EQUALISERS)),
    modulation=st.sampled_from(["bpsk", "qpsk", "4pam", "8psk"]),
    iterative=st.booleans(),
    block=st.integers(6, 40),
    taps=st.integers(1, 6),
    pilots=st.integers(1, 12),
    alpha=st.floats(0.5, 1),
)
def test_the_fast_path_equals_the_whole_matrices(
    name, modulation, iterative, block, taps, pilots, alpha
):
    rng = np.random.default_rng(block)
    channel = fb.Channel(alpha=alpha, block=block, fading_taps=taps, pilots=pilots)
    bits, received = sent(channel, 3, rng, mapper=fb.Constellation(modulation))
    estimator = fb.LmmseEstimator(iterative=iterative, whitened=name != "conventional")
    equaliser, priors = replace(EQUALISERS[name], estimator=estimator), gaussian_llrs(bits, 2, rng)
    plain = respond(stage_of(equaliser, received, plain=True), priors)
    assert_allclose(
        equaliser.demodulate(received, priors).clip(-15, 15), plain.clip(-15, 15), atol=3e-3
    )


class WithoutSensitivity:
    def estimate(self, received, means, variance):
        return replace(fb.LmmseEstimator().estimate(received, means, variance), sensitivity=None)


@pytest.mark.parametrize("name", ["whitened", "widely-linear", "ep"])
def test_a_symbols_own_prior_does_not_come_back_through_the_estimate(name, rng):
    channel = fb.Channel(alpha=0.8, block=256, nu=16, fading_taps=12, pilots=24)
    bits, received = sent(channel, 0, rng, frames=300)
    priors = gaussian_llrs(bits, 2, rng)

    def echo(estimator):
        outputs = []
        for priors[:, [100, 400]] in (2, -2):
            equaliser = replace(EQUALISERS[name], estimator=estimator)
            outputs.append(equaliser.demodulate(received, priors)[:, [100, 400]])
        return np.mean(outputs[0] - outputs[1]) / 4

    assert abs(echo(fb.LmmseEstimator())) < 0.02 < 0.1 < echo(WithoutSensitivity())


@pytest.mark.parametrize("iterative", [False, True])
def test_the_llrs_stay_honest_with_a_poor_estimate(iterative, rng):
    """Consistent LLRs are wrong as often as they claim to be."""
    channel = fb.Channel(alpha=0.8, block=256, nu=16, fading_taps=12, pilots=12)
    bits, received = sent(channel, 3, rng, frames=200, mapper=fb.Constellation("qpsk"))
    equaliser = fb.Fde(estimator=fb.LmmseEstimator(iterative=iterative))
    llrs = equaliser.demodulate(received, gaussian_llrs(bits, 1.5, rng))
    assert np.mean(1 / (1 + np.exp(np.abs(llrs)))) == pytest.approx(
        np.mean((llrs < 0) != bits), 0.1
    )


@pytest.mark.parametrize("esn0_db", [-100, 60, 150])
def test_an_empty_band_at_an_extreme_snr_gives_finite_llrs(esn0_db, rng):
    channel = fb.Channel(alpha=0.4, block=64, nu=30, fading_taps=16, pilots=32)
    bits, received = sent(channel, esn0_db, rng)
    llrs = fb.Fde(estimator=fb.LmmseEstimator()).demodulate(received, 40 - 80 * bits)
    assert np.isfinite(llrs).all()


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (np.ones(8), "must return a ChannelEstimate"),
        (fb.ChannelEstimate(np.ones(7), 0), r"response .* has shape \(7,\)"),
        (fb.ChannelEstimate(np.full(8, np.nan), 0), "NaN"),
        (fb.ChannelEstimate(np.ones(8), -1), "not negative"),
    ],
)
def test_an_unusable_estimate_is_refused(returned, message, rng):
    bits, received = sent(fb.Channel(alpha=1, block=8), 0, rng)
    estimator = type("Broken", (), {"estimate": lambda *_: returned})()
    with pytest.raises(ValueError, match=message):
        fb.Fde(estimator=estimator).demodulate(received, np.zeros(bits.shape))


def test_the_estimator_needs_pilots(rng):
    with pytest.raises(ValueError, match="needs pilots"):
        fb.LmmseEstimator().estimate(sent(fb.Channel(alpha=1, block=8), 0, rng)[1])
