import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from scipy.special import logsumexp
from support import gaussian_llrs

from exitkit import Link
from exitkit._link.system import System
from ftns_blocks import Constellation, ExactMmse, raised_cosine
from ftns_blocks._equalisers.filtering import real_fft
from ftns_blocks._kernels.lane_fft import LaneFft
from ftns_blocks._kernels.split_fft import SplitFft
from ftns_blocks._stages import respond


def sent(link, esn0, rng):
    unit, bits = System(link).demodulator, rng.integers(2, size=(2, link.frame), dtype=np.uint8)
    return unit, unit.transmit(bits, esn0, rng), gaussian_llrs(bits, 2, rng)


@pytest.mark.parametrize("demod", ["whitened", "conventional"])
@pytest.mark.parametrize("scale", ["textbook", "calibrated", "printed"])
def test_the_demodulator_follows_its_equations(demod, scale, rng):
    link = Link(alpha=0.45, frame=256, demod=demod, llr_scale=scale, decoder="log-map")
    unit, received, priors = sent(link, 1, rng)
    y, lam, phi, n0 = (
        received.samples[0, 0],
        received.response,
        received.noise_spectrum,
        received.n0,
    )
    soft = np.tanh(priors[0] / 2)
    d = 1 - np.mean(soft**2)
    w = lam / (lam**2 * d + n0 * (phi if demod == "whitened" else 1))
    gamma = np.mean(w * lam)
    z = gamma * soft + np.fft.ifft(w * (np.fft.fft(y.astype(float)) - lam * np.fft.fft(soft))).real
    variance = d * (np.mean((w * lam) ** 2) - gamma**2) + n0 / 2 * np.mean(w**2 * phi)
    expected = {
        "textbook": 4 * z / (1 - gamma * d),
        "calibrated": 2 * gamma * z / variance,
        "printed": z / (1 + gamma * (1 - d)),
    }
    assert_allclose(respond(unit.stage(received, 2), priors)[0], expected[scale], atol=1e-9)


@pytest.mark.parametrize(
    "where",
    [
        {"frame": 8192},
        {"frame": 9030},
        {"frame": 6 << 13, "block": 3 << 13},
        {"frame": 150, "block": 75},
        {"frame": 2048, "channel": "rayleigh"},
        {"frame": 8192, "taps": "0.8,0.3+0.5j"},
        {"frame": 600, "taps": "0.8,-0.5"},
    ],
)
@pytest.mark.parametrize(
    "how",
    [
        {},
        {"demod": "conventional", "llr_scale": "calibrated"},
        {"filter": "widely-linear"},
        {"filter": "widely-linear", "llr_scale": "calibrated"},
        {"llr_scale": "printed"},
    ],
)
def test_the_fast_bpsk_equaliser_equals_the_plain_one(where, how, rng):
    fast, received, priors = sent(Link(alpha=0.5, **where, **how), 2, rng)
    plain = respond(fast.block._stage(received, plain=True), priors)
    assert_allclose(fast.block.demodulate(received, priors), plain, atol=2e-3)


@pytest.mark.parametrize(
    "modulation",
    [
        "qpsk",
        "8psk",
        "16qam",
        Constellation([-3, -1, 1, 3]),
        Constellation("16qam", "natural"),
        Constellation([-1, 1]),
    ],
)
@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
def test_the_fast_complex_demodulator_equals_the_plain_one(modulation, channel, rng):
    options = {"modulation": modulation, "channel": channel, "frame": 3600, "block": 300}
    fast, received, priors = sent(Link(**options), 5, rng)
    plain = respond(fast.block._stage(received, plain=True), priors)
    assert_allclose(fast.block.demodulate(received, priors), plain, atol=2e-3)


@pytest.mark.parametrize(
    ("kind", "size"),
    [(SplitFft, size) for size in (1, 7, 4096, 4099, 6000, 17 << 13)]
    + [(LaneFft, size) for size in (1 << 13, 1 << 14, 1 << 17, 3 << 13, 5 << 15, 15 << 13)],
)
def test_the_fast_transforms_equal_numpys(kind, size, rng):
    split, signal = real_fft(size), rng.standard_normal((2, size), np.float32)
    assert isinstance(split, kind)
    spectrum = split.forward(np.ascontiguousarray(signal[:, split.order]))
    assert_allclose(spectrum, np.fft.fft(signal)[:, split.bins], atol=1e-5 * size**0.5)
    assert_allclose(np.abs(spectrum) ** 2 @ split.weights, (signal**2).sum(axis=1), rtol=1e-4)
    assert_allclose(split.inverse(spectrum) / size, signal[:, split.order], atol=1e-5)


@pytest.mark.parametrize("name", ["qpsk", "8psk", "16qam"])
def test_constellations_are_gray_with_unit_energy(name):
    points = Constellation(name).points
    distance = np.abs(points[:, None] - points) + 9 * np.eye(len(points))
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    assert {int(a ^ b).bit_count() for a, b in np.argwhere(distance < distance.min() + 1e-9)} == {1}


@pytest.mark.parametrize("name", ["qpsk", "8psk", "16qam"])
def test_demapping_is_bayes_rule(name, rng):
    mapper = Constellation(name)
    priors, z = 2 * rng.standard_normal(mapper.bits_per_symbol), 0.3 - 0.6j
    labels = (mapper._signs < 0).astype(int)
    metric = -(np.abs(z - 0.8 * mapper.modulate(labels)[:, 0]) ** 2) / 0.4 - labels @ priors
    expected = [logsumexp(metric[bit == 0]) - logsumexp(metric[bit == 1]) for bit in labels.T]
    found = mapper.demap([z], 0.4, priors, gain=0.8)
    assert_allclose(found, expected - priors, atol=1e-5)


def test_the_exact_equaliser_is_the_full_mmse_matrix(rng):
    link = Link(alpha=0.8, demod="exact", outer="none", frame=64, nu=30)
    _, received, _ = sent(link, 6, rng)
    g = linalg.circulant(np.fft.ifft(received.response).real)
    noise = received.n0 * linalg.toeplitz(raised_cosine(0.8 * np.arange(64), 0.5))
    matrix = g.T @ np.linalg.inv(g @ g.T + noise)
    llrs = ExactMmse().demodulate(received, np.zeros((2, 64)))[0]
    assert_allclose(
        llrs * (1 - np.diag(matrix @ g)) / 4, matrix @ received.samples[0, 0], atol=1e-4
    )
