import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtri
from support import quotes, slow

import exitkit
from exitkit import Link
from exitkit._simulation.experiment import Trial
from exitkit._simulation.randomness import generator

CONVENTIONAL, CALIBRATED = {"demod": "conventional"}, {"llr_scale": "calibrated"}
FADING = {"channel": "rayleigh"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "simulated", "tolerance", "agreement"),
    [
        ({"alpha": 1}, -2.02, 0.1, 0.1),
        ({"alpha": 1, **CONVENTIONAL}, -2.02, 0.1, 0.1),
        ({"alpha": 0.87}, -1.97, 0.1, 0.1),
        ({"alpha": 0.87, **CONVENTIONAL}, -1.79, 0.1, 0.1),
        ({}, -1.70, 0.1, 0.1),
        (CONVENTIONAL, -0.94, 0.1, 0.15),
        (CONVENTIONAL | CALIBRATED, -1.20, 0.15, 0.15),
        ({"alpha": 0.45}, 3.51, 0.4, 0.25),
        ({"alpha": 0.45, **CONVENTIONAL}, 7.72, 0.4, 0.25),
        ({"alpha": 0.45, **CALIBRATED}, 1.08, 0.15, 0.3),
        ({"alpha": 0.45, **CONVENTIONAL, **CALIBRATED}, 2.07, 0.15, 0.3),
        ({"alpha": 0.45, "filter": "widely-linear"}, 0.97, 0.15, 0.3),
        (FADING, -0.65, 0.15, 0.25),
        (FADING | CONVENTIONAL, 0.41, 0.15, 0.25),
    ],
)
def test_reference_thresholds(options, simulated, tolerance, agreement):
    result = exitkit.threshold(Link(**options), simulate=True)
    row = result.table.iloc[0]
    assert row.simulated_db == pytest.approx(simulated, abs=tolerance)
    assert row.reliable
    assert (row.method == "density") == (simulated > 3)
    assert row.capacity_db < row.pinch_off_db < row.predicted_db
    assert row.predicted_db == pytest.approx(row.simulated_db, abs=agreement)


def test_reference_predictions():
    links = Link().sweep(alpha=[0.45, 0.73], demod=["whitened", "conventional"])
    result = exitkit.threshold(links, method="exit")
    assert_allclose(result.table.predicted_db, [1.59, 4.48, -1.69, -1.00], atol=0.1)
    assert_allclose(result.table.classical_db, [0.93, 1.86, -1.70, -1.20], atol=0.05)
    assert result.table.simulated_db.isna().all()
    for words in ("optimistic", "overconfident", "--method density", "--llr-scale calibrated"):
        assert words in result.verdict.splitlines()[0]


@pytest.mark.slow
def test_capacity_limits():
    table = exitkit.threshold(Link().sweep(alpha=[1, 0.87, 0.73, 0.45])).table
    assert_allclose(table.capacity_db, [-3.01, -2.97, -2.74, -1.53], atol=0.006)


def test_calibrated_links_are_reliable_down_to_low_alpha():
    sweep = {"demod": ["whitened", "conventional"], "filter": ["linear", "widely-linear"]}
    assert exitkit.threshold(
        Link(**CALIBRATED).sweep(alpha=[0.45, 0.6], **sweep)
    ).table.reliable.all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"alpha": 0.43, "beta": 0.25, **CALIBRATED}, "interference is so severe"),
        ({"frame": 1024}, "is short"),
        ({"llr_scale": "printed"}, "underconfident"),
        ({"nu": 0, "block": 16}, "prefix is too short"),
        ({"outer": "none", "alpha": 0.6, **CONVENTIONAL}, "not Gaussian"),
    ],
)
def test_other_causes_of_doubt(options, cause):
    result = exitkit.threshold(Link(**options), method="exit")
    assert not result.table.reliable[0]
    assert cause in result.verdict


@pytest.mark.parametrize(
    ("options", "target", "cause"),
    [
        ({"channel": "rayleigh", "frame": 8192, "block": 8192}, 0.01, "too few independent fades"),
        ({"channel": "rayleigh", "block": 1 << 17, "precoder": "none"}, 0.01, "too few"),
        ({"channel": "rayleigh", "outer": "none"}, 1e-5, "too rare"),
        ({}, 1e-6, "error floor"),
    ],
)
def test_a_chart_does_not_reliably_predict_a_ber_that_rare_frames_set(options, target, cause):
    result = exitkit.threshold(Link(**options), target_ber=target, method="exit")
    assert not result.table.reliable[0]
    assert cause in result.verdict


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_flat_rayleigh_threshold_is_the_closed_form(seed):
    link = Link(alpha=1, outer="none", channel="rayleigh", delay_spread=1)
    snr = 10 ** (exitkit.threshold(link, seed=seed).table.predicted_db[0] / 10)
    assert (1 - (snr / (1 + snr)) ** 0.5) / 2 == pytest.approx(0.01, rel=0.02)


