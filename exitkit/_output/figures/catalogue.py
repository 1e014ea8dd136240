"""Which figures each kind of result has. They are drawn from saved data alone."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from ..._errors import InputError
from ..._records.record import Record, S, drawn_as, groups
from ..._records.series import (
    BerSeries,
    ChartSeries,
    GainSeries,
    LlrSeries,
    ScheduleSeries,
    Series,
    ThresholdSeries,
)
from . import error_rates, histograms, race, schedules, transfer, whitening

Box = tuple[float, float, float, float]
_MOST_SERIES = 12  # Of a larger sweep, only the first get figures of their own.
_SQUARE, _WIDE = (0.15, 0.12, 0.81, 0.834), (0.15, 0.12, 0.81, 0.66)
_LOW = (0.15, 0.12, 0.81, 0.48)


class Drawing(NamedTuple):
    paint: Callable[[Axes], None]
    box: Box = _WIDE
    below: "Drawing | None" = None
    """A second panel."""


def drawings(record: Record) -> dict[str, Drawing]:
    """The figures by name. The first is the main one."""
    if drawn_as(record) not in _FIGURES:
        raise InputError(f"this exitkit cannot draw a result of kind {drawn_as(record)!r}")
    return _FIGURES[drawn_as(record)](record)


def _each(
    name: str,
    paint: Callable[[Axes, S, Any], None],
    found: Iterable[tuple[S, Any]],
    box: Box = _WIDE,
) -> dict[str, Drawing]:
    """A figure for each series."""
    listed = list(found)

    def drawing(series: S, rows: Any) -> Drawing:
        return Drawing(lambda ax: paint(ax, series, rows), box)

    return {
        name + f"-{number}" * (len(listed) > 1): drawing(*pair)
        for number, pair in enumerate(listed[:_MOST_SERIES], 1)
    }


def _of_report(record: Record) -> dict[str, Drawing]:
    return {n: d for part in record._details.sections.values() for n, d in drawings(part).items()}


def _of_ber(record: Record) -> dict[str, Drawing]:
    found, axis = list(groups(record, BerSeries)), record._details.axis
    return {"ber": Drawing(lambda ax: error_rates.ber_curves(ax, found, axis))}


def _of_threshold(record: Record) -> dict[str, Drawing]:
    found, axis = list(groups(record, ThresholdSeries)), record._details.axis
    return {"threshold": Drawing(lambda ax: error_rates.thresholds(ax, found, axis))}


def _of_mi(record: Record) -> dict[str, Drawing]:
    return _each("mi", histograms.measured, groups(record, LlrSeries))


def _of_whitening(record: Record) -> dict[str, Drawing]:
    found, pictures = list(groups(record, GainSeries)), record._details.pictures
    if pictures is None:
        raise InputError("the pictures are missing")
    raced = any(row["measured_outer"] is not None for row in pictures.whitened.trajectory)
    return {
        "whitening": Drawing(lambda ax: whitening.gains(ax, found)),
        **(
            {"whitening-race": Drawing(lambda ax: whitening.both_races(ax, pictures))}
            if raced
            else {}
        ),
        "whitening-spectra": Drawing(lambda ax: whitening.spectra(ax, pictures)),
        "whitening-filters": Drawing(lambda ax: whitening.filters(ax, pictures)),
        **{
            f"whitening-llrs-{demod}": Drawing(
                partial(histograms.of_demodulator, data=side.histogram, demod=demod)
            )
            for demod, side in pictures.sides().items()
        },
        "whitening-tunnels": Drawing(lambda ax: whitening.tunnels(ax, pictures), _SQUARE),
    }


def _of_schedule(record: Record) -> dict[str, Drawing]:
    found = list(groups(record, ScheduleSeries))
    return (
        _each("schedule", schedules.costs, found)
        | _each("schedule-grid", schedules.heat_map, found)
        | _each("schedule-trajectory", schedules.trajectory, found, _SQUARE)
    )


def _of_transfer(record: Record) -> dict[str, Drawing]:
    every = list(groups(record, Series))
    if all("i_a_coded" in rows for _, rows in every):
        coded = partial(transfer.surface, side="_coded")
        return _each("curve", transfer.surface, every, _SQUARE) | _each(
            "curve-coded", coded, every, _SQUARE
        )
    found = {drawn_as(record): Drawing(lambda ax: transfer.overlay(ax, every), _SQUARE)}
    charts = list(groups(record, ChartSeries))
    if record.kind == "chart" or len(charts) == len(every) == 1:
        lone = _each("chart", transfer.lone_chart, charts, _SQUARE)
        panels = _each("chart", race.of_chart, charts, _LOW)
        titled = _each(
            "chart", lambda ax, one, rows: race.of_chart(ax, one, rows, one.label), charts
        )
        for name, (series, rows) in zip(lone, charts, strict=False):
            found[name] = lone[name]
            if race.has_race(series, rows):
                found[name] = lone[name]._replace(below=panels[name])
                found[name.replace("chart", "chart-race")] = titled[name]
    return found


_FIGURES = {
    "report": _of_report,
    "ber": _of_ber,
    "threshold": _of_threshold,
    "mi": _of_mi,
    "whitening": _of_whitening,
    "schedule": _of_schedule,
    "curve": _of_transfer,
    "chart": _of_transfer,
}
