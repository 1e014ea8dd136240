"""Error rates that counting cannot reach."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import q, quotes

import exitkit
import ftns_blocks as fb
from exitkit import Link
from exitkit._analysis.rare import frames, moves, splitting, surveying
from exitkit._analysis.rare.curve import Check, RareCurve
from exitkit._analysis.rare.estimates import Survivors, by_splitting, with_bound, with_shifted
from exitkit._link.system import System
from exitkit._simulation.chain import Chain
from exitkit._simulation.counts import Counts
from exitkit._simulation.outcomes import Outcomes
from exitkit._simulation.randomness import Purpose

AWGN = {"alpha": 1, "nu": 0}
UNCODED = Link(outer="none", frame=16, **AWGN)
# Two repetition codes of length 3, side by side. Their graph is a tree, so decoding is exact.
REPEATED = Link(
    outer=fb.LdpcCode(np.kron(np.eye(2), [[1, 1, 0], [0, 1, 1]])), i_out=1, outer_rounds=3, **AWGN
)
QUICK = {"rare": True, "limit": False, "frames": 1, "trials": 4}


@pytest.fixture
def small_budget(monkeypatch):
    """Only the first runs and frames, and small populations."""
    for name, value in {"_SPLITTING_WORK": 0, "_SHIFTING_WORK": 0, "_NEPER_WORK": 0}.items():
        monkeypatch.setattr(surveying, name, value)


def survivors(fers, errors=1, ancestors=None, nearness=-np.inf):
    """Runs of 100 frames at one SNR."""
    readings = np.zeros((2, 100, 1))
    readings[0, :, 0] = np.arange(100) if ancestors is None else ancestors
    readings[1, :, 0] = nearness
    counts = np.broadcast_to(errors, 100)
    runs = (Outcomes.of(counts, readings=readings, weights=np.full(100, fer)) for fer in fers)
    return Survivors(Outcomes.joined(runs), 0, data_bits=1000)


def test_the_interval_follows_the_scatter_of_the_runs():
    fers = np.array([1, 2, 3, 2, 1, 2, 3, 2]) * 1e-8
    point = by_splitting(0, survivors(fers, errors=10))
    factor = math.exp(2.365 * fers.std(ddof=1) / math.sqrt(8) / 2e-8)
    assert point.fer.rate == pytest.approx((2e-8 / factor, 2e-8, 2e-8 * factor), 2e-3, 0)
    assert point.ber.rate.middle == pytest.approx(2e-10, 1e-6, 0) and not point.fer.has_collapsed


def test_runs_that_agree_but_have_one_ancestor_each_have_collapsed():
    point = by_splitting(0, survivors([1e-8] * 4, ancestors=7))
    assert point.fer.has_collapsed and point.fer.rate.high > 3e-8


def test_a_failure_that_both_methods_see_counts_once():
    """Half of the splitting's frames are near a set, and the shifted frames count just those."""
    nearness = np.repeat([-50.0, 50], 50)
    readings = np.tile([0, 50.0], (1000, 1))
    shifted = Outcomes.of(np.ones(1000), readings=readings, weights=np.full(1000, 3e-8))
    point = with_shifted(0, survivors([2e-8] * 8, nearness=nearness), shifted, np.array([False]))
    assert (point.fer.cliff.value, point.fer.floor.value) == pytest.approx((1e-8, 3e-8), 1e-6, 0)
    assert point.fer.rate.middle == pytest.approx(4e-8, 1e-6, 0)


def test_a_floor_that_splitting_never_reaches_is_not_left_to_it(rng):
    """The weights of real trapping sets spread as widely as these."""
    weights = 4e-8 * rng.lognormal(-(2.5**2) / 2, 2.5, 30_000)
    readings = np.column_stack([0 * weights, -np.log(weights)])
    shifted = Outcomes.of(np.ones(30_000), readings=readings, weights=weights)
    cliff = survivors([1e-10] * 8, nearness=np.full(100, -50.0))
    point = with_shifted(0, cliff, shifted, np.array([False]))
    assert point.fer.rate.middle == pytest.approx(weights.mean(), 0.05, 0)


