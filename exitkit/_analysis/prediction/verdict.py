"""A link's threshold, and whether to trust it."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial

from ..._link.system import System
from ..._options.defaults import USUAL_TARGET
from ..._options.fields import Method, ThresholdMethod
from ..._options.targets import Quantity
from ..._simulation.crossing import Crossing, Search, finished_trials, simulate_crossing
from ..._simulation.randomness import Purpose
from ..._simulation.run import Run
from ..._units.kind import Doubt
from ..frames.surveying import Survey, top_ber_for
from ..frames.trust import obstacle_at
from ..frames.waterfall import STDERRS_IN_BAND, Waterfall
from .assessment import NO_THRESHOLD_DB, Assessment, examine
from .evidence import AGREEING_DB, PROMISED_DB, disagreement, is_inconclusive, is_studied

_TRIALS, _CHECKING_TRIALS = (8, 16, 48), (4, 8)
_WANTED_STDERR_DB = 0.05
_FRAMES_WITH_A_LATE_ONE = 32  # At BER 0.01, about one in so many has failed whole.
_LOWEST_CHECKED_BER = 5e-3  # So near to the usual target, a check of that one still counts.
# A search's first step is about as large as the error of its start.
_RELIABLE_STEP_DB, _DOUBTED_STEP_DB, _BLIND_STEP_DB = 0.06, 0.5, 2


@dataclass(frozen=True)
class Prediction:
    assessment: Assessment
    esn0_db: float | None
    stderr_db: float | None = None
    spread_db: float | None = None
    """That of single frames' thresholds, if they were measured."""


def miss_db(prediction: Prediction, esn0_db: float | None, stderr_db: float | None) -> float | None:
    """By how much a simulated threshold lies above the prediction, if that fails to confirm it.

    It is infinite if only one of the two has a threshold. No noise excuses more than the promise.
    """
    if prediction.esn0_db is None or esn0_db is None:
        return None if prediction.esn0_db is esn0_db else math.inf
    noise_db = 2 * math.hypot(
        prediction.stderr_db or 0, math.inf if stderr_db is None else stderr_db
    )
    miss = esn0_db - prediction.esn0_db
    return miss if abs(miss) > min(AGREEING_DB + noise_db, PROMISED_DB) else None


def assess(system: System, target_ber: float, run: Run, method: Method = "auto") -> Assessment:
    """As `examine`. Where that finds no fault, the study or a few real frames must still agree."""
    assessment = examine(system, target_ber, run, method)
    if not assessment.reliable or is_studied(system, assessment):
        return assessment
    checked_ber = max(target_ber, USUAL_TARGET)  # A lower one would take many frames.

    def check() -> Doubt | None:
        chosen: Method = "density" if assessment.sampled else "exit"
        predicted = _of_mean_frame(
            system, checked_ber, examine(system, checked_ber, run, chosen), run
        )
        search = _predicting_search(system, checked_ber, Purpose.CHECK, run)
        real = _precise_crossing(search, _CHECKING_TRIALS, run)
        doubt = disagreement(system, predicted.esn0_db, real)
        if doubt and is_inconclusive(predicted.esn0_db, real):
            assert predicted.esn0_db is not None
            survey = _survey(system, "ber", checked_ber, assessment, run)
            return None if _bears_out(survey, checked_ber, predicted.esn0_db) else doubt
        return doubt

    doubt = run.once(("check", system, checked_ber, assessment.method), check)
    return assessment.until_frames(doubt) if doubt else assessment


def _bears_out(survey: Survey, ber: float, predicted_db: float) -> bool:
    """Whether the thresholds of many frames keep a prediction within its promise."""

    def apart_db(curve: Waterfall) -> float:
        real_db = curve.snr_for("ber", ber)
        return math.inf if real_db is None else abs(real_db - predicted_db)

    def refutes(curve: Waterfall) -> bool:
        return apart_db(curve) > AGREEING_DB + curve.uncertainty_db("ber", ber)

    curve = survey.pin_down(is_enough=refutes)
    is_close = apart_db(curve) <= min(AGREEING_DB, PROMISED_DB - curve.uncertainty_db("ber", ber))
    return is_close and not obstacle_at(curve, "ber", ber)


def predict(
    system: System, target_ber: float, run: Run, method: ThresholdMethod = "auto"
) -> Prediction:
    """A link's threshold, by the cheapest method that holds for it or by the one given."""
    chosen: Method = "auto" if method == "frames" else method
    assessment = examine(system, target_ber, run, chosen)
    is_narrow = is_studied(system, assessment) and not assessment.sampled
    if assessment.reliable and target_ber < _LOWEST_CHECKED_BER and not is_narrow:
        cause = f"rare frames may set a BER as low as {target_ber:g}, and a few would not show that"
        assessment = assessment.until_frames(Doubt(cause))
    elif method != "frames":
        assessment = assess(system, target_ber, run, chosen)
    if method == "frames" or (method == "auto" and assessment.frame_doubts):
        return predict_from_frames(system, "ber", target_ber, assessment, run)
    return _of_mean_frame(system, target_ber, assessment, run)


