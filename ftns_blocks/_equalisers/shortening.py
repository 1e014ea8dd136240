"""Channel shortening (Rusek and Prlja, IEEE Trans. Wireless Commun., 2012), and a plain BCJR."""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

from .._channel.channel import Received
from .._kernels.jit import plain
from .._types import Array
from .mmse import mirror

_FINE_BINS = 128
_LEAST_OVER_PEAK = 0.02  # A spectrum with no deeper dip has an inverse that the fine bins resolve.


def shorten(received: Received, memory: int, *, complex_symbols: bool) -> tuple[Array, Array]:
    """Filter the samples so that a trellis with this memory can equalise them.

    It returns rows r and taps u, with ln P(r | s) = -|r - u * s|^2 / 2 for s = +-1 and a cyclic
    convolution. There is a row for each block, or two for complex symbols. There is one set of
    memory + 1 taps, or one for each row under fading.

    This is the Ungerboeck metric with its square completed, which keeps it within the range of a
    float. `TrellisEqualiser` has the equations, and the names b and v.
    """
    size = received.samples.shape[-1]
    samples, response = (x.reshape(-1, size) for x in (received.samples, received.response))
    noise = received.n0 / 2 * received.noise_spectrum[: size // 2 + 1]
    power = response.real**2 + response.imag**2
    power = ((power + mirror(power)) / 2)[:, : size // 2 + 1]
    if complex_symbols:  # Each axis of QPSK is BPSK with half the energy.
        samples = np.stack([samples.real, samples.imag], axis=1).reshape(-1, size) * math.sqrt(2)
        noise = 2 * noise
    if np.iscomplexobj(samples):
        matched = response.conj() * fft.fft(samples)
        matched = ((matched + mirror(matched).conj()) / 2)[:, : size // 2 + 1]
    else:
        matched = response[:, : size // 2 + 1].conj().astype(np.complex64) * fft.rfft(samples)
    if size <= 2 * memory + 1:
        b, lift = _whole_ring(power / noise, size, memory)
    else:
        b, lift = _error_correlation(power / noise, size, memory), np.zeros((1, 1))
    estimate = fft.irfft(matched * (1 / (power + noise * (1 + lift))).astype(np.float32), size)

    lags = np.arange(memory)
    b[:, 0] *= 1 + 1e-10
    v = np.linalg.solve(b[:, abs(lags[:, None] - lags)], b[:, 1:, None])[..., 0]
    taps = np.hstack([np.ones((len(b), 1)), -v]) / np.sqrt(
        b[:, :1] - (v * b[:, 1:]).sum(1)[:, None]
    )
    return cyclic_filter(estimate, taps, 1), taps


def cyclic_filter(rows: Array, taps: Array, way: int) -> Array:
    """Convolve each row with its taps or, if `way` is -1, correlate it."""
    size, memory, out = rows.shape[1], taps.shape[1] - 1, np.zeros_like(rows)
    ring = np.hstack([rows[:, size - memory :], rows, rows[:, :memory]])
    for lag, tap in enumerate(taps.T.astype(rows.dtype)):
        out += tap[:, None] * ring[:, memory - way * lag :][:, :size]
    return out


def _error_correlation(snrs: Array, size: int, memory: int) -> Array:
    """The correlation b of the MMSE filter's error at the lags 0 to `memory`, from each bin's SNR.

    A short block folds b's tail onto these lags. Where the channel fits the memory, its spectrum is
    known between the bins too, and a finer grid keeps the equaliser exact.
    """
    if size < _FINE_BINS:
        channel = fft.irfft(snrs, size)
        if np.abs(channel[:, memory + 1 : size - memory]).max() < 1e-5 * channel[:, 0].min():
            size = 4 * _FINE_BINS
            snrs = 2 * fft.rfft(channel[:, : memory + 1], size).real - channel[:, :1]
    return np.asarray(1 / (1 + np.maximum(snrs, 0)) @ _first_lags(size, memory))


def _whole_ring(snrs: Array, size: int, memory: int) -> tuple[Array, Array]:
    """b for a block so short that the memory reaches every other symbol, and a lift of its SNRs.

    The block's own correlation then serves as the channel. Its spectrum may be negative between the
    bins, so it is lifted. That adds a constant to the metric of +-1 symbols, which changes no LLR.
    """
    correlation = fft.irfft(snrs, size)[:, : size // 2 + 1]
    if size % 2 == 0:
        correlation[:, -1] /= 2  # Half way round, the lags k and -k are one and the same.
    fine_size = 4 * _FINE_BINS
    spectrum = 2 * fft.rfft(correlation, fine_size).real - correlation[:, :1]
    lift = np.maximum(_LEAST_OVER_PEAK * spectrum.max(axis=1) - spectrum.min(axis=1), 0)[:, None]
    return 1 / (1 + spectrum + lift) @ _first_lags(fine_size, memory), lift


@lru_cache(maxsize=2)
def _first_lags(size: int, memory: int) -> Array:
    """The first columns of the inverse FFT of a real, even spectrum."""
    bins = np.arange(size // 2 + 1)[:, None]
    shares = np.where(2 * bins % size, 2, 1) / size
    return np.asarray(shares * np.cos(2 * np.pi / size * bins * np.arange(memory + 1)))


def branch_levels(taps: Array) -> Array:
    """u * s for each branch, (..., branches). Bit l of a branch is 1 where s[k - l] is -1."""
    lags = np.arange(taps.shape[-1])
    return np.asarray(taps @ (1.0 - 2 * (np.arange(1 << len(lags)) >> lags[:, None] & 1)))


def plain_ring(rows: Array, levels: Array, priors: Array, *, short: bool) -> Array:
    """Extrinsic LLRs, in the log domain and in double precision.

    A `short` ring is summed over the state in which it begins and ends, which is exact. A long one
    forgets that state, so it is enough to go round once before the turn that counts.
    """
    out, states = np.empty(rows.shape), levels.shape[-1] // 2
    levels = np.broadcast_to(levels, (len(rows), 2 * states))
    ends = np.where(np.eye(states), 0, -np.inf) if short else np.zeros((1, states))
    for block, (samples, block_levels) in enumerate(zip(rows, levels, strict=True)):
        metrics = -((samples.astype(float)[:, None] - block_levels) ** 2) / 2
        llrs = np.ascontiguousarray(priors[block], float).clip(-1e6, 1e6)
        sums = np.logaddexp.reduce([_sums(metrics, llrs, end, not short) for end in ends])
        out[block] = sums[:, 0] - sums[:, 1]
    return out


@plain
def _sums(metrics: Array, priors: Array, end: Array, again: bool) -> Array:
    """The BCJR algorithm on one cyclic block, in logarithms.

    For each symbol, it gives ln of the weight of all paths with that symbol at +1 and at -1,
    without the symbol's own prior. `end` holds the state metrics at both ends. With `again`, each
    recursion first goes round the block once, to find its own start.
    """
    length, states = len(metrics), len(end)
    alpha, sums = np.empty((length + 1, states)), np.full((length, 2), -np.inf)
    alpha[length] = beta = end.copy()
    for _ in range(1 + again):
        alpha[0], alpha[1:] = alpha[length].copy(), -np.inf
        for t in range(length):
            for branch in range(2 * states):
                prior = min(0.0, -priors[t] if branch & 1 else priors[t])
                path = alpha[t, branch >> 1] + metrics[t, branch] + prior
                alpha[t + 1, branch % states] = np.logaddexp(alpha[t + 1, branch % states], path)
    for _ in range(1 + again):
        sums[:] = -np.inf
        for t in range(length - 1, -1, -1):
            earlier = np.full(states, -np.inf)
            for branch in range(2 * states):
                prior = min(0.0, -priors[t] if branch & 1 else priors[t])
                state, onward = branch >> 1, metrics[t, branch] + beta[branch % states]
                earlier[state] = np.logaddexp(earlier[state], onward + prior)
                sums[t, branch & 1] = np.logaddexp(sums[t, branch & 1], alpha[t, state] + onward)
            beta = earlier
    return sums
