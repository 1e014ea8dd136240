"""Importance sampling towards a catalogue's sets (Cole, Wilson, Hall and Giallorenzi).

Each frame picks a set, and its noise is shifted a part of the way to where that set's bits would be
flipped. That direction is the channel's response to those very bits of that very frame, so it
holds under interference and fading too (Han and Ryan). The frame's weight is the likelihood ratio.

A frame's *nearness* is ln(q / p), where q is the density of all the shifted noises together, and p
the true one. It is large only near a set.
"""

import hashlib
import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from ftns_blocks._internal import Array, noise_density

from ..._link.system import System
from ..._simulation.chain import Chain, Transmission
from ..._simulation.experiment import Experiment
from ..._simulation.outcomes import Outcomes
from ..._simulation.randomness import generator, point_key
from .catalogue import Catalogue
from .frames import Flips, errors_at, inner_products, with_noise

_PUSHED_PER_CLASS = 48
_FURTHEST_PUSH, _HALVINGS = 2.0, 6  # A push of 1 flips the bits, and a codeword fails at 1/2.
# The chances of the classes are only rough. So each is tried by this power of its chance, which
# keeps one that was underrated from being left out.
_TEMPERING = 0.5


@dataclass(frozen=True)
class Push(Experiment):
    """How far the noise must go towards a set before the frame fails, with the rest of it random.

    Frames take the classes in turn. Their readings are that distance, and their direction's length.
    """

    digest: str
    catalogue: Catalogue = field(compare=False)

    revision: ClassVar[int] = 2

    @property
    def batches(self) -> int:
        return math.ceil(_PUSHED_PER_CLASS * len(self.catalogue.class_sizes) / self.batch_size)

    def run(self, seed: int, batch: int) -> Outcomes:
        rng, catalogue, size = generator(seed, self.purpose, batch), self.catalogue, self.batch_size
        drawn = Chain(self.system).draw(rng, compact=True)
        classes = (batch * size + np.arange(size)) % len(catalogue.class_sizes)
        flipped = catalogue.members[catalogue.draw(classes, rng)].toarray()
        direction = Flips(self.system, drawn).direction(flipped)
        direction /= math.sqrt(noise_density(self.esn0_db))
        energy, noise = inner_products(direction, direction) + 1e-30, drawn.observation.noise
        present = inner_products(direction, noise) / energy
        push, step = np.full(size, _FURTHEST_PUSH / 2), _FURTHEST_PUSH / 4
        for _ in range(_HALVINGS):
            pushed = with_noise(drawn, noise + (push - present)[:, None] * direction)
            push += np.where(errors_at(self.system, pushed, self.esn0_db) > 0, -step, step)
            step /= 2
        return self.measured(np.column_stack([push * np.sqrt(energy), np.sqrt(energy)]))


@dataclass(frozen=True, eq=False)
class Mixture:
    """Which sets to shift towards, and how far. Only the efficiency rests on that choice.

    `distances` and `lengths` are the readings of `Push` at `esn0_db`, as (pushes, classes).
    """

    catalogue: Catalogue
    esn0_db: float
    distances: Array
    lengths: Array

    @classmethod
    def of(cls, push: Push, outcomes: Outcomes) -> "Mixture":
        count = len(push.catalogue.class_sizes)
        readings = np.concatenate(outcomes.readings)
        rounds = readings[: len(readings) // count * count].reshape(-1, count, 2).round(2)
        return cls(push.catalogue, push.esn0_db, rounds[..., 0], rounds[..., 1])

    @property
    def digest(self) -> str:
        numbers = np.array([self.distances, self.lengths], "<f8")
        return hashlib.sha256(self.catalogue.digest.encode() + numbers.tobytes()).hexdigest()[:16]

    def at(self, esn0_db: float) -> tuple[Array, Array]:
        """Each class's share of the frames, and the factor on the direction of its sets.

        The pushes that failed soonest decide both. The very soonest may have been about to fail for
        another reason, so it is passed over.
        """
        order = np.argsort(self.distances, axis=0)[1:]
        distances, lengths = (
            np.take_along_axis(x, order, 0) for x in (self.distances, self.lengths)
        )
        # A higher SNR moves the typical distance out, and leaves the scatter around it as it is.
        gain = 10 ** ((esn0_db - self.esn0_db) / 20)
        distances = distances + (gain - 1) * np.median(distances, axis=0)
        chances, pushes = log_ndtr(-distances), distances / np.maximum(gain * lengths, 1e-9)
        pushes = (softmax(chances, axis=0) * pushes).sum(axis=0)
        of_class = np.log(self.catalogue.class_sizes) + logsumexp(chances, axis=0)
        shares = softmax(_TEMPERING * of_class) + 1e-12
        return shares / shares.sum(), pushes / math.sqrt(noise_density(esn0_db))

    def log_ratios(self, system: System, drawn: Transmission, esn0_db: float) -> Array:
        """(frames, sets): each set's term of q / p. It ignores interference among its bits."""
        catalogue, (shares, factors) = self.catalogue, self.at(esn0_db)
        products, lengths = (catalogue.members @ x.T for x in Flips(system, drawn).of_single_bits())
        of_classes = np.array([np.log(shares / catalogue.class_sizes), factors], np.float32)
        log_share, factor = of_classes[:, catalogue.classes, None]
        return np.asarray(log_share + factor * (products - factor / 2 * lengths)).T

    def nearness(self, system: System, drawn: Transmission, esn0_db: float) -> Array:
        return np.asarray(logsumexp(self.log_ratios(system, drawn, esn0_db), axis=1))


@dataclass(frozen=True)
class Shifted(Experiment):
    """Frames with shifted noise. Each one's readings are its set, and its nearness if it fails."""

    digest: str
    mixture: Mixture = field(compare=False)

    revision: ClassVar[int] = 2

    def run(self, seed: int, batch: int) -> Outcomes:
        rng = generator(seed, self.purpose, batch, point_key(self.esn0_db))
        system, catalogue, size = self.system, self.mixture.catalogue, self.batch_size
        drawn = Chain(system).draw(rng, compact=True)
        shares, factors = self.mixture.at(self.esn0_db)
        classes = rng.choice(len(shares), size, p=shares)
        sets = catalogue.draw(classes, rng)
        shift = Flips(system, drawn).direction(catalogue.members[sets].toarray())
        shift *= factors[classes, None].astype(np.float32)
        drawn = with_noise(drawn, drawn.observation.noise + shift)
        errors, (weights, nearness) = errors_at(system, drawn, self.esn0_db), np.zeros((2, size))
        if len(failed := np.flatnonzero(errors)):
            terms = self.mixture.log_ratios(system, drawn.only(failed), self.esn0_db)
            nearness[failed] = logsumexp(terms, axis=1)
            # A failure that is near several sets is shared out among them. Those shares add up to
            # 1 even where the terms are approximate, and the ratio for its own set is exact.
            own_share = terms[np.arange(len(failed)), sets[failed]] - nearness[failed]
            exact = inner_products(shift, drawn.observation.noise - shift / 2)
            exact += np.log(shares / catalogue.class_sizes)[classes]
            weights[failed] = np.exp(own_share - exact[failed])
        return Outcomes.of(errors, readings=np.column_stack([sets, nearness]), weights=weights)
