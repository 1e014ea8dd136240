"""The method by which a link is predicted, and what speaks against it before any frame is run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..._link.system import System
from ..._options.fields import Method, ThresholdMethod
from ..._simulation.run import Run
from ..._units.kind import Doubt
from ..transfer.decoders import furthest_from_one
from . import doubts
from .predictor import model_of
from .scatter import allowance_db
from .threshold import predicted_threshold

METHOD_NAMES = {"exit": "the EXIT prediction", "density": "density evolution"}
NO_THRESHOLD_DB = 10.0
"""The Es/N0 at which a link is examined if it has no threshold."""


@dataclass(frozen=True)
class Assessment:
    """Which method predicts a link, and what speaks against it.

    `doubts` are about `method`. `exit_doubts` say why an EXIT chart would not do. `frame_doubts`
    are those that real frames would remove: a short frame, slow fading, a user's code with a
    cliff of its own, or that real frames have disagreed.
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

    def until_frames(self, doubt: Doubt) -> "Assessment":
        """With one more doubt, which a prediction from real frames would not have."""
        return replace(self, doubts=(*self.doubts, doubt), frame_doubts=(*self.frame_doubts, doubt))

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


def causes(reasons: Sequence[Doubt]) -> str:
    """The doubts' causes, joined into a part of a sentence."""
    return "; and ".join(doubt.cause for doubt in reasons)


def examine(system: System, target_ber: float, run: Run, method: Method = "auto") -> Assessment:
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
