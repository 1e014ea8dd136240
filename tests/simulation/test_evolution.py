import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from exitkit import Link
from exitkit._link.system import System
from exitkit._simulation.evolution import Evolution
from ftns_blocks._kernels.shuffle import collect, deal


def test_the_kernels_equal_their_formulas(rng):
    values, signs = rng.standard_normal(50, np.float32), rng.choice(np.float32([-1, 1]), 40)
    cells, order = rng.permutation(50)[:40].astype(np.uint32), rng.permutation(40)
    collect(values, cells, signs, 7, population := np.empty(40, np.float32))
    assert_array_equal(population, np.roll(values[cells] * signs, -7))
    deal(population, order, cells, signs, target := np.zeros(50, np.float32))
    assert_array_equal(target[cells], population[order] * signs)


@pytest.mark.parametrize(
    "options",
    [{}, {"modulation": "8psk", "decoder": "max-log"}, {"outer": "ff:7,5", "puncture": "11,10"}],
)
def test_a_message_keeps_its_distribution_and_loses_its_order(options, rng):
    loop = Evolution(System(Link(frame=3072, **options)), 3, rng)
    loop.fire("D")
    coded, port = loop.sent.codewords[0], loop.stages["U"].ports[0]
    sent = loop.stages["D"].decide() * (1 - 2.0 * loop.sent.interleavers[0].interleave(coded))
    deals = []
    for letter in "UDU":  # U has no priors, so D gives the same LLRs again.
        loop.fire(letter)
        deals.append((port.in_order(port.incoming, port.slots) * (1 - 2.0 * coded)).ravel())
    assert_allclose(np.sort(deals[0]), np.sort(sent, axis=None), atol=1e-4)
    assert abs(np.corrcoef(deals[0], deals[2])[0, 1]) < 0.01
