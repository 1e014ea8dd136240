"""Each recipe of the manual runs by itself, and shows what its text says."""

import re

import pytest
from numpy.testing import assert_allclose
from support import ROOT

SECTIONS = (ROOT / "docs" / "learn" / "recipes.md").read_text("utf-8").split("\n## ")[1:]


def run(title):
    (section,) = (text for text in SECTIONS if text.startswith(title))
    names = {}
    exec(re.search(r"```python\n(.*?)```", section, re.S)[1], names)
    return names


def test_turbo_equalisation():
    first, second, last = run("Turbo equalisation")["errors"].table.ber
    assert first > second > 1e-3 > last


@pytest.mark.slow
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


def test_the_learned_equaliser():
    names = run("A learned equaliser")
    for estimate in "i_e", "i_e_average":
        assert_allclose(names["learned"].table[estimate], names["built_in"].table.i_e, atol=0.01)


def test_a_small_timing_offset_is_harmless_and_a_large_one_is_not():
    none, small, large = run("A timing offset")["errors"].table.ber
    assert max(none, small) < 1e-3 < 0.05 < large


def test_quantised_llrs():
    fine, coarse = run("Quantised")["errors"].table.ber
    assert fine < 0.01 < coarse
