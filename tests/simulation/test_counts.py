import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import counts

import exitkit
from exitkit import Link
from exitkit._simulation.counts import Counts, StopRules

SHORT = Link(frame=256, i_in=1, i_out=5)


@given(
    st.lists(st.integers(0, 3), min_size=1),
    st.integers(1, 9),
    st.integers(1, 30),
    st.integers(1, 9),
)
def test_rules_stop_at_the_same_frame_however_frames_are_grouped(errors, group, frames, bad):
    def count(size):
        total, rules = Counts(), StopRules(frames, bad)
        for first in range(0, len(errors), size):
            if not total.stop(rules):
                total = total.plus(np.array(errors[first : first + size]), 0, rules)
        return total

    assert count(group) == count(1)


def test_counts_depend_on_the_seed_and_the_point_alone():
    def run(esn0, **options):
        return counts(
            exitkit.ber(SHORT, esn0=esn0, max_frames=3000, min_frame_errors=90, **options)
        )

    one = run([0, 1.5], workers=1)
    assert [row["stop"] for row in one] == ["frame-errors", "max-frames"]
    assert one == run([1.5, 0], workers=2) == run([0], workers=5) + run([1.5])
    assert one != run([0, 1.5], seed=1)


@pytest.fixture(scope="module")
def truth():
    return exitkit.ber(SHORT, esn0=0.5, max_frames=100_000, min_frame_errors=0, seed=1000).table


@pytest.mark.slow
@pytest.mark.parametrize(
    "rules", [{"max_frames": 200}, {"max_frames": 512, "min_frame_errors": 10}]
)
def test_the_interval_covers_the_long_run_ber(rules, truth):
    rows = [
        exitkit.ber(SHORT, esn0=0.5, seed=seed, workers=1, **rules).table for seed in range(200)
    ]
    low, high = np.transpose([(row.ber_low[0], row.ber_high[0]) for row in rows])
    assert np.mean((low <= truth.ber[0]) & (truth.ber[0] <= high)) >= 0.9
    assert np.median(high / truth.ber[0]) < 4


def test_independent_errors_give_about_the_binomial_interval(rng):
    errors = rng.binomial(1000, 0.01, 5000)
    low, high = Counts().plus(errors).interval(1000, 1)
    assert (high - low) / 2 == pytest.approx(1.96 * np.sqrt(0.01 * 0.99 / 5e6), rel=0.05)


def test_no_errors_give_a_bound_and_later_points_are_skipped():
    table = exitkit.ber(SHORT, esn0=[8, 9], max_frames=300, stop_below=1e-6).table
    assert table.stop.tolist() == ["max-frames", "skipped"]
    assert table.ber_high[0] == pytest.approx((1 - 0.025 ** (1 / 300)) / 2)
    assert table.loc[1, ["ber", "ber_high", "fer"]].isna().all()


def test_a_time_limit_is_a_stop_reason():
    table = exitkit.ber(SHORT, esn0=8, max_time=0.05).table
    assert table.stop[0] == "max-time"
    assert table.frames[0] > 0