@pytest.mark.slow
def test_under_slow_fading_the_simulated_threshold_gives_the_target():
    sizes = {"frame": 1 << 12, "block": 1 << 12, "delay_spread": 1}
    link = Link(alpha=1, channel="rayleigh", precoder="none", schedule="DR", **sizes)
    found = exitkit.threshold(link, simulate=True, method="exit").table.simulated_db[0]
    row = exitkit.ber(link, esn0=found, max_frames=4000, min_frame_errors=0).table.iloc[0]
    assert 0.005 < row.ber < 0.02


def test_the_late_ones_of_long_frames_set_the_simulated_threshold(monkeypatch):
    """A made-up receiver loses a third of a frame's bits below that frame's Gaussian threshold."""

    def decode(self, seed, batch, esn0_db, frames):
        threshold_db = generator(seed, self.purpose, batch, self.trial).normal(1, 0.3)
        return np.array([[self.system.framing.data_bits // 3 * (esn0_db < threshold_db)], [1], [0]])

    monkeypatch.setattr(Trial, "decode", decode)
    row = exitkit.threshold(Link(), simulate=True, method="frames").table.iloc[0]
    assert row.simulated_db == pytest.approx(1 + 0.3 * ndtri(0.97), abs=0.15)


@pytest.mark.slow
def test_the_printed_scale_costs_over_7_db():
    result = exitkit.threshold(Link(llr_scale="printed"), simulate=True, trials=2)
    assert result.table.simulated_db[0] > -1.70 + 7
    assert "for study only" in result.warnings[0]


def test_no_threshold():
    result = exitkit.threshold(Link(alpha=0.1, i_in=1, i_out=4))
    assert result.table.predicted_db.isna().all()
    assert quotes(result.verdict, 30)  # The highest SNR that was tried.


def test_the_uncoded_threshold_is_the_q_function():
    row = exitkit.threshold(Link(alpha=1, outer="none"), target_ber=0.012501, simulate=True).table
    assert_allclose(row.loc[0, ["predicted_db", "simulated_db"]].astype(float), 4, atol=0.04)


@pytest.mark.parametrize(
    "options",
    [
        {"precoder": "none"},
        *slow({"puncture": "11,10"}, {"modulation": "16qam"}, {"taps": "0.9,0.4j"}),
    ],
)
def test_other_links_are_predicted(options):
    row = exitkit.threshold(Link(**options), simulate=True, trials=2).table.iloc[0]
    assert row.reliable
    assert row.predicted_db == pytest.approx(row.simulated_db, abs=0.2)


def test_the_predicted_trajectory_is_the_measured_one():
    table = exitkit.chart(Link(schedule="DURUDURDUDUR" * 3), esn0=-1).table
    assert table.iteration.tolist() == list(range(1, 10))
    assert_allclose(table.predicted_inner, table.measured_inner, atol=0.02)
    assert_allclose(table.predicted_outer, table.measured_outer, atol=0.03)
    assert_allclose(table.predicted_ber, table.measured_ber, atol=0.01)


@pytest.mark.slow
def test_bands_narrow_and_more_frames_converge_as_frames_grow():
    def chart(frame):
        return exitkit.chart(Link(frame=frame, i_out=12), esn0=-1.2, bands=True).table

    short, long = chart(1024), chart(16384)
    widths = [(t.measured_inner_high - t.measured_inner_low)[0] for t in (short, long)]
    assert widths[0] / widths[1] == pytest.approx(4, rel=0.3)
    assert 0.3 < short.converged_share.iloc[-1] < 0.95 < long.converged_share.iloc[-1]


@pytest.mark.slow
def test_the_gain_from_whitening_and_its_parts():
    result = exitkit.whitening(Link(alpha=0.45))
    row = result.table.iloc[0]
    assert row.gain_db == pytest.approx(4.2, abs=0.3)
    assert row.filter_gain_db == pytest.approx(1.0, abs=0.15)
    assert row.llr_gain_db == pytest.approx(row.gain_db - row.filter_gain_db)
    labels = result.plot(figure="whitening-tunnels").get_legend_handles_labels()[1]
    assert labels[:2] == ["Whitened: open", "Conventional: closed"]
    labels = result.plot(figure="whitening-race").get_legend_handles_labels()[1]
    assert {"Whitened: converges", "Conventional: turns back"} <= set(labels)


def test_the_figures_of_whitening_agree_that_the_llrs_of_16_qam_are_honest():
    link = Link(modulation="16qam", outer="7,5", precoder="none", frame=1024, i_out=2)
    result = exitkit.whitening(link, trials=2)
    title = result.plot(figure="whitening-llrs-whitened").get_title()
    assert float(title.split()[2]) == pytest.approx(1, abs=0.1)
    race = result.plot(figure="whitening-race")
    low, high = race.get_ylim()
    assert sum(low <= tick <= high for tick in race.get_yticks()) >= 3
