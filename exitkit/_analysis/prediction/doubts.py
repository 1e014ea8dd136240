"""The reasons to doubt a prediction, found without running the receiver.

Doubts about the LLRs are cured by density evolution, and those about frames by real frames. The
limits lie where the chart began to miss the simulation, in the sweep of studies/reliability.
"""

import math

import numpy as np

from ..._information.gaussian import MOST_OVERCONFIDENCE
from ..._link.cliff import STEADY_FADES
from ..._link.system import System
from ..._simulation.crossing import populations
from ..._simulation.randomness import Purpose, generator
from ..._simulation.receiver import Receiver
from ..._units.demodulators.kind import DemodulatorCurve
from ..._units.kind import Doubt
from .limits import capacity_db
from .predictor import Model

# The *interference share* is the part of the error in D's filtered symbols that other symbols
# cause. Overconfident priors cancel less of it than they claim, so each iteration multiplies the
# overconfidence. This limits (overconfidence - 1) times that share.
_MOST_FEEDBACK = 0.13
_FED_BACK = 0.5  # From this share on, such a chart errs on the optimistic side.

# Above these shares, the errors are too far from Gaussian: for a chart, and for an uncoded BER.
_MOST_INTERFERENCE, _MOST_UNCODED_INTERFERENCE = 0.75, 0.6
# A measured curve gives no share. Its rise from I_A = 0 to 1, in bits, then stands in for one.
_MOST_RISE = 0.45
_MOST_DECODER_DISHONESTY = 1.15  # The factor, either way, by which its LLRs may be out of scale.

_FEWEST_TWO_STAGE_FADES = 64  # Its BER curve has no cliff, so a spread of SNRs matters less.
_LOWEST_FADING_BER = (
    1e-3  # Without a cliff, fades too rare for the channel's draws set a lower one.
)
_FEWEST_POPULATION_ERRORS = 20  # With fewer, density evolution cannot measure a BER.
_FLOOR_BER = 1e-3  # An unstable code's last errors matter for a lower target.

# The signs that a user's unit is at fault.
_BELOW_CAPACITY_DB = 0.6  # A link may be this far below it at BER 0.01, as it is not error-free.
_BREAK = 0.2  # The bits that its curve loses at the very end, where a sound one only gains.


def about_llrs(model: Model, curve: DemodulatorCurve, overconfidence: float) -> list[Doubt]:
    """The doubts about the LLRs' shape, which density evolution follows and a chart cannot."""
    system = model.system
    if not model.outer:  # Hard decisions ignore the scale, and nothing is fed back.
        cause = "the interference outweighs the noise, and is not Gaussian as the BER assumes"
        severe = curve.interference[0] > _MOST_UNCODED_INTERFERENCE
        return [Doubt(cause, optimistic=False)] if severe else []
    doubts = about_honesty(system, curve, overconfidence)
    rise, measured = _rise(curve), np.isnan(curve.interference).all()
    if rise > _MOST_RISE if measured else curve.interference.max() > _MOST_INTERFERENCE:
        cause = (
            "the interference is so severe that the errors of neighbouring symbols are far from "
            "the independent Gaussian ones that an EXIT chart assumes"
        )
        doubts.append(Doubt(cause, optimistic=_leans(system)))
    if unit_doubts := [doubt for unit in system.units.values() for doubt in unit.doubts()]:
        doubts += dict.fromkeys(unit_doubts)
    elif abs(math.log(model.outer.overconfidence)) > math.log(_MOST_DECODER_DISHONESTY):
        factor = model.outer.overconfidence
        cause = f"the outer decoder's LLRs are not consistent (overconfidence {factor:.2f})"
        doubts.append(Doubt(cause, optimistic=factor > 1))
    return doubts


def about_honesty(system: System, curve: DemodulatorCurve, overconfidence: float) -> list[Doubt]:
    """A doubt if the demodulator's LLRs are too large or too small for a chart to hold."""
    measured, cure = np.isnan(curve.interference).all(), system.demodulator.cure
    interference = min(1, 2 * _rise(curve)) if measured else float(curve.interference.max())
    if overconfidence > MOST_OVERCONFIDENCE or (overconfidence - 1) * interference > _MOST_FEEDBACK:
        cause = (
            f"the demodulator's LLRs are overconfident (by a factor of {overconfidence:.2f}), so "
            "the decoders feed back errors that they are sure of"
        )
        return [Doubt(cause, _leans(system) and interference > _FED_BACK, cure)]
    if overconfidence < 1 / MOST_OVERCONFIDENCE:
        cause = f"the demodulator's LLRs are underconfident (overconfidence {overconfidence:.2f})"
        return [Doubt(cause, optimistic=False, cure=cure)]
    return []


def _rise(curve: DemodulatorCurve) -> float:
    """What the demodulator gains from knowing all other bits. It grows with the interference."""
    return float(curve.histogram[-1] - curve.histogram[0])


