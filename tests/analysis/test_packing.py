"""Packed against Nyquist signalling at the same spectral efficiency."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import quotes

import exitkit
from exitkit import Link
from exitkit._analysis.packing.candidates import prefix_loss_db
from exitkit._analysis.packing.links import LinkBuilder
from exitkit._analysis.packing.prices import mazo_limit, peak_to_average_db
from exitkit._link.system import System


@pytest.fixture(scope="module")
def at_two_bits():
    tried = {"alphas": [0.6, 0.513, 0.9], "modulations": "qpsk,16qam"}
    return exitkit.packing(Link(beta=0.3), efficiency=2, simulate=True, trials=2, **tried)


@pytest.mark.slow
def test_the_reference_limits_and_the_gain_with_real_codes(at_two_bits, cli):
    table = at_two_bits.table.set_index(["modulation", "alpha"])
    gaussian = table.groupby("alpha").capacity_ebn0_db.first()
    assert gaussian[[1, 0.9, 0.6]].tolist() == pytest.approx([2.894, 2.480, 2.343], abs=0.01)
    nyquist = table.xs(1, level="alpha")
    assert nyquist.achievable_ebn0_db.tolist() == pytest.approx([5.269, 3.506, 3.328], abs=0.03)
    assert nyquist.is_bound.sum() == 0 and table.is_bound.sum() == len(table) - 3
    assert (table.achievable_ebn0_db > table.capacity_ebn0_db).all()
    best = table.loc["qpsk", 0.513]
    assert best.achievable_ebn0_db <= 2.68 and best.rate == pytest.approx(2 / 3, abs=0.001)
    assert quotes(at_two_bits.verdict, table.gain_db.max(), 0.513)

    real = table.dropna(subset="simulated_ebn0_db")
    assert (gain := real.simulated_gain_db.max()) > 1 and quotes(at_two_bits.verdict, gain)
    assert real.simulated_efficiency.tolist() == pytest.approx([2] * len(real), abs=0.002)
    assert (real.simulated_ebn0_db > real.achievable_ebn0_db).all()
    assert real.simulated_ebn0_db["16qam", 1] == pytest.approx(4.66, abs=0.15)

    at_two_bits.save("out")
    scenario, needed = Path("out", best.scenario), best.simulated_ebn0_db
    assert tomllib.loads(scenario.read_text())["nu"] == round(10 / 0.513)
    line = f"ber --json --max-frames 2 --ebn0 {needed - 0.3},{needed + 0.3} --config {scenario}"
    below, above = cli(line).document["rows"]
    assert below["ber"] > 0.01 > above["ber"]
    assert cli("plot out/packing.json").status == 0


@pytest.mark.parametrize(
    ("beta", "alpha"), [(0, 0.803), (0.1, 0.779), (0.2, 0.738), (0.3, 0.703), (0.5, 0.639)]
)
def test_the_mazo_limits(beta, alpha):
    assert mazo_limit(System(Link(beta=beta))) == pytest.approx(alpha, abs=0.002)


def test_packing_raises_the_peaks_of_qpsk():
    links = Link(modulation="qpsk", beta=0.3).sweep(alpha=[1, 0.5])
    levels = [peak_to_average_db(System(link), 0) for link in links]
    assert levels == pytest.approx([4.0, 5.6], abs=0.1)


@pytest.mark.slow
def test_without_excess_bandwidth_gaussian_symbols_gain_nothing(cli):
    line = "packing --json --efficiency 1 --beta 0,0.05,0.2 --alpha 0.8 --modulation 16qam -o out"
    document = cli(line).document
    gaussian = np.reshape(
        [row["capacity_ebn0_db"] for row in document["rows"] if row["modulation"] == "16qam"],
        (3, 2),
    )
    gains = gaussian[:, 0] - gaussian[:, 1]
    assert gaussian[0, 0] == pytest.approx(0, abs=0.005)  # (2^1 - 1) / 1.
    assert abs(gains[0]) < 0.005 < gains[1] < gains[2]
    packed = [row for row in document["rows"] if row["beta"] == 0 and row["alpha"] < 1]
    assert max(row["gain_db"] for row in packed) < 0.05
    assert cli("packing --json --config out/packing.json").document["rows"] == document["rows"]


@pytest.mark.slow
def test_several_efficiencies_make_one_figure_and_may_be_beyond_nyquist():
    result = exitkit.packing(Link(beta=0.3, alpha=0.9, modulation="256qam"), efficiency=[5.5, 6.5])
    (only,) = result.table.query("efficiency == 6.5").itertuples()
    assert only.alpha < 1 and quotes(result.verdict, only.achievable_ebn0_db)
    assert result.table.query("efficiency == 6.5").gain_db.isna().all()
    assert result.plot().get_ylabel().startswith("Spectral efficiency")


@given(
    st.sampled_from(["3,2", "13,15,17", "ff:133,171", "turbo:13,15", "nr:1000,2000"]),
    st.floats(0.34, 0.9),
)
def test_each_family_gives_a_code_of_the_rate(outer, rate):
    base = System(Link(outer=outer))
    system = base.but(**base.outer.at_rate(rate, 1), frame=None)
    assert system.framing.data_bits / system.framing.coded_bits == pytest.approx(rate, rel=0.008)


@pytest.mark.slow
@pytest.mark.parametrize(("outer", "family"), [("nr:1000,2000", None), ("ldpc:3,6", "ldpc")])
def test_both_sides_send_the_same_data_in_the_same_time(outer, family, monkeypatch):
    """A stand-in for the simulation keeps the links, which are what is tested."""
    built = []
    monkeypatch.setattr(
        LinkBuilder,
        "_simulated",
        lambda self, systems, trials, purpose: built.extend(systems.values()) or {},
    )
    link = Link(outer=outer, beta=0.3, frame=None if family is None else 1 << 15, i_out=20)
    exitkit.packing(link, efficiency=0.5, alphas=0.8, modulations="qpsk", simulate=True)
    assert {system.link.alpha for system in built} == {0.8, 1}
    for system in built:
        framing = system.framing
        assert system.outer.name.startswith(outer[:3])
        assert system.spectral_efficiency == pytest.approx(0.5, rel=0.003)
        assert framing.data_bits == pytest.approx(System(link).framing.data_bits, rel=0.02)
        loss_db = 10 * np.log10(framing.sent_symbols / framing.symbols)
        assert loss_db == pytest.approx(prefix_loss_db(System(link), 0.5), rel=0.06)


def test_a_limit_at_another_rate_is_that_of_a_code_of_that_rate():
    links = Link(alpha=1, nu=0, frame=3000), Link(alpha=1, nu=0, frame=3000, puncture="11,10")
    options = {"target_fer": 0.01, "axis": "ebn0"}
    asked, coded = (
        exitkit.limit(links[0], rate="2/3", **options),
        exitkit.limit(links[1], **options),
    )
    assert asked.table.capacity_ebn0_db[0] == pytest.approx(
        10 * np.log10((2 ** (4 / 3) - 1) * 3 / 4), abs=1e-4
    )
    shown = ["constellation_ebn0_db", "finite_capacity_ebn0_db", "finite_constellation_ebn0_db"]
    assert asked.table[shown].equals(coded.table[shown])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--efficiency 30 --beta 0.3", "The highest is 20.1 bit/s/Hz, by 256-QAM at α = 0.3"),
        ("--efficiency 3 --modulation qpsk --alpha 0.8", "The highest is 1.63"),
        ("--efficiency 0", "must be a number from 0.05"),
        ("--simulate --outer none", "no code that can be had at every rate"),
        ("--simulate --outer proto:3,3", "a --family to design codes in"),
        ("--axis esn0", "only Eb/N0 compares fairly"),
        ("--mapping 1,0", "does not fit every modulation"),
    ],
)
def test_wrong_options_are_refused(line, words, cli):
    ran = cli(f"packing {line}")
    assert ran.status == 2 and words in ran.err
