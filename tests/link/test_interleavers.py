"""The interleaver before the mapper, DVB-S2's labels, and a turbo interleaver from a file."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support import counts, made_up_addresses

import exitkit
import ftns_blocks as fb
from exitkit import Link
from exitkit._analysis.frames.floor import NoFloor, floor_of
from exitkit._link.identity import identity_of
from exitkit._link.system import System
from exitkit._simulation.chain import Chain

FEW = {"esn0": 0, "max_frames": 64, "min_frame_errors": 0}


def sent(link, seed=0):
    """The last code's words, and the bits as the mapper gets them."""
    drawn = Chain(System(link))._encode(np.random.default_rng(seed))
    return drawn.codewords[0], drawn.observation


@given(length=st.integers(1, 3000), seed=st.integers(0, 1000))
def test_an_s_random_permutation_has_its_spread(length, seed):
    order = fb.Interleaver.s_random(length, seed).order
    assert_array_equal(np.sort(order), np.arange(length))
    spread = int(0.8 * np.sqrt(length / 2))
    assert all(np.abs(order[lag:] - order[:-lag]).min() >= spread for lag in range(1, spread))


def test_in_nr_symbol_j_takes_every_bit_that_is_a_column_further():
    words, bits = sent(Link(outer="nr:100,240", modulation="64qam", interleaver="nr"))
    for j in range(40):
        assert_array_equal(bits[:, 6 * j : 6 * j + 6], words[:, j::40])


@pytest.mark.parametrize(
    ("modulation", "groups", "first_symbol"),
    [("qpsk", 3, [0, 1]), ("8psk", 2, [0, 600, 1200]), ("8psk", 3, [1200, 600, 0])],
)
def test_dvb_reverses_8psk_at_the_rate_3_5_and_leaves_qpsk(
    modulation, groups, first_symbol, tmp_path
):
    made_up_addresses(tmp_path / "table.txt", groups, 5 - groups)
    link = Link(
        outer=f"dvb:{tmp_path}/table.txt", frame=1800, modulation=modulation, interleaver="dvb"
    )
    words, bits = sent(link)
    assert_array_equal(bits[:, : len(first_symbol)], words[:, first_symbol])


def test_dvbs_labels_put_000_at_45_degrees_and_go_round_as_a_gray_code():
    points = fb.Constellation("8psk", "dvb").points
    assert_allclose(points[:3], np.exp(1j * np.radians([45, 0, 180])), atol=1e-12)
    around = np.argsort(np.angle(points))
    assert (np.bitwise_count(around ^ np.roll(around, 1)) == 1).all()
    assert System(Link(modulation="8psk", mapping="DVB")).waveform.constellation.points[1] == 1
    assert fb.Constellation("16apsk:3.15", "dvb") == fb.Constellation("16apsk:3.15")


def test_the_standards_interleaver_gains_with_64qam():
    link = Link(alpha=1, outer="nr:2000,4398", modulation="64qam", i_out=1, outer_rounds=10)
    table = exitkit.ber(link.sweep(interleaver=["nr", "random"]), **FEW | {"esn0": 9.7}).table
    assert table.fer_high[0] < table.fer_low[1]


@pytest.mark.parametrize("name", ["fixed", "s-random", "none"])
def test_a_fixed_interleaver_is_the_same_in_every_frame_and_for_every_seed(name):
    link = Link(frame=256, interleaver=name)
    order = System(link).interleaver.fixed.order
    assert (order == np.arange(256)).all() == (name == "none")
    for words, bits in (sent(link, 0), sent(link, 1)):
        assert_array_equal(bits, words[:, order])


def test_without_an_interleaver_the_chart_is_not_believed_and_no_floor_is_claimed():
    link = Link(alpha=0.55, llr_scale="calibrated", frame=8192, i_in=1, i_out=6, interleaver="none")
    result = exitkit.threshold(link, method="exit")
    assert not result.table.reliable[0] and "real frames" in result.verdict
    assert "assume a random interleaver" in repr(result)
    assert isinstance(floor_of(System(link), 0), NoFloor)


def test_a_file_counts_from_0_or_1_and_sets_the_frame(tmp_path, rng):
    order = rng.permutation(300)
    np.savetxt(tmp_path / "from0.txt", order)
    np.save(tmp_path / "from1.npy", order + 1)
    given = tmp_path / "from0.txt", str(tmp_path / "from1.npy"), order, fb.Interleaver(order)
    links = [Link(interleaver=value) for value in given]
    assert all(identity_of(System(link)) == identity_of(System(links[0])) for link in links)
    assert identity_of(System(links[0])) != identity_of(System(Link(interleaver=order[::-1])))
    words, bits = sent(links[1])
    assert links[1].frame == 300
    assert_array_equal(bits, words[:, order])


@pytest.mark.parametrize("puncture", [None, "11,10,01"])
def test_a_turbo_interleaver_from_a_file_is_the_one_that_it_lists(puncture, tmp_path):
    np.savetxt(tmp_path / "qpp.csv", [fb.Interleaver.qpp(40, 3, 10).order + 1], "%d", ",")
    code = {"outer": "turbo:13,15", "puncture": puncture, "i_out": 1}
    listed = Link(**code, turbo_interleaver=tmp_path / "qpp.csv")
    named = Link(**code, turbo_interleaver="qpp:3,10", frame=92 if puncture else 132)
    assert counts(exitkit.ber(listed, **FEW)) == counts(exitkit.ber(named, **FEW))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interleaver": [0, 1, 1, 3]}, "1 is repeated, and 2 is missing"),
        ({"interleaver": [1, 2, 3, 5]}, "no permutation of 1 to 4.*it holds 5"),
        ({"interleaver": [0, 1.5]}, "it holds 1.5"),
        ({"interleaver": [1, 0, 2, 3], "frame": 8}, "has 4 positions, but a frame has 8"),
        ({"interleaver": "srandom"}, "is no file, nor one of random, fixed, s-random"),
        ({"interleaver": "nr:2"}, "nothing after a colon"),
        ({"outer": "turbo:13,15", "turbo_interleaver": [1, 0, 2], "frame": 99}, "has 21 bits"),
        ({"modulation": "16qam", "mapping": "dvb"}, "DVB-S2 has labels only for"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises(ValueError, match=message):
        Link(**options)
