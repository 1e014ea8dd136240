"""One contract for all pulses, and each against its closed form."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, optimize

import ftns_blocks as fb

ALPHA = 0.6
RRC = fb.RootRaisedCosine(0.5)
TIMES = np.arange(-64, 65) / 8


@dataclass(frozen=True)
class Exponential(fb.Pulse):
    """A user's shape, with nothing but the three methods."""

    def waveform(self, t):
        return 2 * np.exp(-4 * np.abs(t))

    def autocorrelation(self, t):
        return (1 + 4 * np.abs(t)) * np.exp(-4 * np.abs(t))

    def spectrum(self, frequency):
        return (16 / (16 + (2 * np.pi * np.asarray(frequency)) ** 2)) ** 2


PULSES = {
    "rrc": RRC,
    "gaussian": fb.GaussianPulse(0.3),
    "rectangle": fb.RectangularPulse(),
    "half-sine": fb.HalfSinePulse(),
    "own": Exponential(),
    "samples": fb.SampledPulse(np.hanning(17) * np.linspace(1, 3, 17), 8),
    "complex samples": fb.SampledPulse(RRC.waveform(TIMES) * np.exp(0.7j * TIMES), 8),
    "flat": fb.PrefilteredPulse.flat(RRC, ALPHA, 10),
    "flat rectangle": fb.PrefilteredPulse.flat(fb.RectangularPulse(), ALPHA),
    "taps": fb.PrefilteredPulse(fb.GaussianPulse(0.4), ALPHA, [1, -0.4 + 0.2j, 0.1]),
    "taps at another spacing": fb.PrefilteredPulse(fb.HalfSinePulse(), 0.4, [1, 0.5]),
    "waterfill": fb.PrefilteredPulse.waterfill(fb.HalfSinePulse(), ALPHA, [1, 0.4j], 6),
}
every_pulse = pytest.mark.parametrize("pulse", PULSES.values(), ids=PULSES)


@every_pulse
def test_the_waveform_has_unit_energy_and_gives_the_autocorrelation_and_the_spectrum(pulse):
    step = 0.05 if pulse.support < 2 else 0.01
    times = np.arange(-25, 25, step) + step / 2
    h = pulse.waveform(times)
    lags = np.array([0, 0.2, 0.6, 1.3])
    products = [np.vdot(h[: len(h) - k], h[k:]) * step for k in np.rint(lags / step).astype(int)]
    assert_allclose(products, pulse.autocorrelation(lags), atol=1e-3)
    assert products[0] == pytest.approx(1, abs=1e-3)
    frequencies = np.array([-0.4, 0, 0.3, 0.55])
    transform = np.exp(-2j * np.pi * np.outer(frequencies, times)) @ h * step
    assert_allclose(np.abs(transform) ** 2, pulse.spectrum(frequencies), atol=5e-3)


@every_pulse
def test_the_spectra_are_those_of_the_autocorrelation(pulse):
    g = pulse.autocorrelation(ALPHA * np.arange(16))
    assert_allclose(np.fft.ifft(fb.folded_spectrum(ALPHA, pulse, 4096))[:16], g, atol=2e-5)
    dft = linalg.dft(16, scale="sqrtn")
    expected = np.diag(dft @ linalg.toeplitz(g) @ dft.conj().T)
    assert_allclose(fb.noise_spectrum(ALPHA, pulse, 16), expected, atol=1e-4)


@every_pulse
def test_the_oversampled_signal_has_the_energy_of_its_symbols(pulse):
    lone = np.arange(1024) == 512
    signal = fb.oversampled_waveform(2.0 * lone, ALPHA, pulse, oversampling=16)
    assert np.sum(np.abs(signal) ** 2) / 16 == pytest.approx(4, rel=1e-4)
    near = np.arange(-20, 21)
    expected = 2 * np.sqrt(ALPHA) * pulse.waveform(near * ALPHA / 16)
    # A rectangle covers a whole number of samples, which moves its height by up to 1 / 54.
    assert_allclose(signal[512 * 16 + near], expected, atol=0.02 * np.abs(expected).max())


@every_pulse
def test_the_channel_sends_the_pulse_and_colours_the_noise_by_it(pulse, rng):
    channel, lags = fb.Channel(alpha=ALPHA, shape=pulse, block=64, nu=0), np.arange(-8, 9)
    lone = channel.transmit((np.arange(64) == 32) + 0j, 200, rng).samples[0]
    assert_allclose(lone[32 + lags], pulse.autocorrelation(ALPHA * lags), atol=2e-5)
    noise = channel.transmit(np.zeros((1000, 64), complex), 0, rng).samples[:, 0]
    measured = [np.mean(noise[:, lag:] * noise[:, : 64 - lag].conj()) for lag in range(4)]
    assert_allclose(measured, pulse.autocorrelation(ALPHA * np.arange(4)), atol=0.025)


