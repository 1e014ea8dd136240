import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import fftconvolve

from ftns_blocks import Channel, folded_spectrum, noise_spectrum, raised_cosine


def covariance(samples, lags):
    return [np.mean(samples[lag:] * samples[: len(samples) - lag].conj()) for lag in range(lags)]


def test_reference_spectra():
    phi = [2.167110, 2.159447, 2.087597, 1.594742, 0.774540, 0.180262, 0.057347, 0.042797, 0.039429]
    folded = [2.222222, 2.222222, 2.205342, 1.666667, 0.731089, 0.067008, 0, 0, 0]
    assert_allclose(noise_spectrum(0.45, 0.5, 16)[:9], phi, atol=1e-6)
    assert_allclose(folded_spectrum(0.45, 0.5, 16)[:9], folded, atol=1e-6)


def test_the_pulse_at_its_singular_point():
    assert raised_cosine(2 * 0.8, 0.3125) == pytest.approx(-0.148603, abs=1e-6)


@given(st.floats(0.2, 1), st.floats(0, 1), st.integers(1, 24))
def test_phi_is_the_double_sum(alpha, beta, size):
    k = np.arange(size)
    dft = np.exp(-2j * np.pi * np.outer(k, k) / size)
    double_sum = np.diag(dft @ raised_cosine(alpha * (k[:, None] - k), beta) @ dft.conj().T) / size
    assert_allclose(noise_spectrum(alpha, beta, size), double_sum.real, atol=1e-9)


@given(st.floats(0.2, 1), st.floats(0.1, 1))
def test_the_folded_spectrum_transforms_to_the_pulse(alpha, beta):
    taps = np.fft.ifft(folded_spectrum(alpha, beta, 8192)).real
    assert_allclose(taps[:30], raised_cosine(alpha * np.arange(30), beta), atol=1e-7)


@pytest.mark.parametrize("alpha", [0.45, 0.73, 1])
@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
def test_the_noise_has_covariance_n0_g(alpha, dtype, rng):
    size, n0 = 1 << 19, 0.5
    noise = (
        Channel(alpha=alpha, beta=0.5, nu=10, block=size)
        .transmit(np.zeros((1, size), dtype), -10 * np.log10(n0), rng)
        .samples
    )
    share = 1 if dtype is np.complex64 else 0.5
    expected = share * n0 * raised_cosine(alpha * np.arange(8), 0.5)
    assert_allclose(covariance(noise.ravel(), 8), expected, atol=0.01 * n0 * share)


@pytest.mark.parametrize("taps", [(1,), (0.6, 0.3 + 0.5j, -0.2)])
@pytest.mark.parametrize(("nu", "beta"), [(0, 0.5), (3, 0), (20, 0.25)])
def test_the_signal_is_a_linear_convolution(taps, nu, beta, rng):
    symbols = rng.choice([-1.0, 1.0], (1, 64))
    received = Channel(alpha=0.6, beta=beta, nu=nu, block=16, taps=taps).transmit(symbols, 300, rng)
    blocks = symbols.reshape(4, 16)[:, np.arange(-nu, 16 + nu) % 16]
    stream = np.convolve(blocks.ravel(), taps) / np.linalg.norm(taps)
    lags = np.arange(blocks.size)[:, None] - np.arange(len(stream))
    expected = (raised_cosine(0.6 * lags, beta) @ stream).reshape(4, -1)[:, nu : nu + 16]
    assert_allclose(received.samples[0], expected, atol=2e-5)


def test_the_oversampled_waveform_gives_the_same_signal_and_noise(rng):
    per_nyquist, per_symbol, beta, nu, size, n0 = 20, 9, 0.5, 10, 1 << 16, 0.4
    t = (np.arange(-40 * per_nyquist, 40 * per_nyquist + 1) + 1e-6) / per_nyquist
    root = np.sin(np.pi * t * (1 - beta)) + 4 * beta * t * np.cos(np.pi * t * (1 + beta))
    root /= np.pi * t * (1 - (4 * beta * t) ** 2) * np.sqrt(per_nyquist)

    def receive(waveform):
        return fftconvolve(waveform, root, "same")[1000::per_symbol][nu : nu + size]

    symbols = rng.choice([-1.0, 1.0], size)
    impulses = np.zeros(2000 + (size + 2 * nu) * per_symbol)
    impulses[1000:-1000:per_symbol] = np.pad(symbols, nu, "wrap")
    white = np.sqrt(n0 / 2) * rng.standard_normal(2 * len(impulses)).view(complex)

    channel = Channel(alpha=per_symbol / per_nyquist, beta=beta, nu=nu, block=size)
    signal = channel.transmit(symbols[None], 300, rng).samples.ravel()
    noise = channel.transmit(np.zeros((1, size), complex), -10 * np.log10(n0), rng).samples.ravel()
    assert_allclose(signal, receive(fftconvolve(impulses, root, "same")), atol=1e-3)
    assert_allclose(covariance(noise, 8), covariance(receive(white), 8), atol=0.03 * n0)


def test_fading_is_new_in_each_block_and_known_to_the_receiver(rng):
    symbols = rng.choice([-1.0, 1.0], (1, 512 * 400))
    received = Channel(alpha=1, beta=0.5, nu=24, block=512, fading_taps=20).transmit(
        symbols, 300, rng
    )
    expected = np.fft.ifft(received.response * np.fft.fft(symbols.reshape(-1, 512)))
    assert_allclose(received.samples, expected, atol=1e-4)
    taps = np.fft.ifft(received.response[0])
    assert_allclose((np.abs(taps) ** 2).mean(axis=0)[:24], [0.05] * 20 + [0] * 4, atol=0.01)
    assert abs(np.mean(taps[1:, :20] * taps[:-1, :20].conj())) < 0.002
