"""The result that every command returns."""

import json
import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import InputError
from .._records.record import Record, table_of, to_document
from .folders import save_together
from .headings import cost_unit
from .latex import as_latex
from .per_frame import FrameLog, frame_table
from .scenario import scenario_files
from .styling import checked_style
from .tables import as_csv, brief_table, chart_curves, shown_table, table_text
from .writing import (
    beside_inputs,
    matrix_files,
    prepare_directory,
    protect_inputs,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from .figures.painter import Painter


@dataclass(frozen=True, eq=False, repr=False)
class Result(Record):
    """`table` holds the rows, `verdict` says what they mean, and `config` repeats the run."""

    _frames: list[FrameLog] | None = field(default=None, kw_only=True)
    _frames_not_kept: int = field(default=0, kw_only=True)

    @cached_property
    def per_frame(self) -> "pd.DataFrame":
        """The real frames behind this result, with a row for each at each SNR at which it ran.

        The columns are the options in which the links differ, then `purpose`, `trial`, `frame`,
        both SNRs, `bit_errors`, and the `activations` of units that the frame took. With `rare`,
        there is also its `weight`: one method's FER is the mean of that, where bits are wrong.
        """
        if self._frames is None:
            raise InputError(
                "this result was read from a file, and holds no frames. Call its command again "
                "with store= set to its folder: that reads the frames from the run store."
            )
        if self._frames_not_kept:
            warnings.warn(
                f"per_frame lacks the last {self._frames_not_kept} frames, which were too many to "
                "keep in memory. The table counts them, and a run store holds them.",
                stacklevel=3,
            )
        return frame_table(self._frames)

    @property
    def floor_sets(self) -> "pd.DataFrame":
        """With `rare`: the trapping sets or codewords that cause most of the floor.

        The columns are `label`, the curve's last `esn0_db`, a set's `size` and
        `unsatisfied_checks`, its `copies` in a quasi-cyclic code, their `share` of the FER, and its
        `bits`, from 1.
        """
        every = self._details.series
        return table_of([{"label": one.label} | row for one in every for row in one.floor_sets])

    def to_latex(self, columns: Sequence[str] | None = None) -> str:
        """The table as a booktabs `tabular`, with units in its headings.

        It has the columns that the terminal shows, or these `columns` of `table`.
        """
        if columns is None:
            return as_latex(brief_table(self), cost_unit(self))
        names = [columns] if isinstance(columns, str) else list(columns)
        if not names or set(names) - set(self.table):
            raise InputError(f"columns must be some of {', '.join(self.table)}, not {names}")
        shown = self.table.assign(**shown_table(self))
        return as_latex(shown[list(dict.fromkeys(names))], cost_unit(self))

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
        self,
        directory: str | os.PathLike[str],
        inputs: list[Path],
        painter: "Painter | None" = None,
    ) -> dict[str, Path]:
        """Where each file went. One that would replace an input gets another name.

        Only the command line brings a `painter`. In a user's program, matplotlib may have fonts
        or colour maps that a second process would lack.
        """
        from .figures.render import render_all
        from .page import report_page

        folder, inputs = prepare_directory(directory), [*inputs, *matrix_files(self.config)]

        def write(files: dict[str, bytes]) -> dict[str, Path]:
            protect_inputs([folder / name for name in files], self.config)
            paths = {name: beside_inputs(folder / name, inputs) for name in files}
            save_together(folder, {paths[name].name: data for name, data in files.items()})
            return paths

        texts = {f"{self.kind}.json": self._json(), f"{self.kind}.csv": as_csv(self.table)}
        if curves := chart_curves(self):
            texts["chart-curves.csv"] = as_csv(table_of(curves))
        if len(sets := self.floor_sets):
            texts[f"{self.kind}-floor.csv"] = as_csv(sets)
        numbers = {name: text.encode() for name, text in (texts | scenario_files(self)).items()}
        try:
            images = painter.render_all(self) if painter else render_all(self)
            if self.kind == "report":
                images["report.html"] = report_page(self, images).encode()
        except Exception:
            # A figure that fails must not lose the numbers, nor put them beside older figures.
            if not (folder / f"{self.kind}.json").exists():
                write(numbers)
            raise
        return write(numbers | images)

    def __repr__(self) -> str:
        remarks = [*self._details.notes, *(f"Warning: {w}" for w in self.warnings)]
        return "\n".join([table_text(self), "", self.verdict, *remarks])

    def _repr_html_(self) -> str:
        from .page import notebook_view

        return notebook_view(self)

    def _json(self) -> str:
        return json.dumps(to_document(self), allow_nan=False) + "\n"
