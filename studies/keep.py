"""Saving what a study keeps, in the current folder: small tables, and PNG figures."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import exitkit

STORE = Path("runs")
"""Where a study keeps its counts, so that it resumes. Delete it to start again."""

LOOKS = {
    "whitened": {"color": "#0072B2", "linestyle": "-"},
    "conventional": {"color": "#D55E00", "linestyle": "--"},
}


def table(name: str, rows: pd.DataFrame) -> None:
    rows.to_csv(f"{name}.csv", index=False, float_format="%.4g")
    print(rows.to_string(index=False))


def figures(result: exitkit.Result, names: dict[str, str]) -> None:
    """Some of a result's own figures, under new names."""
    with tempfile.TemporaryDirectory() as folder:
        result.save(folder)
        for old, new in names.items():
            shutil.copy(Path(folder, f"{old}.png"), f"{new}.png")


@contextmanager
def drawing(name: str, x: str, y: str) -> Iterator[Axes]:
    """Axes for a figure of the study's own."""
    style = {"font.family": "STIXGeneral", "font.size": 9, "lines.markersize": 3.5}
    with rc_context({**style, "mathtext.fontset": "stix", "lines.linewidth": 1.2}):
        figure = Figure((3.5, 3.4), layout="constrained")
        ax = figure.add_subplot(xlabel=x, ylabel=y, axisbelow=True)
        ax.grid(color="#dddddd", linewidth=0.4)
        yield ax
        figure.legend(loc="outside lower center", frameon=False, fontsize=8, labelspacing=0.3)
        figure.savefig(f"{name}.png", dpi=300)