@pytest.mark.parametrize(("bound", "expected"), [(5e-8, 6e-8), (1e-10, 2e-8)])
def test_the_union_bound_takes_the_place_of_the_frames_with_few_errors(bound, expected):
    runs = survivors([2e-8] * 8, errors=np.repeat([2, 200], 50))
    point = with_bound(0, runs, np.array([bound, bound / 500]), few_errors=6)
    assert point.fer.rate.middle == pytest.approx(expected, 1e-6, 0)


@pytest.mark.parametrize(("bound", "expected"), [(1e-12, 2e-8), (5e-9, 5e-9)])
def test_a_few_families_above_the_bound_call_for_more_runs(bound, expected):
    """Far above it, they also give the estimate: a poor receiver never comes near its bound."""
    point = with_bound(0, survivors([2e-8] * 4, ancestors=7), np.array([bound, 0]), few_errors=6)
    assert point.fer.rate.middle == pytest.approx(expected, 1e-6, 0)
    assert point.fer.cliff.variance > (0.3 * expected) ** 2 and point.fer.rate.high > 2e-8


def test_a_point_is_reliable_only_with_a_floor_and_a_check_that_agrees():
    point = by_splitting(0, survivors([1e-3] * 8))
    agreeing, refuting = (Check(point, Counts(frames, 50, 50)) for frames in (50_000, 10_000))
    curve = RareCurve(System(UNCODED), [point], 8, "", "", None, agreeing, False)
    assert curve.obstacle_at(point) is None
    for change in {"check": refuting}, {"check": None}, {"unexamined": "it is unknown"}:
        assert replace(curve, **change).obstacle_at(point)


def test_frames_that_fail_only_at_a_higher_snr_are_not_lost(monkeypatch):
    """A made-up receiver, whose weak direction turns as the SNR rises. Its FER is Q(x) at x dB."""

    def errors_at(system, drawn, x):
        return 1 * ((drawn.observation.noise[:, 1] * np.exp(0.4j * x)).real > x)

    monkeypatch.setattr(splitting, "errors_at", errors_at)
    runs = splitting.Split(System(UNCODED), 1, Purpose.SPLITTING, (4,), 256, "fer", 0, "", None)
    fers = [runs.run(0, batch).weights[0, 0, -1] for batch in range(8)]
    assert np.mean(fers) == pytest.approx(q(4), 0.3)


@pytest.mark.slow
def test_uncoded_frames_to_1e_12():
    result = exitkit.waterfall(UNCODED, rare=True, target_fer=1e-12, frames=1)
    rows = result.table[result.table.method == "splitting"]
    exact = 16 * q(np.sqrt(2 * 10 ** (rows.esn0_db / 10)))
    assert exact.min() < 1e-12 and rows.reliable.all()
    assert np.abs(np.log(rows.predicted_fer / exact)).max() < math.log(1.5)


@pytest.mark.slow
def test_splitting_moves_the_fades_too():
    """One fade for each bit: the BER of Rayleigh fading has a closed form."""
    link = Link(outer="none", frame=4, block=1, channel="rayleigh", delay_spread=1, **AWGN)
    runs = splitting.Split(System(link), 17, Purpose.SPLITTING, (45,), 256, "fer", 0, "", None)
    point = by_splitting(45, Survivors(Outcomes.joined(runs.run(0, b) for b in range(8)), 1, 4))
    assert point.ber.rate.middle == pytest.approx(1 / (4 * 10**4.5), 0.4)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {0, 1}),
        ({"interleaver": "fixed"}, {1}),
        (AWGN, {1}),
        (AWGN | {"precoder": "none"}, set()),
        (AWGN | {"precoder": "none", "channel": "rayleigh", "delay_spread": 1}, {0}),
        ({"outer": "none"}, set()),
    ],
)
def test_only_random_interleavers_that_matter_are_moved(options, expected, rng):
    system = System(Link(frame=64, **options))
    moved = drawn = Chain(system).draw(rng).only(np.arange(32))
    for move in moves.moves_of(system, rng):
        moved = move.tried(moved)
    pairs = enumerate(zip(drawn.interleavers, moved.interleavers, strict=True))
    assert {i for i, (old, new) in pairs if (old.order != new.order).any()} == expected


