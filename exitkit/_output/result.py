"""The result that every command returns."""

import json
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._files.documents import RESULT_FORMAT
from .._version import __version__
from .tables import as_csv, as_text
from .writing import prepare_directory, protect_inputs, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Series = dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`table` holds the rows, `verdict` says what they mean, and `config` repeats the run."""

    kind: str
    config: dict[str, Any]
    table: pd.DataFrame
    verdict: str
    warnings: tuple[str, ...] = ()
    # What the figures need beyond the rows. "series" lists the runs of rows that belong together.
    _details: dict[str, Any] = field(default_factory=dict)

    def plot(self, ax: "Axes | None" = None, *, figure: str | None = None) -> "Axes":
        """Draw the main figure, or the one that `save` names `figure`, on `ax` or on new axes."""
        from .figures import draw

        return draw(self, ax, figure)

    def save(self, directory: str | os.PathLike[str]) -> list[Path]:
        """Write the JSON, the rows as CSV, and each figure as PDF, SVG and PNG."""
        from .figures import render_all
        from .page import report_page

        folder = prepare_directory(directory)
        files = {f"{self.kind}.json": self._json(), f"{self.kind}.csv": as_csv(self.table)}
        protect_inputs([folder / name for name in files], self.config)
        written = [write_atomically(folder / name, text.encode()) for name, text in files.items()]
        images = render_all(self, ("pdf", "svg", "png"))
        if self.kind == "report":
            images["report.html"] = report_page(self, images).encode()
        return written + [write_atomically(folder / name, data) for name, data in images.items()]

    def __repr__(self) -> str:
        remarks = [*self._details.get("notes", ()), *(f"Warning: {w}" for w in self.warnings)]
        return "\n".join([as_text(self.table), "", self.verdict, *remarks])

    def _repr_html_(self) -> str:
        from .page import notebook_view

        return notebook_view(self)

    def _series(self) -> Iterator[tuple[Series, Any]]:
        """Each series with its rows."""
        start = 0
        for series in self._details["series"]:
            yield series, self.table.iloc[start : start + series["rows"]]
            start += series["rows"]

    def _sections(self) -> "dict[str, Result]":
        return {name: from_document(d) for name, d in self._details.get("sections", {}).items()}

    def _document(self) -> dict[str, Any]:
        document = {
            "format": RESULT_FORMAT,
            "kind": self.kind,
            "version": __version__,
            "config": self.config,
            "rows": self.table.to_dict("records"),
            "verdict": self.verdict,
            "warnings": self.warnings,
            "details": self._details,
        }
        return dict(plain(document))

    def _json(self) -> str:
        return json.dumps(self._document(), allow_nan=False) + "\n"


def plain(value: Any) -> Any:
    """The same data in JSON's types, with None for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    missing = value is pd.NA or (isinstance(value, float) and not math.isfinite(value))
    return None if missing else value


def table_of(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Rows as a table in which a missing number is NaN, even in a column of nothing else."""
    table = pd.DataFrame(rows)
    return table.astype({name: float for name in table if table[name].isna().all()})


def from_document(document: dict[str, Any]) -> Result:
    rows = document["rows"]
    return Result(
        document["kind"],
        document["config"],
        table_of(rows),
        document.get("verdict", ""),
        tuple(document.get("warnings", ())),
        document.get("details") or {"series": [{"label": "", "rows": len(rows)}]},
    )
