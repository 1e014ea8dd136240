"""What a figure shows, as one tidy table: a row for each point, read off the drawn artists."""

from collections.abc import Iterator
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .style import plain_text

_noted: WeakKeyDictionary[Artist, tuple[str, dict[str, Any]]] = WeakKeyDictionary()


def note(artist: Artist, label: str, x: Any, y: Any, **more: Any) -> None:
    """Say what an artist shows, where it is no labelled line, or its points have `more` to them."""
    _noted[artist] = label, {"x": x, "y": y, **more}


def table(panels: list[Axes]) -> Any:
    """The points that these axes show, as a table with a row for each.

    `curve` numbers the curves, for programs that can filter only by number. `label` comes last.
    """
    parts: list[Any] = []
    for ax in panels:
        names = {"x": ax.xaxis.get_gid(), "y": ax.yaxis.get_gid()}
        for label, columns in _shown(ax):
            part = pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})
            part = part.dropna(subset=["x", "y"]).rename(columns=names)
            if len(part):
                parts.append(part.assign(curve=len(parts) + 1, label=plain_text(label)))
    points = pd.concat(parts) if parts else pd.DataFrame(columns=["curve", "label"])
    return points[["curve", *points.columns.drop(["curve", "label"]), "label"]]


def _shown(ax: Axes) -> Iterator[tuple[str, dict[str, Any]]]:
    """The label and the columns of everything on these axes that shows data."""
    for artist in ax.get_children():
        if artist in _noted:
            yield _noted[artist]
        elif isinstance(artist, Line2D) and not (label := str(artist.get_label())).startswith("_"):
            x, y = np.asarray(artist.get_xydata()).T
            # A line across the whole figure has its ends in units of the axes.
            x = ax.get_xlim() if artist.get_transform() == ax.get_yaxis_transform() else x
            y = ax.get_ylim() if artist.get_transform() == ax.get_xaxis_transform() else y
            yield label, {"x": x, "y": y}
