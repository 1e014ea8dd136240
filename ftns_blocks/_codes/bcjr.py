"""The textbook BCJR decoder: log domain, double precision, right for any input."""

import math

import numpy as np

from .._kernels.jit import plain
from .._types import Array
from .trellis import Trellis


def log_bcjr(
    trellis: Trellis, data: Array, parity: Array, *, terminated: bool, exact: bool
) -> tuple[Array, Array]:
    """Extrinsic LLRs of the input and parity bits, from their LLRs. All are (frames, steps).

    `exact` selects log-MAP, and otherwise max-log. NaN comes out where infinite LLRs contradict.
    """
    data_out, parity_out = np.empty(data.shape), np.empty(data.shape)
    for frame in range(len(data)):
        data_out[frame], parity_out[frame] = _decode_frame(
            np.ascontiguousarray(data[frame], float),
            np.ascontiguousarray(parity[frame], float),
            trellis.next_state,
            trellis.parity,
            terminated,
            exact,
        )
    return data_out, parity_out


@plain
def _max_star(a: float, b: float, exact: bool) -> float:
    """ln(e^a + e^b), or its larger term alone."""
    if exact and a > -math.inf and b > -math.inf:
        return max(a, b) + math.log1p(math.exp(-abs(a - b)))
    return max(a, b)


@plain
def _log_weight(llr: float, bit: int) -> float:
    """ln P(bit), up to a constant chosen so that an infinite LLR gives 0 or -inf."""
    return min(0.0, -llr if bit else llr)


@plain
def _normalise(metrics: Array) -> None:
    largest = metrics.max()
    if largest > -math.inf:
        metrics -= largest


@plain
def _decode_frame(
    data: Array, parity: Array, next_state: Array, parity_bit: Array, terminated: bool, exact: bool
) -> tuple[Array, Array]:
    steps, states = len(data), len(next_state)

    alpha = np.full((steps + 1, states), -math.inf)
    alpha[0, 0] = 0.0
    for t in range(steps):
        for state in range(states):
            for u in range(2):
                target, p = next_state[state, u], parity_bit[state, u]
                path = alpha[t, state] + _log_weight(data[t], u) + _log_weight(parity[t], p)
                alpha[t + 1, target] = _max_star(alpha[t + 1, target], path, exact)
        _normalise(alpha[t + 1])

    beta, earlier = np.zeros(states), np.empty(states)
    if terminated:
        beta[1:] = -math.inf
    data_out, parity_out = np.empty(steps), np.empty(steps)
    by_input, by_parity = np.empty(2), np.empty(2)
    for t in range(steps - 1, -1, -1):
        earlier[:], by_input[:], by_parity[:] = -math.inf, -math.inf, -math.inf
        for state in range(states):
            for u in range(2):
                target, p = next_state[state, u], parity_bit[state, u]
                input_weight, parity_weight = _log_weight(data[t], u), _log_weight(parity[t], p)
                onward = input_weight + parity_weight + beta[target]
                earlier[state] = _max_star(earlier[state], onward, exact)
                # An extrinsic value leaves out the weight of its own bit.
                ends = alpha[t, state] + beta[target]
                by_input[u] = _max_star(by_input[u], ends + parity_weight, exact)
                by_parity[p] = _max_star(by_parity[p], ends + input_weight, exact)
        data_out[t], parity_out[t] = by_input[0] - by_input[1], by_parity[0] - by_parity[1]
        beta, earlier = earlier, beta
        _normalise(beta)
    return data_out, parity_out