def _of_mean_frame(system: System, target: float, assessment: Assessment, run: Run) -> Prediction:
    """By the EXIT chart or by density evolution, whichever the assessment names."""
    if not assessment.sampled:
        return Prediction(assessment, assessment.allowed_for(assessment.exit_db))
    search = _predicting_search(system, target, Purpose.DENSITY, run)
    crossing = _precise_crossing(search, _TRIALS, run)
    return Prediction(assessment, assessment.allowed_for(crossing.esn0_db), crossing.stderr_db)


def _precise_crossing(search: Search, budgets: tuple[int, ...], run: Run) -> Crossing:
    """From more trials, if they scatter."""
    for trials in budgets:
        crossing = simulate_crossing(search, trials, run)
        if (crossing.stderr_db or 0) <= _WANTED_STDERR_DB:
            break
    return crossing


def predict_from_frames(
    system: System, quantity: Quantity, rate: float, assessment: Assessment, run: Run
) -> Prediction:
    """The SNR for an FER or a BER, from the thresholds of single frames.

    These are real frames on the real receiver, so none of the doubts about a chart apply. The one
    doubt that may remain is that the frames are too few for so low a rate.
    """
    survey = partial(_survey, system, quantity, rate, assessment, run)
    curve = run.once(_frames_key(system, quantity, rate), lambda: survey().pin_down())
    esn0_db, reach_db = curve.snr_for(quantity, rate), curve.uncertainty_db(quantity, rate)
    obstacle = obstacle_at(curve, quantity, rate)
    cause = obstacle.cause if obstacle else "the band is too wide" if reach_db > PROMISED_DB else ""
    remaining = (Doubt(cause, optimistic=False),) if cause else ()
    stderr_db = math.inf if esn0_db is None else reach_db / STDERRS_IN_BAND
    return Prediction(
        replace(assessment, method="frames", doubts=remaining, allowance_db=0),
        esn0_db,
        stderr_db if math.isfinite(stderr_db) else None,
        curve.spread_db,
    )


def _frames_key(system: System, quantity: Quantity, rate: float) -> Hashable:
    return "frames", system, quantity, rate


def _survey(
    system: System, quantity: Quantity, rate: float, assessment: Assessment, run: Run
) -> Survey:
    # A BER may be crossed where every frame still fails, so its curve must start that high up.
    top_ber = top_ber_for(rate) if quantity == "ber" else 0
    return Survey(system, run, (quantity, rate), start_db=assessment.exit_db, top_ber=top_ber)


def _search(system: System, target_ber: float, run: Run) -> Search:
    """Where a simulation starts to look for the threshold: at the EXIT prediction."""
    assessment = examine(system, target_ber, run, "exit")
    if assessment.exit_db is None:
        return Search(system, target_ber, NO_THRESHOLD_DB, _BLIND_STEP_DB)
    step_db = _RELIABLE_STEP_DB if assessment.reliable else _DOUBTED_STEP_DB
    return Search(system, target_ber, assessment.exit_db + assessment.allowance_db, step_db)


def _predicting_search(system: System, target_ber: float, purpose: Purpose, run: Run) -> Search:
    search = _search(system, target_ber, run)
    return replace(search, system=system.without_stop_rule, purpose=purpose)


def _simulating_search(system: System, target_ber: float, run: Run) -> Search:
    """A trial of one frame finds the median frame's threshold, but the late frames set the BER.

    So if this run has predicted from frames whose thresholds scatter widely, trials get more.
    """
    search, key = _search(system, target_ber, run), _frames_key(system, "ber", target_ber)
    batches = math.ceil(_FRAMES_WITH_A_LATE_ONE / system.framing.batch)
    if key not in run.once or batches == 1 or system.has_cliff is False:
        return search
    curve: Waterfall = run.once[key]
    start_db = curve.snr_for("ber", target_ber)
    if start_db is None or (curve.spread_db or 0) <= AGREEING_DB / 2:
        return search
    return replace(search, start_db=start_db, step_db=AGREEING_DB, fewest_batches=batches)


def simulated_threshold(system: System, target_ber: float, trials: int, run: Run) -> Crossing:
    """A link's threshold on the real receiver, from `trials` sets of frames."""
    return simulate_crossing(_simulating_search(system, target_ber, run), trials, run)


def simulated_so_far(system: System, target_ber: float, run: Run) -> Crossing | None:
    """What `simulated_threshold` had found when it was interrupted."""
    return finished_trials(_simulating_search(system, target_ber, run), run)


def best_threshold(system: System, target_ber: float, run: Run) -> float | None:
    """The predicted threshold if it is reliable, and otherwise a quickly simulated one."""
    if (assessment := assess(system, target_ber, run)).reliable:
        return _of_mean_frame(system, target_ber, assessment, run).esn0_db
    return simulated_threshold(system, target_ber, 2, run).esn0_db
