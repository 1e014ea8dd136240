import numpy as np
import pytest
from numpy.testing import assert_array_equal

from exitkit import Link
from exitkit._link.system import System
from exitkit._simulation.evolution import Evolution
from exitkit._simulation.experiment import Trial
from exitkit._simulation.randomness import Purpose, generator
from exitkit._simulation.receiver import Receiver

LINKS = [
    {},
    {"modulation": "16qam", "taps": "0.8,0.3+0.5j"},
    {"channel": "rayleigh", "block": 256, "delay_spread": 4},
]


@pytest.mark.parametrize("options", LINKS, ids=str)
@pytest.mark.parametrize("frames", [None, np.array([5, 2, 2, 30])], ids=["all", "some"])
def test_kept_frames_count_what_a_fresh_transmission_does(options, frames):
    system = System(Link(frame=1024, i_out=2, **options))
    trial = Trial(system, 0, Purpose.THRESHOLD, trial=3)
    for esn0_db in (-2, -1, -2):
        fresh = Receiver(system, esn0_db, generator(1, Purpose.THRESHOLD, 2, 3), frames)
        errors = trial.receiver(1, 2, esn0_db, frames).run(system.schedule)
        assert errors.any()
        assert_array_equal(errors, fresh.run(system.schedule))


@pytest.mark.parametrize("options", LINKS[::2], ids=str)
def test_a_kept_population_is_shuffled_as_a_fresh_one_is(options):
    system = System(Link(frame=1024, i_out=2, **options))
    for esn0_db in (-2, -1):
        fresh = Evolution(system, esn0_db, generator(1, Purpose.DENSITY, 0)).run(system.schedule)
        outcomes = Trial(system, esn0_db, Purpose.DENSITY, density=True).run(1, 0)
        assert_array_equal(outcomes.errors.ravel(), fresh)
