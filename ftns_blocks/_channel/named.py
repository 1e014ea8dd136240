"""The constellations that have names: their points, in the order of counting, and their labels."""

import re
from functools import lru_cache
from typing import Literal, get_args

import numpy as np

from .._types import Array

Name = Literal["bpsk", "qpsk", "8psk", "16qam", "4pam", "64qam", "256qam", "16apsk", "32apsk"]

USUAL_RING_RATIOS = {"16apsk": (2.85,), "32apsk": (2.84, 5.27)}
"""Each outer ring's radius over that of the innermost. These are DVB-S2's for the rate 3/4."""

_LARGEST_RING_RATIO = 100


def label_signs(width: int) -> Array:
    """[j, b] is +1 where bit b of label j is 0, and otherwise -1. Bit 0 is the highest."""
    return 1.0 - 2 * (np.arange(1 << width)[:, None] >> np.arange(width)[::-1] & 1)


@lru_cache(maxsize=32)
def named_points(text: str) -> tuple[Array, Array]:
    """The points of a name such as 8psk or 16apsk:2.85, at unit energy, and their usual labels."""
    name, ratios = parsed_name(text)
    if name == "bpsk":
        return np.array([1.0, -1.0]), np.arange(2)
    if name == "qpsk":
        return np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / np.sqrt(2), np.array([0, 2, 3, 1])
    if name == "8psk":
        return np.exp(2j * np.pi * np.arange(8) / 8), np.arange(8) ^ np.arange(8) >> 1
    if name == "4pam":
        levels = _gray_levels(label_signs(2).T) / np.sqrt(5)
        labels = np.argsort(-levels)
        return levels[labels], labels
    return _apsk(ratios) if ratios else _square_qam(int(name.removesuffix("qam")))


def dvb_labels(text: str) -> Array:
    """The labels that DVB-S2 gives the points of this name (EN 302 307-1, 5.4)."""
    if text == "8psk":
        # It is a Gray code too, but starts one point later, and has its bits in the reverse order.
        gray = np.roll(named_points(text)[1], 1)
        return np.asarray((gray & 1) << 2 | gray & 2 | gray >> 2)
    if text.partition(":")[0] not in ("qpsk", *USUAL_RING_RATIOS):
        raise ValueError("DVB-S2 has labels only for qpsk, 8psk, 16apsk and 32apsk")
    return named_points(text)[1]


def parsed_name(text: str) -> tuple[str, tuple[float, ...]]:
    """The constellation's own name, and its ring ratios if it is an APSK.

    >>> parsed_name("32apsk:2.72,4.87"), parsed_name("16apsk"), parsed_name("qpsk")
    (('32apsk', (2.72, 4.87)), ('16apsk', (2.85,)), ('qpsk', ()))
    """
    name, colon, given = text.partition(":")
    if name not in get_args(Name):
        raise ValueError(f"points {text!r} is not one of {', '.join(get_args(Name))}")
    usual = USUAL_RING_RATIOS.get(name, ())
    if not colon:
        return name, usual
    if not usual:
        raise ValueError(f"{name} has no rings, so it takes nothing after a colon")
    parts = given.replace(" ", "").split(",")
    ratios = tuple(float(part) for part in parts if re.fullmatch(r"\d+\.?\d*", part))
    rise = (np.diff([1, *ratios, _LARGEST_RING_RATIO]) > 0).all()
    if not (len(ratios) == len(parts) == len(usual) and rise):
        raise ValueError(
            f"{name} takes the radius of each outer ring over that of the innermost, as in "
            f"{name}:{','.join(map(str, usual))}. The radii must rise, from 1 to below "
            f"{_LARGEST_RING_RATIO}"
        )
    return name, ratios


def _gray_levels(signs: Array) -> Array:
    """The levels +-1, +-3, ... of one axis, from the signs of its bits, (bits, labels).

    The first bit gives the sign. Each further one says whether the level is in the inner or the
    outer half of what is left, which makes neighbours differ in one bit.
    """
    if len(signs) == 1:
        return np.asarray(signs[0])
    return np.asarray(signs[0] * (2 ** (len(signs) - 1) - _gray_levels(signs[1:])))


def _square_qam(size: int) -> tuple[Array, Array]:
    """The points row by row from the top left. The bits alternate between the axes, as in 5G."""
    signs = label_signs(size.bit_length() - 1).T
    points = _gray_levels(signs[0::2]) + 1j * _gray_levels(signs[1::2])
    points = points / np.sqrt(2 * (size - 1) / 3)
    labels = np.lexsort((points.real, -points.imag))
    return points[labels], labels


def _apsk(ratios: tuple[float, ...]) -> tuple[Array, Array]:
    """Rings of 4, 12 and perhaps 16 points, from the innermost out and anticlockwise.

    They are labelled as in DVB-S2. Two bits mirror a point from the first quadrant into the others.
    The remaining bits pick its ring and its angle there.
    """
    if len(ratios) == 1:
        first, second, mirror_x, mirror_y = label_signs(4).T < 0
        is_outermost = np.zeros(16, bool)
    else:
        second, is_outermost, mirror_x, mirror_y, first = label_signs(5).T < 0
    is_innermost = first & second & ~is_outermost
    ring = np.where(is_innermost, 0, np.where(is_outermost, 2, 1))
    degrees = 45 + 30.0 * first - 30.0 * second
    # The ring of 16 has points on the axes, so it is mirrored while turned by half a step.
    half_step = 360 / 16 / 2
    degrees = np.where(is_outermost, half_step * (3 + 4 * first - 2 * second), degrees)
    degrees = np.where(mirror_x, 180 - degrees, degrees)
    degrees = np.where(mirror_y, -degrees, degrees)
    degrees = np.where(is_outermost, degrees - half_step, degrees) % 360
    points = np.array([1, *ratios])[ring] * np.exp(1j * np.radians(degrees))
    labels = np.lexsort((degrees, ring))
    return points[labels] / np.sqrt(np.mean(np.abs(points) ** 2)), labels
