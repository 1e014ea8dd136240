"""Cubic interpolation. Importing scipy's would slow every start: see the benchmark `start`.

Values and slopes run along their last axis, with one entry for each node.
"""

import numpy as np

from ftns_blocks._internal import Array


def hermite(nodes: Array, values: Array, slopes: Array, at: Array) -> Array:
    """The piecewise cubic that has these values and slopes at the nodes."""
    left = np.searchsorted(nodes[1:-1], at, "right")
    width = nodes[left + 1] - nodes[left]
    t, rise = (at - nodes[left]) / width, values[..., left + 1] - values[..., left]
    bend_at_start, bend_at_end = (
        width * slopes[..., left] - rise,
        rise - width * slopes[..., left + 1],
    )
    return np.asarray(
        values[..., left] + t * (rise + (1 - t) * ((1 - t) * bend_at_start + t * bend_at_end))
    )


def pchip(nodes: Array, values: Array, at: Array) -> Array:
    """The piecewise cubic through the values that never overshoots them (PCHIP)."""
    return hermite(nodes, values, _pchip_slopes(nodes, values), at)


def pchip_area(nodes: Array, values: Array) -> float:
    """The integral of one such curve, from the first node to the last."""
    widths, slopes = np.diff(nodes), _pchip_slopes(nodes, values)
    trapezoids = widths * (values[:-1] + values[1:]) / 2
    return float(np.sum(trapezoids - widths**2 * np.diff(slopes) / 12))


def _pchip_slopes(nodes: Array, values: Array) -> Array:
    """A weighted harmonic mean of the chords on both sides (Fritsch and Butland, 1984)."""
    widths = np.diff(nodes)
    chords = np.diff(values) / widths
    if len(nodes) == 2:
        return np.repeat(chords, 2, axis=-1)
    before, after = chords[..., :-1], chords[..., 1:]
    near, far = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
    slopes, monotone = np.zeros(values.shape), before * after > 0
    mean = near * after + far * before
    np.divide((near + far) * before * after, mean, slopes[..., 1:-1], where=monotone)
    for end, next_in in ((0, 1), (-1, -2)):
        # A parabola through the last three nodes. More than three times the chord would overshoot.
        outer, inner = chords[..., end], chords[..., next_in]
        slope = outer + (outer - inner) * widths[end] / (widths[end] + widths[next_in])
        slopes[..., end] = slope.clip(np.minimum(0, 3 * outer), np.maximum(0, 3 * outer))
    return slopes
