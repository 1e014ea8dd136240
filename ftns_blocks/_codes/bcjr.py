"""The textbook BCJR decoder: log domain, double precision, right for any input."""

import math

import numpy as np

from .._kernels.jit import plain
from .._types import Array
from .trellis import Trellis


def log_bcjr(trellis: Trellis, llrs: Array, *, terminated: bool, exact: bool) -> Array:
    """Extrinsic LLRs of the input and parity bits, from their LLRs: (frames, steps, planes).

    `exact` selects log-MAP, and otherwise max-log. NaN comes out where infinite LLRs contradict.
    """
    out, tables = np.empty(llrs.shape), (trellis.next_state, trellis.labels, trellis.patterns)
    for frame, target in zip(np.ascontiguousarray(llrs, float), out, strict=True):
        _decode_frame(frame, *tables, terminated, exact, target)
    return out


@plain
def _max_star(a: float, b: float, exact: bool) -> float:
    """ln(e^a + e^b), or its larger term alone."""
    if exact and a > -math.inf and b > -math.inf:
        return max(a, b) + math.log1p(math.exp(-abs(a - b)))
    return max(a, b)


@plain
def _log_weight(llrs: Array, t: int, patterns: Array, label: int, without: int) -> float:
    """ln P(a label's bits, but for one), up to a constant: an infinite LLR gives 0 or -inf."""
    total = 0.0
    for plane in range(llrs.shape[1]):
        if plane != without:
            total += min(0.0, -llrs[t, plane] if patterns[label, plane] else llrs[t, plane])
    return total


@plain
def _normalise(metrics: Array) -> None:
    """Subtract the largest of the log metrics from all, unless every state is impossible."""
    largest = metrics.max()
    if largest > -math.inf:
        metrics -= largest


@plain
def _decode_frame(
    llrs: Array,
    next_state: Array,
    labels: Array,
    patterns: Array,
    terminated: bool,
    exact: bool,
    out: Array,
) -> None:
    """The BCJR algorithm on one frame, in logarithms. It writes extrinsic LLRs to `out`.

    Without `exact`, only the best path counts, which is max-log.
    """
    (steps, planes), states = llrs.shape, len(next_state)
    gamma, by_label = np.empty(len(patterns)), np.empty(len(patterns))

    alpha = np.full((steps + 1, states), -math.inf)
    alpha[0, 0] = 0.0
    for t in range(steps):
        for label in range(len(patterns)):
            gamma[label] = _log_weight(llrs, t, patterns, label, -1)
        for state in range(states):
            for u in range(2):
                target, path = next_state[state, u], alpha[t, state] + gamma[labels[state, u]]
                alpha[t + 1, target] = _max_star(alpha[t + 1, target], path, exact)
        _normalise(alpha[t + 1])

    beta, earlier, by_bit = np.zeros(states), np.empty(states), np.empty(2)
    if terminated:
        beta[1:] = -math.inf
    for t in range(steps - 1, -1, -1):
        earlier[:], by_label[:] = -math.inf, -math.inf
        for label in range(len(patterns)):
            gamma[label] = _log_weight(llrs, t, patterns, label, -1)
        for state in range(states):
            for u in range(2):
                target, label = next_state[state, u], labels[state, u]
                earlier[state] = _max_star(earlier[state], gamma[label] + beta[target], exact)
                by_label[label] = _max_star(by_label[label], alpha[t, state] + beta[target], exact)
        for plane in range(planes):
            by_bit[:] = -math.inf
            for label in range(len(patterns)):  # An extrinsic value leaves out its own bit.
                bit = patterns[label, plane]
                path = by_label[label] + _log_weight(llrs, t, patterns, label, plane)
                by_bit[bit] = _max_star(by_bit[bit], path, exact)
            out[t, plane] = by_bit[0] - by_bit[1]
        beta, earlier = earlier, beta
        _normalise(beta)
