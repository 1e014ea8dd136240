"""Down to which error rate a predicted waterfall can be trusted."""

import math
from typing import NamedTuple

import numpy as np

from ..._link.cliff import STEADY_FADES
from ..._link.system import System
from ..._options.targets import Quantity
from .floor import NoFloor
from .waterfall import Waterfall

_TOLERANCES_DB = {1e-3: 0.25, 1e-2: 0.15}  # By the FER. What "reliable" promises of a waterfall.
_FLAT_TOP_FER = 0.3  # Above it the curve is so flat that an error in dB means little.
_LOWEST_FITTED_FER = 1e-4  # Published curves leave their fitted tails at about this rate.
_UNSEEN_FLOOR_FRAMES = 0.3  # A floor that would give fewer errors in the sample may well hide.
_RATES = 10.0 ** -np.arange(math.log10(1 / _FLAT_TOP_FER), 9, 0.05)


class Obstacle(NamedTuple):
    """Why a part of the curve is not reliable, and whether a larger sample would help."""

    cause: str
    needs_frames: bool


class Trust(NamedTuple):
    """The lowest FER that is reliable, its SNR, and what goes wrong below it.

    `fer` is None if no part of the curve is reliable.
    """

    fer: float | None
    esn0_db: float
    obstacle: Obstacle


def tolerance_db(system: System, fer: float) -> float:
    """How far a reliable SNR may be from the true one. Slow fading flattens the curve."""
    rates, tolerances = zip(*_TOLERANCES_DB.items(), strict=True)
    usual = float(np.interp(math.log(max(fer, 1e-300)), np.log(rates), tolerances))
    return 2 * usual if system.fades < STEADY_FADES else usual


def looseness(curve: Waterfall, quantity: Quantity, rate: float) -> float:
    """The band's reach in dB at this rate, over the tolerance there."""
    esn0_db = curve.crossing(curve.band(quantity).middle, rate)
    if esn0_db is None:
        return math.inf
    fer = float(curve.read(curve.fer.middle, esn0_db))
    return curve.uncertainty_db(quantity, rate) / tolerance_db(curve.system, fer)


def obstacle_at(curve: Waterfall, quantity: Quantity, rate: float) -> Obstacle | None:
    """Why the SNR for this rate is not reliable. None if it is."""
    esn0_db = curve.crossing(curve.band(quantity).middle, rate)
    refuted = curve.refuted_from_db
    if refuted is not None and (esn0_db is None or esn0_db > refuted):
        return Obstacle("some frames fail whole even at a much higher SNR", needs_frames=False)
    if esn0_db is None:
        return Obstacle(
            "the curve does not fall that far within the SNRs that were examined",
            needs_frames=False,
        )
    if esn0_db > curve.counted_to_db:
        fer = curve.read(curve.fer.middle, esn0_db)
        has_unknown_floor = isinstance(curve.floor, NoFloor) and curve.system.outer
        if has_unknown_floor and fer * curve.frames < _UNSEEN_FLOOR_FRAMES:
            return Obstacle(
                f"an error floor could hide from {curve.frames} frames", needs_frames=True
            )
        is_bound = curve.system.has_cliff is False and not isinstance(curve.floor, NoFloor)
        if fer < min(_LOWEST_FITTED_FER, 1 / curve.frames) and not is_bound:
            return Obstacle(
                "the fitted tail is too far from the frames that were counted", needs_frames=True
            )
    if looseness(curve, quantity, rate) > 1:
        return Obstacle("the band is too wide", needs_frames=True)
    return None


def trust_in(curve: Waterfall) -> Trust:
    """It ends with the first reliable stretch of the FER curve."""
    trusted, obstacle = None, None
    for rate in _RATES.tolist():
        here = obstacle_at(curve, "fer", rate)
        if here is None:
            trusted, obstacle = rate, None
            continue
        obstacle = obstacle or here
        if trusted is not None:
            break
    esn0_db = None if trusted is None else curve.crossing(curve.fer.middle, trusted)
    obstacle = obstacle or Obstacle("no lower rate was examined", needs_frames=False)
    return Trust(trusted, -math.inf if esn0_db is None else esn0_db, obstacle)
