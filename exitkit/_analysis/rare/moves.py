"""Random changes of drawn frames, each of which is as likely as its reverse.

Keeping a move only where the frame still fails is therefore a Markov chain that keeps the
distribution of the failing frames. The data never move.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Self

import numpy as np

from ftns_blocks import Interleaver
from ftns_blocks._internal import Array, interleaver_of, nudging

from ..._link.system import System
from ..._simulation.chain import Transmission
from ..._units.waveform import is_free_of_interference

# A random walk in many dimensions mixes best if it keeps this share of its moves (Roberts, Gelman
# and Gilks).
_ACCEPTED = 0.234
_FIRST_TURN, _SMALLEST_TURN = 0.4, 1e-4
_FIRST_PLACES, _FEWEST_PLACES = 8, 2


class Move(ABC):
    """One kind of change. Its `size` adapts, within limits."""

    def __init__(self, size: float, least: float, most: float, rng: np.random.Generator) -> None:
        self.size, self._least, self._most, self._rng = size, least, most, rng

    @abstractmethod
    def tried(self, frames: Transmission) -> Transmission:
        """The frames after a move of each."""

    def adapt(self, failing_share: float) -> None:
        """Take a larger step next time, if the last has left many frames failing."""
        size = self.size * math.exp(2 * (failing_share - _ACCEPTED))
        self.size = min(max(size, self._least), self._most)


class Turn(Move):
    """Gaussian numbers turn towards fresh ones. Its size is the amplitude of the fresh part."""

    def __init__(self, rng: np.random.Generator, size: float = _FIRST_TURN) -> None:
        super().__init__(size, _SMALLEST_TURN, 1, rng)

    def halved(self) -> Self:
        return type(self)(self._rng, self.size / 2)


class NoiseTurn(Turn):
    def tried(self, frames: Transmission) -> Transmission:
        passage = nudging.with_turned_noise(frames.observation, self.size, self._rng)
        return replace(frames, observation=passage)


class FadeTurn(Turn):
    """The fades turn apart from the noise, as a deep fade allows only a very small step."""

    def tried(self, frames: Transmission) -> Transmission:
        passage = nudging.with_turned_fades(frames.observation, self.size, self._rng)
        return replace(frames, observation=passage)


class Trade(Move):
    """Some places of an interleaver trade their bits. Its size is the number of places.

    The rarest failures need an interleaver that puts a weak set of bits side by side, or into one
    fade. Without trades, the estimate would rest on the few frames that began with one.
    """

    def __init__(self, system: System, number: int, rng: np.random.Generator) -> None:
        super().__init__(_FIRST_PLACES, _FEWEST_PLACES, system.codes[number].length, rng)
        self._system, self._number = system, number

    def tried(self, frames: Transmission) -> Transmission:
        interleavers, number = frames.interleavers.copy(), self._number
        takers, givers = self._partners(interleavers[number].interleave(frames.codewords[number]))
        order = interleavers[number].order.copy()
        np.put_along_axis(order, takers, _at(order, givers), 1)
        interleavers[number] = interleaver_of(order)
        return replace(frames, interleavers=interleavers)

    @abstractmethod
    def _partners(self, bits: Array) -> tuple[Array, Array]:
        """For each frame's interleaved bits: the places that take one, and those that give it."""

    def _some(self, frames: int, among: int, count: float) -> Array:
        """For each frame, so many different numbers below `among`, in a random order."""
        return Interleaver.random((frames, among), self._rng).order[:, : round(count)]


class SymbolTrade(Trade):
    """Any bits trade. It is for the interleaver before the mapper, and changes the symbols."""

    def tried(self, frames: Transmission) -> Transmission:
        frames = super().tried(frames)
        bits = frames.interleavers[0].interleave(frames.codewords[0])
        symbols, old = self._system.waveform.constellation.modulate(bits), frames.observation.blocks
        passage = replace(frames.observation, blocks=symbols.astype(old.dtype).reshape(old.shape))
        return replace(frames, observation=passage)

    def _partners(self, bits: Array) -> tuple[Array, Array]:
        places = self._some(len(bits), bits.shape[1], self.size)
        return np.roll(places, 1, 1), places


class EqualTrade(Trade):
    """Only equal bits trade. What is sent stays, so that its worst interference is not lost."""

    def _partners(self, bits: Array) -> tuple[Array, Array]:
        places = self._some(len(bits), bits.shape[1], self.size)
        takers, givers = (_at(x, _zeros_first(_at(bits, x))) for x in (places, places[:, ::-1]))
        return takers, givers


class NearTrade(Trade):
    """A bit trades with the next equal one. A precoder's light words have their ones close by."""

    def _partners(self, bits: Array) -> tuple[Array, Array]:
        (frames, length), places = bits.shape, _zeros_first(bits)
        firsts = 2 * self._some(frames, length // 2, self.size / 2) + self._rng.integers(2)
        left, right = _at(places, firsts), _at(places, np.minimum(firsts + 1, length - 1))
        right = np.where(_at(bits, left) == _at(bits, right), right, left)
        return np.hstack([left, right]), np.hstack([right, left])


def _at(rows: Array, places: Array) -> Array:
    return np.take_along_axis(rows, places, 1)


def _zeros_first(bits: Array) -> Array:
    """The places of each row's zeros, and then those of its ones."""
    return np.argsort(bits, axis=1, kind="stable")


def moves_of(system: System, rng: np.random.Generator) -> list[Move]:
    """The moves of all that each frame draws anew, and that can make it fail more easily."""
    fades = bool(system.waveform.channel.fading_taps)
    moves: list[Move] = [NoiseTurn(rng), FadeTurn(rng)] if fades else [NoiseTurn(rng)]
    treats_bits_alike = is_free_of_interference(system.link) and not fades
    if system.codes and system.interleaver.is_random and not treats_bits_alike:
        moves += [SymbolTrade(system, 0, rng), EqualTrade(system, 0, rng)]
    for number in range(1, len(system.codes)):
        moves += [EqualTrade(system, number, rng), NearTrade(system, number, rng)]
    return moves
