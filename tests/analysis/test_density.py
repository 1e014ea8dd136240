import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import exitkit
from exitkit import Link
from exitkit._analysis.prediction.course import Course
from ftns_blocks import Fde


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"alpha": 0.55, "beta": 0.25, "demod": "conventional"},
        {"noise_offset": -3, "i_out": 8},
        {"alpha": 0.45, "demod": "conventional", "precoder": "none", "i_out": 4},
        {"alpha": 0.6, "demod": "conventional", "outer": "none"},
    ],
)
def test_density_evolution_gives_the_simulated_threshold(options):
    result = exitkit.threshold(Link(**options), simulate=True, trials=4)
    row = result.table.iloc[0]
    assert row.method == "density"
    assert row.reliable == (abs(row.predicted_db - row.simulated_db) <= 0.3)
    stderr = math.hypot(row.predicted_stderr_db, row.simulated_stderr_db)
    assert row.predicted_db == pytest.approx(row.simulated_db, abs=0.15 + 2 * stderr)
    assert 0 < row.predicted_stderr_db < 0.05 + 2 * row.simulated_stderr_db
    assert "optimistic" not in result.verdict


def test_the_rungs_agree_where_the_llrs_are_honest():
    row = exitkit.threshold(Link(schedule="DURUDUR" * 3), method="density").table.iloc[0]
    assert row.predicted_db == pytest.approx(row.exit_db, abs=0.05)


@pytest.mark.slow
def test_a_link_that_never_converges_is_predicted_not_to():
    row = exitkit.threshold(Link(alpha=0.43, beta=0.25)).table.iloc[0]
    assert row.exit_db < 10
    assert np.isnan(row.predicted_db)


@pytest.mark.slow
def test_the_race_is_lost_at_2_8_db_and_won_at_3_8():
    result = exitkit.chart(Link(alpha=0.45), esn0=[2.8, 3.8])
    lost, won = (rows for _, rows in result.table.groupby("esn0_db"))
    for side in ("predicted", "measured"):
        picked = lost.iloc[[0, 1, 11]]
        assert_allclose(picked[f"{side}_inner"], [0.25, 0.30, 0.16], atol=0.02)
        assert_allclose(picked[f"{side}_overconfidence"], [1.7, 2.1, 4.5], rtol=0.07)
        assert won[f"{side}_inner"].iloc[-1] > 0.99
    first, second = (line.split(": ", 1)[1] for line in result.verdict.splitlines())
    assert first.startswith("the receiver turns back")
    assert "tunnel is open" not in first
    assert second.startswith("the receiver converges to BER 0.01 in")
    chart, race = result.plot(figure="chart-1").figure.axes
    assert (chart.get_aspect(), race.get_ylabel()) == (1, "Overconfidence")
    assert len(race.texts) > 2  # The arrows.


def test_an_honest_chart_has_one_panel_and_a_two_stage_one_says_its_fate():
    result = exitkit.chart(Link(precoder="none", i_out=6), esn0=[-1, 3])
    assert len(result.plot(figure="chart-1").figure.axes) == 1
    low, high = result.verdict.splitlines()
    assert "dB: the receiver stalls" in low
    assert "dB: the receiver converges" in high


@pytest.mark.parametrize(
    ("inner", "bers", "fate", "iteration"),
    [
        ([0.3, 0.6, 1, 1], [0.2, 0.1, 0, 0], "converges", 3),
        ([0.8, 0.9, 0.5], [0.02, 0.005, 0.2], "turns back", 2),
        ([0.3, 0.4, 0.401, 0.4, 0.401], [0.2] * 5, "stalls", 2),
        ([0.3, 0.32, 0.34], [0.2] * 3, "still climbs", 3),
    ],
)
def test_a_trajectorys_fate(inner, bers, fate, iteration):
    course = Course.of(inner, np.square(inner), bers, 0.01)
    assert (course.fate, course.iteration) == (fate, iteration)


def test_a_decoder_that_gains_on_a_steady_input_still_climbs():
    assert Course.of([0.5] * 3, [0.1, 0.2, 0.3], [0.2] * 3, 0.01).fate == "still climbs"


@pytest.mark.parametrize(
    ("options", "target", "method", "cause"),
    [
        ({"frame": 1024}, 0.01, "density", "is short"),
        (
            {"channel": "rayleigh", "frame": 8192, "block": 8192},
            0.01,
            "exit",
            "too few independent",
        ),
        ({}, 1e-6, "density", "error floor"),
    ],
)
def test_doubts_about_frames_stay(options, target, method, cause):
    link = Link(alpha=0.45, i_out=2, **options)
    result = exitkit.chart(link, esn0=5, target_ber=target)
    assert result.table.loc[0, ["method", "reliable"]].tolist() == [method, False]
    assert cause in result.verdict


@pytest.mark.slow
def test_a_unit_that_remembers_is_doubted():
    class Smoothed:
        last = 0

        def demodulate(self, received, apriori):
            self.last = (self.last + Fde().demodulate(received, apriori)) / 2
            return self.last

    result = exitkit.chart(Link(demod=Smoothed(), i_out=2), esn0=0)
    assert not result.table.reliable[0]
    forgetful = type("Forgetful", (), {"demodulate": lambda _, *given: Fde().demodulate(*given)})
    assert exitkit.chart(Link(demod=forgetful(), i_out=2), esn0=0).table.reliable[0]
