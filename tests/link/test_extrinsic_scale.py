"""The factor on a max-log decoder's extrinsic LLRs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import counts, gaussian_llrs

import exitkit
import ftns_blocks as fb
from exitkit import Link
from exitkit._link.identity import identity_of
from exitkit._link.system import System
from ftns_blocks._internal import respond

FEW = {"max_frames": 64, "min_frame_errors": 0}


@pytest.mark.parametrize("outer", ["7,5", "ircc:0.5=7,5+0.5=13,15,17"])
def test_every_extrinsic_llr_is_scaled_and_no_decision_is(outer, rng):
    links = Link(outer=outer, frame=600, decoder="max-log").sweep(extrinsic_scale=[1, 0.7])
    llrs = rng.standard_normal((2, 600))
    for plain, scaled in zip(*(System(link).codes for link in links), strict=True):
        stages = plain.stage(2), scaled.stage(2)
        for port in range(len(stages[0].ports)):
            usual, smaller = (respond(stage, llrs, port) for stage in stages)
            assert_allclose(smaller, 0.7 * usual, atol=1e-3)
        assert_allclose(stages[1].decide(), stages[0].decide())


def test_the_turbo_decoders_exchange_is_scaled_as_in_the_reference(rng):
    code = fb.TurboCode(0o13, 0o15, fb.Interleaver.random(64, rng))
    llrs = gaussian_llrs(code.encode(rng.integers(2, size=(4, 64))), 1.2, rng)
    fast, plain = (code.decode(llrs, rounds=3, method=way, scale=0.7) for way in ("map", "log-map"))
    assert_allclose(fast.data, plain.data, atol=5e-3)
    assert np.abs(fast.data - code.decode(llrs, rounds=3).data).max() > 0.5


def test_it_wins_back_most_of_what_max_log_loses_in_a_turbo_code():
    link = Link(alpha=1, outer="turbo:13,15", frame=6156, i_out=1, outer_rounds=6)
    links = link.sweep(decoder="max-log", extrinsic_scale=[1, 0.7])
    table = exitkit.ber(links, ebn0=0.7, **FEW).table
    assert table.fer_high[1] < table.fer_low[0]


def test_for_min_sum_it_is_the_factor_on_the_checks():
    link = Link(alpha=1, outer="ldpc:3,6", frame=240, i_out=1, decoder="max-log")
    links = [*link.sweep(extrinsic_scale=[1, 0.75]), *link.sweep(minsum_scale=0.75)]
    usual, scaled, named = counts(exitkit.ber(links, esn0=-2, **FEW))
    assert usual != scaled == named


@pytest.mark.parametrize("outer", ["3,2", "turbo:13,15"])
def test_frames_that_go_on_in_a_smaller_batch_keep_their_counts(outer, monkeypatch):
    link = Link(outer=outer, frame=312, i_out=8, decoder="max-log", extrinsic_scale=0.7)
    (link,) = link.sweep(stop_rule="genie", outer_rounds=1)
    shrinking = counts(exitkit.ber(link, esn0=0, **FEW))
    monkeypatch.setattr("exitkit._simulation.chain.Chain.may_shrink", lambda *_: False)
    assert counts(exitkit.ber(link, esn0=0, **FEW)) == shrinking


def test_an_exact_decoder_ignores_it_and_says_so():
    link = Link(frame=256, i_out=1, extrinsic_scale=0.7)
    assert identity_of(System(link)) == identity_of(System(Link(frame=256, i_out=1)))
    assert "--decoder max-log" in " ".join(exitkit.ber(link, esn0=0, **FEW).warnings)
