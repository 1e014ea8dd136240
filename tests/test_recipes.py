"""Each recipe of the manual runs by itself, and shows what its text says."""

import re

import pytest
from numpy.testing import assert_allclose
from support import ROOT

import exitkit

SECTIONS = (ROOT / "docs" / "recipes.md").read_text("utf-8").split("\n## ")[1:]


def run(title):
    (section,) = (text for text in SECTIONS if text.startswith(title))
    names = {}
    exec(re.search(r"```python\n(.*?)```", section, re.S)[1], names)
    return names


def test_turbo_equalisation():
    first, second, last = run("Turbo equalisation")["errors"].table.ber
    assert first > second > 1e-3 > last


def test_the_5g_code():
    below, above = run("A 5G code")["errors"].table.ber
    assert below > 0.01 > above


def test_short_packets():
    names = run("Short packets")
    table = names["curve"].table
    assert table.predicted_fer.is_monotonic_decreasing
    assert table.predicted_fer[0] > 0.01 > table.predicted_fer[4]
    assert names["best"].table.finite_constellation_db[0] < table.esn0_db[0]


@pytest.mark.slow
def test_the_hardware_budget():
    names = run("From a hardware budget")
    genie, unchanged, crc = names["rules"].table.itertuples()
    assert max(genie.fer, crc.fer) < 0.05 < unchanged.fer
    best, final = names["best"], names["final"]
    assert final.confirmed and final.cost <= 60 and 24 < final.mean_cost < 40
    assert final.needed_db == pytest.approx(best.needed_db, abs=0.2)


def test_the_wrong_estimate_also_runs_without_fading():
    names = run("An error in the channel estimate")
    links = exitkit.Link(frame=4096, i_out=4).sweep(demod=map(names["WrongEstimate"], (0, 0.5)))
    exact, wrong = exitkit.ber(links, esn0=1, max_frames=32).table.ber
    assert exact < 1e-3 < wrong


def test_the_learned_equaliser():
    names = run("A learned equaliser")
    for estimate in "i_e", "i_e_average":
        assert_allclose(names["learned"].table[estimate], names["built_in"].table.i_e, atol=0.01)


@pytest.mark.parametrize("title", ["An error in the channel estimate", "A timing offset"])
def test_a_small_impairment_is_harmless_and_a_large_one_is_not(title):
    none, small, large = run(title)["errors"].table.ber
    assert max(none, small) < 1e-3 < 0.05 < large


def test_quantised_llrs():
    fine, coarse = run("Quantised")["errors"].table.ber
    assert fine < 0.01 < coarse
