"""From fitted codes to one that is confirmed.

The chart proposes codes. Real frames correct the chart, choose among the codes and set the SNR, and
fresh ones confirm it.
"""

import math
from dataclasses import dataclass

from ..._link.system import System
from ..._progress import track
from ..._records.pictures import Part
from ..._simulation.workers import Workers
from ..prediction.predictor import model_of
from ..prediction.threshold import lowest_snr, predicted_threshold
from ..prediction.verdict import Assessment, assess
from ..scheduling.confirming import Examiner, Outcome, enough_batches
from .climbing import Climb
from .family import Family, Fit
from .irregular import IrregularFamily
from .ldpc import LdpcFamily

FAMILIES: dict[str, type[Family]] = {"ircc": IrregularFamily, "ldpc": LdpcFamily}

_RATE_TOLERANCE = 0.002
_WIDER_DB = (0.7, 1.8)  # Where a chart misleads, codes are also fitted so far above its threshold.
_STEP_DB, _DOUBTED_STEP_DB = 0.02, 0.05
_CHOOSING_BATCHES, _DESIGN_BATCHES, _FRESH_BATCHES = 6, 32, 64
_LESSONS, _ATTEMPTS = 2, 4


@dataclass(frozen=True, eq=False)
class Candidate:
    """The link's own code has no `parts`."""

    system: System
    predicted_db: float
    parts: list[Part]


@dataclass(frozen=True, eq=False)
class Design:
    code: Candidate
    esn0_db: float
    outcome: Outcome
    assessment: Assessment


def design_code(family: Family, own: System, start_db: float, workers: Workers) -> Design | None:
    """None if no code of the family reaches the target at any SNR."""
    target = family.target
    candidates = _candidates(family, own, start_db, workers)
    if not candidates:
        return None
    trusted = assess(candidates[0].system, target, workers, "exit").reliable
    step = _STEP_DB if trusted else _DOUBTED_STEP_DB
    climbs: dict[Candidate, Climb] = {}
    working: dict[Candidate, float] = {}
    for one in candidates:
        if one.predicted_db < min(working.values(), default=math.inf):
            climbs[one] = Climb(one.system, target, one.predicted_db, step, workers)
            if (reached := climbs[one].over(_CHOOSING_BATCHES)) is not None:
                working[one] = reached
    if not working:
        return None
    best = min(working, key=working.__getitem__)
    system, examiner = best.system, Examiner(target, workers, _FRESH_BATCHES)
    esn0_db = climbs[best].over(enough_batches(system, target, _DESIGN_BATCHES))
    if esn0_db is None:
        return None
    # The worst of twice as many frames lies a little further out.
    step = max(step, (esn0_db - working[best]) / 2)
    for attempt in range(_ATTEMPTS):
        esn0_db = round(esn0_db + step * (1 + attempt), 2)
        if (outcome := examiner.check(system, system.schedule, esn0_db)).confirmed:
            break
    return Design(best, esn0_db, outcome, assess(system, target, workers))


def _candidates(family: Family, own: System, start_db: float, workers: Workers) -> list[Candidate]:
    if not (best := lowest_fit(family, start_db)):
        return []
    for _ in range(_LESSONS):
        if not family.learn(best[1], best[0]):
            break
        best = lowest_fit(family, best[0]) or best
    lowest, first = best
    found = [Candidate(family.with_code(first), round(lowest, 2), first.parts)]
    doubts = assess(found[0].system, family.target, workers, "exit")
    for more in _WIDER_DB if doubts.exit_doubts else ():
        if fit := family.fit(lowest + more):
            found.append(Candidate(family.with_code(fit), round(lowest + more, 2), fit.parts))
    if abs(own.framing.data_bits / own.framing.coded_bits - family.rate) <= _RATE_TOLERANCE:
        rival = predicted_threshold(model_of(own, workers), family.target)
        if rival is not None:
            found.append(Candidate(own, round(rival, 2), []))
    return found


def lowest_fit(family: Family, start_db: float) -> tuple[float, Fit] | None:
    """The code that is predicted to need the least SNR, and that SNR."""

    def passes(esn0_db: float) -> bool:
        return (found := family.fit(esn0_db)) is not None and found.ber <= family.target

    with track("Fitting the code", None):
        lowest = lowest_snr(passes, start_db)
    found = None if lowest is None else family.fit(lowest + 0.001)
    return None if lowest is None or not found else (lowest, found)
