import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import quotes

import exitkit
from exitkit import Link
from exitkit._analysis.prediction.predictor import Model, State
from exitkit._analysis.scheduling.budget import Budget
from exitkit._analysis.scheduling.costs import cost_of, pricing
from exitkit._analysis.scheduling.orders import Orders
from exitkit._analysis.scheduling.search import Front, cheapest_fixed, cheapest_free
from exitkit._link.system import System
from exitkit._simulation.run import Run

LONGEST = 11
SEQUENCES = np.array(list(itertools.product(range(3), repeat=LONGEST)))


@pytest.fixture(scope="module")
def model():
    with Run() as workers:
        return Model(System(Link(alpha=0.5, llr_scale="calibrated")), workers)


def brute_force(predictor, costs, target, most_demodulations=LONGEST):
    """The least cost over every sequence of up to LONGEST activations."""
    state, spent, best = np.zeros((5, len(SEQUENCES))), 0, np.inf
    for letters, demodulations in zip(SEQUENCES.T, (SEQUENCES.T == 0).cumsum(axis=0), strict=True):
        for number, letter in enumerate("DUR"):
            state[:, letters == number] = predictor.fire(
                State(*state[:, letters == number]), letter
            )
        spent = spent + np.array(costs, float)[letters]
        done = (letters == 2) & (predictor.ber(State(*state)) <= target)
        done &= demodulations <= most_demodulations
        best = min(best, spent[done].min(initial=np.inf))
    return best


@pytest.mark.parametrize(
    ("esn0", "target", "costs"),
    [(4, 1e-2, (1, 1, 1)), (3, 3e-2, (1, 1, 1)), (4.5, 1e-3, (1.3, 1, 1)), (4, 1e-2, (1, 1, 1.4)),
     (7, 1e-4, (3, 1, 1)), (5, 1e-2, (1, 2, 1.5))],
)  # fmt: skip
def test_the_search_equals_brute_force(model, esn0, target, costs):
    predictor, prices = model.at(esn0), dict(zip("DUR", costs, strict=True))
    found = cheapest_free(predictor, Orders("DUR"), Budget(prices, 100), target)
    assert predictor.final_ber(found) <= target
    assert len(found) <= LONGEST
    assert cost_of(found, prices) == pytest.approx(brute_force(predictor, costs, target))


def test_the_search_within_a_number_of_runs_equals_brute_force(model):
    predictor, prices = model.at(4), {"D": 0.2, "U": 1, "R": 1}
    free, limited = (
        cheapest_free(predictor, Orders("DUR"), Budget(prices, 100, runs), 1e-2)
        for runs in ({}, {"D": 2})
    )
    assert free.count("D") > limited.count("D") == 2
    assert cost_of(limited, prices) == pytest.approx(brute_force(predictor, (0.2, 1, 1), 1e-2, 2))
    too_little = Budget(prices, cost_of(free, prices) - 0.01)
    assert cheapest_free(predictor, Orders("DUR"), too_little, 1e-2) is None


def test_the_best_pair_equals_brute_force(model):
    predictor, prices = model.at(0.8), {"D": 1, "U": 1, "R": 9}
    schedules = [("DU" * i + "R") * o for i in range(1, 7) for o in range(1, 25)]
    best = min(cost_of(s, prices) for s in schedules if predictor.final_ber(s) <= 1e-4)
    i_in, i_out = next(iter(cheapest_fixed(predictor, Orders("DUR"), Budget(prices), 1e-4).items()))
    assert i_in > 1
    assert (2 * i_in + 9) * i_out == best


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6))))
def test_a_front_drops_just_the_dominated_points(points):
    front = Front()
    for count, (x, y) in enumerate(points):
        assert front.add(x, y) != any(a >= x and b >= y for a, b in points[:count])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "esn0", "target", "most"),
    [
        ({}, -1, 1e-4, (65, 40)),
        ({"alpha": 0.45}, 4.5, 1e-3, (188, 188)),
        ({"precoder": "none"}, 4.5, 1e-4, (83, 83)),
        ({"channel": "rayleigh"}, 0.3, 1e-3, (188, 188)),
    ],
)
def test_designs_are_cheap_and_hold_with_another_seed(options, esn0, target, most):
    table = exitkit.schedule(Link(**options), esn0=esn0, cost="3,1,1", target_ber=target).table
    assert table.kind.tolist() == ["given", "fixed", "free"]
    assert table.cost[0] == (84 if "precoder" in options else 189)
    assert table.confirmed.all()
    assert (table.cost[1:] <= list(most)).all()
    for schedule in table.schedule[1:]:
        check = exitkit.ber(Link(schedule=schedule, **options), esn0=esn0, seed=1, max_frames=32)
        assert check.table.ber[0] <= target


@pytest.mark.slow
def test_below_the_threshold_the_answer_is_the_snr_that_is_needed():
    result = exitkit.schedule(Link(), esn0=-3)
    assert result.table.schedule[1:].isna().all()
    assert not result.table.confirmed.any()
    assert quotes(result.verdict, result.table.needed_db[1])
    given, *designed = result.table.needed_db
    assert all(-1.9 < needed < -1.7 < given < -1.6 for needed in designed)


def test_costs_follow_the_link_or_the_machine():
    with Run() as run:
        assert pricing(System(Link()), None, 0, run).costs == {"D": 97, "U": 48, "R": 24}
        larger_code = System(Link(block=512, outer="13,15"))
        assert pricing(larger_code, None, 0, run).costs == {"D": 57, "U": 48, "R": 66}
        measured = pricing(System(Link()), "measured", 0, run)
    assert measured.unit == "ms per frame"
    assert all(0 < cost < np.inf for cost in measured.costs.values())
