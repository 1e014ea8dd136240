"""Saving what a study keeps, in the current folder: small tables, and PNG figures."""

import shutil
import tempfile
import timeit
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


def simulated(links: list[exitkit.Link], trials: int) -> list[float]:
    """Thresholds alone, without the time that a reliable prediction would take."""
    result = exitkit.threshold(links, simulate=True, trials=trials, method="exit")
    return list(result.table["simulated_db"])


def milliseconds(links: dict[str, exitkit.Link]) -> dict[str, float]:
    """Each link's median time for a whole frame on one core.

    The links take turns, so that a busy machine slows them all alike.
    """
    frames = 2
    rules = {"max_frames": frames, "min_frame_errors": 0, "early_stop": False, "workers": 1}

    def seconds(link: exitkit.Link) -> float:
        return timeit.timeit(lambda: exitkit.ber(link, esn0=0, **rules), number=1)

    turns = pd.DataFrame([{name: seconds(link) for name, link in links.items()} for _ in range(25)])
    return dict(turns.median() * 1000 / frames)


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
        short = max(map(len, ax.get_legend_handles_labels()[1])) < 22
        figure.legend(
            loc="outside lower center", frameon=False, fontsize=8, labelspacing=0.3, ncols=1 + short
        )
        figure.savefig(f"{name}.png", dpi=300)
