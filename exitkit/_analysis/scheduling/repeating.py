"""The cheapest schedule for a decoder that gains from firing again.

Just before a D, the future depends on the checks' information alone. So of the schedules with as
many D's and as many R's, only the best informed one goes on. Without a precoder, that is exact.

In a schedule, D is the demodulator, and R is the outer decoder.
"""

import numpy as np

from ..prediction.predictor import Predictor, State
from .costs import Costs, cost_of


def cheapest_repeating(
    predictor: Predictor, lead: str, costs: Costs, target: float, most: float
) -> str | None:
    """`lead` comes before each run of R's. The schedule costs at most `most`."""
    alive, best = {0: ("", State())}, None
    while alive:
        orders, states = zip(*alive.values(), strict=True)
        before, state = list(alive), State(*np.array(states, float).T)
        spent, alive = np.array([cost_of(order + lead, costs) for order in orders]), {}
        for letter in lead:
            state = predictor.fire(state, letter)
        run = 0
        while len(within := np.flatnonzero(spent + (run + 1) * costs["R"] <= most + 1e-6)):
            state, run = predictor.fire(state, "R"), run + 1
            bers, rows = predictor.ber(state), np.transpose(state).tolist()
            for i in within:
                cost, rival = spent[i] + run * costs["R"], alive.get(before[i] + run)
                if bers[i] <= target and cost <= most + 1e-6:
                    best, most = orders[i] + lead + "R" * run, cost - 1e-5
                elif not rival or rival[1].kept < rows[i][-1]:
                    alive[before[i] + run] = orders[i] + lead + "R" * run, State(*rows[i])
    return best
