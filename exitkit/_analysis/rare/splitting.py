"""Splitting: a population of failing frames is carried up to SNRs at which failures are rare.

Count frames until enough of them fail. Then, again and again: raise the SNR until about a third
still fail, copy those, and move the copies' noise, fades and interleavers about, as far as they go
on failing. The FER falls by the share that survived. It needs to know nothing of the receiver, but
it finds only the ways of failing that its first frames can be moved to.

Many of the frames that fail at one SNR decode at the lower one before it, so no survivor
stands for them. The moves reach them too slowly to measure their share, which would leave the FER
too low at every step. So these newcomers are sought out, and join with a weight of their own.
"""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ftns_blocks._internal import Array

from ..._link.system import System
from ..._options.targets import Quantity
from ..._simulation.chain import Chain, Transmission
from ..._simulation.experiment import Experiment
from ..._simulation.outcomes import NOT_RUN, Outcomes
from ..._simulation.randomness import generator
from .frames import errors_at, mixed
from .moves import Move, Turn, moves_of
from .shifting import Mixture

_SURVIVING, _FEWEST_SURVIVING = 0.35, 0.12
_SMALLEST_STEP_DB = 1e-3
# A neper is a factor of e in the FER. Fewer moves of each kind leave a frame's copies too alike.
_MOVES_PER_NEPER = 5
_OTHER_DECODINGS_PER_NEPER = 10  # To find the survivors and the newcomers.
# A newcomer's weight is the trials for one move back. Of the very many, only so many are counted.
_MOVES_BACK, _TRIALS_AT_ONCE, _MOST_TRIALS = 2, 8, 128
# Several searches bring the newcomers' variance down towards the most that the survivors can have.
_NEWCOMERS_VARIANCE, _MOST_SEARCHES = 0.25, 4
_RAREST_START = 1e-4  # If even fewer frames fail at the first SNR, the run gives up.


def decodings_per_neper(system: System) -> int:
    """About how often each frame of a population is decoded, for each factor of e in the FER."""
    kinds = len(moves_of(system, np.random.default_rng(0)))
    return kinds * _MOVES_PER_NEPER + _OTHER_DECODINGS_PER_NEPER


class _Group(NamedTuple):
    """Frames that fail at the next SNR. `parents` are their places in the present population."""

    frames: Transmission
    parents: Array
    errors: Array
    weights: Array