def _leans(system: System) -> bool:
    """Whether a chart's error is known to be on the optimistic side.

    Without a cliff, or with the allowance made under fading, it can go either way.
    """
    return bool(system.has_cliff) and system.fades == math.inf


def about_short_frames(system: System) -> list[Doubt]:
    """A doubt if a frame is so short that the cliff of the BER curve is not sharp."""
    bits = system.framing.coded_bits
    if system.outer and system.has_cliff and bits < system.outer.fewest_bits:
        return [Doubt(f"a frame of {bits} bits is short, so some frames fail above the threshold")]
    return []


def about_own_cliff(model: Model) -> list[Doubt]:
    """A doubt if a user's decoder iterates by itself, as a turbo decoder does."""
    cause = (
        "the outer decoder has a cliff of its own, so single frames decide, and its curve holds "
        "only for Gaussian LLRs"
    )
    return [Doubt(cause, optimistic=False)] if model.outer and model.outer.has_own_cliff else []


def about_link(system: System, esn0_db: float) -> list[Doubt]:
    """The doubts about the frame's length and about the waveform."""
    doubts = about_short_frames(system)
    return doubts if system.demodulator.own_channel else doubts + system.waveform.doubts(esn0_db)


def about_slow_fading(system: System) -> list[Doubt]:
    """A doubt if a frame meets so few fades that its SNR differs from the mean one."""
    fewest = STEADY_FADES if system.has_cliff else _FEWEST_TWO_STAGE_FADES
    cause = (
        f"a frame meets too few independent fades ({system.fades:g}), so the errors come from the "
        "frames in deep fades, and not from the mean one"
    )
    return [Doubt(cause)] if system.outer and system.fades < fewest else []


def about_populations(system: System, target_ber: float) -> list[Doubt]:
    """Why density evolution would be no better than a chart."""
    errors = target_ber * system.framing.batch_bits * populations(system, target_ber)
    doubts = about_slow_fading(system)
    if not system.has_cliff and errors < _FEWEST_POPULATION_ERRORS:
        cause = f"BER {target_ber:g} is too low to be counted in a population of LLRs"
        doubts.append(Doubt(cause, optimistic=False))
    return doubts


def about_rare_frames(system: System, target_ber: float) -> list[Doubt]:
    """A chart shows the mean frame, but the BER may be set by the worst ones."""
    doubts, steep = [], system.has_cliff
    if slow := about_slow_fading(system):
        doubts += slow
    elif not steep and system.fades < math.inf and target_ber < _LOWEST_FADING_BER:
        cause = "so low a BER is set by deep fades, which are too rare to occur in the prediction"
        doubts.append(Doubt(cause, optimistic=False))
    if steep and target_ber * system.framing.data_bits < 1:
        cause = (
            f"at BER {target_ber:g} a frame holds less than one error, so rare bad frames and the "
            "error floor decide"
        )
        doubts.append(Doubt(cause))
    return doubts


def about_stability(model: Model, esn0_db: float, target_ber: float) -> list[Doubt]:
    """A doubt if the target is so low that the errors of an unstable code would miss it."""
    if target_ber < _FLOOR_BER and not model.at(esn0_db).is_stable():
        return [Doubt("the code is not stable at this SNR, so its last errors do not clear")]
    return []


def about_own_units(
    system: System, curve: DemodulatorCurve, esn0_db: float, target_ber: float, seed: int
) -> list[Doubt]:
    """A doubt if a user's unit breaks down, beats the capacity, or has a hidden state."""
    if system.built_in:
        return []
    if system.outer and min(curve.histogram[-1], curve.average[-1]) < curve.average.max() - _BREAK:
        cause = "the demodulator breaks down when its priors are sure (see exitkit.check_unit)"
        return [Doubt(cause, optimistic=False)]
    limit = capacity_db(system, seed)
    if target_ber <= 0.01 and limit is not None and esn0_db <= limit - _BELOW_CAPACITY_DB:
        return [
            Doubt("it beats the capacity limit, so a unit is at fault (see exitkit.check_unit)")
        ]
    if _remembers(system, esn0_db, generator(seed, Purpose.CURVE, 0)):
        cause = "a unit answers the same input differently each time, which no prediction follows"
        return [Doubt(cause, optimistic=False)]
    return []


def _remembers(system: System, esn0_db: float, rng: np.random.Generator) -> bool:
    """Whether a user's unit gives two different answers to the same input."""
    receiver = Receiver(system, esn0_db, rng)
    for letter, unit in system.units.items():
        answers = []
        for _ in range(2):
            receiver.fire(letter)
            answers.append(receiver.stages[letter].ports[0].read().clip(-30, 30))
        if not unit.built_in and not np.allclose(answers[0], answers[1], atol=1e-3):
            return True
    return False
