"""The method by which a link is predicted, its threshold, and whether to trust that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..._link.system import System
from ..._options.fields import Method, ThresholdMethod
from ..._simulation.crossing import Crossing, Search, finished_trials, simulate_crossing
from ..._simulation.run import Run
from ..._units.kind import Doubt
from ..frames.surveying import Survey, top_ber_for
from ..frames.trust import obstacle_at
from ..frames.waterfall import Quantity
from ..transfer.decoders import furthest_from_one
from . import doubts
from .predictor import model_of
from .scatter import allowance_db
from .threshold import predicted_threshold

METHOD_NAMES = {"exit": "the EXIT prediction", "density": "density evolution"}
NO_THRESHOLD_DB = 10.0
"""The Es/N0 at which a link is examined if it has no threshold."""

_TRIALS = (8, 16, 48)
_WANTED_STDERR_DB = 0.05
_PROMISED_DB = 0.2
_STDERRS_IN_BAND = 1.96
# A search's first step is about as large as the error of its start.
_RELIABLE_STEP_DB, _DOUBTED_STEP_DB, _BLIND_STEP_DB = 0.06, 0.5, 2


@dataclass(frozen=True)
class Assessment:
    """Which method predicts a link, and what speaks against it.

    `doubts` are about `method`. `exit_doubts` say why an EXIT chart would not do. `frame_doubts`
    are those that real frames would remove: a short frame, slow fading, or a user's code with a
    cliff of its own.
    """

    method: ThresholdMethod
    exit_db: float | None
    overconfidence: float
    doubts: tuple[Doubt, ...]
    exit_doubts: tuple[Doubt, ...]
    frame_doubts: tuple[Doubt, ...] = ()
    allowance_db: float = 0
    """What the frame's finite length adds to the threshold of a chart or of density evolution."""

    def allowed_for(self, endless_db: float | None) -> float | None:
        """The threshold of the link's own frames, given that of an endless frame."""
        return None if endless_db is None else round(endless_db + self.allowance_db, 9)

    @property
    def reliable(self) -> bool:
        return not self.doubts

    @property
    def sampled(self) -> bool:
        """Whether the method is density evolution, whose result has a sampling error."""
        return self.method == "density"

    def caution(self, *, simulated: bool = False) -> str:
        """In plain words: what is wrong with the prediction, why, and what to do.

        Beside a simulation it does not guess which way the error goes: the numbers show that.
        """
        if self.reliable:
            return ""
        leans = all(doubt.optimistic for doubt in self.doubts) and self.exit_db is not None
        cure = "Trust the simulation" if simulated else "Run `exitkit threshold --simulate`"
        if set(self.doubts) == set(self.exit_doubts):
            cure += ", or use --method density"
        elif self.frame_doubts and self.method != "frames":
            cure += ", or use `exitkit waterfall`"
        judgement = "optimistic" if leans and not simulated else "not reliable"
        return f"The prediction is {judgement}: {causes(self.doubts)}. {cure}."

    def cure(self) -> str:
        """A sentence on how to make an EXIT chart hold, if there is a way."""
        return next((doubt.cure for doubt in self.exit_doubts if doubt.cure), "")


@dataclass(frozen=True)
class Prediction:
    assessment: Assessment
    esn0_db: float | None
    stderr_db: float | None = None
    spread_db: float | None = None
    """That of single frames' thresholds, if they were measured."""


def miss_db(prediction: Prediction, esn0_db: float | None, stderr_db: float | None) -> float | None:
    """By how much a simulated threshold lies above the prediction, if that is a failure of it.

    It is infinite if only one of the two has a threshold.
    """
    if prediction.esn0_db is None or esn0_db is None:
        return None if prediction.esn0_db is esn0_db else math.inf
    noise_db = 2 * math.hypot(prediction.stderr_db or 0, stderr_db or 0)
    miss = esn0_db - prediction.esn0_db
    return miss if abs(miss) > _PROMISED_DB + noise_db else None


def causes(reasons: Sequence[Doubt]) -> str:
    """The doubts' causes, joined into a part of a sentence."""
    return "; and ".join(doubt.cause for doubt in reasons)


