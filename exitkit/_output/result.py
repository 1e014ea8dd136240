"""The result that every command returns."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._records.record import Record, table_of, to_document
from .scenario import scenario_files
from .styling import checked_style
from .tables import as_csv, chart_curves, table_text
from .writing import (
    beside_inputs,
    matrix_files,
    prepare_directory,
    protect_inputs,
    write_atomically,
)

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
        """Write the JSON, the rows as CSV, and each figure as PDF, SVG, PNG and CSV.

        A file that would replace one of the link's matrix files gets a number after its name.
        """
        return list(self._save(directory, inputs=[]).values())

    def _save(
        self, directory: str | os.PathLike[str], inputs: list[Path], *, two_cores: bool = False
    ) -> dict[str, Path]:
        """Where each file went. One that would replace an input gets another name.

        Only the command line asks for `two_cores`. In a user's program, matplotlib may have fonts
        or colour maps that a second process would lack.
        """
        from .figures.beside import render_on_two_cores
        from .figures.render import render_all
        from .page import report_page

        folder, inputs = prepare_directory(directory), [*inputs, *matrix_files(self.config)]

        def write(files: dict[str, bytes]) -> dict[str, Path]:
            protect_inputs([folder / name for name in files], self.config)
            return {
                name: write_atomically(beside_inputs(folder / name, inputs), data)
                for name, data in files.items()
            }

        texts = {f"{self.kind}.json": self._json(), f"{self.kind}.csv": as_csv(self.table)}
        if curves := chart_curves(self):
            texts["chart-curves.csv"] = as_csv(table_of(curves))
        texts |= scenario_files(self)
        # The numbers come first, so that a figure that fails cannot lose them.
        written = write({name: text.encode() for name, text in texts.items()})
        render = render_on_two_cores if two_cores else render_all
        images = render(self, ("pdf", "svg", "png", "csv"))
        if self.kind == "report":
            images["report.html"] = report_page(self, images).encode()
        return written | write(images)

    def __repr__(self) -> str:
        remarks = [*self._details.notes, *(f"Warning: {w}" for w in self.warnings)]
        return "\n".join([table_text(self), "", self.verdict, *remarks])

    def _repr_html_(self) -> str:
        from .page import notebook_view

        return notebook_view(self)

    def _json(self) -> str:
        return json.dumps(to_document(self), allow_nan=False) + "\n"
