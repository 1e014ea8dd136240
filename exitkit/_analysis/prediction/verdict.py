"""Whether a prediction can be trusted, decided without simulating the receiver.

The limits come from the sweep in studies/reliability, and docs/reliability.md explains them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._information.gaussian import MOST_OVERCONFIDENCE
from ..._link.system import System
from ..._simulation.crossing import STEADY_FADES, Crossing, Search, simulate_crossings
from ..._simulation.workers import Workers
from ..._units.demodulators.kind import DemodulatorCurve
from ..._units.kind import Doubt
from ..transfer.decoders import furthest_from_one
from .limits import capacity_db
from .predictor import Model, model_of
from .threshold import predicted_threshold

_MOST_FEEDBACK = 0.13  # (overconfidence - 1) times the interference's share of the error.
_MOST_INTERFERENCE = 0.75
_MOST_UNCODED_INTERFERENCE = 0.6
_MOST_RISE = 0.45  # Stands in for the interference where the curve is measured.
_FEWEST_BITS = 8192
_FEWEST_TWO_STAGE_FADES = 64  # Its BER curve has no cliff, so a spread of SNRs matters less.
_LOWEST_FADING_BER = 1e-3  # Without a precoder.
_BELOW_CAPACITY_DB = 0.6  # A link may be this far below it at BER 0.01, as it is not error-free.
_UNREACHED_DB = 10.0  # Where a link without a predicted threshold is examined.


@dataclass(frozen=True)
class Assessment:
    """A predicted threshold, with the reasons to doubt it."""

    predicted_db: float | None
    overconfidence: float
    doubts: tuple[Doubt, ...]

    @property
    def reliable(self) -> bool:
        return not self.doubts

    def caution(self, *, simulated: bool = False) -> str:
        """In plain words: what is wrong with the prediction, why, and what to do."""
        if self.reliable:
            return ""
        optimistic = self.predicted_db is not None and all(d.optimistic for d in self.doubts)
        cure = "Trust the simulation" if simulated else "Run `exitkit threshold --simulate`"
        if option := next((doubt.cure for doubt in self.doubts if doubt.cure), ""):
            cure += f", or make the LLRs honest with {option}"
        causes = "; and ".join(doubt.cause for doubt in self.doubts)
        return (
            f"The prediction is {'optimistic' if optimistic else 'not reliable'}: {causes}. {cure}."
        )


def assess(system: System, target_ber: float, workers: Workers) -> Assessment:
    def compute() -> Assessment:
        model = model_of(system, workers)
        predicted = predicted_threshold(model, target_ber)
        esn0_db = _UNREACHED_DB if predicted is None else predicted
        curve = model.demodulator.at(esn0_db)
        overconfidence = furthest_from_one(curve.overconfidence[: None if model.outer else 1])
        doubts = _about_llrs(model, curve, overconfidence) + _about_link(system, esn0_db)
        doubts += _about_rare_frames(system, target_ber)
        doubts = _about_own_units(system, esn0_db, target_ber, workers.seed) or doubts
        return Assessment(predicted, overconfidence, tuple(doubts))

    return workers.once(("assessment", system, target_ber), compute)


def _about_llrs(model: Model, curve: DemodulatorCurve, overconfidence: float) -> list[Doubt]:
    if not model.outer:  # Hard decisions ignore the scale, and nothing is fed back.
        cause = "the interference outweighs the noise, and is not Gaussian as the BER assumes"
        severe = curve.interference[0] > _MOST_UNCODED_INTERFERENCE
        return [Doubt(cause, optimistic=False)] if severe else []
    system, found = model.system, []
    # Without a precoder, or with the allowance made under fading, the error can go either way.
    leaning = model.precoder is not None and system.fades == math.inf
    rise = float(curve.histogram[-1] - curve.histogram[0])
    measured = np.isnan(curve.interference).all()
    interference = min(1, 2 * rise) if measured else float(curve.interference.max())
    if overconfidence > MOST_OVERCONFIDENCE or (overconfidence - 1) * interference > _MOST_FEEDBACK:
        cause = (
            f"the demodulator's LLRs are overconfident (by a factor of {overconfidence:.2f}), so "
            "the decoders feed back errors that they are sure of, which no EXIT chart sees"
        )
        found.append(Doubt(cause, optimistic=leaning, cure=system.demodulator.cure))
    elif overconfidence < 1 / MOST_OVERCONFIDENCE:
        cause = f"the demodulator's LLRs are too timid (overconfidence {overconfidence:.2f})"
        found.append(Doubt(cause, optimistic=False, cure=system.demodulator.cure))
    if rise > _MOST_RISE if measured else interference > _MOST_INTERFERENCE:
        cause = (
            "the interference is so severe that the errors of neighbouring symbols are far from "
            "the independent Gaussian ones that an EXIT chart assumes"
        )
        found.append(Doubt(cause, optimistic=leaning))
    if own := [doubt for unit in system.units.values() for doubt in unit.doubts()]:
        found += dict.fromkeys(own)
    elif abs(math.log(model.outer.overconfidence)) > math.log(1.15):
        factor = model.outer.overconfidence
        cause = f"the outer decoder's LLRs are not honest (overconfidence {factor:.2f})"
        found.append(Doubt(cause, optimistic=factor > 1))
    return found


def _about_link(system: System, esn0_db: float) -> list[Doubt]:
    found, bits = [], system.framing.coded_bits
    if system.precoder and bits < _FEWEST_BITS:
        cause = f"a frame of {bits} bits is short, so some frames fail above the threshold"
        found.append(Doubt(cause + " (see `exitkit chart --bands`)"))
    return found if system.demodulator.own_channel else found + system.waveform.doubts(esn0_db)


def _about_rare_frames(system: System, target_ber: float) -> list[Doubt]:
    """A chart shows the mean frame, but the BER may be set by the worst ones."""
    found, precoded = [], bool(system.precoder)
    if system.outer and system.fades < (STEADY_FADES if precoded else _FEWEST_TWO_STAGE_FADES):
        cause = (
            f"a frame meets too few independent fades ({system.fades:g}), so the errors come from "
            "the frames in deep fades, and not from the mean one"
        )
        found.append(Doubt(cause))
    elif not precoded and system.fades < math.inf and target_ber < _LOWEST_FADING_BER:
        cause = "so low a BER is set by fades that are too rare for the predictor's draws"
        found.append(Doubt(cause, optimistic=False))
    if precoded and target_ber * system.framing.data_bits < 1:
        cause = (
            f"at BER {target_ber:g} a frame holds less than one error, so rare bad frames and the "
            "error floor decide"
        )
        found.append(Doubt(cause))
    return found


def _about_own_units(system: System, esn0_db: float, target_ber: float, seed: int) -> list[Doubt]:
    if system.built_in or target_ber > 0.01:
        return []
    limit = capacity_db(system, seed)
    if limit is None or esn0_db > limit - _BELOW_CAPACITY_DB:
        return []
    cause = "it beats the capacity limit, so a unit is at fault (see exitkit.check_unit)"
    return [Doubt(cause)]


def simulated_thresholds(
    systems: Sequence[System], target_ber: float, trials: int, workers: Workers
) -> list[Crossing]:
    """The prediction only says where to start looking."""
    searches = []
    for system in systems:
        found = assess(system, target_ber, workers)
        start = _UNREACHED_DB if found.predicted_db is None else found.predicted_db
        step = 0.06 if found.reliable else 0.5
        searches.append(
            Search(system, target_ber, start, 2 if found.predicted_db is None else step)
        )
    return simulate_crossings(searches, trials, workers)


def best_thresholds(
    systems: Sequence[System], target_ber: float, workers: Workers
) -> list[float | None]:
    """The predicted threshold where it is reliable, and otherwise a quickly simulated one."""
    found = [assess(system, target_ber, workers) for system in systems]
    doubted = [system for system, one in zip(systems, found, strict=True) if not one.reliable]
    simulated = iter(simulated_thresholds(doubted, target_ber, 2, workers))
    return [one.predicted_db if one.reliable else next(simulated).esn0_db for one in found]
