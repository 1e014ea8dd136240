"""The SNR at which the real receiver, or its density evolution, reaches a target BER."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from ftns_blocks._internal import Array

from .._link.cliff import STEADY_FADES
from .._link.system import System
from .._progress import step
from .counts import StopRules
from .experiment import Trial
from .randomness import Purpose
from .run import Run
from .sampler import Point
from .search import find_crossing

_RESOLUTION_DB = 0.06
_ERRORS_AT_TARGET = 200
_MOST_FADING_FRAMES = 128  # At BER 0.01, about six of them are bad.
_MOST_FADING_BATCHES = 128
_POPULATION_ERRORS, _MOST_POPULATIONS = 40, 8
_FADING_BER = 0.01  # The target for which the counts of fading frames above are meant.


@dataclass(frozen=True)
class Search:
    """Where a search starts, and its first step. Neither limits where it ends."""

    system: System
    target_ber: float
    start_db: float
    step_db: float
    purpose: Purpose = Purpose.THRESHOLD
    scouts: int = 2
    """The trials that start there. Two keep two cores busy, and one runs fewer frames."""

    fewest_batches: int = 1
    """In each trial."""

    @property
    def density(self) -> bool:
        return self.purpose == Purpose.DENSITY


@dataclass(frozen=True, eq=False)
class Crossing:
    """Each trial's SNR, which is infinite where the trial never reached the target."""

    trials: Array

    @property
    def esn0_db(self) -> float | None:
        return float(self.trials.mean()) if np.isfinite(self.trials).all() else None

    @property
    def stderr_db(self) -> float | None:
        """Two trials say next to nothing of their own scatter, so they give none."""
        if self.esn0_db is None or len(self.trials) < 3:
            return None
        return float(self.trials.std(ddof=1) / math.sqrt(len(self.trials)))

    def minus(self, other: "Crossing") -> "Crossing":
        """The difference, trial by trial. Equal trials share their frames, so noise cancels."""
        with np.errstate(invalid="ignore"):
            return Crossing(self.trials - other.trials)


def simulate_crossing(search: Search, trials: int, run: Run) -> Crossing:
    """Each trial keeps its bits, interleavers and noise, and finds where its own BER crosses.

    The first trials scout, and the others start from what they found.
    """
    # Wide steps are there for wide spreads, which need less resolution.
    resolution_db = max(_RESOLUTION_DB, search.step_db / 4)

    def crossings(numbers: range, begun: Search, share: float) -> list[float]:
        def crossing(trial: int) -> float:
            return run.once((search, trial), lambda: _trial(begun, trial, resolution_db, run))

        return run.map(crossing, numbers, share=share)

    with step("Evolving densities" if search.density else "Simulating thresholds", 0.9):
        scouts = crossings(range(search.scouts), search, search.scouts / trials)
        if math.inf in scouts:
            return Crossing(np.array(scouts + [math.inf] * (trials - len(scouts))))
        step_db = min(search.step_db, max(resolution_db, float(np.ptp(scouts))))
        later = replace(search, start_db=sum(scouts) / len(scouts), step_db=step_db)
        return Crossing(np.array(scouts + crossings(range(len(scouts), trials), later, 1)))


def finished_trials(search: Search, run: Run) -> Crossing | None:
    """What an interrupted search has found, if it has got beyond its first trial."""
    keys = itertools.takewhile(run.once.__contains__, ((search, n) for n in itertools.count()))
    trials = [run.once[key] for key in keys]
    return Crossing(np.array(trials)) if len(trials) > 1 else None


def _fading_batches(system: System, target_ber: float) -> int:
    """Under slow fading a trial must hold several bad frames, or its crossing is too low."""
    if system.fades >= STEADY_FADES:
        return 1
    frames = min(STEADY_FADES / system.fades, _MOST_FADING_FRAMES) * _FADING_BER / target_ber
    return math.ceil(frames / system.framing.batch)


def misses_deep_fades(system: System, target_ber: float) -> bool:
    return _fading_batches(system, target_ber) > _MOST_FADING_BATCHES


def populations(system: System, target_ber: float) -> int:
    """The populations in one trial. Where the BER falls off a cliff, one shows where that is."""
    needed = _POPULATION_ERRORS / target_ber / system.framing.batch_bits
    return 1 if system.has_cliff else min(math.ceil(needed), _MOST_POPULATIONS)


def _trial(search: Search, trial: int, resolution: float, run: Run) -> float:
    """The SNR at which one fixed set of frames meets the target, or infinity if it never does."""
    system, target, purpose = search.system, search.target_ber, search.purpose
    batches = math.ceil(_ERRORS_AT_TARGET / target / system.framing.batch_bits)
    for_fades = min(_fading_batches(system, target), _MOST_FADING_BATCHES)
    batches = max(batches, for_fades, search.fewest_batches)
    batches = populations(system, target) if search.density else batches
    allowed = max(target * batches * system.framing.batch_bits, 1)
    frames = batches * system.framing.batch
    rules = StopRules(frames, max_bit_errors=10 * allowed)

    def excess(esn0_db: float) -> float:
        """ln(BER / target)."""
        point = Point(Trial(system, esn0_db, purpose, trial=trial, density=search.density), rules)
        run.sampler.count([point], "")
        return math.log(max(point.counts.bit_errors, 0.5) * frames / point.counts.frames / allowed)

    bracket = find_crossing(excess, search.start_db, step=search.step_db, resolution=resolution)
    return bracket.root if bracket.is_closed else math.inf
