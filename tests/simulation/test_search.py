import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from support import q

from exitkit._simulation.search import HIGHEST_DB, LOWEST_DB, find_crossing


@given(st.floats(-39, 29), st.floats(-60, 60), st.floats(0.01, 2), st.floats(0.001, 1))
def test_a_step_is_bracketed_from_any_start_and_no_snr_is_tried_twice(edge, start, step, width):
    tried = []

    def excess(snr):
        tried.append(snr)
        return 1 if snr < edge else -1

    bracket = find_crossing(excess, start, step=step, resolution=width)
    assert bracket.low < edge <= bracket.high <= bracket.low + 1.002 * width
    assert len(tried) == len(set(tried))
    assert all(LOWEST_DB <= snr <= HIGHEST_DB for snr in tried)


def test_a_smooth_curve_is_interpolated():
    def excess(snr):
        return math.log(q(math.sqrt(2 * 10 ** (snr / 10))) / 1e-3)

    bracket = find_crossing(excess, 0, step=0.5, resolution=0.001, small_fall=0.5)
    assert bracket.high - bracket.low > 0.1
    assert bracket.root == pytest.approx(brentq(excess, 0, 10), abs=0.005)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_curve_that_never_crosses_leaves_the_bracket_open(sign):
    bracket = find_crossing(lambda snr: sign, 0, step=1, resolution=0.1)
    assert not bracket.is_closed and bracket.root == sign * math.inf


def test_a_window_of_convergence_is_not_stepped_over():
    bracket = find_crossing(lambda snr: -1 if 17 < snr < 19.1 else 1, 0, step=0.1, resolution=0.01)
    assert bracket.high == pytest.approx(17, abs=0.01)
