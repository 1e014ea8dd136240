"""The cheapest schedules, as predicted.

With a convolutional code, only three moves are worth making after the first D: UD, UR and UDR.
Firing a unit twice changes nothing, and D and R commute, because both read only U. After a move,
the future depends on the outputs of D and of R alone. The transfer functions never fall, so a state
that costs no less than another and knows no more can be dropped, and the search stays exact.
"""

import bisect
import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ftns_blocks._internal import Array

from ..prediction.predictor import Predictor, State
from .costs import Costs, cost_of
from .orders import Orders
from .repeating import cheapest_repeating

MOVES = ("UD", "UR", "UDR")
CYCLES = ("UDR", "URUDR", "URURUDR")
"""Repeated after a first D, these are good free orders for most links."""

_NO_PROGRESS = 1e-9


def fixed_bers(predictor: Predictor, orders: Orders, count: int, cycles: int) -> Iterator[Array]:
    """The BER after each cycle."""
    states, each = predictor.iterations(orders.fixed(count, cycles)), orders.decisions(count)
    return map(predictor.ber, itertools.islice(states, each - 1, None, each))


def cheapest_fixed(
    predictor: Predictor, orders: Orders, costs: Costs, target: float
) -> dict[int, int]:
    """For each count that reaches the target, the fewest cycles. The cheapest pair comes first."""
    fewest_cycles = {}
    for count in orders.counts:
        bers = fixed_bers(predictor, orders, count, orders.most // orders.decisions(count))
        if cycles := next((number for number, ber in enumerate(bers, 1) if ber <= target), 0):
            fewest_cycles[count] = cycles
    return dict(sorted(fewest_cycles.items(), key=lambda pair: cost_of(orders.fixed(*pair), costs)))


class Front:
    """The points (x, y) that no other one equals or beats in both."""

    def __init__(self) -> None:
        self._x: list[float] = []  # Rising, so that y falls.
        self._y: list[float] = []

    def add(self, x: float, y: float) -> bool:
        """Add a point, unless it is dominated."""
        end = bisect.bisect_left(self._x, x - _NO_PROGRESS)
        if end < len(self._x) and self._y[end] >= y - _NO_PROGRESS:
            return False
        begin = end = bisect.bisect_right(self._x, x)
        while begin and self._y[begin - 1] <= y:
            begin -= 1
        self._x[begin:end], self._y[begin:end] = [x], [y]
        return True


class _Node(NamedTuple):
    """A schedule so far. Nodes sort by cost, and then the best informed first.

    For that, the outputs of D and of R are held with a minus sign.
    """

    cost: float
    less_demodulator: float
    less_outer: float
    schedule: str


def cheapest_free(predictor: Predictor, costs: Costs, target: float, most: float) -> str | None:
    """The cheapest order of D, U and R that reaches the target and costs at most `most`."""
    prices = {move: cost_of(move, costs) for move in MOVES}
    queue = [_Node(costs["D"], -float(predictor.fire(State(), "D").from_demodulator), 0, "D")]
    front = Front()
    while queue and queue[0].cost + prices["UR"] <= most + 1e-6:
        # No move is cheap enough to lead from one of these nodes to another, so they go together.
        nodes, horizon = [], queue[0].cost + min(prices.values()) * (1 - 1e-6)
        while queue and queue[0].cost < horizon:
            node = heapq.heappop(queue)
            if front.add(-node.less_demodulator, -node.less_outer):
                nodes.append(node)
        if not nodes:
            continue
        before = -np.array([(node.less_demodulator, node.less_outer) for node in nodes]).T
        after = State(from_demodulator=before[0], from_outer=before[1])
        for letter in "UDR":
            after = predictor.fire(after, letter)
        reached = np.flatnonzero(predictor.ber(after) <= target)
        if len(reached):
            best = nodes[reached[0]]
            return best.schedule + "UR" if best.cost + prices["UR"] <= most + 1e-6 else None
        outputs = zip((-after.from_demodulator).tolist(), (-after.from_outer).tolist(), strict=True)
        for node, (new_demodulator, new_outer) in zip(nodes, outputs, strict=True):
            states = {
                "UD": (new_demodulator, node.less_outer),
                "UR": (node.less_demodulator, new_outer),
                "UDR": (new_demodulator, new_outer),
            }
            for move, state in states.items():
                cost = round(node.cost + prices[move], 9)
                heapq.heappush(queue, _Node(cost, *state, node.schedule + move))
    return None


def cheapest(
    predictor: Predictor, orders: Orders, costs: Costs, target: float
) -> tuple[str, str] | None:
    """The best fixed schedule and the best free one."""
    pairs = cheapest_fixed(predictor, orders, costs, target)
    if not pairs:
        return None
    fixed = orders.fixed(*next(iter(pairs.items())))
    most, free = cost_of(fixed, costs), None
    if orders.repeats:
        free = cheapest_repeating(predictor, orders.units[:-1], costs, target, most)
    elif orders.has_choice:
        free = cheapest_free(predictor, costs, target, most)
    return fixed, free or fixed
