"""Each curve's colour, dashes and marker, from the options in which the curves differ.

A number gets a ramp, and a name a colour of its own. Dashes and markers repeat what colour says, so
that grey print loses nothing.
"""

from collections.abc import Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.colors import to_hex, to_rgb

from ..._records.labels import Options, differing
from ..._records.record import Style
from .style import ink, is_users

# The palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, GREY = "#E69F00", "#56B4E9", "#666666"

Look = dict[str, Any]
DASHES = (
    "-",
    (0, (5, 2)),
    (0, (5, 1.5, 1, 1.5)),
    (0, (2.2, 1.2)),
    (0, (8, 2, 1, 2, 1, 2)),
    (0, (9, 1.5)),
)
_MARKERS = "os^Dv<>PXph*"
_DEMODULATORS = {
    "whitened": BLUE,
    "conventional": VERMILION,
    "exact": GREEN,
    "nyquist": None,
    "trellis": PURPLE,
    "ep": ORANGE,
}
_PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, GREY)


class Curve(NamedTuple):
    """What is known of a curve before it has a look."""

    label: str
    demod: str | None = None
    options: Options = MappingProxyType({})


def look_of(demod: str | None) -> Look:
    """The colour, dashes and marker that a demodulator has in every figure."""
    return dressed([Curve("", demod)], Style())[0][1]


def dressed(curves: Sequence[Curve], style: Style, first: int = 0) -> list[tuple[str, Look]]:
    """Each curve's label and look, with any that the user has chosen in their place.

    The user's labels and colours go by position, so `first` counts the figure's curves before
    these.
    """
    labelled = []
    for number, (curve, look) in enumerate(
        zip(curves, _told_apart(_looks(curves)), strict=True), first
    ):
        label = style.labels[number] if number < len(style.labels) else curve.label
        colour = style.colours[number] if number < len(style.colours) else look["color"]
        labelled.append((label, look | {"color": colour}))
    return labelled


def line_of(look: Look) -> Look:
    """The same look, without its marker."""
    return look | {"marker": ""}


def is_number(value: object) -> bool:
    """Whether an option's value can go on a numeric axis. True and False cannot."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def _told_apart(looks: list[Look]) -> list[Look]:
    """A curve that has the dashes and the marker of an earlier one gets others, for grey print."""
    taken = {(look["linestyle"], look["marker"]) for look in looks}
    seen, apart = set(), []
    for look in looks:
        pair = look["linestyle"], look["marker"]
        if pair in seen:
            others = ((dashes, marker) for marker in (pair[1], *_MARKERS) for dashes in DASHES)
            pair = next((other for other in others if other not in taken), pair)
            taken.add(pair)
        seen.add(pair)
        apart.append(look | {"linestyle": pair[0], "marker": pair[1]})
    return apart


def _looks(curves: Sequence[Curve]) -> list[Look]:
    """A look for each curve: by its demodulator, along a ramp for a swept number, or by name."""
    options = [curve.options for curve in curves]
    varied = [name for name in differing(options) if name != "demod"] if all(options) else []
    swept_option = next(
        (n for n in varied if all(is_number(curve_options.get(n)) for curve_options in options)),
        None,
    )
    demods = [curve.demod if curve.demod in _DEMODULATORS else None for curve in curves]
    kinds = set(demods) - {"nyquist"}
    if None not in demods and (len(kinds) > 1 or len(set(demods)) == len(demods)):
        return _by_demodulator(demods, options, swept_option)
    if swept_option is None:
        return _by_name(demods)
    levels = _ranks([curve_options[swept_option] for curve_options in options], ordered=True)
    other_ranks = _ranks(
        [
            str([curve_options.get(n) for n in (*varied, "demod") if n != swept_option])
            for curve_options in options
        ]
    )
    ramp = matplotlib.colormaps[matplotlib.rcParams["image.cmap"]]
    dashes = (
        other_ranks if len(set(other_ranks)) < len(other_ranks) and max(other_ranks) else levels
    )
    return [
        _look(ramp(0.12 + 0.65 * level / max(*levels, 1)), dash, level)
        for level, dash in zip(levels, dashes, strict=True)
    ]


def _by_demodulator(
    demods: list[str | None], options: list[Options], number: str | None
) -> list[Look]:
    """Looks for curves of several demodulators.

    A demodulator always has one hue and its own dashes. Its curves differ in shade and marker, in
    the order of the swept option `number` if there is one.
    """
    keys: list[Any] = [curve_options.get(number or "") for curve_options in options]
    if not number or len(set(zip(demods, keys, strict=True))) < len(keys):
        keys = [demods[:i].count(demod) for i, demod in enumerate(demods)]
    levels = sorted({key for key, demod in zip(keys, demods, strict=True) if demod != "nyquist"})
    looks = []
    for demod, key in zip(demods, keys, strict=True):
        place = list(_DEMODULATORS).index(demod or "")
        colour = (
            _cycle()[place % len(_cycle())]
            if is_users("axes.prop_cycle")
            else _DEMODULATORS[demod or ""]
        )
        level = levels.index(key) if key in levels and demod != "nyquist" else len(levels)
        if len(levels) > 1 and colour:
            shade = 0.9 * level / (len(levels) - 1) - 0.5  # From half as bright, towards white.
            colour = np.array(to_rgb(colour)) * (1 - abs(shade)) + max(shade, 0)
        marker = place if len(levels) == 1 else level
        looks.append(_look(ink() if colour is None else colour, place, marker))
    return looks


def _by_name(demods: list[str | None]) -> list[Look]:
    """Looks for curves that differ in no number.

    A demodulator that has just one curve keeps its usual look. The other curves take the colours
    that are left, in turn.
    """
    looks_of_single_curves = {
        name: look_of(name) for name in demods if name and demods.count(name) == 1
    }
    taken = {look["color"] for look in looks_of_single_curves.values()}
    colours = [(i, c) for i, c in enumerate(_cycle()) if to_hex(c) not in taken]
    looks, count = [], 0
    for name in demods:
        place, colour = colours[count % len(colours)]
        looks.append(
            looks_of_single_curves.get(name or "")
            or _look(colour, place, place + count // len(colours) * 7)
        )
        count += name not in looks_of_single_curves
    return looks


def _cycle() -> Sequence[Any]:
    """The colours to take in turn: those of the user's style, or else ours."""
    colours = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color")
    return colours if colours and is_users("axes.prop_cycle") else _PALETTE


def _ranks(values: list[Any], *, ordered: bool = False) -> list[int]:
    """Each value's place among the distinct ones: by size if `ordered`, or else by first use."""
    distinct = sorted(set(values)) if ordered else list(dict.fromkeys(values))
    return [distinct.index(value) for value in values]


def _look(colour: Any, dashes: int, marker: int) -> Look:
    """The keywords for matplotlib. `dashes` and `marker` are places in our lists, which repeat."""
    return {
        "color": to_hex(colour),
        "linestyle": DASHES[dashes % len(DASHES)],
        "marker": _MARKERS[marker % len(_MARKERS)],
    }
