"""Predicted error rates, as they are drawn under the counted points of a link."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ftns_blocks._internal import Array

from ..._records.pictures import PredictedRates
from .data import note
from .looks import Look
from .style import named

_BAND: Look = {"alpha": 0.16, "linewidth": 0}
_DOUBTED: Look = {"linewidth": 0.6, "alpha": 0.75, "marker": ""}
_FLOOR: Look = {"linestyle": ":", "linewidth": 0.9}
_LIMIT: Look = {"linestyle": (0, (7, 1.5, 1, 1.5)), "linewidth": 0.7}


def draw_prediction(
    ax: Axes, rates: PredictedRates, quantity: str, shift_db: float, label: str, look: Look
) -> dict[str, Look]:
    """Draw the curve, its band, the floor and the limit. Returns the legend's keys for them."""
    rate, colour = rates.ber if quantity == "ber" else rates.fer, look["color"]
    snrs, is_reliable = rates.esn0_db + shift_db, rates.esn0_db <= rates.reliable_to_db
    line: Look = look | {"marker": ""}
    (drawn,) = ax.plot(snrs[is_reliable], rate.middle[is_reliable], **line)
    extras: dict[str, Any] = {"low": rate.low, "high": rate.high, "reliable": is_reliable * 1}
    note(drawn, named(label, "predicted"), snrs, rate.middle, **extras)
    # The band's lower edge may plunge, and must not stretch the axis.
    lowest = rate.middle.min() / 2
    ax.fill_between(snrs, rate.low.clip(lowest), rate.high, color=colour, **_BAND)
    keys: dict[str, Look] = {
        "Predicted": {"linewidth": 1.2},
        "95% band": {"linewidth": 6, "alpha": 0.25, "solid_capstyle": "butt"},
    }
    if not is_reliable.all():
        rest = slice(max(0, int(is_reliable.sum()) - 1), None)
        ax.plot(snrs[rest], rate.middle[rest], **line | _DOUBTED)
        keys["Predicted, not reliable"] = _DOUBTED
    if _side_line(ax, snrs, rate.floor, named(label, rates.floor_name), _FLOOR | {"color": colour}):
        keys[rates.floor_name.capitalize()] = _FLOOR
    if quantity != "ber" and (limit := rates.limit):
        name = f"{limit.symbols} limit, this length"
        fers = np.where(limit.fer >= lowest, limit.fer, np.nan)
        style = _LIMIT | {"color": colour}
        if _side_line(ax, limit.esn0_db + shift_db, fers, named(label, name), style):
            keys[name] = _LIMIT
    return keys


def _side_line(ax: Axes, snrs: Array, rates: Array, label: str, look: Look) -> bool:
    """Says whether there was anything to draw."""
    is_known = np.isfinite(snrs) & (rates > 0)
    if is_known.any():
        (line,) = ax.plot(snrs[is_known], rates[is_known], **look)
        note(line, label, snrs[is_known], rates[is_known])
    return bool(is_known.any())
