"""The three-dimensional EXIT chart of a three-stage receiver.

The floor holds the precoder's two inputs, and the height one of its outputs. So the demodulator
moves the path along one side of the floor, the outer decoder along the other, and the precoder up
to its own surface.
"""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ftns_blocks._internal import Array

from ..._records.record import Style
from ..._records.series import ChartSeries
from .data import note
from .looks import GREY, Curve, dressed
from .style import allow_any_script, doubted, ink, numbers, text

_TICKS = (0, 0.5, 1)
_MESH_STEP = 2  # Every second line of a surface, so that the paths can be seen through it.
_PRECODER_COLOUR = "#E69F00"
_HEIGHTS = {"to_outer": "To the outer decoder (bit)", "to_demod": "To the demodulator (bit)"}
# From these angles one looks into the space between the two surfaces, where the path runs.
_AZIMUTHS = {"to_outer": -152, "to_demod": -118}


def chart(ax: Any, series: ChartSeries, rows: Any, output: str, style: Style) -> None:
    """Draw the precoder's surface for one `output`, the next unit's surface, and the paths."""
    surfaces = series.chart_3d
    assert surfaces
    ((_, look),) = dressed([Curve("", series.demod)], Style(colours=style.colours[:1]))
    across, along = np.meshgrid(surfaces.priors, surfaces.priors, indexing="ij")
    heights = getattr(surfaces, output)
    handles: list[Any] = [
        _surface(ax, (across, along, heights), output, "Precoder", _PRECODER_COLOUR, "-")
    ]
    # The other unit's input is the height, and its output one side of the floor.
    if output == "to_demod":
        wall = np.broadcast_to(surfaces.demod, along.shape), across, along
        handles.append(_surface(ax, wall, output, "Demodulator", GREY, ":"))
    elif surfaces.outer is not None:
        wall = across, np.broadcast_to(surfaces.outer, along.shape), along
        handles.append(_surface(ax, wall, output, "Outer decoder", GREY, ":"))
    if style.trajectories is not False:
        is_sampled = rows["method"].iloc[0] == "density"
        name = "Density evolution" if is_sampled else "Predicted path"
        name += doubted(series.tunnel.reliable)
        measured = {"color": look["color"], "linewidth": 1.1, "marker": ".", "markersize": 2.5}
        predicted = {"color": ink(), "linewidth": 0.7, "dashes": (3, 1.5)}
        handles.append(_path(ax, rows, "measured", output, label="Measured path", **measured))
        handles.append(_path(ax, rows, "predicted", output, label=name, **predicted))
    _finish(ax, output, handles, text(series.label))


def _surface(
    ax: Any, points: tuple[Array, Array, Array], output: str, label: str, colour: str, dashes: Any
) -> Patch:
    """Draw a surface as a tinted mesh, and return its entry for the legend."""
    steps = {"rstride": _MESH_STEP, "cstride": _MESH_STEP}
    ax.plot_surface(*points, color=colour, alpha=0.13, linewidth=0, shade=False, **steps)
    mesh = ax.plot_wireframe(*points, color=colour, linewidth=0.4, linestyle=dashes, **steps)
    note(mesh, label, points[0], points[1], **{output: points[2]})
    return Patch(facecolor=(colour, 0.13), edgecolor=colour, linestyle=dashes, label=label)


def _path(ax: Any, rows: Any, side: str, output: str, **look: Any) -> Line2D:
    """Draw the "predicted" or the "measured" path, from the origin through each activation."""
    x, y, z = (
        np.append(0, numbers(rows[f"{side}_{message}"]))
        for message in ("from_demod", "from_outer", output)
    )
    line: Line2D = ax.plot(x, y, z, zorder=10, **look)[0]
    note(line, look["label"], x, y, **{output: z})
    return line


def _finish(ax: Any, output: str, handles: list[Any], title: str) -> None:
    """Set the view, label the axes, and put the legend below them."""
    ax.computed_zorder = False
    ax.view_init(elev=20, azim=_AZIMUTHS[output])
    ax.set(xlim=(0, 1), ylim=(0, 1), zlim=(0, 1), xticks=_TICKS, yticks=_TICKS, zticks=_TICKS)
    # Where two axes meet, one label has to serve both.
    ax.set(
        xticklabels=["0", "0.5", "1"], yticklabels=["", "0.5", "1"], zticklabels=["", "0.5", "1"]
    )
    ax.set_box_aspect((1, 1, 0.9), zoom=0.9)
    ax.tick_params(pad=-2)
    ax.zaxis.set_rotate_label(False)
    ax.set_xlabel("From the demodulator (bit)", labelpad=-4)
    ax.set_ylabel("From the outer decoder (bit)", labelpad=-4)
    ax.set_zlabel(_HEIGHTS[output], labelpad=-5, rotation=90)
    ax.xaxis.set_gid("from_demod")
    ax.yaxis.set_gid("from_outer")
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.pane.set_visible(False)
    ax.set_title(title, y=0.98)
    ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)
    allow_any_script(ax)