def assess(system: System, target_ber: float, run: Run, method: Method = "auto") -> Assessment:
    """Choose the method for a link, and list the doubts about it.

    This takes only the EXIT prediction's time, whichever method it picks.
    """

    def compute() -> Assessment:
        model = model_of(system, run)
        exit_db = predicted_threshold(model, target_ber)
        esn0_db = NO_THRESHOLD_DB if exit_db is None else exit_db
        curve = model.demodulator.at(esn0_db)
        overconfidence = furthest_from_one(curve.overconfidence[: None if model.outer else 1])
        faults = doubts.about_own_units(system, curve, esn0_db, target_ber, run.seed)
        about_llrs = [] if faults else doubts.about_llrs(model, curve, overconfidence)
        other_doubts = doubts.about_link(system, esn0_db) + doubts.about_rare_frames(
            system, target_ber
        )
        other_doubts += doubts.about_stability(model, esn0_db, target_ber)
        other_doubts += doubts.about_own_cliff(model)
        of_frames = doubts.about_short_frames(system) + doubts.about_slow_fading(system)
        of_frames = [] if faults else of_frames + doubts.about_own_cliff(model)
        # A receiver that keeps its real interleavers, as EP's does, already has the frame's length.
        is_endless = not (of_frames or system.demodulator.echoes)
        allows = is_endless and system.iterating_code and system.has_cliff
        return Assessment(
            "exit",
            exit_db,
            overconfidence,
            tuple(faults or other_doubts),
            tuple(about_llrs),
            tuple(of_frames),
            allowance_db(model, exit_db, target_ber) if allows and exit_db is not None else 0,
        )

    assessment = run.once(("assessment", system, target_ber), compute)
    unfit = doubts.about_populations(system, target_ber)
    if method == "density" or (method == "auto" and assessment.exit_doubts and not unfit):
        return replace(
            assessment, method="density", doubts=(*dict.fromkeys([*assessment.doubts, *unfit]),)
        )
    return replace(assessment, doubts=assessment.exit_doubts + assessment.doubts)


def predict(
    system: System, target_ber: float, run: Run, method: ThresholdMethod = "auto"
) -> Prediction:
    """A link's threshold, by the cheapest method that holds for it or by the one given."""
    assessment = assess(system, target_ber, run, "auto" if method == "frames" else method)
    if method == "frames" or (method == "auto" and assessment.frame_doubts):
        return predict_from_frames(system, "ber", target_ber, assessment, run)
    if not assessment.sampled:
        return Prediction(assessment, assessment.allowed_for(assessment.exit_db))
    search = replace(_search(system, target_ber, run), density=True)
    for trials in _TRIALS:  # More of them, if they scatter.
        crossing = simulate_crossing(search, trials, run)
        if (crossing.stderr_db or 0) <= _WANTED_STDERR_DB:
            break
    return Prediction(assessment, assessment.allowed_for(crossing.esn0_db), crossing.stderr_db)


def predict_from_frames(
    system: System, quantity: Quantity, rate: float, assessment: Assessment, run: Run
) -> Prediction:
    """The SNR for an FER or a BER, from the thresholds of single frames.

    These are real frames on the real receiver, so none of the doubts about a chart apply. The one
    doubt that may remain is that the frames are too few for so low a rate.
    """
    # A BER may be crossed where every frame still fails, so its curve must start that high up.
    top_ber = top_ber_for(rate) if quantity == "ber" else 0
    survey = Survey(system, run, (quantity, rate), start_db=assessment.exit_db, top_ber=top_ber)
    curve = survey.pin_down()
    obstacle = obstacle_at(curve, quantity, rate)
    remaining = () if obstacle is None else (Doubt(obstacle.cause, optimistic=False),)
    stderr_db = curve.uncertainty_db(quantity, rate) / _STDERRS_IN_BAND
    return Prediction(
        replace(assessment, method="frames", doubts=remaining, allowance_db=0),
        curve.crossing(curve.band(quantity).middle, rate),
        stderr_db if math.isfinite(stderr_db) else None,
        curve.spread_db,
    )


def _search(system: System, target_ber: float, run: Run) -> Search:
    """Where a simulation starts to look for the threshold: at the EXIT prediction."""
    assessment = assess(system, target_ber, run, "exit")
    if assessment.exit_db is None:
        return Search(system, target_ber, NO_THRESHOLD_DB, _BLIND_STEP_DB)
    step_db = _RELIABLE_STEP_DB if assessment.reliable else _DOUBTED_STEP_DB
    return Search(system, target_ber, assessment.exit_db + assessment.allowance_db, step_db)


def simulated_threshold(system: System, target_ber: float, trials: int, run: Run) -> Crossing:
    """A link's threshold on the real receiver, from `trials` sets of frames."""
    return simulate_crossing(_search(system, target_ber, run), trials, run)


def simulated_so_far(system: System, target_ber: float, run: Run) -> Crossing | None:
    """What `simulated_threshold` had found when it was interrupted."""
    return finished_trials(_search(system, target_ber, run), run)


def best_threshold(system: System, target_ber: float, run: Run) -> float | None:
    """The predicted threshold if it is reliable, and otherwise a quickly simulated one."""
    if assess(system, target_ber, run).reliable:
        return predict(system, target_ber, run).esn0_db
    return simulated_threshold(system, target_ber, 2, run).esn0_db
