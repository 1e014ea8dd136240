"""The channel estimator's passes between its FFTs, and what an equaliser does with an estimate.

A row is one block, and a complex value is a pair of floats unless a function says otherwise.
`LmmseEstimator` has the equations, and the reference implementation.
"""

from typing import Any

import numpy as np
from numpy import float32

from .._types import Array
from .jit import kernel, plain


@kernel
def weigh(
    symbols: Array, received: Array, pulse: Array, noise: Array, variance: Array, weights: Array
) -> None:
    """With u = p / (noise + v p^2): write u p |X|^2, and replace each spectrum X by u conj(X) Y."""
    for block in range(len(weights)):
        x, y, weight, v = symbols[block], received[block], weights[block], float32(variance[block])
        for k in range(weight.size):
            u = pulse[k] / (noise[k] + v * pulse[k] * pulse[k])
            re, im = x[2 * k], x[2 * k + 1]
            weight[k] = u * pulse[k] * (re * re + im * im)
            x[2 * k] = u * (re * y[2 * k] + im * y[2 * k + 1])
            x[2 * k + 1] = u * (re * y[2 * k + 1] - im * y[2 * k])


@plain
def solve_toeplitz(diagonal: Array, column: Array, right: Array, taps: Array, lags: Array) -> None:
    """Solve each block's Hermitian Toeplitz system, by Levinson's recursion. Values are complex.

    `lags` gets the sum along each diagonal of the inverse, with the main one halved. By the
    Gohberg-Semencul formula, the inverse's first column gives those.
    """
    count = column.shape[1]
    first, solution = np.empty(count, np.complex128), np.empty(count, np.complex128)
    for block in range(len(column)):
        entries, power = column[block], diagonal[block]
        first[0], solution[0] = 1, right[block, 0] / power  # `first` is scaled by `power`.
        for order in range(1, count):
            excess, missing = 0j, right[block, order]
            for i in range(order):
                excess += entries[order - i] * first[i]
                missing -= entries[order - i] * solution[i]
            reflection = excess * (-1 / power)
            first[order] = solution[order] = 0
            for i in range(order // 2 + 1):
                low, high = first[i], first[order - i]
                first[i] = low + reflection * high.conjugate()
                first[order - i] = high + reflection * low.conjugate()
            power *= 1 - reflection.real**2 - reflection.imag**2
            missing *= 1 / power
            for i in range(order + 1):
                solution[i] += missing * first[order - i].conjugate()
        for lag in range(count):
            total = 0j
            for i in range(count - lag):
                total += (count - lag - 2 * i) * (first[i + lag] * first[i].conjugate())
            taps[block, lag], lags[block, lag] = (
                solution[lag],
                total * ((1 if lag else 0.5) / power),
            )


@kernel
def through_pulse(
    response: Array,
    lags: Array,
    pulse: Array,
    noise: Array,
    variance: Array,
    error_power: Array,
    sensitivity: Array,
) -> None:
    """From the FFTs of what `solve_toeplitz` gives, make the fields of a `ChannelEstimate`."""
    for block in range(len(response)):
        spectrum, of_lags, v = response[block], lags[block], float32(variance[block])
        errors, sensitivities = error_power[block], sensitivity[block]
        for k in range(pulse.size):
            power = pulse[k] * pulse[k]
            spectrum[2 * k] *= pulse[k]
            spectrum[2 * k + 1] *= pulse[k]
            errors[k] = power * max(float32(2) * of_lags[2 * k], float32(0))
            sensitivities[k] = errors[k] / (noise[k] + v * power)


@kernel
def match(
    received: Array,
    response: Array,
    error_power: Array,
    noise: Array,
    matched: Array,
    power: Array,
    kept: Array,
) -> None:
    """Write conj(lambda) Y and |lambda|^2, each times `kept` = noise / (noise + error power).

    That scaling turns the noise and the estimate's error together into the noise alone.
    """
    for block in range(len(power)):
        y, estimate, errors = received[block], response[block], error_power[block]
        products, powers, shares = matched[block], power[block], kept[block]
        for k in range(noise.size):
            share, re, im = noise[k] / (noise[k] + errors[k]), estimate[2 * k], estimate[2 * k + 1]
            shares[k], powers[k] = share, share * (re * re + im * im)
            products[2 * k] = share * (re * y[2 * k] + im * y[2 * k + 1])
            products[2 * k + 1] = share * (re * y[2 * k + 1] - im * y[2 * k])


@kernel
def echo_sums(
    power: Array,
    filter_power: Array,
    kept: Array,
    sensitivity: Array,
    noise: Array,
    true_noise: Array,
    noise_share: Any,
    uncertainty: Array,
    sums: Array,
) -> None:
    """Write the two means of `Mmse.echo`, and the output's variance from the noise, for each block.

    `power` and `kept` are those of `match`. `filter_power` is what the filter is designed with.
    """
    one = float32(1)
    for block in range(len(power)):
        d, powers, designed = float32(uncertainty[block]), power[block], filter_power[block]
        shares, sensitivities = kept[block], sensitivity[block]
        absorbed = echoed = from_noise = float32(0)
        for k in range(noise.size):
            inverse = one / (designed[k] * d + noise_share * noise[k])
            scaled_noise = noise[k] + shares[k] * (true_noise[k] - noise[k])
            through = powers[k] * inverse
            misfit = (designed[k] * d + noise_share * scaled_noise) * inverse
            absorbed += sensitivities[k] * through
            echoed += sensitivities[k] * (scaled_noise * inverse + through * d * (one - misfit))
            from_noise += through * inverse * scaled_noise
        sums[0, block] = absorbed / noise.size
        sums[1, block] = echoed / noise.size
        sums[2, block] = from_noise / (2 * noise.size)
