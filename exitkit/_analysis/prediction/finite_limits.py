"""The least SNR for a frame of finite length, by the normal approximation.

For n symbols and k data bits, with the mean C and the variance V of the information density,

    FER = Q((n C - k + log2(n) / 2) / sqrt(n V))        (Polyanskiy, Poor and Verdu, 2010).

Under fading, C and V belong to one frame's fades, and the FER is the mean over frames.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import gammaincinv, log_ndtr, logsumexp, ndtr, ndtri, ndtri_exp

from ftns_blocks._internal import Array, information_densities

from ..._information import memoryless
from ..._information.cubics import pchip
from ..._information.sources import random_bits
from ..._link.cliff import STEADY_FADES
from ..._link.system import System
from ..._simulation.experiment import Experiment
from ..._simulation.outcomes import Outcomes
from ..._simulation.randomness import Purpose, generator
from ..._simulation.run import Run
from ..transfer.cache import cached
from .limits import capacity_db, gaussian_gains
from .rates import constellation_rate

Moments = Callable[[float], tuple[Array, Array]]
"""From an Es/N0 in dB to C and V for each symbol, for each shape of the channel's response."""

Margin = Callable[[float], float]
"""From an Es/N0 in dB to the argument of Q."""

_LOG2_E = math.log2(math.e)
_HIGHEST_MARGIN = 5.7  # Q of it is below 1e-8.
_WIDEST_SEARCH_DB = 100
_MEASURED_BATCHES, _SEGMENT = 4, 512
_FEWEST_MEASURED_FADES = 64  # With fewer, a frame's information is far from Gaussian.
_FADING_FRAMES, _MOST_DRAWN_BLOCKS = 2048, 16
_TABLE_DB = np.arange(-40, 30.1, 0.5)  # A block's SNR in a fade, relative to the capacity limit.


@dataclass(frozen=True, eq=False)
class FiniteLimit:
    """The FER of the best code is Q(`margins`) at `snrs_db`. It may be only a bound."""

    snrs_db: Array
    margins: Array
    is_bound: bool = False

    def snr_for(self, fer: float) -> float | None:
        wanted = -ndtri(fer)
        if not self.margins[0] <= wanted <= self.margins[-1]:
            return None
        return float(pchip(self.margins, self.snrs_db, np.array([wanted]))[0])


def gaussian_limit(system: System, seed: int) -> FiniteLimit | None:
    """With Gaussian symbols, a block is a set of parallel channels. None on a user's channel."""
    if system.demodulator.own_channel or (start_db := capacity_db(system, seed)) is None:
        return None
    gains, dimensions = gaussian_gains(system, seed, unit_power=True)

    def moments(esn0_db: float) -> tuple[Array, Array]:
        snrs = gains * 10 ** (esn0_db / 10)
        mean = np.log2(1 + snrs).mean(axis=1)
        variance = _LOG2_E**2 * (1 - (1 + snrs) ** -2.0).mean(axis=1)
        return mean * dimensions / 2, variance * dimensions / 2

    return _trace(_margin_of(system, moments, start_db, seed), start_db, _step_db(system))


def constellation_limit(system: System, run: Run) -> FiniteLimit | None:
    """For the link's own symbols. None where their information density cannot be computed."""
    rate, start_db = constellation_rate(system), capacity_db(system, run.seed)
    if rate is None or start_db is None or system.framing.data_bits >= system.framing.coded_bits:
        return None
    if rate.memory == 0:
        points = system.waveform.constellation.points
        margin = _margin_of(system, partial(memoryless.moments, points), start_db, run.seed)
        return _trace(margin, start_db, _step_db(system))
    if system.fades < _FEWEST_MEASURED_FADES:
        return None

    def measured_margin(esn0_db: float) -> float:
        key = ["density", rate.system.fields, esn0_db, run.seed]
        mean, variance = cached(key, lambda: _measure(rate.system, rate.memory, esn0_db, run))
        return float(_margin(system, mean, variance))

    return _trace(measured_margin, start_db, 1, is_bound=not rate.exact)


def _margin(system: System, mean: Array, variance: Array) -> Array:
    symbols, data_bits = system.framing.symbols, system.framing.data_bits
    surplus = symbols * mean - data_bits + math.log2(symbols) / 2
    return np.asarray(surplus / np.sqrt(symbols * np.maximum(variance, 1e-12)))


def _step_db(system: System) -> float:
    """Under slow fading the margin is smooth only on the scale of the frames' spread."""
    return min(0.5, 2 / math.sqrt(system.fades)) if system.fades < STEADY_FADES else 0.5


