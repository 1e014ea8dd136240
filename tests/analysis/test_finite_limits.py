import itertools

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import logsumexp
from support import q, quotes

import exitkit
from exitkit import Link
from exitkit._analysis.prediction.finite_limits import constellation_limit, gaussian_limit
from exitkit._analysis.prediction.limits import capacity_db
from exitkit._link.system import System
from exitkit._simulation.run import Run
from ftns_blocks import Channel, folded_spectrum
from ftns_blocks._equalisers.information import information_densities


def own_limit(fer, **options):
    with Run() as workers:
        return constellation_limit(System(Link(**options)), workers).snr_for(fer)


@pytest.mark.parametrize(
    ("fer", "expected"), [(1e-2, [1.892, 0.893, 0.695]), (1e-4, [2.919, 1.331, 1.009])]
)
def test_bpsk_has_the_reference_limits(fer, expected):
    links = Link(alpha=1, nu=0).sweep(frame=[128, 1000, 2048])
    result = exitkit.limit(links, target_fer=fer, axis="ebn0")
    assert result.table.finite_constellation_ebn0_db.tolist() == pytest.approx(expected, abs=0.005)
    assert quotes(result.verdict, fer, 128, *result.table.finite_constellation_ebn0_db)


def test_without_a_target_the_limit_is_that_of_an_endless_frame():
    result = exitkit.limit(Link(alpha=1))
    assert quotes(result.verdict, result.table.constellation_db[0])
    assert "finite_capacity_db" not in result.table


@pytest.mark.parametrize(("modulation", "dimensions"), [("bpsk", 1), ("qpsk", 2)])
def test_gaussian_symbols_see_parallel_channels(modulation, dimensions):
    symbols, data_bits = 512, 256 * dimensions

    def fer(esn0_db):
        snrs = 2 / dimensions * folded_spectrum(0.5, 0.5, symbols) * 10 ** (esn0_db / 10)
        bits = np.log2(1 + snrs).sum() * dimensions / 2
        variance = np.log2(np.e) ** 2 * (1 - (1 + snrs) ** -2.0).sum() * dimensions / 2
        return q((bits - data_bits + np.log2(symbols) / 2) / np.sqrt(variance))

    system = System(Link(alpha=0.5, modulation=modulation, frame=symbols * dimensions))
    expected = brentq(lambda esn0_db: fer(esn0_db) - 1e-3, -5, 10)
    assert gaussian_limit(system, 0).snr_for(1e-3) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("fer", [0.1, 1e-3])
def test_one_flat_fade_gives_the_outage_limit(fer):
    """One bit in a complex symbol needs |h|^2 Es/N0 > 1, and |h|^2 is exponential."""
    fading = {"channel": "rayleigh", "delay_spread": 1, "frame": 8192, "block": 4096}
    system = System(Link(alpha=1, modulation="qpsk", **fading))
    outage_db = -10 * np.log10(-np.log1p(-fer))
    assert gaussian_limit(system, 0).snr_for(fer) == pytest.approx(outage_db, abs=0.05)


def test_many_fades_near_the_ergodic_limit():
    system = System(Link(channel="rayleigh", frame=1 << 24))
    ergodic_db = capacity_db(system, 0)
    assert gaussian_limit(system, 0).snr_for(0.01) == pytest.approx(ergodic_db, abs=0.05)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_the_trellis_agrees_with_quadrature_where_nothing_interferes(modulation):
    options = {"alpha": 1, "frame": 1000, "modulation": modulation}
    measured = own_limit(1e-3, taps="1,1e-4", **options)
    assert measured == pytest.approx(own_limit(1e-3, **options), abs=0.06)


def test_the_forward_pass_gives_the_information_of_brute_force(rng):
    taps, size, n0 = np.array([0.8, 0.6]), 12, 0.8
    words = np.array(list(itertools.product((1.0, -1.0), repeat=size)))
    outputs = taps[0] * words + taps[1] * np.roll(words, 1, axis=1)
    noise = rng.standard_normal((4000, size)) * np.sqrt(n0 / 2)
    received = outputs[rng.integers(len(words), size=4000)] + noise
    distances = (received**2).sum(1)[:, None] - 2 * received @ outputs.T + (outputs**2).sum(1)
    nats = -(noise**2).sum(1) / n0 - logsumexp(-distances / n0, axis=1)
    expected = 1 + nats.mean() / np.log(2) / size

    symbols = rng.choice([1.0, -1.0], 1 << 16)
    channel = Channel(alpha=1, block=len(symbols), taps=taps)
    sent = channel.transmit(symbols, -10 * np.log10(n0), rng)
    assert information_densities(sent, symbols, 1).mean() == pytest.approx(expected, abs=0.012)
