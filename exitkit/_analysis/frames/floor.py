"""The error floor, from the light terms of the union bound.

Each frame draws new interleavers, so the bound for a uniform interleaver (Benedetto and Montorsi)
describes exactly this link. With N coded bits,

    FER = sum over h of A[h] P[h],    A[h] = sum over d of A_outer[d] A_precoder[d, h] / C(N, d).

P[h] is the chance that the receiver prefers a word that differs in h sent bits. In the floor the
demodulator has perfect priors, so each of those bits meets noise but no interference.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy.special import comb

from ftns_blocks import Constellation
from ftns_blocks._internal import Array

from ..._link.system import System
from ..._simulation.randomness import Purpose, generator
from ..._simulation.run import Run
from ..._units.codes.weights import LightWords

# The whole sum diverges near the threshold, so only the light terms are kept.
_LEAST_OUTER_LIMIT = 8
_WEIGHTS_BEYOND_FREE_DISTANCE = 5
_MOST_SENT_WEIGHT = 40

_FEWEST_FADES = 16  # With fewer in a frame, fades too rare for the channel's draws set the errors.
_FADING_FRAMES = 256
_NODES, _NODE_WEIGHTS = legendre.leggauss(48)
_AT_ONCE = 1024  # SNRs times exponents. More would no longer fit the cache.


@dataclass(frozen=True)
class NoFloor:
    """Why a link's floor cannot be predicted."""

    reason: str


@dataclass(frozen=True, eq=False)
class Floor:
    """The union bound of one link."""

    words: LightWords
    """By the weight of what is sent, without the word that was sent."""

    data_bits: int
    exponents: Array
    """(channel draws, neighbours): a bit's mean LLR over 4 Es/N0, if all other bits are known."""

    frames: Array
    """(frames, channel draws): the share of each frame's blocks that meet each draw."""

    def at(self, snrs_db: Array) -> tuple[Array, Array]:
        """The FER and the BER at each Es/N0."""
        parts = np.array_split(snrs_db, math.ceil(len(snrs_db) * self.exponents.size / _AT_ONCE))
        fer, ber = np.hstack([self._rates(10 ** (part / 10)) for part in parts if len(part)])
        return fer, ber

    def _rates(self, esn0: Array) -> tuple[Array, Array]:
        """By Craig's formula, Q(x) = 1/pi times the integral of exp(-x^2 / (2 sin^2 t)) to pi/2.

        Under that integral, independent bits multiply, so the sum over h is a polynomial.
        """
        sines = np.sin((_NODES + 1) * np.pi / 4) ** 2
        exponents = np.multiply.outer(esn0, self.exponents[..., None] / sines)
        one_bit = self.frames @ np.exp(-exponents).mean(axis=2)
        frame_errors, bit_errors = (
            polynomial.polyval(one_bit, terms) @ _NODE_WEIGHTS / 4 for terms in self.words
        )
        ber = (bit_errors / self.data_bits).clip(0, 0.5)
        return frame_errors.clip(0, 1).mean(axis=1), ber.mean(axis=1)


def floor_of(system: System, seed: int) -> Floor | NoFloor:
    """The link's union bound, or the reason that it has none."""
    rng = generator(seed, Purpose.FADING, 0)
    if not system.outer:
        return NoFloor("the link has no code")
    gains = system.demodulator.gains_with_known_neighbours(rng)
    if gains is None:
        return NoFloor("the demodulator's output with perfect priors has no known formula")
    if system.fades < _FEWEST_FADES:
        return NoFloor("deep fades cause the errors at every SNR")
    if flaws := system.waveform.doubts(esn0_db=3.0 * system.width):
        return NoFloor(flaws[0].cause)
    words = sent_words(system)
    if words is None:
        return NoFloor(system.outer.floor_obstacle)
    if not system.interleaver.is_random:
        return NoFloor("the union bound is a mean over random interleavers, and this one is fixed")
    blocks = system.framing.symbols // system.framing.block
    evenly = np.full(len(gains), 1 / len(gains))
    frames = rng.multinomial(blocks, evenly, _FADING_FRAMES if len(gains) > 1 else 1) / blocks
    distances = _neighbour_distances(system.waveform.constellation)
    return Floor(words, system.framing.data_bits, np.outer(gains, distances / 4), frames)


def floor_ber(system: System, esn0_db: float, run: Run) -> float | None:
    """The floor below a link's cliff, which a chart of an endless frame knows nothing of."""
    floor = run.once(("floor", system), lambda: floor_of(system, run.seed))
    if isinstance(floor, NoFloor) or not system.has_cliff:
        return None
    return float(floor.at(np.array([esn0_db]))[1][0])


def sent_words(system: System) -> LightWords | None:
    """The light error patterns at the mapper's input, as a mean over all interleavers."""
    assert system.outer
    distance = system.outer.free_distance()
    if distance is None:
        return None
    most_outer = max(_LEAST_OUTER_LIMIT, distance + _WEIGHTS_BEYOND_FREE_DISTANCE)
    most_outer = min(most_outer, system.framing.coded_bits)
    words = system.outer.light_words(most_outer)
    if words is None:
        return None
    counts, data_weights = words.counts - (np.arange(most_outer + 1) == 0), words.data_weights
    if not system.precoder:
        return LightWords(counts, data_weights)
    precoded = system.precoder.weight_table(most_outer, _MOST_SENT_WEIGHT)
    if precoded is None:
        return None
    chances = precoded / comb(system.framing.coded_bits, np.arange(most_outer + 1))[:, None]
    return LightWords(counts @ chances, data_weights @ chances)


def _neighbour_distances(constellation: Constellation) -> Array:
    """The squared distance between each two points whose labels differ in one bit."""
    points, labels = constellation.points, np.arange(len(constellation.points))
    distances = [
        np.abs(points - points[labels ^ (1 << bit)])[labels >> bit & 1 == 0] ** 2
        for bit in range(constellation.bits_per_symbol)
    ]
    return np.concatenate(distances)
