"""Drawing a result's figures on axes, or into files."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..._errors import InputError
from ..._records.record import Record, drawn_as
from .catalogue import Drawing, drawings
from .style import RC

_SIZE = (3.5, 3.4)
_METADATA: dict[str, dict[str, None]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {},
}


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(RC), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def draw(record: Record, ax: Axes | None, name: str | None) -> Axes:
    found = drawings(record)
    if name is not None and name not in found:
        raise InputError(f"figure {name!r} is not one of {', '.join(found)}")
    drawing = found[name or next(iter(found))]
    with _styled():
        if ax is None:
            from matplotlib import pyplot

            count = 2 if drawing.below else 1
            figure = pyplot.figure(figsize=(3.8 * count, 4.4), dpi=130, layout="constrained")
            ax = figure.add_subplot(1, count, 1)
            if drawing.below:
                drawing.below.paint(figure.add_subplot(1, count, 2))
        drawing.paint(ax)
    return ax


def render(drawing: Drawing, formats: Sequence[str]) -> dict[str, bytes]:
    with _styled():
        figure = Figure(_SIZE)
        FigureCanvasAgg(figure)
        drawing.paint(figure.add_axes(drawing.box))
        if drawing.below:
            left, _, width, height = drawing.below.box
            top = (figure.get_tightbbox().y0 - 0.12) / _SIZE[1]
            drawing.below.paint(figure.add_axes((left, top - height, width, height)))
        box = figure.get_tightbbox().padded(0.03)
        images = {}
        for kind in formats:
            image = io.BytesIO()
            figure.savefig(image, format=kind, dpi=300, bbox_inches=box, metadata=_METADATA[kind])
            images[kind] = image.getvalue()
    return images


def render_all(record: Record, formats: Sequence[str]) -> dict[str, bytes]:
    """The contents of each figure's files, by file name."""
    found = drawings(record)
    if record.kind == "plot":
        kind = drawn_as(record)
        found = {
            "plot" + n.removeprefix(kind) if n.startswith(kind) else n: d for n, d in found.items()
        }
    return {
        f"{name}.{kind}": image
        for name, drawing in found.items()
        for kind, image in render(drawing, formats).items()
    }


def check_drawable(record: Record) -> None:
    """Raise whatever drawing a loaded result would, while the file's name is still at hand."""
    with _styled():
        for drawing in drawings(record).values():
            drawing.paint(Figure(_SIZE).add_axes(drawing.box))
