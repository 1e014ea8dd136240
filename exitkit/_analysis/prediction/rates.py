"""Information rates, in bits for each symbol, and the SNRs at which they reach a link's own."""

import math
from dataclasses import dataclass

import numpy as np

from ftns_blocks import Constellation
from ftns_blocks._internal import MOST_MEMORY, Array, trellis_serves

from ..._information import memoryless
from ..._link.system import System
from ..._simulation.randomness import Purpose
from ..._simulation.run import Run
from ..._simulation.search import find_crossing
from ..._units.demodulators.trellis import quick_memory
from ..._units.waveform import is_free_of_interference
from ..transfer.cache import cached
from ..transfer.measuring import DemodulatorProbe

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_PRIORS = (_NODES + 1) / 2
_SHORTENED_TO = 6
_BATCHES, _USUAL_BITS = 12, 0.25


@dataclass(frozen=True)
class Rate:
    """The area under a demodulator's curve, times its bits in a symbol.

    With `erasures` as priors, and an exact demodulator, that is the information rate of
    independent uniform symbols. With one that is not `exact`, it is a lower bound on that rate.
    """

    system: System
    erasures: bool
    exact: bool = False
    memory: int = 0
    """That of its trellis, if it has one."""

    @property
    def is_integral(self) -> bool:
        """Whether no symbol disturbs another, so that no frames are needed."""
        return self.exact and not self.memory

    def at(self, esn0_db: float, run: Run, batches: int = 1) -> float:
        """The rate at this SNR: an integral, or a Gauss-Legendre sum over four priors."""

        def compute() -> Array:
            if self.is_integral:
                waveform = self.system.waveform
                gain = 1 if waveform.channel.fading_taps else abs(waveform.channel.taps[0])
                points, fades = gain * waveform.constellation.points, waveform.fades < math.inf
                return np.array([memoryless.information(points, esn0_db, fades=fades)])
            estimate = "average" if self.erasures else "histogram"
            probe = DemodulatorProbe(
                self.system, esn0_db, Purpose.TABLE, tuple(_PRIORS), (estimate,), self.erasures
            )
            readings = run.sampler.collect(probe, batches, "Measuring an information rate").readings
            return np.array([readings.mean(axis=0)[:, 0] @ _WEIGHTS / 2 * self.system.width])

        if not self.system.demodulator.built_in:
            return float(compute()[0])
        key = [
            "rate",
            self.system.fields,
            self.erasures,
            self.exact,
            float(esn0_db),
            batches,
            run.seed,
        ]
        return float(cached(key, compute)[0])

    def limit(self, bits: float, start: float, run: Run) -> float | None:
        """The Es/N0 for this rate: roughly on one batch, then by that slope from many."""

        def lacking(esn0_db: float) -> float:
            return bits - self.at(esn0_db, run)

        # The search keeps to whole decibels, whose rates other searches have often measured.
        rough = find_crossing(lacking, math.floor(start), step=1, resolution=1)
        if not rough.is_closed:
            return None
        esn0_db = round(rough.root, 2)
        if self.is_integral:
            return find_crossing(lacking, esn0_db, step=0.05, resolution=0.05).root
        slope = (rough.at_low - rough.at_high) / (rough.high - rough.low)
        # At a low rate, the error in dB grows as one over the root of the bits that are carried.
        batches = round(_BATCHES * max(1, _USUAL_BITS / bits))
        return esn0_db - (self.at(esn0_db, run, batches) - bits) / slope


def demodulator_rate(system: System) -> Rate:
    """By the link's own demodulator. If no bit disturbs another, ours lose nothing."""
    is_exact = system.demodulator.built_in and is_free_of_interference(system.link)
    is_exact = is_exact and system.fades == math.inf
    return Rate(system, erasures=False, exact=is_exact)


def fde_rate(system: System) -> Rate:
    """What the calibrated, widely-linear FDE achieves with the link's symbols.

    With erasure priors, the area is the rate of decoding in many stages, each of which knows the
    bits of the stages before. The LLRs are taken at face value. So a real receiver can reach it.
    """
    uncoded = system.without_stop_rule.but(
        **dict.fromkeys(("frame", "puncture", "schedule")),
        **{"outer": "none", "precoder": "none", "terminate": False, "decoder": "map"},
        **{"demod": "whitened", "filter": "widely-linear", "llr_scale": "calibrated"},
        noise_offset=0,
        pilots=0,
        estimator="known",
        block=system.link.block if system.waveform.channel.fading_taps else None,
    )
    return Rate(uncoded, erasures=True)


def constellation_rate(system: System) -> Rate | None:
    """By the best demodulator that there is for the link's symbols. None if there is none."""
    if system.demodulator.own_channel:
        return None
    link, channel, mapper = system.link, system.waveform.channel, system.waveform.constellation
    plain, memory = fde_rate(system).system, system.waveform.memory
    if memory == 0:
        return Rate(plain, erasures=True, exact=True)
    if link.modulation in ("bpsk", "qpsk"):  # The labels do not change the symbols' rate.
        plain, mapper = plain.but(mapping="gray"), Constellation(link.modulation)
    kept = quick_memory(
        plain.framing.block, int(memory) if memory <= MOST_MEMORY else _SHORTENED_TO
    )
    if not trellis_serves(mapper, channel) or kept < 1:
        return None
    exact = kept == memory
    return Rate(plain.but(demod="trellis", memory=kept), erasures=True, exact=exact, memory=kept)
