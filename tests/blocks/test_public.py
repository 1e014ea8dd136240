"""The blocks as a user meets them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import xlogy
from support import gaussian_llrs

import exitkit
import ftns_blocks as fb

CHANNEL = fb.Channel(alpha=0.6, block=8)
RECEIVED = CHANNEL.transmit(np.ones(8), 0, 0)
EQUALISERS = [
    fb.Fde(),
    fb.Fde(whitened=False, widely_linear=True),
    fb.ExactMmse(),
    fb.TrellisEqualiser(memory=2),
    fb.EpFde(),
]
CODES = [
    fb.ConvolutionalCode(0o13, (0o15, 0o17), terminated=True),
    fb.ConvolutionalCode.feed_forward(0o133, 0o171, 0o165),
    fb.PuncturedCode(fb.ConvolutionalCode.feed_forward(0o7, 0o5), "11,10"),
]


@pytest.mark.parametrize("name", fb.__all__)
def test_every_block_has_an_example(name):
    assert ">>>" in getattr(fb, name).__doc__


@pytest.mark.parametrize("block", EQUALISERS + CODES, ids=repr)
def test_every_equaliser_and_code_is_a_unit(block):
    code = block in CODES
    assert isinstance(block, exitkit.Code if code else exitkit.Demodulator)
    role = {"outer": block} if code else {"demod": block, "modulation": "qpsk", "block": 64}
    assert exitkit.check_unit(exitkit.Link(frame=3072, **role)) is None


@pytest.mark.parametrize("equaliser", EQUALISERS, ids=repr)
@pytest.mark.parametrize("fading", [0, 3])
def test_batch_axes_are_kept(equaliser, fading, rng):
    bits = rng.integers(2, size=(2, 3, 64))
    channel = fb.Channel(alpha=0.7, block=32, fading_taps=fading)
    received, priors = channel.transmit(1.0 - 2 * bits, 3, rng), gaussian_llrs(bits, 1, rng)
    response = received.response[1, 2] if fading else received.response
    one = fb.Received(
        received.samples[1, 2], response, received.noise_spectrum, received.n0, channel
    )
    whole = equaliser.demodulate(received, priors)
    assert_allclose(whole[1, 2], equaliser.demodulate(one, priors[1, 2]), atol=1e-4)


def test_natural_labels_count_the_points():
    assert_allclose(
        fb.Constellation("qpsk", "natural").points * 2**0.5, [1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]
    )
    first_row = fb.Constellation("16qam", "natural").points[:5] * 10**0.5
    assert_allclose(first_row, [-3 + 3j, -1 + 3j, 1 + 3j, 3 + 3j, -3 + 1j])
    assert fb.Constellation("8psk", [0, 1, 3, 2, 6, 7, 5, 4]) == fb.Constellation("8psk")


def test_with_erasure_priors_every_mapping_has_the_area_of_the_symbols_information(rng):
    n0, (nodes, weights) = 0.25, np.polynomial.legendre.leggauss(3)  # The curve is a cubic.
    bits = rng.integers(2, size=1 << 19)
    noise = np.sqrt(n0 / 2) * rng.standard_normal(len(bits) // 2).view(complex)
    curves = {}
    for labels in ("gray", "natural"):
        qam, curves[labels] = fb.Constellation("16qam", labels), []
        for known in (nodes + 1) / 2:
            priors = 40 * (1 - 2.0 * bits) * (rng.random(len(bits)) < known)
            llrs = qam.demap(qam.modulate(bits) + noise, n0, priors)
            curves[labels].append(exitkit.mutual_information(llrs, bits, "average"))
    chances = np.exp(-(np.abs((qam.modulate(bits) + noise)[:, None] - qam.points) ** 2) / n0)
    chances /= chances.sum(axis=1, keepdims=True)
    information = 1 + xlogy(chances, chances).sum(axis=1).mean() / np.log(16)
    assert np.ptp(curves["natural"]) > 5 * np.ptp(curves["gray"])
    assert_allclose([weights @ curve / 2 for curve in curves.values()], information, atol=0.003)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fb.Channel(alpha=2, block=8), "alpha must be a number from"),
        (lambda: fb.Channel(alpha=1, block=8, taps=[0, 0]), "taps must not all be 0"),
        (lambda: fb.Channel(alpha=1, block=8, taps=[1, 1], fading_taps=2), "not both"),
        (lambda: CHANNEL.transmit(np.ones(9), 0, 0), "not a whole number of blocks of 8"),
        (lambda: CHANNEL.transmit(np.full(8, np.nan), 0, 0), "symbols holds a NaN"),
        (lambda: CHANNEL.transmit(np.ones(8), 0, None), "rng must be a numpy Generator or a seed"),
        (lambda: fb.folded_spectrum(0.5, 0.5, 0), "bins must be a whole number"),
        (lambda: fb.raised_cosine(0, 2), "beta must be"),
        (lambda: fb.Constellation("65qam"), "not one of bpsk, qpsk"),
        (lambda: fb.Constellation([1, 1]), "must all differ"),
        (lambda: fb.Constellation("qpsk").modulate([0, 1, 1]), "symbols of 2 bits"),
        (lambda: fb.Constellation("qpsk").demap([1j], 1, [0, 0, 0, 0]), r"need \(2,\)"),
        (lambda: fb.Fde(llr_scale="honest"), "not one of textbook"),
        (lambda: fb.Fde().demodulate(np.ones(8), np.zeros(8)), "what Channel.transmit returns"),
        (lambda: fb.Fde().demodulate(RECEIVED, np.zeros(16)), "give the equaliser their constell"),
        (lambda: fb.Fde().demodulate(RECEIVED, np.full(8, np.nan)), "apriori holds a NaN"),
        (lambda: fb.Interleaver([0, 2]), "each whole number from 0 to n - 1 once"),
        (lambda: fb.Interleaver([1, 0]).interleave([1, 2, 3]), "values has shape"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()