def _trace(margin: Margin, start_db: float, step_db: float, is_bound: bool = False) -> FiniteLimit:
    """The margin on a grid of SNRs, from where it is negative to where the FER is negligible."""
    first = round(start_db / step_db)
    margins = {first: margin(first * step_db)}
    while margins[min(margins)] > 0 and len(margins) * step_db < _WIDEST_SEARCH_DB:
        margins[min(margins) - 1] = margin((min(margins) - 1) * step_db)
    while len(margins) * step_db < _WIDEST_SEARCH_DB:
        if len(margins) > 2 and margins[max(margins)] > _HIGHEST_MARGIN:
            break
        margins[max(margins) + 1] = margin((max(margins) + 1) * step_db)
    steps, values = np.transpose(sorted(margins.items()))
    rises = np.isfinite(values) & (values > np.maximum.accumulate(np.append(-np.inf, values[:-1])))
    return FiniteLimit(steps[rises] * step_db, values[rises], is_bound)


def _margin_of(system: System, moments: Moments, centre_db: float, seed: int) -> Margin:
    """Q^-1 of the best code's FER, as a function of the Es/N0.

    Under fading, the FER is averaged over draws of the blocks' fades.
    """
    if system.fades == math.inf:
        return lambda esn0_db: float(_margin(system, *moments(esn0_db))[0])
    grid_db = centre_db + _TABLE_DB
    table = np.array([moments(snr) for snr in grid_db])  # (SNRs, 2, shapes)
    blocks = system.framing.symbols // system.framing.block
    rng = generator(seed, Purpose.FADING, 1)
    fades_db, weights = _weighted_fades(system, min(blocks, _MOST_DRAWN_BLOCKS), rng)
    shapes = rng.integers(table.shape[-1], size=fades_db.shape)

    def margin(esn0_db: float) -> float:
        place = np.interp(esn0_db + fades_db, grid_db, np.arange(len(grid_db)) * (1 - 1e-12))
        below, share = place.astype(int), (place % 1)[..., None]
        per_block = table[below, :, shapes] * (1 - share) + table[below + 1, :, shapes] * share
        mean, variance = per_block.mean(axis=1).T
        # A frame with more blocks than were drawn lies that much closer to the mean frame.
        overall = weights @ mean
        offsets = (mean - overall) * math.sqrt(fades_db.shape[1] / blocks)
        if system.fades >= STEADY_FADES:
            total_variance = weights @ (variance + system.framing.symbols * offsets**2)
            return float(_margin(system, overall, total_variance))
        log_fers = log_ndtr(-_margin(system, overall + offsets, variance))
        return float(-ndtri_exp(min(logsumexp(log_fers, b=weights), -1e-12)))

    return margin


def _weighted_fades(system: System, blocks: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Each block's power in dB, (frames, blocks), and each frame's probability.

    Deep fades are rare, so the frames' total powers are spread far into that tail, and weighted.
    """
    taps, z = system.waveform.channel.fading_taps, np.linspace(-6.5, 4, _FADING_FRAMES)
    totals = gammaincinv(taps * blocks, ndtr(z)) / taps
    powers = totals[:, None] * rng.dirichlet(np.full(blocks, taps), _FADING_FRAMES)
    density = np.exp(-(z**2) / 2)
    return 10 * np.log10(powers), density / density.sum()


@dataclass(frozen=True)
class DensitySums(Experiment):
    """The information density of a trellis of this `memory`, summed over each `segment`."""

    memory: int
    segment: int

    def run(self, seed: int, batch: int) -> Outcomes:
        waveform, framing = self.system.waveform, self.system.framing
        rng = generator(seed, self.purpose, batch)
        bits = random_bits(framing.batch, framing.coded_bits, rng)
        received = waveform.transmit(bits, self.esn0_db, rng)
        each = information_densities(received, waveform.constellation.modulate(bits), self.memory)
        whole = each.ravel()[: each.size // self.segment * self.segment]
        return self.measured(whole.reshape(-1, self.segment).sum(axis=1))


def _measure(system: System, memory: int, esn0_db: float, run: Run) -> Array:
    """C and V with interference. Neighbours are correlated, so V comes from long segments' sums."""
    segment = system.framing.block if system.waveform.channel.fading_taps else _SEGMENT
    experiment = DensitySums(system, esn0_db, Purpose.TABLE, memory, segment)
    sums = run.sampler.collect(experiment, _MEASURED_BATCHES, "Measuring the limit").readings
    return np.array([sums.mean() / segment, sums.var(ddof=1) / segment])
