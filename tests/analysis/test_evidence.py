"""A prediction is reliable only if the study covers its link, or real frames have agreed."""

import numpy as np
import pytest
from support import quotes

import exitkit
from exitkit import Link
from exitkit._analysis.prediction.evidence import disagreement
from exitkit._commands import threshold
from exitkit._link.system import System
from exitkit._simulation.crossing import Crossing
from exitkit._simulation.randomness import Purpose
from ftns_blocks import LdpcCode

AWGN = {"alpha": 1, "nu": 0}
ARRAY_CODE = Link(
    outer=LdpcCode.from_base(np.outer(np.arange(3), np.arange(6)), 3001), alpha=1, i_out=4
)
BAND = sum(np.eye(52, 50, -shift, int) for shift in range(3)).repeat(2, axis=1)
COUPLED = "proto:" + "/".join(",".join(map(str, row)) for row in BAND)


def purposes(simulated):
    return {experiment.purpose for experiment, _ in simulated} - {Purpose.TABLE}


def test_a_studied_link_needs_no_frame_and_any_other_a_few(simulated):
    assert exitkit.threshold(Link(alpha=0.8)).table.reliable[0] and not purposes(simulated)
    row = exitkit.threshold(Link(alpha=0.8, i_out=4)).table.iloc[0]
    assert (row.reliable, row.method, purposes(simulated)) == (True, "exit", {Purpose.CHECK})


@pytest.mark.slow
def test_a_wrong_chart_is_corrected_or_marked_in_every_command():
    corrected = exitkit.threshold(ARRAY_CODE).table.iloc[0]
    assert corrected.reliable and corrected.method == "frames"
    assert (corrected.exit_db, corrected.predicted_db) == pytest.approx((-1.83, -0.59), abs=0.1)
    assert not exitkit.threshold(ARRAY_CODE, method="exit").table.reliable[0]
    assert not exitkit.chart(ARRAY_CODE, esn0=-2.5).table.reliable.any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("link", "target", "simulated_db"),
    [
        (Link(outer="nr:60,20000", alpha=1, i_out=4), 0.02, -24.3),
        (Link(outer=COUPLED, **AWGN, frame=20000, outer_rounds=20), 0.01, 1.04 - 3.19),
    ],
    ids=["few data bits", "coupled chain"],
)
def test_links_on_which_the_chart_is_wrong(link, target, simulated_db):
    row = exitkit.threshold(link, target_ber=target).table.iloc[0]
    assert row.reliable and row.predicted_db == pytest.approx(simulated_db, abs=0.15)
    assert row.exit_db < simulated_db - 0.25


@pytest.mark.slow
def test_a_turbo_code_that_sends_no_data_bit():
    link = Link(outer="turbo:7,5", puncture="00,11,11", frame=18008, alpha=1, i_out=4)
    result = exitkit.threshold(link, method="exit")
    assert not result.table.reliable[0] and "real frames" in result.verdict


def test_a_low_target_on_a_link_outside_the_study_takes_real_frames():
    link = Link(alpha=1, precoder="none", i_out=1)
    assert exitkit.threshold(link, target_ber=1e-3).table.method[0] == "frames"
    assert not exitkit.threshold(link, target_ber=1e-3, method="exit").table.reliable[0]


@pytest.mark.parametrize(
    ("predicted", "trials", "agrees"),
    [
        (1, [1.02, 0.98, 1.05, 1.0], True),
        (1, [1.25, 1.26, 1.24, 1.25], False),
        (1, [0.75, 0.76, 0.74, 0.75], False),
        (1, [0.7, 1.3, 0.8, 1.2], False),
        (1, [1, 1, 1, np.inf], False),
        (None, [np.inf] * 4, True),
        (None, [9, 9, 9, 9], False),
    ],
)
def test_what_counts_as_agreement(predicted, trials, agrees):
    assert (disagreement(System(Link()), predicted, Crossing(np.array(trials))) is None) == agrees


@pytest.mark.parametrize("trials", [[-1.6, 0.2], [-2.5, -0.7, 1.1]])
def test_no_scatter_excuses_a_simulation_that_is_far_off(trials, monkeypatch):
    monkeypatch.setattr(threshold, "simulated_threshold", lambda *_: Crossing(np.array(trials)))
    result = exitkit.threshold(Link(), simulate=True)
    assert not result.table.reliable[0]
    assert quotes(result.verdict, -0.7 - result.table.predicted_db[0])
    assert result.table.simulated_stderr_db.isna()[0] == (len(trials) == 2)


@pytest.mark.slow
def test_near_the_floor_an_fer_threshold_shows_its_uncertainty():
    link = Link(frame=2048, schedule="DURURUR" * 8)
    row = exitkit.threshold(link, target_fer=1e-3).table.iloc[0]
    assert not row.reliable and not row.predicted_db + 2 * row.predicted_stderr_db < 0


@pytest.mark.slow
def test_the_frames_that_choose_a_packed_link_do_not_measure_it(simulated):
    link = Link(alpha=0.87, frame=4096, i_in=1, i_out=4)
    options = {"efficiency": 0.5, "alphas": 0.8, "modulations": "bpsk", "trials": 2}
    frames = exitkit.packing(link, simulate=True, **options).per_frame
    assert set(frames.purpose) == {"search", "threshold"}
