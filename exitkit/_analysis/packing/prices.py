"""What packing costs: the receiver's work, the signal's peaks, and the minimum distance."""

import math
from functools import lru_cache

import numpy as np

from ftns_blocks import Constellation, Pulse, minimum_distance, oversampled_waveform
from ftns_blocks._internal import has_separate_axes

from ..._information.sources import random_bits
from ..._link.system import System
from ..._options.fields import LOWEST_ALPHA
from ..._simulation.randomness import Purpose, generator
from ..._simulation.search import find_crossing
from ..._units.demodulators.costs import demapping_cost, filter_cost

_PEAK_QUANTILE = 0.999
_PEAK_SYMBOLS = 1 << 16  # They fix that quantile within about 0.05 dB.
_MAZO_STEP, _MAZO_RESOLUTION, _MAZO_ROUNDING = 0.01, 1e-4, 1e-9


def peak_to_average_db(system: System, seed: int) -> float:
    """The power that the transmitted signal exceeds for 0.1% of the time, over its mean power."""
    waveform, channel = system.waveform, system.waveform.channel
    return _peak_to_average_db(waveform.constellation, channel.alpha, channel.pulse, seed)


@lru_cache(maxsize=256)
def _peak_to_average_db(points: Constellation, alpha: float, pulse: Pulse, seed: int) -> float:
    bits = random_bits(1, _PEAK_SYMBOLS * points.bits_per_symbol, generator(seed, Purpose.CURVE, 0))
    power = np.abs(oversampled_waveform(points.modulate(bits), alpha, pulse)) ** 2
    return 10 * math.log10(np.quantile(power, _PEAK_QUANTILE) / power.mean())


def mazo_limit(system: System) -> float:
    """The least α down to which binary signalling keeps its minimum distance.

    Each α has its own prefilter. The result is NaN if the pulse loses distance even at α = 1.
    """

    def loses_distance(alpha: float) -> int:
        pulse = system.but(alpha=alpha).waveform.channel.pulse
        return 1 if minimum_distance(alpha, pulse) < 1 - _MAZO_ROUNDING else -1

    bracket = find_crossing(
        loses_distance,
        1,
        step=_MAZO_STEP,
        widest_step=_MAZO_STEP,
        resolution=_MAZO_RESOLUTION,
        limits=(LOWEST_ALPHA, 1),
    )
    return round(bracket.high, 4) if bracket.high <= 1 else math.nan


def equaliser_cost(system: System) -> float | None:
    """The real operations for each coded bit in one activation of the demodulator.

    The count is that of `schedule`, with two savings that it ignores, as both favour the Nyquist
    side. A channel without interference needs no FFTs, and square QAM is demapped axis by axis.
    """
    waveform, cost = system.waveform, system.demodulator.cost()
    constellation, width = waveform.constellation, waveform.width
    axes = 1 if waveform.has_real_points or not has_separate_axes(constellation) else 2
    demapping = demapping_cost(width // axes)
    if waveform.memory == 0:
        return demapping
    if cost is None or width == 1 or not system.demodulator.filters_per_activation:
        return cost
    saving = demapping_cost(width) - demapping
    return system.demodulator.filters_per_activation * (filter_cost(waveform) - saving)


def receiver_cost(system: System) -> float | None:
    """The real operations for each data bit under the link's whole schedule, with no early stop."""
    costs = {letter: unit.cost() for letter, unit in system.units.items()}
    costs["D"] = equaliser_cost(system)
    if None in costs.values():
        return None
    per_coded_bit = sum((costs[letter] or 0) for letter in system.schedule)
    return per_coded_bit * system.framing.coded_bits / system.framing.data_bits
