import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import exitkit
from exitkit import Link
from exitkit._link.system import System
from exitkit._simulation.receiver import Receiver
from exitkit._simulation.screening import can_screen, screened_errors

PLAIN = {"outer": "ldpc:3,6", "frame": 576, "alpha": 1}
ONE_RUN = {"nu": 0, "i_out": 1, "outer_rounds": 100}


@pytest.mark.parametrize("layout", [{"nu": 0}, {"nu": 7, "block": 96, "beta": 0.1}], ids=str)
def test_direct_llrs_are_those_of_the_equaliser_on_the_same_noise(layout, rng):
    system, bits = System(Link(**PLAIN, **layout)), rng.integers(2, size=(4, 576), dtype=np.uint8)
    received = system.waveform.transmit(bits, 0.5, np.random.default_rng(3))
    equalised = system.demodulator.block.demodulate(received, np.zeros(bits.shape))
    passage = system.waveform.draw_passage(bits, np.random.default_rng(3))
    direct = system.waveform.direct_llrs(passage, 0.5)
    assert_allclose(direct, equalised, atol=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        ONE_RUN,
        ONE_RUN | {"ldpc_order": "flooding"},
        ONE_RUN | {"decoder": "max-log", "minsum_scale": 0.8},
        ONE_RUN | {"outer_rounds": 4},
        {"i_out": 1, "outer_rounds": 6, "demod": "conventional", "llr_scale": "calibrated"},
        {"outer": "proto:1,2,0,0,0/0,3,1,1,1/0,1,2,2,1", "unsent": 2, "frame": 512, "i_out": 1},
    ],
    ids=str,
)
def test_screening_changes_no_count(options):
    system = System(Link(**PLAIN | options))
    assert can_screen(system)
    for seed in range(2):
        receiver = Receiver(system, -1.4, np.random.default_rng(seed))
        expected = receiver.run(system.schedule)
        found = screened_errors(system, -1.4, np.random.default_rng(seed))
        assert 0 < np.count_nonzero(expected) < len(expected)
        assert_array_equal(found, expected)


@pytest.mark.parametrize(
    "options",
    [
        {"alpha": 0.9},
        {"modulation": "qpsk"},
        {"mapping": "1,0"},
        {"taps": "-1"},
        {"channel": "rayleigh", "delay_spread": 1, "block": 96},
        {"noise_offset": -3},
        {"llr_scale": "printed"},
        {"decoder": "log-map"},
        {"precoder": "3,2"},
        {"i_out": 2},
        {"i_out": 21},
        {"outer": "7,5"},
        {"frame": 16384},
    ],
    ids=str,
)
def test_other_links_are_not_screened(options):
    assert not can_screen(System(Link(**PLAIN | {"i_out": 1} | options)))


def test_ber_builds_no_receiver_for_a_batch_of_easy_frames(monkeypatch):
    monkeypatch.setattr(Receiver, "__init__", lambda *_, **__: pytest.fail("a receiver was built"))
    counted = exitkit.ber(Link(**PLAIN, **ONE_RUN), esn0=2, max_frames=512).table
    assert counted.frames[0] == 512 and counted.frame_errors[0] == 0