@pytest.mark.parametrize("name", ["gaussian", "flat", "taps", "complex samples"])
@pytest.mark.parametrize("equaliser", [fb.Fde, fb.EpFde, fb.ExactMmse])
def test_every_equaliser_gives_llrs_of_the_right_size(name, equaliser, rng):
    qpsk, bits = fb.Constellation("qpsk"), rng.integers(2, size=(64, 512))
    channel = fb.Channel(alpha=ALPHA, shape=PULSES[name], block=256, nu=40)
    received = channel.transmit(qpsk.modulate(bits), 0, rng)
    llrs = equaliser(constellation=qpsk).demodulate(received, np.zeros(bits.shape))
    claimed = np.mean(1 / (1 + np.exp(np.abs(llrs))))
    assert np.mean((llrs < 0) != bits) == pytest.approx(claimed, rel=0.05)


@pytest.mark.parametrize(
    ("pulse", "width"),
    [(fb.GaussianPulse(1), 4.375), (fb.RectangularPulse(), 20.6), (fb.HalfSinePulse(), 2.36)],
)
def test_the_bandwidth_with_99_percent_of_the_power_is_the_textbook_one(pulse, width):
    assert pulse.bandwidth(0.99) == pytest.approx(width, rel=2.5e-3)
    assert pulse.bandwidth() == np.inf


@given(beta=st.floats(0.2, 1), share=st.floats(0.15, 1))
def test_a_flat_prefilter_leaves_no_interference_where_the_band_is_full(beta, share):
    alpha = (1 + share * beta) / (1 + beta)
    pulse = fb.PrefilteredPulse.flat(fb.RootRaisedCosine(beta), alpha)
    assert_allclose(fb.noise_spectrum(alpha, pulse, 32), 1, atol=1e-9)


@pytest.mark.parametrize("real", [False, True])
def test_waterfilling_reaches_the_capacity_that_a_search_finds(real):
    taps, bins = np.array([0.8, 0.6j * np.exp(0.5j)]), 32
    gains = np.abs(np.fft.fft(taps, bins)) ** 2
    gains = gains + gains[-np.arange(bins)] if real else gains
    best = optimize.minimize(
        lambda powers: -np.log2(1 + powers * gains).mean(),
        np.ones(bins),
        bounds=[(0, None)] * bins,
        constraints={"type": "eq", "fun": lambda powers: powers.mean() - 1},
        tol=1e-12,
    )
    pulse = fb.PrefilteredPulse.waterfill(RRC, 0.8, taps, esn0_db=0, real=real)
    assert_allclose(fb.folded_spectrum(0.8, pulse, bins), best.x, atol=0.01)


def test_the_minimum_distance_follows_the_pulse():
    """Two opposite neighbours are the closest event of a rectangle: 2 - 2 g(alpha) = 2 alpha."""
    assert fb.minimum_distance(0.5, fb.RectangularPulse()) == pytest.approx(1)
    assert fb.minimum_distance(0.4, fb.RectangularPulse(), longest=2) == pytest.approx(0.8)


class TooStrong(Exponential):
    def autocorrelation(self, t):
        return 2 * super().autocorrelation(t)


class Unhashable(Exponential):
    __hash__ = None


COMPLEX = fb.Channel(alpha=ALPHA, shape=PULSES["taps"], block=8).transmit(np.ones(8), 0, 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fb.SampledPulse(np.zeros(9), 4), "no energy"),
        (lambda: fb.SampledPulse([1, np.nan], 4), "holds a NaN"),
        (lambda: fb.SampledPulse([0, 1, 0], 2), "too few for this pulse's band"),
        (lambda: fb.SampledPulse(RRC.waveform(TIMES), 1), "per_period must be"),
        (lambda: fb.PrefilteredPulse(RRC, 0.5, [0, 0]), "no energy"),
        (lambda: fb.GaussianPulse(0), "bt must be"),
        (lambda: RRC.bandwidth(99), "share must be"),
        (lambda: fb.Channel(alpha=1, block=8, shape="rrc"), "shape must be a Pulse"),
        (lambda: fb.Channel(alpha=1, block=8, shape=TooStrong()), r"g\(0\) is 2"),
        (lambda: fb.Channel(alpha=1, block=8, shape=Unhashable()), "frozen dataclass"),
        (lambda: fb.Fde().demodulate(COMPLEX, np.zeros(8)), "needs a complex constellation"),
    ],
)
def test_a_bad_pulse_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()
