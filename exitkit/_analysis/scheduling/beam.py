"""A schedule search on real LLRs, for links whose EXIT prediction cannot be trusted."""

from dataclasses import dataclass

import numpy as np

from ftns_blocks._internal import Array

from ..._simulation.experiment import Trial
from ..._simulation.outcomes import Outcomes
from ..._simulation.receiver import Receiver
from .costs import Costs, cost_of
from .search import MOVES, Front

_WIDTH = 3
_MOST_STEPS = 60


@dataclass(frozen=True, eq=False)
class _Node:
    schedule: str
    messages: list[Array]
    demodulator: float
    outer: float


@dataclass(frozen=True)
class BeamSearch(Trial):
    """Its readings are the character codes of the schedule that it finds, if it finds any."""

    costs: tuple[tuple[str, float], ...]
    target: float
    most: float

    def run(self, seed: int, batch: int) -> Outcomes:
        receiver = self.receiver(seed, batch, self.esn0_db)
        schedule = _search(receiver, dict(self.costs), self.target, self.most) or ""
        return self.measured(list(schedule.encode()))


def _search(receiver: Receiver, costs: Costs, target: float, most: float) -> str | None:
    """The predictor's search, on one batch or population, and with a few states at each cost."""
    sent = receiver.sent
    bits = sent.interleavers[0].interleave(sent.codewords[0])
    stride = max(min(cost_of(move, costs) for move in MOVES), most / _MOST_STEPS)

    def demodulate() -> float:
        receiver.fire("D")
        return -float(np.mean((receiver.stages["D"].decide() < 0) != bits))

    first = demodulate()
    waiting, front = [_Node("D", receiver.snapshot(), first, -1)], Front()
    while waiting:
        waiting.sort(key=lambda n: (cost_of(n.schedule, costs), -n.demodulator, -n.outer))
        horizon = cost_of(waiting[0].schedule, costs) + stride * (1 - 1e-6)
        due = [node for node in waiting if cost_of(node.schedule, costs) < horizon]
        waiting = waiting[len(due) :]
        due = [node for node in due if front.add(node.demodulator, node.outer)]
        due.sort(key=lambda node: node.outer)
        # The two ends of the front, and what lies evenly between them.
        for index in np.unique(np.linspace(0, len(due) - 1, min(len(due), _WIDTH)).round()):
            node = due[int(index)]
            if cost_of(node.schedule + "UR", costs) > most:
                continue
            receiver.restore(node.messages)
            receiver.fire("U")
            demodulator = demodulate()
            receiver.fire("R")
            ber = receiver.errors().sum() / sent.data.size
            if ber <= target:
                return node.schedule + "UR"
            new = receiver.snapshot()  # The first message is D's, and the last is R's.
            waiting += [
                _Node(
                    node.schedule + "UD", [*new[:-1], node.messages[-1]], demodulator, node.outer
                ),
                _Node(node.schedule + "UR", [node.messages[0], *new[1:]], node.demodulator, -ber),
                _Node(node.schedule + "UDR", new, demodulator, -ber),
            ]
    return None
