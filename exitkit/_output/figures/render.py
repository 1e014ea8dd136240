"""Drawing a result's figures on axes, or into files."""

import io
from collections.abc import Sequence

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ..._errors import InputError
from ..._records.record import Record, drawn_as
from ..tables import as_csv
from . import data
from .catalogue import Drawing, drawings
from .style import styled

FORMATS = ("pdf", "svg", "png", "csv")
_METADATA: dict[str, dict[str, None]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {},
}


def draw(record: Record, ax: Axes | None, name: str | None) -> Axes:
    """Draw one figure of a result with pyplot, on `ax` or on new axes, and return those.

    Given axes hold only the figure's first panel.
    """
    figures = drawings(record)
    if name is not None and name not in figures:
        raise InputError(f"figure {name!r} is not one of {', '.join(figures)}")
    drawing = figures[name or next(iter(figures))]
    if ax is not None and drawing.projection and ax.name != drawing.projection:
        raise InputError(f'figure {name!r} needs axes that were made with projection="3d"')
    with styled(on_users_axes=ax is not None):
        if ax is None:
            from matplotlib import pyplot

            others = [*filter(None, [drawing.below]), *drawing.beside]
            count = 1 + len(others)
            width, height = matplotlib.rcParams["figure.figsize"]
            size = record._details.style.size or (1.1 * width * count, 1.3 * height)
            figure = pyplot.figure(figsize=(size[0], size[1]), dpi=130, layout="constrained")
            ax = figure.add_subplot(1, count, 1, projection=drawing.projection)
            for number, panel in enumerate(others, 2):
                panel.paint(figure.add_subplot(1, count, number))
        drawing.paint(ax)
    return ax


def render(
    drawing: Drawing, formats: Sequence[str], size: Sequence[float] | None = None
) -> dict[str, bytes]:
    """One figure as the contents of a file, for each format. "csv" gives its data.

    With a `size` in inches, all is fitted into it. Without one, the figure grows around its axes.
    """
    with styled():
        figure = Figure(
            (size[0], size[1]) if size else None, layout="constrained" if size else None
        )
        FigureCanvasAgg(figure)
        panels = [drawing, *filter(None, [drawing.below]), *drawing.beside]
        grid = (1, len(panels)) if drawing.beside else (len(panels), 1)
        for number, panel in enumerate(panels, 1):
            left, bottom, width, height = panel.box
            if panel is drawing.below:
                bottom = (figure.get_tightbbox().y0 - 0.12) / figure.get_figheight() - height
            ax = (
                figure.add_subplot(*grid, number, projection=panel.projection)
                if size
                else figure.add_axes((left, bottom, width, height), projection=panel.projection)
            )
            panel.paint(ax)
        box = figure.bbox_inches if size else _tight_box(figure, drawing)
        files = {}
        for kind in formats:
            if kind == "csv":
                files[kind] = as_csv(data.table(figure.axes[: len(panels)])).encode()
            else:
                image = io.BytesIO()
                figure.savefig(image, format=kind, bbox_inches=box, metadata=_METADATA[kind])
                files[kind] = image.getvalue()
    return files


def _tight_box(figure: Figure, drawing: Drawing) -> Bbox:
    """The part of the figure that holds anything, in inches."""
    if drawing.projection:  # The labels of three-dimensional axes get their places only when drawn.
        figure.draw_without_rendering()
    return figure.get_tightbbox().padded(0.03)


def file_drawings(record: Record) -> dict[str, Drawing]:
    """A result's figures, by the names of their files. Those of an overlay begin with "plot"."""
    figures, kind = drawings(record), drawn_as(record)
    if record.kind != "plot":
        return figures
    return {
        "plot" + name.removeprefix(kind) if name.startswith(kind) else name: figure
        for name, figure in figures.items()
    }


def named_files(
    name: str, drawing: Drawing, formats: Sequence[str], size: Sequence[float] | None
) -> dict[str, bytes]:
    """The contents of one figure's files, by file name. Its data is in NAME-data.csv."""
    return {
        f"{name}-data.csv" if kind == "csv" else f"{name}.{kind}": image
        for kind, image in render(drawing, formats, size).items()
    }


def render_all(record: Record, formats: Sequence[str] = FORMATS) -> dict[str, bytes]:
    """The files of all a result's figures."""
    files: dict[str, bytes] = {}
    for name, drawing in file_drawings(record).items():
        files |= named_files(name, drawing, formats, record._details.style.size)
    return files


def check_drawable(record: Record) -> None:
    """Raise whatever drawing a loaded result would, while the file's name is still at hand."""
    with styled():
        for drawing in drawings(record).values():
            drawing.paint(Figure().add_axes(drawing.box, projection=drawing.projection))
