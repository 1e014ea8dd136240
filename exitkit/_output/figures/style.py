"""The look of every figure: one IEEE column wide, and readable in grey."""

import textwrap
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font

from ftns_blocks._types import Array

from ..tables import printable

RC: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.8,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "text.usetex": False,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "svg.hashsalt": "exitkit",
}

# The palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
GREY = "#666666"
ESN0, EBN0 = "$E_s/N_0$ (dB)", "$E_b/N_0$ (dB)"

Look = dict[str, Any]
_DASHES = ("-", (0, (5, 2)), (0, (5, 1.5, 1, 1.5)), (0, (1.2, 1.2)), (0, (8, 2, 1, 2, 1, 2)))
_DEMODULATORS = {
    "whitened": (BLUE, 0),
    "conventional": (VERMILION, 1),
    "exact": (GREEN, 2),
    "nyquist": ("black", 3),
}
_OTHER_COLOURS = (GREEN, PURPLE, "black", ORANGE, SKY, GREY)
_MARKERS = "os^Dv<>PXph*"
_MOST_LABELS = 24


def look_of(demod: str | None) -> Look:
    return looks([demod])[0]


def looks(demods: Sequence[str | None]) -> list[Look]:
    """A demodulator keeps its colour and dashes throughout. Its variants differ in marker."""
    found = []
    seen: dict[str, int] = {}
    for name in demods:
        demod = name if name in _DEMODULATORS else ""
        count = seen[demod] = seen.get(demod, -1) + 1
        if demod:
            colour, dashes = _DEMODULATORS[demod]
            marker = dashes + 4 * count + count // 3
        else:
            colour, dashes = _OTHER_COLOURS[count % len(_OTHER_COLOURS)], 2 + count
            marker = 8 + count
        found.append(
            {
                "color": colour,
                "linestyle": _DASHES[dashes % len(_DASHES)],
                "marker": _MARKERS[marker % len(_MARKERS)],
                "markerfacecolor": "white" if count % 2 else colour,
            }
        )
    return found


def line_of(look: Look) -> Look:
    return look | {"marker": ""}


@cache
def fonts_for(letters: str) -> list[str]:
    """Installed font families that have those of `letters` which ours lack, such as kanji."""
    families = [*RC["font.family"]]
    missing = {ord(letter) for letter in letters if letter.isprintable()}
    for family in families:
        missing -= get_font(findfont(FontProperties(family=[family]))).get_charmap().keys()
    for font in sorted(fontManager.ttflist, key=lambda f: (f.weight != 400, "Serif" not in f.name)):
        if missing and "Last" not in font.name:
            with suppress(OSError, RuntimeError):
                if has := missing & get_font(font.fname).get_charmap().keys():
                    families, missing = [*families, font.name], missing - has
    return families


def text(words: object, width: int = 58) -> str:
    """A user's words, safe from being read as mathematics or as a hidden label."""
    safe = textwrap.fill(printable(str(words))[:200], width).replace("$", r"\$")
    safe = safe.replace("N0 = -", "N0 = \N{MINUS SIGN}")
    return f" {safe}" if safe.startswith("_") else safe


def named(label: str, what: str = "") -> str:
    """A series' label, then what a line shows of it."""
    return text(", ".join(part for part in (label, what) if part))


def doubted(reliable: bool) -> str:
    """What a predicted line's label must add, as a figure travels without its verdict."""
    return "" if reliable else " (not reliable)"


def numbers(values: Any) -> Array:
    """Stored values as floats, with NaN for null."""
    return np.array(values, float)


def finish(ax: Axes, x: str, y: str, *, title: str = "") -> None:
    """Label the axes, and put the legend below them, where it hides nothing."""
    ax.set(xlabel=x, ylabel=y, axisbelow=True)
    ax.grid(color="#dddddd", linewidth=0.4)
    if title:
        ax.set_title(title, y=1)
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(list(dict(zip(labels, handles, strict=True)).items())[:_MOST_LABELS])
    if entries:
        height = ax.get_window_extent().height / ax.figure.dpi
        ax.legend(
            entries.values(),
            entries.keys(),
            loc="upper center",
            bbox_to_anchor=(0.46, -0.4 / height),
            ncols=2 if max(map(len, entries)) <= 27 else 1,
            frameon=False,
            handlelength=2.8,
            columnspacing=1.2,
            labelspacing=0.3,
            borderaxespad=0,
        )
    labelled = [ax.title, *(legend.get_texts() if (legend := ax.get_legend()) else ())]
    for one in labelled:
        if unusual := "".join(sorted(x for x in set(one.get_text()) if x > "\u0400")):
            one.set_fontfamily(fonts_for(unusual))


def square(ax: Axes) -> None:
    ticks = np.linspace(0, 1, 6)
    ax.set(xlim=(0, 1), ylim=(0, 1), xticks=ticks, yticks=ticks, aspect="equal")
