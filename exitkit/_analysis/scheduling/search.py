"""The cheapest schedules, as predicted.

A free order is built from a few moves. After a move, the future depends on two numbers alone: what
the demodulator has found out, and what the outer decoder has. The transfer functions never fall, so
a state that costs no less than another and knows no more can be dropped, and the search stays
exact. Where a decoder's state is more than one number, it is a close guide.
"""

import bisect
import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ftns_blocks._internal import Array

from ..prediction.predictor import Predictor, State
from .budget import Budget
from .orders import Orders

_NO_PROGRESS = 1e-9
_CHEAPER = 1 - 1e-6
_RIVAL_COST = 1.5  # Real frames do not make a pair the best that is predicted so much dearer.


def fixed_bers(predictor: Predictor, orders: Orders, count: int, cycles: int) -> Iterator[Array]:
    """The BER after each cycle."""
    states, each = predictor.iterations(orders.fixed(count, cycles)), orders.decisions(count)
    return map(predictor.ber, itertools.islice(states, each - 1, None, each))


def cheapest_fixed(
    predictor: Predictor, orders: Orders, budget: Budget, target: float
) -> dict[int, int]:
    """For each count that is a serious rival, its fewest cycles. The cheapest pair comes first."""
    fewest_cycles = {}
    for count in orders.counts:
        most = orders.most // orders.decisions(count)
        price = budget.cost(orders.fixed(count))
        affordable = sum(budget.affords(cycles * price) for cycles in range(1, most + 1))
        bers = fixed_bers(predictor, orders, count, affordable) if affordable else ()
        cycles = next((number for number, ber in enumerate(bers, 1) if ber <= target), 0)
        if cycles and budget.has_runs_for(orders.fixed(count, cycles)):
            fewest_cycles[count] = cycles
            budget = budget.within(_RIVAL_COST * budget.cost(orders.fixed(count, cycles)))
    return dict(sorted(fewest_cycles.items(), key=lambda pair: budget.cost(orders.fixed(*pair))))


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

    For that, the two informations are held with a minus sign.
    """

    cost: float
    less_demodulator: float
    less_outer: float
    schedule: str
    state: tuple[Any, ...]


def cheapest_free(
    predictor: Predictor, orders: Orders, budget: Budget, target: float
) -> str | None:
    """The cheapest order of the units that reaches the target within the budget."""
    budget, best = budget.within(budget.cost(orders.longest)), None
    prices = {move: budget.cost(move) for move in orders.moves}
    queue, fronts = list[_Node](), defaultdict[tuple[int, ...], Front](Front)
    nodes = [_Node(0, 0, 0, "", predictor.start())]
    moves: tuple[str, ...] = (orders.units if orders.repeats else "D",)
    while nodes:
        for node, is_done in _extended(predictor, orders, nodes, moves, budget, target):
            if not (budget.affords(node.cost) and budget.has_runs_for(node.schedule)):
                continue
            if is_done:
                best, budget = node.schedule, budget.within(node.cost * _CHEAPER)
            else:
                heapq.heappush(queue, node)
        nodes, moves = [], orders.moves
        while queue and not nodes and budget.affords(queue[0].cost + prices[moves[0]]):
            # No move leads from one of these nodes to another, so they can go together.
            horizon = queue[0].cost + min(prices.values()) * _CHEAPER
            while queue and queue[0].cost < horizon:
                node = heapq.heappop(queue)
                runs = tuple(map(node.schedule.count, budget.most_runs))
                if fronts[runs].add(-node.less_demodulator, -node.less_outer):
                    nodes.append(node)
    return best


def _extended(
    predictor: Predictor,
    orders: Orders,
    nodes: list[_Node],
    moves: tuple[str, ...],
    budget: Budget,
    target: float,
) -> Iterator[tuple[_Node, bool]]:
    """Each node after each move, and whether that has reached the target."""
    after = {"": State(*map(np.array, zip(*(node.state for node in nodes), strict=True)))}
    for move in moves:
        for end in range(1, len(move) + 1):  # Moves that begin alike share that work.
            if move[:end] not in after:
                after[move[:end]] = predictor.fire(after[move[: end - 1]], move[end - 1])
        state, price = after[move], budget.cost(move)
        inner, outer = state.from_demodulator, state.from_outer
        if orders.repeats:
            inner, outer = state.to_outer, predictor.corner(state)[1]
        done = predictor.ber(state) <= target if move[-1] == "R" else np.zeros(len(nodes), bool)
        columns = (-inner).tolist(), (-outer).tolist(), zip(*state, strict=True), done.tolist()
        for node, x, y, its_state, is_done in zip(nodes, *columns, strict=True):
            yield _Node(round(node.cost + price, 9), x, y, node.schedule + move, its_state), is_done


def cheapest(
    predictor: Predictor, orders: Orders, budget: Budget, target: float
) -> tuple[str | None, str | None]:
    """The best fixed schedule and the best free one."""
    pairs = cheapest_fixed(predictor, orders, budget, target)
    fixed = orders.fixed(*next(iter(pairs.items()))) if pairs else None
    # Without a budget, what no fixed schedule reaches is out of every schedule's reach.
    if not orders.has_choice or not (fixed or budget.is_limited):
        return fixed, fixed
    cheaper = budget.within(budget.cost(fixed) * _CHEAPER) if fixed else budget
    return fixed, cheapest_free(predictor, orders, cheaper, target) or fixed
