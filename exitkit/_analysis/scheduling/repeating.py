"""The cheapest schedule for a decoder that gains from firing again.

Just before a D, the future depends on the decoder's state alone. So of the schedules with as many
D's and as many R's, only the one that has got furthest on the chart goes on. That is exact if the
state is one number and there is no precoder. Otherwise it is a close guide.
"""

from typing import NamedTuple

import numpy as np

from ..prediction.predictor import Predictor, State
from .costs import Costs, cost_of


class _Progress(NamedTuple):
    """A schedule so far, the state that it leads to, and the outer curve's output there."""

    schedule: str
    state: State
    information: float


def cheapest_repeating(
    predictor: Predictor, lead: str, costs: Costs, target: float, most: float
) -> str | None:
    """`lead` comes before each run of R's. The schedule costs at most `most`."""
    # The best schedule so far for each number of R's, among those with the present number of D's.
    alive, best = {0: _Progress("", predictor.start(), 0)}, None
    while alive:
        orders, states, _ = zip(*alive.values(), strict=True)
        before, state = list(alive), State(*map(np.array, zip(*states, strict=True)))
        spent, alive = np.array([cost_of(order + lead, costs) for order in orders]), {}
        for letter in lead:
            state = predictor.fire(state, letter)
        run = 0
        while len(within := np.flatnonzero(spent + (run + 1) * costs["R"] <= most + 1e-6)):
            state, run = predictor.fire(state, "R"), run + 1
            bers, reached = predictor.ber(state), predictor.corner(state)[1]
            for i in within:
                cost, rival = spent[i] + run * costs["R"], alive.get(before[i] + run)
                order = orders[i] + lead + "R" * run
                if bers[i] <= target and cost <= most + 1e-6:
                    best, most = order, cost - 1e-5
                elif not rival or rival.information < reached[i]:
                    its_state = State(*(field[i] for field in state))
                    alive[before[i] + run] = _Progress(order, its_state, reached[i])
    return best
