"""Draw the pictures of use/gallery.md, or those that are named, by the commands above them."""

import contextlib
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
import pandas as pd

from exitkit._cli.app import app

HERE = Path(__file__).resolve().parent
_ENTRY = re.compile(
    r"((?:^    exitkit .*\n)+)\n<img src=\"\.\./gallery/(.+?)\.png\".*? title=\"out/(.+?)\.", re.M
)


class Entry(NamedTuple):
    commands: list[list[str]]
    name: str
    figure: str


def entries() -> list[Entry]:
    found = _ENTRY.findall((HERE.parent / "use" / "gallery.md").read_text("utf-8"))
    return [
        Entry([shlex.split(x)[1:] for x in lines.splitlines()], *rest) for lines, *rest in found
    ]


def summary(figure: Path) -> pd.DataFrame:
    """What the tests compare of each curve: its label without decimals, and where its points lie.

    An error rate is taken by its logarithm, as the figure shows it, in units of ten decades.
    """
    data, curves = pd.read_csv(f"{figure}-data.csv"), []
    for _, curve in data.groupby("curve"):
        label = re.sub(r"(area|Narrowest:|by|BER) [\d.e-]+", r"\1", curve["label"].iloc[0])
        shown = curve.drop(columns=["curve", "label"]).dropna(axis=1, how="all")
        row = {"label": label, "points": len(curve)}
        for axis, name in zip("xyz", shown.select_dtypes("number"), strict=False):
            values = shown[name].dropna()
            values = np.log10(values.clip(1e-12)) / 10 if re.search("ber|fer", name) else values
            row |= {f"{axis}_{end}": values.agg(end).round(4) for end in ("min", "mean", "max")}
        curves.append(row)
    return pd.DataFrame(curves)


if __name__ == "__main__":
    matplotlib.rcParams["savefig.dpi"] = 170
    for entry in entries():
        if sys.argv[1:] and entry.name not in sys.argv[1:]:
            continue
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            for command in entry.commands:
                app(command, standalone_mode=False)
            shutil.copy(f"out/{entry.figure}.png", HERE / f"{entry.name}.png")
            summary(Path("out", entry.figure)).to_csv(HERE / f"{entry.name}.csv", index=False)
