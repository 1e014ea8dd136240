"""Which figures each kind of result has. They are drawn from saved data alone."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..._errors import InputError
from ..result import Result
from . import error_rates, histograms, schedules, transfer, whitening
from .style import RC

_MOST_SERIES = 12  # Of a larger sweep, only the first get figures of their own.
_SIZE = (3.5, 3.4)
_SQUARE, _WIDE = (0.15, 0.12, 0.81, 0.834), (0.15, 0.12, 0.81, 0.66)
_METADATA: dict[str, dict[str, None]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {},
}


class Drawing(NamedTuple):
    paint: Callable[[Axes], None]
    box: tuple[float, float, float, float] = _WIDE


def drawings(result: Result) -> dict[str, Drawing]:
    """The figures by name. The first is the main one."""
    kind = result._details.get("drawn_as", result.kind)
    groups = list(result._series())
    axis = result._details.get("axis", "esn0")

    def each(
        name: str, paint: Callable[..., None], box: Sequence[float] = _WIDE
    ) -> dict[str, Drawing]:
        return {
            name + f"-{number}" * (len(groups) > 1): Drawing(
                partial(paint, series=series, rows=rows), (box[0], box[1], box[2], box[3])
            )
            for number, (series, rows) in enumerate(groups[:_MOST_SERIES], 1)
        }

    if kind == "report":
        return {n: d for part in result._sections().values() for n, d in drawings(part).items()}
    if kind == "ber":
        return {"ber": Drawing(partial(error_rates.ber_curves, groups=groups, axis=axis))}
    if kind == "threshold":
        return {"threshold": Drawing(partial(error_rates.thresholds, groups=groups, axis=axis))}
    if kind == "mi":
        return each("mi", histograms.measured)
    if kind == "whitening":
        pictures = result._details["pictures"]
        return {
            "whitening": Drawing(partial(whitening.gains, groups=groups)),
            "whitening-spectra": Drawing(partial(whitening.spectra, pictures=pictures)),
            "whitening-filters": Drawing(partial(whitening.filters, pictures=pictures)),
            **{
                f"whitening-llrs-{demod}": Drawing(
                    partial(histograms.of_demodulator, pictures=pictures, demod=demod)
                )
                for demod in ("whitened", "conventional")
            },
            "whitening-tunnels": Drawing(partial(whitening.tunnels, pictures=pictures), _SQUARE),
        }
    if kind == "schedule":
        return (
            each("schedule", schedules.costs)
            | each("schedule-grid", schedules.heat_map)
            | each("schedule-trajectory", schedules.trajectory, _SQUARE)
        )
    if kind == "curve" and all("i_a_coded" in rows for _, rows in groups):
        return each("curve", transfer.surface, _SQUARE) | each(
            "curve-coded", partial(transfer.surface, side="_coded"), _SQUARE
        )
    if kind in ("curve", "chart"):
        found = {kind: Drawing(partial(transfer.overlay, groups=groups), _SQUARE)}
        if result.kind == "chart" and len(groups) > 1:
            found |= each("chart", transfer.chart, _SQUARE)
        return found
    raise InputError(f"this exitkit cannot draw a result of kind {kind!r}")


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(RC), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def draw(result: Result, ax: Axes | None, name: str | None) -> Axes:
    found = drawings(result)
    if name is not None and name not in found:
        raise InputError(f"figure {name!r} is not one of {', '.join(found)}")
    drawing = found[name or next(iter(found))]
    with _styled():
        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots(figsize=(3.8, 4.4), dpi=130, layout="constrained")
        drawing.paint(ax)
    return ax


def render(drawing: Drawing, formats: Sequence[str]) -> dict[str, bytes]:
    with _styled():
        figure = Figure(_SIZE)
        FigureCanvasAgg(figure)
        drawing.paint(figure.add_axes(drawing.box))
        box = figure.get_tightbbox().padded(0.03)
        images = {}
        for kind in formats:
            image = io.BytesIO()
            figure.savefig(image, format=kind, dpi=300, bbox_inches=box, metadata=_METADATA[kind])
            images[kind] = image.getvalue()
    return images


def render_all(result: Result, formats: Sequence[str]) -> dict[str, bytes]:
    """The contents of each figure's files, by file name."""
    found = drawings(result)
    if result.kind == "plot":
        kind = result._details["drawn_as"]
        found = {
            "plot" + n.removeprefix(kind) if n.startswith(kind) else n: d for n, d in found.items()
        }
    return {
        f"{name}.{kind}": image
        for name, drawing in found.items()
        for kind, image in render(drawing, formats).items()
    }


def check_drawable(result: Result) -> None:
    """Raise whatever drawing a loaded result would, while the file's name is still at hand."""
    with _styled():
        for drawing in drawings(result).values():
            drawing.paint(Figure(_SIZE).add_axes(drawing.box))
