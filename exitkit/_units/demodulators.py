"""The demodulator D, with the modulator and the channel before it."""

import copy
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ftns_blocks._channel.channel import Channel, Received
from ftns_blocks._channel.constellation import constellation
from ftns_blocks._equalisers.bpsk import BpskEqualiser, real_fft
from ftns_blocks._equalisers.exact import equalise_exactly
from ftns_blocks._equalisers.mmse import Equaliser
from ftns_blocks._types import Array

from .._link.link import Link
from .._link.protocol import Demodulator
from .foreign import returned
from .ports import Port, Stage, natural_slots


def noise_density(esn0_db: float) -> float:
    """N0, for Es = 1."""
    return float(10 ** (-esn0_db / 10))


def channel_of(link: Link) -> Channel:
    """The link's channel. Fixed taps are scaled to unit energy, so Es/N0 is as received."""
    taps = [complex(tap) for tap in link.taps or [1]]
    norm = math.hypot(*map(abs, taps))
    return Channel(
        link.alpha,
        link.beta,
        link._framing.nu,
        link._framing.block,
        truncated=link.pulse == "truncated",
        taps=tuple(tap / norm for tap in taps),
        fading_taps=link.delay_spread if link.channel == "rayleigh" else 0,
    )


def equaliser_of(link: Link) -> Equaliser:
    return Equaliser(
        whitened=link.demod != "conventional",
        widely_linear=link.filter == "widely-linear",
        llr_scale=link.llr_scale,
        real=link.modulation == "bpsk",
    )


class FdeUnit:
    """The link's modulation, channel and frequency-domain equaliser."""

    def __init__(self, link: Link) -> None:
        self.length = link._framing.coded_bits
        self._channel, self._equaliser = channel_of(link), equaliser_of(link)
        self._constellation = constellation(link.modulation)
        self._exact = link.demod == "exact"
        # log-map makes the whole receiver the plain, double-precision twin of the fast one.
        self._fast = link.decoder != "log-map" and not self._exact

    def transmit(self, bits: Array, esn0_db: float, rng: np.random.Generator) -> Any:
        symbols = self._constellation.modulate(bits)
        return self._channel.transmit(symbols, noise_density(esn0_db), rng)

    def demodulate(self, observation: Received, apriori: Array) -> Array:
        return demodulate(self.stage(observation, len(apriori)), apriori)

    def stage(self, observation: Any, frames: int) -> Stage:
        if self._fast and self._equaliser.real:
            bound = BpskEqualiser(self._equaliser, observation)
            port = Port.of_odds(_fft_slots(frames, self.length, self._channel.block))
            return _DemodulatorStage(port, bound.run)
        port = Port.of_llrs(frames, self.length, np.float32 if self._fast else float)
        return _plain_stage(port, lambda apriori: self._extrinsic(observation, apriori))

    def _extrinsic(self, received: Received, apriori: Array) -> Array:
        llrs = apriori.reshape(*received.samples.shape[:2], -1)
        if self._exact:
            estimate, output = equalise_exactly(self._equaliser, self._channel, received)
        else:
            soft = self._constellation.soft_map(llrs)
            estimate, output = self._equaliser.equalise(received, *soft)
        return self._constellation.demap(estimate, output.gain, output.assumed_variance, llrs)


class ForeignDemodulator:
    """A user's demodulator, on its own channel or on the link's. It works on its own copy."""

    def __init__(self, unit: Demodulator, link: Link) -> None:
        self.length = link._framing.coded_bits
        self._unit = copy.deepcopy(unit)
        self._sender: Any = self._unit if link._own_channel else FdeUnit(link)

    def transmit(self, bits: Array, esn0_db: float, rng: np.random.Generator) -> Any:
        return self._sender.transmit(bits.copy(), esn0_db, rng)

    def demodulate(self, observation: Any, apriori: Array) -> Array:
        llrs = self._unit.demodulate(observation, apriori.copy())
        return returned(llrs, apriori.shape, self._unit, "demodulate")

    def stage(self, observation: Any, frames: int) -> Stage:
        port = Port.of_llrs(frames, self.length)
        return _plain_stage(port, lambda apriori: self.demodulate(observation, apriori))


DemodulatorUnit = FdeUnit | ForeignDemodulator


def demodulator_unit(link: Link) -> DemodulatorUnit:
    return FdeUnit(link) if isinstance(link.demod, str) else ForeignDemodulator(link.demod, link)


def demodulate(stage: Stage, apriori: Array) -> Array:
    """A one-port stage's extrinsic LLRs for these a-priori LLRs."""
    stage.ports[0].write(apriori)
    stage.fire()
    return stage.ports[0].read()


class _DemodulatorStage:
    def __init__(self, port: Port, run: Callable[[Array, Array], None]) -> None:
        self.ports, self._run = (port,), run

    def fire(self) -> None:
        self._run(self.ports[0].incoming, self.ports[0].outgoing)

    def decide(self) -> Array:
        return self.ports[0].read()


def _plain_stage(port: Port, extrinsic: Callable[[Array], Array]) -> Stage:
    def run(incoming: Array, outgoing: Array) -> None:
        outgoing[:] = extrinsic(incoming.reshape(port.slots.shape)).ravel()

    return _DemodulatorStage(port, run)


@lru_cache(maxsize=4)
def _fft_slots(frames: int, length: int, block: int) -> Array:
    cells = natural_slots(frames, length).reshape(-1, block)
    return cells.take(np.argsort(real_fft(block).order), axis=1).reshape(frames, length)
