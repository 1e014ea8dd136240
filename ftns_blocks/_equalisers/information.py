"""The information density of a channel with memory, by the forward pass of the BCJR algorithm."""

import math

import numpy as np

from .._channel.channel import Received
from .._kernels.jit import plain
from .._types import Array
from .shortening import branch_levels, cyclic_filter, shorten

_WARM_UP = 64  # Symbols from the end of a cyclic block, which settle the state at its start.
_NEGLIGIBLE = 1e-14


def information_densities(received: Received, symbols: Array, memory: int) -> Array:
    """log2 p(y | s) / p(y), split into what each BPSK or QPSK symbol adds: (blocks, N).

    The channel is shortened to `memory`. Where that covers it, the mean is the information rate,
    and otherwise a lower bound on it.
    """
    size, is_qpsk = received.samples.shape[-1], np.iscomplexobj(symbols)
    rows, taps = shorten(received, memory, complex_symbols=is_qpsk)
    sent = symbols.reshape(-1, size)
    axes = np.stack([sent.real, sent.imag], axis=1) if is_qpsk else sent
    noiseless = cyclic_filter(np.sign(axes).reshape(-1, size).astype(float), taps, 1)
    levels = np.broadcast_to(branch_levels(taps), (len(rows), 2 << memory)).copy()
    nats = _densities(rows.astype(float), noiseless, levels)
    return np.asarray(nats.reshape(len(sent), -1, size).sum(axis=1) / math.log(2))


@plain
def _densities(rows: Array, noiseless: Array, levels: Array) -> Array:
    """ln p(sample | the sent symbols) / p(sample | the earlier samples), for each sample.

    The second comes from the forward recursion. Each step's weights are relative to that of the
    branch that was sent, so none overflows.
    """
    size, states = rows.shape[1], levels.shape[1] // 2
    densities = np.empty(rows.shape)
    for block in range(len(rows)):
        chances = np.full(states, 1 / states)
        for step in range(-min(size, _WARM_UP), size):
            sample, onward = rows[block, step], np.zeros(states)
            sent_distance = (sample - noiseless[block, step]) ** 2
            for branch in range(2 * states):
                if chances[branch >> 1] > _NEGLIGIBLE:
                    distance = (sample - levels[block, branch]) ** 2
                    weight = math.exp((sent_distance - distance) / 2) / 2
                    onward[branch % states] += chances[branch >> 1] * weight
            total = onward.sum()
            densities[block, step], chances = -math.log(total), onward / total
    return densities