def test_moved_frames_are_ones_that_the_link_could_have_sent(rng):
    system = System(Link(frame=64, modulation="qpsk", channel="rayleigh", delay_spread=2, i_out=2))
    drawn = Chain(system).draw(rng, compact=True).only(np.arange(32))
    for move in moves.moves_of(system, rng) * 3:
        drawn = frames.mixed(drawn, move.tried(drawn), rng.random(32) < 0.5)
        assert not frames.errors_at(system, drawn, 50).any()
    afresh = replace(drawn.observation).received(10).samples
    assert drawn.observation.received(10).samples == pytest.approx(afresh, abs=1e-5)


def test_a_trade_changes_just_so_many_places_of_its_own_interleaver(rng):
    system = System(Link(frame=64, modulation="qpsk", i_out=2))
    drawn, move = Chain(system).draw(rng), moves.SymbolTrade(system, 0, rng)
    move.size = 5
    moved = move.tried(drawn)
    pairs = zip(drawn.interleavers, moved.interleavers, strict=True)
    assert [set((old.order != new.order).sum(axis=1)) for old, new in pairs] == [{5}, {0}]
    assert not frames.errors_at(system, moved, 30).any()


@pytest.mark.parametrize("kind", [moves.SymbolTrade, moves.EqualTrade, moves.NearTrade])
@pytest.mark.parametrize("places", [2, 4])
def test_a_trade_is_as_likely_as_its_reverse(kind, places, rng):
    """All frames have one codeword of six bits, and one interleaver."""
    system = System(Link(outer="7,5", precoder="none", frame=6, nu=0))
    drawn = Chain(system).draw(rng, compact=True)
    drawn = drawn.only(np.full(30, np.flatnonzero(drawn.codewords[0].sum(axis=1) == 3)[0]))
    move = kind(system, 0, rng)
    move.size = places

    def reached_from(order):
        there = replace(drawn, interleavers=[fb.Interleaver(np.tile(order, (30, 1)))])
        orders = [move.tried(there).interleavers[0].order for _ in range(400)]
        return Counter(map(tuple, np.vstack(orders)))

    start = tuple(drawn.interleavers[0].order[0])
    ends = reached_from(start)
    del ends[start]
    assert len(ends) > 1
    for end, count in ends.most_common(2):
        assert reached_from(end)[start] == pytest.approx(count, 0.35)


@pytest.mark.slow
def test_moving_the_interleaver_keeps_the_closed_form_of_repetition_under_fading():
    """Eight bits are each sent five times. The interleaver decides how many fades each meets."""
    code = fb.LdpcCode(np.kron(np.eye(8), np.eye(4, 5) + np.eye(4, 5, 1)))
    link = Link(outer=code, i_out=1, block=8, channel="rayleigh", delay_spread=1, **AWGN)
    runs = splitting.Split(System(link), 0, Purpose.SPLITTING, (10,), 256, "fer", 0, "", None)
    point = by_splitting(10, Survivors(Outcomes.joined(runs.run(0, b) for b in range(12)), 1, 8))

    # Craig's formula gives the BER of each way to share the five copies out among the fades.
    ways = [way for way in itertools.product(range(6), repeat=5) if sum(way) == 5]
    chances = [math.prod(math.comb(8, k) for k in way) / math.comb(40, 5) for way in ways]
    sines = np.sin((np.arange(200) + 0.5) * np.pi / 400)
    bers = (1 / (1 + np.multiply.outer(ways, 10 / sines**2))).prod(axis=1).mean(axis=1) / 2
    assert point.ber.rate.middle == pytest.approx(np.dot(chances, bers), 0.25)


