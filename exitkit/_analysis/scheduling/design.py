"""What the two searches for a schedule share.

In both, predictions propose plans, real frames choose among them, and other frames confirm the
winner. A *plan* is a long schedule that can be cut after any of its iterations. `cheapest.py` seeks
the least work at an SNR, and `strongest.py` the least SNR within a budget.
"""

import math

from ..prediction.predictor import Model
from .budget import Budget
from .confirming import Examiner, batches_to_show
from .orders import Orders
from .plans import (
    SPACINGS,
    Plan,
    filling_counts,
    periodic_plans,
)
from .testing import Tester

_DESIGN_BATCHES = 16
SCREENING_SHARE = 8  # All plans run on one in so many of those batches, and the best few on all.
FINALISTS = 2
_FEWEST_RACING_BATCHES = 4
RIVAL_DB = 0.1  # On a few frames, a plan that seems to need so much more may still be the best.


class Designer:
    """Designs for one link. `chart_holds` says whether its EXIT prediction can be trusted."""

    def __init__(self, model: Model, tester: Tester, budget: Budget, *, chart_holds: bool) -> None:
        self.model, self.tester, self.budget = model, tester, budget
        self.system, self.target = tester.system, tester.target
        self.chart_holds, self.orders = chart_holds, Orders.of(tester.system)
        self.examiner = Examiner(tester.target, tester.run)
        self.batches = batches_to_show(
            self.system, self.target, tester.run.batches(_DESIGN_BATCHES)
        )
        self.screening = max(
            min(_FEWEST_RACING_BATCHES, math.ceil(self.batches / 2)),
            self.batches // SCREENING_SHARE,
        )

    @property
    def predicted_target(self) -> float:
        """The BER that stands in for the target in a prediction, which knows nothing of frames."""
        rate = self.target.rate
        return rate if self.target.quantity == "ber" else rate / self.system.framing.data_bits

    def filling_rounds(self) -> list[int]:
        """The decoder's rounds in a fixed schedule that uses the whole budget, if there is one."""
        return filling_counts(self.orders, self.budget)[:1] if self.orders.repeats else []

    def periodic(self) -> list[Plan]:
        counts = [*filling_counts(self.orders, self.budget), *SPACINGS]
        return periodic_plans(self.orders, self.budget, counts)
