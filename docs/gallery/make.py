"""Draw the pictures of gallery.md, or those that are named, by the commands above them."""

import contextlib
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import matplotlib
import pandas as pd

from exitkit._cli.app import app

HERE = Path(__file__).resolve().parent
_ENTRY = re.compile(
    r"((?:^    exitkit .*\n)+)\n<img src=\"gallery/(.+?)\.png\".*? title=\"out/(.+?)\.", re.M
)


class Entry(NamedTuple):
    commands: list[list[str]]
    name: str
    figure: str


def entries() -> list[Entry]:
    found = _ENTRY.findall(HERE.with_suffix(".md").read_text("utf-8"))
    return [
        Entry([shlex.split(x)[1:] for x in lines.splitlines()], *rest) for lines, *rest in found
    ]


def summary(figure: Path) -> pd.DataFrame:
    """Each curve's label, without its decimals, and its number of points. The tests compare it."""
    data = pd.read_csv(f"{figure}-data.csv")
    data["label"] = data["label"].str.replace(
        r"(area|Narrowest:|by|BER) [\d.e-]+", r"\1", regex=True
    )
    return data.groupby("curve").agg(label=("label", "first"), points=("label", "size"))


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
