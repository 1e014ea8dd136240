"""The look of every figure: one IEEE column wide, unless the user's own style says otherwise."""

import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, NamedTuple, cast

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.transforms import offset_copy

from ftns_blocks._internal import Array

from ..._errors import refuse
from ..tables import printable

_OURS: dict[Any, Any] = {
    "figure.figsize": (3.5, 3.4),
    "savefig.dpi": 300,
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": "medium",
    "legend.fontsize": "small",
    "legend.frameon": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "grid.color": "#dddddd",
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.8,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "svg.hashsalt": "exitkit",
}
_MOST_LABELS = 24
_SYMBOLS = {"Es/N0": "$E_s/N_0$", "Eb/N0": "$E_b/N_0$", "I_in": "$I_{in}$", "I_out": "$I_{out}$"}


class Scale(NamedTuple):
    """What an axis shows: in words, and as the name of a column of the figure's data."""

    words: str
    column: str


def snr_scale(axis: str, purpose: str = "") -> Scale:
    """The axis of Es/N0 or of Eb/N0. `purpose` follows the symbol, as in " for BER 0.01"."""
    return Scale(f"$E_{'b' if axis == 'ebn0' else 's'}/N_0${purpose} (dB)", f"{axis}_db")


def is_users(key: Any) -> bool:
    """Whether a style or a matplotlibrc has set this."""
    return bool(matplotlib.rcParams[key] != matplotlib.rcParamsDefault[key])


@contextmanager
def styled(*, on_users_axes: bool = False) -> Iterator[None]:
    """Draw in our style, but keep each setting that the user's own style has changed.

    A user's axes have their labels and ticks already, so all else gets the font of those.
    """
    ours = {key: value for key, value in _OURS.items() if not is_users(key)}
    if on_users_axes or is_users("font.sans-serif") or is_users("font.serif"):
        ours.pop("font.family", None)
    if "font.family" not in ours:
        ours.pop("mathtext.fontset", None)
    ours["text.usetex"] = False  # TeX would take the Greek letters and users' text for code.
    with matplotlib.rc_context(ours), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def use_style(name: str) -> None:
    """Apply a matplotlib style, by its name or its file."""
    from matplotlib import style

    try:
        style.use(name)
    except (OSError, ValueError):
        raise refuse("style", name, "is no matplotlib style, such as ggplot, nor a file") from None


def ink() -> Any:
    """The colour of text and neutral lines, which follows the user's style."""
    return matplotlib.rcParams["text.color"]


def paper() -> Any:
    """The colour of the background, which follows the user's style."""
    return matplotlib.rcParams["axes.facecolor"]


def text(words: object, width: int = 58) -> str:
    """A user's words, safe from being read as mathematics or as a hidden label."""
    safe = textwrap.fill(printable(str(words))[:200], width).replace("$", r"\$")
    safe = safe.replace(" = -", " = \N{MINUS SIGN}")
    safe = re.sub("(" + "|".join(_SYMBOLS) + ")(?= =)", lambda match: _SYMBOLS[match[0]], safe)
    return f" {safe}" if safe.startswith("_") else safe


def plain_text(label: str) -> str:
    """The reverse of `text`, for a figure's data."""
    for name, symbol in _SYMBOLS.items():
        label = label.replace(symbol, name)
    return " ".join(label.replace(r"\$", "$").replace("\N{MINUS SIGN}", "-").split())


def named(label: str, what: str = "") -> str:
    """A curve's label, then what a line shows of it."""
    return text(", ".join(part for part in (label, what) if part))


def doubted(reliable: bool) -> str:
    """What a predicted line's label must add, as a figure travels without its verdict."""
    return "" if reliable else " (not reliable)"


def numbers(values: Any) -> Array:
    """Stored values as floats, with NaN for null."""
    return np.array(values, float)


def finish(ax: Axes, x: Scale, y: Scale, *, title: str = "") -> None:
    """Label the axes, and put the legend below them, where it hides nothing."""
    ax.set(xlabel=x.words, ylabel=y.words, axisbelow=True)
    ax.xaxis.set_gid(x.column)
    ax.yaxis.set_gid(y.column)
    settings = matplotlib.rcParams
    ax.grid(settings["axes.grid"], color=settings["grid.color"], lw=settings["grid.linewidth"])
    if title:
        ax.set_title(title, y=1)
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(list(dict(zip(labels, handles, strict=True)).items())[:_MOST_LABELS])
    if entries:
        size, figure = settings["font.size"], cast(Any, ax.figure)
        tick_lines = max(
            (words.get_text().count("\n") for words in ax.get_xticklabels()), default=0
        )
        # In units of the font size: the ticks' labels, the axis's label, and any further lines.
        legend_offset = size * (3.2 - (0 if x.words else 1.4) + 1.1 * tick_lines)
        # A letter is about 0.37 of the font size wide, and an entry's sample line and gaps 3.6.
        longest_label = max(len(re.sub(r"[${}_]", "", label)) for label in entries)
        width = ax.get_window_extent().width / ax.figure.dpi * 72 + 4 * size
        ax.legend(
            list(entries.values()),
            list(entries),
            loc="upper center",
            bbox_to_anchor=(0.46, 0),
            bbox_transform=offset_copy(ax.transAxes, figure, y=-legend_offset, units="points"),
            ncols=int(np.clip(width // (size * (0.37 * longest_label + 3.6)), 1, 3)),
            handlelength=2.8,
            columnspacing=1.2,
            labelspacing=0.3,
            borderaxespad=0,
        )
    allow_any_script(ax)


def allow_any_script(ax: Axes) -> None:
    """Give the title and the legend further fonts, where the usual ones lack their letters."""
    for words in [ax.title, *(legend.get_texts() if (legend := ax.get_legend()) else ())]:
        if unusual := "".join(
            sorted(letter for letter in set(words.get_text()) if letter > "\u0400")
        ):
            words.set_fontfamily(_fonts_for(unusual, *words.get_fontfamily()))


@cache
def _fonts_for(letters: str, *usual: str) -> list[str]:
    """The usual font families, and installed ones for the `letters` that they lack."""
    families, missing = list(usual), {ord(letter) for letter in letters if letter.isprintable()}
    for family in families:
        missing -= get_font(findfont(FontProperties(family=[family]))).get_charmap().keys()
    for font in sorted(fontManager.ttflist, key=lambda f: (f.weight != 400, "Serif" not in f.name)):
        if missing and "Last" not in font.name:
            with suppress(OSError, RuntimeError):
                if has := missing & get_font(font.fname).get_charmap().keys():
                    families, missing = [*families, font.name], missing - has
    return families


def square(ax: Axes) -> None:
    """Give the axes the shape of an EXIT chart: square, and from 0 to 1."""
    ticks = np.linspace(0, 1, 6)
    ax.set(xlim=(0, 1), ylim=(0, 1), xticks=ticks, yticks=ticks, aspect="equal")
