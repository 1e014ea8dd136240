import numpy as np
import pytest
from numpy.testing import assert_array_equal

from exitkit import Link
from exitkit._link.system import System
from exitkit._simulation.evolution import Evolution
from exitkit._simulation.receiver import Receiver
from exitkit._simulation.replay import Replay

LINKS = [
    {},
    {"modulation": "16qam", "taps": "0.8,0.3+0.5j"},
    {"channel": "rayleigh", "block": 256, "delay_spread": 4},
]


@pytest.mark.parametrize("options", LINKS, ids=str)
@pytest.mark.parametrize("frames", [None, np.array([5, 2, 2, 30])], ids=["all", "some"])
def test_a_replay_counts_what_a_fresh_transmission_does(options, frames):
    system = System(Link(frame=1024, i_out=2, **options))
    replay = Replay(system, np.random.default_rng(1))
    for esn0_db in (-2, -1, -2):
        fresh = Receiver(system, esn0_db, np.random.default_rng(1), frames).run(system.schedule)
        assert fresh.any()
        assert_array_equal(replay.errors_at(esn0_db, frames), fresh)


def test_a_replay_of_density_evolution_shuffles_as_a_fresh_one_does():
    system = System(Link(frame=1024, i_out=2))
    replay = Replay(system, np.random.default_rng(1), Evolution)
    for esn0_db in (-2, -1):
        fresh = Evolution(system, esn0_db, np.random.default_rng(1)).run(system.schedule)
        assert_array_equal(replay.errors_at(esn0_db), fresh)
