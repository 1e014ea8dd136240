"""The SNR at which the real receiver, or its density evolution, reaches a target BER."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ftns_blocks._internal import Array

from .._link.cliff import STEADY_FADES
from .._link.system import System
from .evolution import Evolution
from .randomness import Purpose, generator
from .receiver import Receiver
from .replay import Replay
from .run import Run
from .search import find_crossing

_RESOLUTION_DB = 0.06
_SCOUTS = 2
_MOST_KEPT_BATCHES = 2  # A trial with more draws them again at each SNR, to save memory.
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
    density: bool = False


@dataclass(frozen=True, eq=False)
class Crossing:
    """Each trial's SNR, which is infinite where the trial never reached the target."""

    trials: Array

    @property
    def esn0_db(self) -> float | None:
        return float(self.trials.mean()) if np.isfinite(self.trials).all() else None

    @property
    def stderr_db(self) -> float | None:
        if self.esn0_db is None:
            return None
        return float(self.trials.std(ddof=1) / math.sqrt(len(self.trials)))

    def minus(self, other: "Crossing") -> "Crossing":
        """The difference, trial by trial. Equal trials share their frames, so noise cancels."""
        with np.errstate(invalid="ignore"):
            return Crossing(self.trials - other.trials)


def simulate_crossings(searches: Sequence[Search], trials: int, run: Run) -> list[Crossing]:
    """Each trial keeps its bits, interleavers and noise, and finds where its own BER crosses.

    The first two trials scout, and the others start from what they found.
    """
    keys = [("trials", search.system, search.target_ber, search.density) for search in searches]
    known: dict[object, dict[int, float]] = {key: run.once(key, dict) for key in keys}
    for wanted in (_SCOUTS, trials):
        tasks = []
        for key, search in dict(zip(keys, searches, strict=True)).items():
            scouts = [known[key][trial] for trial in range(_SCOUTS) if trial in known[key]]
            missing = [trial for trial in range(wanted) if trial not in known[key]]
            if math.inf in scouts:
                known[key] |= dict.fromkeys(missing, math.inf)
                continue
            if len(scouts) == _SCOUTS:
                step = min(search.step_db, max(_RESOLUTION_DB, abs(scouts[0] - scouts[1])))
                search = replace(search, start_db=sum(scouts) / _SCOUTS, step_db=step)
            tasks += [(key, search, trial) for trial in missing]
        label = (
            "Evolving densities"
            if any(search_of_link.density for search_of_link in searches)
            else "Simulating thresholds"
        )
        crossings_db = run.map(lambda task: _trial(*task[1:], run.seed), tasks, label)
        for (key, _, trial), esn0_db in zip(tasks, crossings_db, strict=True):
            known[key][trial] = esn0_db
    return [Crossing(np.array([known[key][trial] for trial in range(trials)])) for key in keys]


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


def _trial(search: Search, trial: int, seed: int) -> float:
    """The SNR at which one fixed set of frames meets the target, or infinity if it never does.

    It walks in doubling steps until the BER crosses the target, bisects, and interpolates ln BER.
    """
    system, target = search.system, search.target_ber
    loop, purpose = (
        (Evolution, Purpose.DENSITY) if search.density else (Receiver, Purpose.THRESHOLD)
    )
    batches = math.ceil(_ERRORS_AT_TARGET / target / system.framing.batch_bits)
    batches = max(batches, min(_fading_batches(system, target), _MOST_FADING_BATCHES))
    batches = populations(system, target) if search.density else batches
    allowed = max(target * batches * system.framing.batch_bits, 1)

    @lru_cache(maxsize=_MOST_KEPT_BATCHES)
    def replay(batch: int) -> Replay:
        return Replay(system, generator(seed, purpose, batch, trial), loop)

    def excess(esn0_db: float) -> float:
        """ln(BER / target)."""
        errors, done = 0, 0
        while done < batches and errors <= 10 * allowed:
            errors += int(replay(done).errors_at(esn0_db).sum())
            done += 1
        return math.log(max(errors, 0.5) * batches / done / allowed)

    # Wide steps are there for wide spreads, which need less resolution.
    resolution = max(_RESOLUTION_DB, search.step_db / 4)
    bracket = find_crossing(excess, search.start_db, step=search.step_db, resolution=resolution)
    return bracket.root if bracket.is_closed else math.inf
