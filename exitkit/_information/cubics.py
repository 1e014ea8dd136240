"""Cubic interpolation. Importing scipy's would take longer than a whole predicted threshold."""

import numpy as np

from ftns_blocks._internal import Array


def hermite(nodes: Array, values: Array, slopes: Array, at: Array) -> Array:
    """The piecewise cubic with these values and slopes, which run along their last axis."""
    left = np.searchsorted(nodes[1:-1], at, "right")
    width = nodes[left + 1] - nodes[left]
    t, rise = (at - nodes[left]) / width, values[..., left + 1] - values[..., left]
    early, late = width * slopes[..., left] - rise, rise - width * slopes[..., left + 1]
    return np.asarray(values[..., left] + t * (rise + (1 - t) * ((1 - t) * early + t * late)))


def pchip(nodes: Array, values: Array, at: Array) -> Array:
    """Without overshoot (Fritsch and Butland, 1984), through at least three nodes."""
    widths = np.diff(nodes)
    chords = np.diff(values) / widths
    before, after = chords[..., :-1], chords[..., 1:]
    near, far = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
    slopes, monotone = np.zeros(values.shape), before * after > 0
    mean = near * after + far * before
    np.divide((near + far) * before * after, mean, slopes[..., 1:-1], where=monotone)
    for end, next_in in ((0, 1), (-1, -2)):
        own, other = chords[..., end], chords[..., next_in]
        slope = own + (own - other) * widths[end] / (widths[end] + widths[next_in])
        slopes[..., end] = slope.clip(np.minimum(0, 3 * own), np.maximum(0, 3 * own))
    return hermite(nodes, values, slopes, at)
