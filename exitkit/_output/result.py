"""The result that every command returns."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from .._records.record import Record, to_document
from .tables import as_csv, as_text
from .writing import prepare_directory, protect_inputs, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Result(Record):
    """`table` holds the rows, `verdict` says what they mean, and `config` repeats the run."""

    def plot(self, ax: "Axes | None" = None, *, figure: str | None = None) -> "Axes":
        """Draw the main figure, or the one that `save` names `figure`, on `ax` or on new axes."""
        from .figures.render import draw

        return draw(self, ax, figure)

    def save(self, directory: str | os.PathLike[str]) -> list[Path]:
        """Write the JSON, the rows as CSV, and each figure as PDF, SVG and PNG."""
        from .figures.render import render_all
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
        remarks = [*self._details.notes, *(f"Warning: {w}" for w in self.warnings)]
        return "\n".join([as_text(self.table), "", self.verdict, *remarks])

    def _repr_html_(self) -> str:
        from .page import notebook_view

        return notebook_view(self)

    def _json(self) -> str:
        return json.dumps(to_document(self), allow_nan=False) + "\n"
