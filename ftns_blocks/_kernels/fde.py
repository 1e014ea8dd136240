"""The FDE's passes between its FFTs. `Fde` has the equations, and the names D, w, gamma and lambda.

A row is one block of symbols. A complex value is a pair of floats. D is the mean variance of a
block's soft symbols, and is called `uncertainty` here.
"""

from typing import Any

import numpy as np
from numpy import float32

from .._types import Array
from .jit import kernel
from .odds import odds_of

_LEAST = float32(1e-15)  # An odds, where two are multiplied.
_RUN = 2048  # Values summed in float32 before the sum moves on to float64.


@kernel
def rotate(spectra: Array, twiddles: Array, sign: Any) -> None:
    """Multiply each row by the twiddles, or by their conjugates if `sign` is -1."""
    for block in range(len(spectra)):
        row = spectra[block]
        for k in range(row.size // 2):
            re, im = row[2 * k], row[2 * k + 1]
            cos, sin = twiddles[2 * k], sign * twiddles[2 * k + 1]
            row[2 * k], row[2 * k + 1] = re * cos - im * sin, re * sin + im * cos


@kernel
def soft_symbols(odds: Array, level: Any, symbols: Array, uncertainty: Array) -> None:
    """Write each binary symbol's mean, level * tanh(L/2), and each row's mean variance D.

    Both are computed from the odds, in a form that keeps its precision as D nears 0.
    """
    for block in range(len(odds)):
        total = 0.0
        for begin in range(0, odds.shape[1], _RUN):
            priors, means = odds[block, begin : begin + _RUN], symbols[block, begin:]
            partial_sum = float32(0)
            for i in range(priors.size):
                odds_size = abs(priors[i])
                inverse = float32(1) / (float32(1) + odds_size)
                means[i] = np.copysign((level - level * odds_size) * inverse, priors[i])
                partial_sum += odds_size * inverse * inverse
            total += float(partial_sum)
        uncertainty[block] = 4 * total / odds.shape[1]


@kernel
def filter_even(
    spectra: Array,
    matched: Array,
    power: Array,
    noise: Array,
    phi: Array,
    weights: Array,
    uncertainty: Array,
    sums: Array,
) -> None:
    """Cancel the soft symbols and filter, in the frequency domain, for a real channel.

    Each spectrum S of soft symbols is replaced with (matched - power S) / (power D + noise).
    `matched` is conj(lambda) Y, and `power` is |lambda|^2, with a row for each block or one for
    all.

    With c = w lambda, the four rows of `sums` get the means over the bins of c, 1 - c D, c^2 and
    |w|^2 Phi. The gain and the error variance of the output follow from those. `weights` is each
    bin's share in a mean.
    """
    sums[:] = 0
    for block in range(len(spectra)):
        d = float32(uncertainty[block])
        for begin in range(0, weights.size, _RUN):
            spectrum, matched_row = spectra[block, 2 * begin :], matched[block, 2 * begin :]
            power_row, noise_row, phi_row = (
                power[block % len(power), begin:],
                noise[begin:],
                phi[begin:],
            )
            share = weights[begin : begin + _RUN]
            gain = slack = mean_square = noise_gain = float32(0)
            for k in range(share.size):
                inverse = float32(1) / (power_row[k] * d + noise_row[k])
                c = power_row[k] * inverse
                gain += share[k] * c
                slack += share[k] * noise_row[k] * inverse
                mean_square += share[k] * c * c
                noise_gain += share[k] * c * inverse * phi_row[k]
                re = inverse * matched_row[2 * k] - c * spectrum[2 * k]
                im = inverse * matched_row[2 * k + 1] - c * spectrum[2 * k + 1]
                spectrum[2 * k], spectrum[2 * k + 1] = re, im
            sums[0, block] += gain
            sums[1, block] += slack
            sums[2, block] += mean_square
            sums[3, block] += noise_gain


@kernel
def filter_uneven(
    spectra: Array,
    matched: Array,
    power: Array,
    noise: Array,
    phi: Array,
    weights: Array,
    uncertainty: Array,
    sums: Array,
) -> None:
    """filter_even for a complex channel: the mean of the filters at bins k and -k.

    `matched` and `power` have a leading axis of two, for k and -k.
    """
    sums[:] = 0
    half = float32(0.5)
    for block in range(len(spectra)):
        d, row = float32(uncertainty[block]), block % power.shape[1]
        for begin in range(0, weights.size, _RUN):
            spectrum, noise_row, phi_row = spectra[block, 2 * begin :], noise[begin:], phi[begin:]
            m0, m1 = matched[0, block, 2 * begin :], matched[1, block, 2 * begin :]
            a0, a1 = power[0, row, begin:], power[1, row, begin:]
            share = weights[begin : begin + _RUN]
            gain = slack = mean_square = noise_gain = float32(0)
            for k in range(share.size):
                i0, i1 = half / (a0[k] * d + noise_row[k]), half / (a1[k] * d + noise_row[k])
                c0, c1 = a0[k] * i0, a1[k] * i1
                c = c0 + c1
                gain += share[k] * c
                slack += share[k] * noise_row[k] * (i0 + i1)
                mean_square += share[k] * c * c
                noise_gain += share[k] * (c0 * i0 + c1 * i1) * phi_row[k]
                re = i0 * m0[2 * k] + i1 * m1[2 * k] - c * spectrum[2 * k]
                im = i0 * m0[2 * k + 1] + i1 * m1[2 * k + 1] - c * spectrum[2 * k + 1]
                spectrum[2 * k], spectrum[2 * k + 1] = re, im
            sums[0, block] += gain
            sums[1, block] += slack
            sums[2, block] += mean_square
            sums[3, block] += 2 * noise_gain


@kernel
def emit(symbols: Array, filtered: Array, gain: Array, scale: Array, odds: Array) -> None:
    """Write the equaliser's extrinsic odds for binary symbols.

    The LLR is scale * z, with z = gain * symbols + filtered / N. `filtered` comes from an inverse
    FFT that has left out its factor 1/N.
    """
    for block in range(len(odds)):
        prior_weight = float32(scale[block] * gain[block])
        filtered_weight = float32(scale[block] / odds.shape[1])
        soft, filtered_row, out = symbols[block], filtered[block], odds[block]
        for i in range(out.size):
            out[i] = odds_of(prior_weight * soft[i] + filtered_weight * filtered_row[i])


@kernel
def posterior(
    odds: Array,
    symbols: Array,
    filtered: Array,
    gain: Array,
    scale: Array,
    level: Any,
    means: Array,
    uncertainty: Array,
) -> None:
    """Write each binary symbol's a-posteriori mean, and each row's mean variance, for EP.

    It is `soft_symbols`, for the sum of the prior LLRs and the extrinsic ones that `emit` would
    give.
    """
    one = float32(1)
    for block in range(len(odds)):
        prior_weight, filtered_weight = (
            float32(scale[block] * gain[block]),
            float32(scale[block] / odds.shape[1]),
        )
        total = 0.0
        for begin in range(0, odds.shape[1], _RUN):
            priors, target = odds[block, begin : begin + _RUN], means[block, begin:]
            soft, filtered_row, partial_sum = (
                symbols[block, begin:],
                filtered[block, begin:],
                float32(0),
            )
            for i in range(priors.size):
                prior, evidence = (
                    priors[i],
                    odds_of(prior_weight * soft[i] + filtered_weight * filtered_row[i]),
                )
                prior_size, evidence_size = max(abs(prior), _LEAST), max(abs(evidence), _LEAST)
                plus = (one if prior > 0 else prior_size) * (one if evidence > 0 else evidence_size)
                minus = (prior_size if prior > 0 else one) * (
                    evidence_size if evidence > 0 else one
                )
                inverse = one / (plus + minus)
                target[i] = level * (plus - minus) * inverse
                partial_sum += plus * inverse * (minus * inverse)
            total += float(partial_sum)
        uncertainty[block] = 4 * total / odds.shape[1]


@kernel
def combine(first: Array, of_first: Array, second: Array, of_second: Array, out: Array) -> None:
    """out = of_first * first + of_second * second, with a pair of factors for each row.

    `out` may have longer rows than the inputs, whose ends are left alone.
    """
    for row in range(len(first)):
        a, b = float32(of_first[row]), float32(of_second[row])
        x, y, target = first[row], second[row], out[row]
        for i in range(x.size):
            target[i] = a * x[i] + b * y[i]


@kernel
def update(symbols: Array, filtered: Array, means: Array, factors: Array) -> None:
    """EP's new soft symbols: a weighted sum of the old ones, the filter's output and the means.

    `factors` is (3, rows). The sum replaces `symbols`.
    """
    for row in range(len(symbols)):
        a, b, c = float32(factors[0, row]), float32(factors[1, row]), float32(factors[2, row])
        soft, filtered_row, posterior_means = symbols[row], filtered[row], means[row]
        for i in range(soft.size):
            soft[i] = a * soft[i] + b * filtered_row[i] + c * posterior_means[i]
