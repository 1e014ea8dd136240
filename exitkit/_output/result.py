"""The result that every command returns."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._records.record import Record, table_of, to_document
from .scenario import design_scenario
from .styling import checked_style
from .tables import as_csv, as_text, chart_curves, shown_table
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

    def styled(
        self,
        *,
        labels: Sequence[str] | None = None,
        colours: Sequence[Any] | None = None,
        trajectories: bool | None = None,
        size: Sequence[float] | None = None,
    ) -> "Result":
        """The same result, with these settings for its figures in place of any before.

        `labels` and `colours` go to the curves in the order of the main figure's legend. `size`
        is the width and the height in inches. Everything else follows matplotlib's style.
        """
        style = checked_style(labels, colours, trajectories, size)
        sections = {
            name: replace(part, _details=replace(part._details, style=style))
            for name, part in self._details.sections.items()
        }
        return replace(self, _details=replace(self._details, style=style, sections=sections))

    def save(self, directory: str | os.PathLike[str]) -> list[Path]:
        """Write the JSON, the rows as CSV, and each figure as PDF, SVG, PNG and CSV."""
        from .figures.render import render_all
        from .page import report_page

        folder = prepare_directory(directory)
        files = {f"{self.kind}.json": self._json(), f"{self.kind}.csv": as_csv(self.table)}
        if curves := chart_curves(self):
            files["chart-curves.csv"] = as_csv(table_of(curves))
        if self.kind == "design":
            files["design.toml"] = design_scenario(self)
        protect_inputs([folder / name for name in files], self.config)
        written = [write_atomically(folder / name, text.encode()) for name, text in files.items()]
        images = render_all(self, ("pdf", "svg", "png", "csv"))
        protect_inputs([folder / name for name in images], self.config)
        if self.kind == "report":
            images["report.html"] = report_page(self, images).encode()
        return written + [write_atomically(folder / name, data) for name, data in images.items()]

    def __repr__(self) -> str:
        remarks = [*self._details.notes, *(f"Warning: {w}" for w in self.warnings)]
        return "\n".join([as_text(shown_table(self)), "", self.verdict, *remarks])

    def _repr_html_(self) -> str:
        from .page import notebook_view

        return notebook_view(self)

    def _json(self) -> str:
        return json.dumps(to_document(self), allow_nan=False) + "\n"
