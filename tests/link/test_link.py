import dataclasses
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exitkit
from exitkit import Link
from exitkit._link.system import System
from exitkit._options.values import numbers


def test_a_link_is_frozen_and_hashable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Link().alpha = 0.5
    assert len({Link(), Link(alpha="0.73", outer="03,2"), Link(taps=[1, 0.5j])}) == 2


def test_fading_has_its_own_defaults():
    link = Link(channel="rayleigh")
    assert (link.block, link.nu, link.frame) == (512, 24, 131072)


def test_ebn0_counts_the_tail():
    framing = System(Link(outer="23,35", terminate=True, frame=2056, nu=0)).framing
    assert framing.data_bits == 1024
    assert framing.ebn0_offset_db == pytest.approx(3.027, abs=5e-4)


def test_ebn0_counts_puncturing_modulation_and_prefix():
    link = Link(puncture="101,110", modulation="16qam", frame=1600, block=100, nu=10)
    assert 10 ** (System(link).framing.ebn0_offset_db / 10) == pytest.approx(4 * 120 / 1200)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outer": "19,5"}, "^outer='19,5': 19 is not octal"),
        ({"outer": "17777777777,1"}, "has memory 30; the limit is 1 to 8"),
        ({"frame": 1e12}, "^frame=1e\\+12: must be a whole number from 1 to 16777216"),
        ({"frame": 1001}, "1000 and 1002"),
        ({"frame": 1000, "block": 64}, "960 and 1024"),
        ({"frame": 1 << 24, "outer": "561,753"}, "limit is 524288 trellis steps"),
        ({"alpha": 1.2}, "^alpha=1.2: must be a number from 0.05 to 1"),
        ({"beta": float("nan")}, "^beta=nan"),
        ({"demod": "white"}, "one of whitened, conventional, exact"),
        ({"demod": "exact"}, 'needs outer="none"'),
        ({"demod": "exact", "outer": "none"}, "limit is 4096"),
        ({"schedule": "DUX"}, "no other letter"),
        ({"schedule": "DURD"}, "must end with R"),
        ({"puncture": "10,00"}, "rate of 1 or more"),
        ({"channel": "taps"}, "needs taps"),
        ({"taps": "0,0"}, "not 0"),
        ({"outer": "ff:7"}, "2 to 8 octal polynomials"),
        ({"outer": "polar:7,5"}, "such as 7,5, or ff:"),
        ({"outer": "ff:7,5,3", "puncture": "11,10"}, "must be 3 patterns"),
        ({"precoder": "7,5,3"}, "two octal polynomials"),
        ({"modulation": "qpsk", "mapping": [0, 1, 2, 2]}, "each number from 0 to 3 once"),
        ({"mapping": "grey"}, "must be gray, natural, dvb or a list"),
        ({"modulation": "points:1,2,3"}, "2, 4, 8"),
        ({"noise_offset": 99}, "^noise_offset=99: must be a number from -30 to 30"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        Link(**options)


@given(
    st.integers(1, 400),
    st.sampled_from([None, 5, 16]),
    st.sampled_from(["bpsk", "qpsk", "8psk", "16qam"]),
    st.sampled_from([None, "101,110"]),
    st.booleans(),
)
def test_any_frame_works_or_names_sizes_that_do(frame, block, modulation, puncture, terminate):
    options = {"block": block, "modulation": modulation, "puncture": puncture}
    options |= {"terminate": terminate, "outer": "7,5", "alpha": 1, "i_out": 2}
    try:
        links = [Link(frame=frame, **options)]
    except ValueError as error:
        sizes = re.findall(r"\d+", str(error).split("sizes that work:")[1])
        links = [Link(frame=int(size), **options) for size in sizes]
    table = exitkit.ber(links, esn0=40, max_frames=3).table
    assert table.bit_errors.tolist() == [0] * len(links)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("0:0.1:0.3", [0, 0.1, 0.2, 0.3]), ("2:-1:1, 5", [2, 1, 5]), ("[−1 2]", [-1, 2])],
)
def test_lists(text, expected):
    assert numbers("esn0", text, -9, 9) == expected


@pytest.mark.parametrize("given", ["0:1e-9:1", range(10**9)])
def test_a_huge_list_is_refused_at_once(given):
    with pytest.raises(ValueError, match="the limit is 1000"):
        numbers("esn0", given, -9, 9)


def test_a_description_rebuilds_the_link():
    link = Link(taps=[0.8, 0.3 + 0.5j], puncture="101,110", schedule="dur ur")
    assert Link(**System(link).fields) == link


def test_powers_and_fractions_are_numbers():
    assert Link(frame="2^12", alpha="3/4") == Link(frame=4096, alpha=0.75)
    for text in ("1/0", "9^999", "1/."):
        with pytest.raises(ValueError, match="must be a number"):
            Link(alpha=text)


def test_a_list_of_values_points_to_sweep():
    with pytest.raises(ValueError, match="sweep"):
        Link(alpha=[0.5, 0.6])
