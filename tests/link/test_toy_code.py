"""A new kind of code, with iterations of its own, needs one file and one line of the table."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from exitkit._information.gaussian import j, j_inverse
from exitkit._information.grid import GRID
from exitkit._units.codes.kind import IteratingCode
from exitkit._units.codes.transfer import MeasuredTransfer
from exitkit._units.table import OUTER_CODES
from ftns_blocks._internal import Port

REFRESHED_SHARE = 0.5


class Repetition:
    def data_length(self, length):
        return 0 if length % 2 else length // 2

    def encode(self, bits):
        return np.repeat(bits, 2, axis=1)


class LazyDecoder:
    """An iteration decodes a random half of the pairs. The others keep their last answer."""

    def __init__(self, frames, length, rounds):
        port = Port.of_llrs(frames, length)
        self.data = np.zeros(frames * length // 2)
        self.ports = (Port(port.incoming, port.outgoing, port.slots, odds=False, kept=self.data),)
        self.frames, self.rounds, self.rng = frames, rounds, np.random.default_rng(0)

    def fire(self):
        (port,) = self.ports
        pairs, answers = port.incoming.reshape(-1, 2), port.outgoing.reshape(-1, 2)
        for _ in range(self.rounds):
            chosen = self.rng.random(len(pairs)) < REFRESHED_SHARE
            answers[chosen] = pairs[chosen, ::-1]
            self.data[chosen] = pairs[chosen].sum(axis=1)

    def decide(self):
        return self.data.reshape(self.frames, -1).copy()


class LazyTransfer(MeasuredTransfer):
    def __init__(self, rounds):
        super().__init__(GRID, np.zeros(len(GRID)))
        self.stale_share = (1 - REFRESHED_SHARE) ** rounds

    def fire(self, prior, kept):
        kept = prior + (kept - prior) * self.stale_share
        return kept, kept

    def ber(self, prior, kept=0):
        decoded_share = kept / np.maximum(prior, 1e-12)
        return decoded_share * ndtr(-j_inverse(prior) / np.sqrt(2)) + (1 - decoded_share) / 2


class Lazy(IteratingCode):
    name, block = "lazy:2", Repetition()
    wants_precoder = has_cliff = False

    def stage(self, frames):
        return LazyDecoder(frames, self.length, self.rounds)

    def transfer(self, measure):
        return LazyTransfer(self.rounds)


@pytest.fixture(autouse=True)
def one_line_of_the_table(monkeypatch):
    monkeypatch.setitem(OUTER_CODES, "lazy", Lazy)


LINK = "--alpha 1 --outer lazy:2 --json"


def exact_ber(esn0_db, iterations):
    """Two copies of a BPSK bit, but for the pairs that no iteration has decoded yet."""
    undecoded = (1 - REFRESHED_SHARE) ** iterations
    return undecoded / 2 + (1 - undecoded) * ndtr(-np.sqrt(4 * 10 ** (esn0_db / 10)))


def test_its_chart_follows_the_state_from_one_activation_to_the_next(cli):
    rows = cli(f"chart {LINK} --esn0 0 --outer-rounds 1 --i-out 4").document["rows"]
    channel_information = j(np.sqrt(8))
    assert len(rows) == 4
    for iterations, row in enumerate(rows, 1):
        for side in ("predicted", "measured"):
            assert row[f"{side}_ber"] == pytest.approx(exact_ber(0, iterations), rel=0.02)
            expected = channel_information * (1 - 0.5**iterations)
            assert row[f"{side}_outer"] == pytest.approx(expected, abs=0.01)


def test_its_threshold_is_that_of_the_closed_form(cli):
    (row,) = cli(f"threshold {LINK} --outer-rounds 2 --i-out 4 --simulate").document["rows"]
    undecoded = 0.5**8
    expected = 10 * np.log10(ndtri((0.01 - undecoded / 2) / (1 - undecoded)) ** 2 / 4)
    assert row["predicted_db"] == pytest.approx(expected, abs=0.02)
    assert row["simulated_db"] == pytest.approx(expected, abs=0.1)


@pytest.mark.slow
def test_its_best_schedule_demodulates_once_and_then_iterates(cli):
    document = cli(f"schedule {LINK} --esn0 3 --target-ber 0.014 --cost 3,1 --i-out 2").document
    # A schedule is cut to length for half the target, as a margin for other frames.
    aim = 0.014 / 2
    fewest = next(count for count in range(1, 50) if exact_ber(3, count) <= aim)
    free = document["rows"][-1]
    assert (free["schedule"], free["outer_rounds"], free["confirmed"]) == ("DR", fewest, True)
    assert any("for each decoder round" in note for note in document["details"]["notes"])