class Population:
    """Frames that all fail at `esn0_db`, as a sample of all that do. Those make up the `fer`."""

    def __init__(self, system: System, esn0_db: float, size: int, rng: np.random.Generator) -> None:
        self._system, self._rng, self.esn0_db = system, rng, esn0_db
        self._moves, self._searches, self.ancestors = moves_of(system, rng), 1, np.arange(size)
        failing, errors, frames = list[Transmission](), list[int](), 0
        while len(errors) < size and frames * _RAREST_START < size:
            drawn = Chain(system).draw(rng, compact=True)
            counts = errors_at(system, drawn, esn0_db)
            failing.append(drawn.only(np.flatnonzero(counts)))
            errors, frames = errors + counts[counts > 0].tolist(), frames + len(counts)
        self.fer = len(errors) / frames
        if errors:
            chosen = self.ancestors = np.arange(size) % len(errors)
            self.frames = Transmission.joined(failing).only(chosen)
            self.errors = np.array(errors)[chosen]

    def climb(self, goal_db: float, step_db: float) -> float:
        """Go up to this SNR, unless no frame survives. It returns the step to try next."""
        while self.fer and self.esn0_db < goal_db:
            steps = math.ceil((goal_db - self.esn0_db) / step_db)
            rise_db = (goal_db - self.esn0_db) / steps
            higher_db = goal_db if steps == 1 else self.esn0_db + rise_db
            errors = errors_at(self._system, self.frames, higher_db)
            share = np.count_nonzero(errors) / len(errors)
            # ln FER is nearly linear over one step.
            slope = -math.log(np.clip(share, 0.5 / len(errors), math.sqrt(_SURVIVING))) / rise_db
            wanted_db = max(-math.log(_SURVIVING) / slope, _SMALLEST_STEP_DB)
            step_db = max(wanted_db, step_db) if share > _SURVIVING else wanted_db
            if share >= _FEWEST_SURVIVING or rise_db <= _SMALLEST_STEP_DB:
                self._keep_survivors(errors, higher_db)
        return step_db

    def _keep_survivors(self, errors: Array, higher_db: float) -> None:
        """Make a new population at the higher SNR, where the present frames have these errors."""
        survivors, size = np.flatnonzero(errors), len(errors)
        kept = self.frames.only(survivors), survivors, errors[survivors], np.ones(len(survivors))
        frames, *columns = zip(*self._searches_for_newcomers(higher_db), _Group(*kept), strict=True)
        parents, counts, weights = map(np.hstack, columns)
        self.fer, self.esn0_db = self.fer * weights.sum() / size, higher_db
        if not self.fer:
            return
        # Evenly spaced marks give each frame as nearly its due number of copies as can be.
        marks = (np.arange(size) + self._rng.random()) / size * weights.sum()
        chosen = np.searchsorted(weights.cumsum()[:-1], marks, "right")
        self.frames = Transmission.joined(frames).only(chosen)
        self.errors, self.ancestors = counts[chosen], self.ancestors[parents[chosen]]
        fall = math.log(size / weights.sum())
        for move in self._moves * max(1, round(_MOVES_PER_NEPER * fall)):
            self._make(move)

    def _searches_for_newcomers(self, higher_db: float) -> list[_Group]:
        """They share their weight. Its variance decides how many searches the next step gets."""
        groups, size = [self._newcomers(higher_db) for _ in range(self._searches)], len(self.errors)
        variance = sum(np.square(group.weights).sum() for group in groups) / len(groups) / size
        self._searches = min(1 + int(variance / _NEWCOMERS_VARIANCE), _MOST_SEARCHES)
        return [group._replace(weights=group.weights / len(groups)) for group in groups]

    def _newcomers(self, higher_db: float) -> _Group:
        """Frames one move away that fail only at the higher SNR.

        A move is as likely as its reverse. So such a frame is met in proportion to its chance of
        moving back among the failing frames, and its weight is one over that chance.
        """
        tried = self._turned(self.frames)
        errors = errors_at(self._system, tried, higher_db)
        parents = np.flatnonzero(errors)
        parents = parents[errors_at(self._system, tried.only(parents), self.esn0_db) == 0]
        has_moved_back = np.zeros((len(parents), _MOST_TRIALS), bool)
        for first in range(0, _MOST_TRIALS, _TRIALS_AT_ONCE):
            if not len(rows := np.flatnonzero(has_moved_back.sum(axis=1) < _MOVES_BACK)):
                break
            back = self._turned(tried.only(parents[rows].repeat(_TRIALS_AT_ONCE)))
            fails = errors_at(self._system, back, self.esn0_db).reshape(len(rows), -1) > 0
            has_moved_back[rows, first : first + _TRIALS_AT_ONCE] = fails
        trials = (has_moved_back.cumsum(axis=1) < _MOVES_BACK).sum(axis=1) + 1
        return _Group(tried.only(parents), parents, errors[parents], trials / _MOVES_BACK)

    def _turned(self, frames: Transmission) -> Transmission:
        """The frames after a short move of their noise, and of any fades.

        Few frames would come back from a whole one, which would give newcomers large weights.
        """
        for move in self._moves:
            frames = move.halved().tried(frames) if isinstance(move, Turn) else frames
        return frames

    def _make(self, move: Move) -> None:
        """Try a move on each frame, and keep it where the frame still fails."""
        tried = move.tried(self.frames)
        errors = errors_at(self._system, tried, self.esn0_db)
        self.frames = mixed(self.frames, tried, errors > 0)
        self.errors = np.where(errors > 0, errors, self.errors)
        move.adapt(float(np.mean(errors > 0)))


@dataclass(frozen=True)
class Split(Experiment):
    """A batch is one independent run. Its outcomes are its population at each of the SNRs.

    It ends after the first SNR at which its `quantity` is below `lowest`. The readings are each
    frame's first ancestor and its nearness to the `mixture`, (2, frames, SNRs).
    """

    higher_db: tuple[float, ...]
    population: int
    quantity: Quantity
    lowest: float
    digest: str
    mixture: Mixture | None = field(compare=False)

    revision: ClassVar[int] = 3

    @property
    def snrs_db(self) -> tuple[float, ...]:
        return self.esn0_db, *self.higher_db

    @property
    def batch_size(self) -> int:
        return self.population

    def run(self, seed: int, batch: int) -> Outcomes:
        system, shape = self.system, (len(self.snrs_db), self.batch_size)
        population = Population(
            system, self.esn0_db, shape[1], generator(seed, self.purpose, batch)
        )
        errors, weights, readings = np.full(shape, NOT_RUN), np.zeros(shape), np.zeros((2, *shape))
        step_db = self.higher_db[0] - self.esn0_db
        for index, esn0_db in enumerate(self.snrs_db):
            step_db = population.climb(esn0_db, step_db)
            if not population.fer:
                break
            errors[index], weights[index] = population.errors, population.fer
            nearness: Any = -np.inf
            if self.mixture:
                nearness = self.mixture.nearness(system, population.frames, esn0_db)
            readings[0, index], readings[1, index] = population.ancestors, nearness
            wrong = population.errors.mean() / system.framing.data_bits
            if population.fer * (wrong if self.quantity == "ber" else 1) < self.lowest:
                break
        return Outcomes.of(errors, readings=readings.swapaxes(1, 2), weights=weights)