@pytest.mark.slow
def test_a_code_that_can_be_enumerated_to_1e_12(small_budget, tmp_path):
    result = exitkit.waterfall(REPEATED, esn0=[-6, 9.5], **QUICK)
    sampled, row = result.table.itertuples()
    exact = 2 * q(math.sqrt(6 * 10**0.95))
    assert exact < 1e-12 and row.predicted_fer == pytest.approx(exact, 0.15, 0) and row.reliable
    assert (sampled.method, row.method) == ("frames", "splitting + trapping sets")
    assert quotes(result.verdict, row.predicted_fer)
    result.save(tmp_path)
    sets = pd.read_csv(tmp_path / "waterfall-floor.csv").head(2)
    assert set(sets.bits) == {"1 2 3", "4 5 6"}
    assert 0.9 < sets.share.sum() <= result.floor_sets.share.sum() <= 1  # Their parts share too.
    assert exitkit.load(tmp_path / "waterfall.json").floor_sets.equals(result.floor_sets)
    shifted = result.per_frame.query("purpose == 'shifted' and esn0_db == 9.5")
    assert shifted.weight.mean() == pytest.approx(exact, 0.15, 0)


def test_the_threshold_for_a_rare_target(small_budget):
    row = exitkit.threshold(REPEATED, target_fer=1e-9, rare=True, trials=4).table.iloc[0]
    assert row.predicted_db == pytest.approx(10 * math.log10(6.1094**2 / 6), abs=0.03)
    assert row.reliable and row.method == "splitting + trapping sets"


def test_it_resumes_and_runs_no_frame_twice(small_budget, simulated, tmp_path):
    first = exitkit.waterfall(REPEATED, esn0=4, store=tmp_path, **QUICK)
    assert len(simulated) == len(set(simulated))
    simulated.clear()
    again = exitkit.waterfall(REPEATED, esn0=4, store=tmp_path, **QUICK)
    assert not simulated and again.table.equals(first.table) and again.verdict == first.verdict


def test_a_run_without_time_says_so_and_claims_nothing():
    result = exitkit.waterfall(UNCODED, esn0=13, max_time=0.001, **QUICK | {"trials": 1000})
    assert not result.table.reliable[0] and "--max-time" in repr(result)


def test_without_a_search_for_the_floor_no_row_is_reliable(small_budget):
    link = Link(outer="7,5", precoder="none", interleaver="fixed", frame=32, i_out=1, **AWGN)
    result = exitkit.waterfall(link, esn0=4, **QUICK)
    assert not result.table.reliable[0] and "no error floor could be looked for" in result.verdict


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("waterfall --target-fer 1e-9", "--rare"),
        ("threshold --target-ber 1e-9", "--rare"),
        ("waterfall --max-time 5", "--rare"),
        ("threshold --rare --method exit", "mean frame"),
        ("threshold --rare --simulate --target-fer 1e-9", "1e-07"),
    ],
)
def test_what_cannot_work_is_refused(line, message, cli):
    ran = cli(line)
    assert ran.status == 2 and message in ran.err


def test_a_users_unit_is_refused():
    with pytest.raises(ValueError, match="built-in"):
        exitkit.waterfall(Link(demod=fb.Fde()), rare=True)


def test_a_target_that_is_out_of_reach_names_the_option():
    assert "--rare" in exitkit.waterfall(UNCODED, target_fer=1e-7, frames=1).verdict


def test_a_target_just_out_of_reach_also_names_a_larger_sample():
    near, far = (exitkit.waterfall(UNCODED, target_fer=x, frames=1).verdict for x in (1e-2, 1e-7))
    assert "--frames" in near and "--frames" not in far
