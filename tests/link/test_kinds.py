import inspect
import json
from pathlib import Path
from typing import get_args, get_type_hints

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import counts

import exitkit
import ftns_blocks as fb
from exitkit import Link
from exitkit._options.fields import DemodName
from exitkit._units.demodulators.kind import DemodulatorKind
from exitkit._units.table import DEMODULATORS


class Matched(DemodulatorKind):
    """It ignores interference, so it is exact at alpha = 1."""

    class block:
        def demodulate(received, apriori):
            return 4 * received.samples.reshape(apriori.shape) / received.n0


@pytest.mark.slow
def test_a_new_kind_is_one_class_and_one_table_entry(cli, monkeypatch, small_report):
    monkeypatch.setitem(DEMODULATORS, "matched", Matched)
    link = "--alpha 1 --precoder none --i-out 1 --frame 32768 --json"
    for line, column in [
        ("curve --esn0 0 --i-a 0", "i_e"),
        ("chart --esn0 0", "measured_ber"),
        ("threshold", "predicted_db"),
        ("ber --esn0 0 --max-frames 2 -o out", "ber"),
        ("schedule --esn0 5 --cost 1,1", "cost"),
    ]:
        toy, twin = (cli(f"{line} {link} --demod {d}").document for d in ("matched", "whitened"))
        assert toy["rows"][-1][column] == pytest.approx(
            twin["rows"][-1][column], rel=0.01, abs=0.03
        )
        assert toy["verdict"].startswith("Matched")
    report = cli(f"report {link} --demod matched --esn0 5 --method exit -o out").document
    assert report["rows"][0]["demod"] == "matched"
    assert set(report["details"]["sections"]) >= {"whitening", "schedule"}
    assert cli("plot out/report.json").status == 0


def test_types_and_help_list_the_choices():
    assert get_args(DemodName) == tuple(DEMODULATORS)
    assert get_args(get_type_hints(Link)["decoder"]) == ("map", "log-map", "max-log")
    assert "textbook (default), calibrated, printed" in " ".join(Link.__doc__.split())
    assert "'precoder', 'outer', 'inner'" in str(inspect.signature(exitkit.curve))


class Wrapped(fb.Fde):
    def demodulate(self, received, apriori):
        return super().demodulate(received, apriori)


@pytest.mark.parametrize("block", [fb.Fde(whitened=True), Wrapped()])
@pytest.mark.slow
def test_the_public_equaliser_has_the_threshold_of_the_built_in_one(block):
    own, built_in = exitkit.threshold([Link(demod=block), Link()]).table.predicted_db
    assert own == pytest.approx(built_in, abs=0.05)


def test_a_stock_block_is_stored_by_its_settings_but_a_subclass_needs_a_key(tmp_path):
    def run(demod, **store):
        link = Link(frame=512, i_out=2, demod=demod)
        return counts(exitkit.ber(link, esn0=0, max_frames=9, **store))

    assert run(fb.Fde(), store=tmp_path) == run("whitened")
    assert run(fb.Fde(whitened=False), store=tmp_path) == run("conventional")
    with pytest.raises(ValueError, match="store_key"):
        run(Wrapped(), store=tmp_path)


@pytest.mark.parametrize(("ebn0", "expected"), [(3, 3.6e-3), (4, 6.3e-4)])
def test_the_feed_forward_code_has_its_reference_ber(ebn0, expected):
    link = Link(alpha=1, beta=0.3, outer="ff:7,5", precoder="none", frame=24000, i_out=1)
    table = exitkit.ber(link, ebn0=ebn0, max_frames=160, min_frame_errors=0).table
    assert table.ber[0] == pytest.approx(expected, rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "rate"),
    [
        ({"outer": "ff:7,5"}, 1 / 2),
        ({"outer": "ff:133,171,165", "terminate": True}, 1 / 3),
        ({"outer": "13,15,17"}, 1 / 3),
        ({"outer": "ff:7,5", "puncture": "11,10"}, 2 / 3),
    ],
)
def test_the_area_under_a_code_of_any_rate(options, rate):
    table = exitkit.curve(Link(**options), unit="outer").table
    assert table.area[0] == pytest.approx(1 - rate, abs=0.01)


@pytest.mark.parametrize("outer", ["ff:7,5", "13,15,17"])
@pytest.mark.slow
def test_such_a_code_is_predicted(outer):
    row = exitkit.threshold(Link(outer=outer), simulate=True, trials=2).table.iloc[0]
    assert row.predicted_db == pytest.approx(row.simulated_db, abs=0.1)


def test_a_catastrophic_code_draws_a_warning():
    bad, good = (Link(outer=code, frame=64, nu=20) for code in ("ff:6,5", "ff:7,5"))
    assert "catastrophic" in exitkit.ber(bad, esn0=0, max_frames=1).warnings[0]
    assert not exitkit.ber(good, esn0=0, max_frames=1).warnings


def test_natural_mapping_steepens_the_curve():
    links = [Link(alpha=1, modulation="16qam", mapping=name) for name in ("gray", "natural")]
    gray, natural = exitkit.curve(links, esn0=6, i_a=[0, 1]).table.i_e.to_numpy().reshape(2, 2)
    assert natural[0] < gray[0] - 0.05
    assert natural[1] > gray[1] + 0.05


def test_own_points_are_saved_with_the_result(cli):
    pam = fb.Constellation([-3, -1, 1, 3], "gray")
    result = exitkit.ber(Link(alpha=1, modulation=pam, outer="none"), esn0=8, max_frames=8)
    qam = exitkit.ber(Link(alpha=1, modulation="16qam", outer="none"), esn0=11.01, max_frames=8)
    assert result.table.ber[0] == pytest.approx(qam.table.ber[0], rel=0.03)
    result.save("out")
    rows = json.loads(Path("out/ber.json").read_text())["rows"]
    assert cli("ber --json --config out/ber.json").document["rows"] == rows


@pytest.mark.parametrize("scale", ["textbook", "calibrated"])
def test_a_noise_offset_scales_the_llrs_at_nyquist_and_keeps_the_closed_form_true(scale):
    links = Link(noise_offset=-3, llr_scale=scale).sweep(alpha=[1, 0.55])
    table = exitkit.curve(links, esn0=0, i_a=[0, 0.8]).table
    assert_allclose(table.overconfidence[:2], 10**0.3, rtol=0.02)
    assert_allclose(table.i_e[:2], exitkit.j(np.sqrt(8)), atol=0.003)
    assert_allclose(table.i_e_average, table.i_e_average_closed_form, atol=0.01)


def test_a_noise_offset_cannot_reach_a_unit_with_its_own_channel():
    class Own(Wrapped):
        def transmit(self, bits, esn0_db, rng):
            return bits

    with pytest.raises(ValueError, match="has its own transmit"):
        Link(demod=Own(), noise_offset=1)
