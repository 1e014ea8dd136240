"""Which figures each kind of result has. They are drawn from saved data alone."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from ..._errors import InputError
from ..._records.record import Record, S, Style, drawn_as, groups
from ..._records.series import (
    BerSeries,
    ChartSeries,
    DesignSeries,
    LimitSeries,
    LlrSeries,
    PackingSeries,
    ScheduleSeries,
    Series,
    ThresholdSeries,
)
from . import (
    designs,
    error_rates,
    family,
    histograms,
    limits,
    packing,
    race,
    schedules,
    sweeps,
    three_stage,
    transfer,
    whitening,
    work,
)

Box = tuple[float, float, float, float]
_MOST_SERIES = 12  # Of a larger sweep, only the first get figures of their own.
_SQUARE, _WIDE = (0.15, 0.12, 0.81, 0.834), (0.15, 0.12, 0.81, 0.66)
_LOW, _WHOLE = (0.15, 0.12, 0.81, 0.48), (0.04, 0.02, 0.96, 0.98)
_THIRDS = [(0.14 + 0.68 * third, 0.12, 0.515, 0.53) for third in range(3)]


class Drawing(NamedTuple):
    paint: Callable[[Axes], None]
    box: Box = _WIDE
    below: "Drawing | None" = None
    """A second panel."""

    beside: "tuple[Drawing, ...]" = ()
    """Further panels to its right, which make the figure two columns wide."""

    projection: str | None = None
    """It is "3d" for three-dimensional axes."""


def drawings(record: Record) -> dict[str, Drawing]:
    """The figures by name. The first is the main one."""
    if drawn_as(record) not in _FIGURES:
        raise InputError(f"this exitkit cannot draw a result of kind {drawn_as(record)!r}")
    return _FIGURES[drawn_as(record)](record)


def _each(
    name: str,
    paint: Callable[[Axes, S, Any], None],
    series_with_rows: Iterable[tuple[S, Any]],
    box: Box = _WIDE,
) -> dict[str, Drawing]:
    """A figure for each series. Several are numbered, as in chart-1 and chart-2."""
    listed = list(series_with_rows)

    def drawing(series: S, rows: Any) -> Drawing:
        return Drawing(lambda ax: paint(ax, series, rows), box)

    return {
        f"{name}-{number}" if len(listed) > 1 else name: drawing(*pair)
        for number, pair in enumerate(listed[:_MOST_SERIES], 1)
    }


def _of_report(record: Record) -> dict[str, Drawing]:
    """The figures of all its sections."""
    figures: dict[str, Drawing] = {}
    for name, section in record._details.sections.items():
        figures |= section_drawings(name, section)
    return figures


def section_drawings(name: str, section: Record) -> dict[str, Drawing]:
    """The figures of one section of a report."""
    if name == "activations":
        return _in_three_dimensions(section, "schedule-3d")
    figures = _of_ber(section) if name == "ber" else drawings(section)
    if name == "tradeoff":
        return {"schedule-tradeoff": figures["schedule-tradeoff"]}
    if name == "pairs":
        return {"schedule-grid-dense": figures["schedule-grid"]}
    return {key: figure for key, figure in figures.items() if key != "schedule-tradeoff"}


def _of_waterfall(record: Record) -> dict[str, Drawing]:
    """The figures of `ber` under other names, with the frame error rate first."""
    figures = _of_ber(record)
    return {"waterfall": figures["ber-fer"], "waterfall-ber": figures["ber"]}


def _of_ber(record: Record) -> dict[str, Drawing]:
    """The BER figure, and those of frame error rates and of the work, where curves have these."""
    curves, details = list(groups(record, BerSeries)), record._details
    paint = partial(error_rates.curves, groups=curves, axis=details.axis, style=details.style)
    figures = {"ber": Drawing(partial(paint, frames=False))}
    has_ber = any(series.quantity == "ber" for series, _ in curves)
    if has_ber and any(
        series.prediction or error_rates.frame_rate(rows) for series, rows in curves
    ):
        figures["ber-fer"] = Drawing(partial(paint, frames=True))
    if stopping := work.with_work(curves):
        for name, draw in {"ber-cost": work.costs, "ber-iterations": work.iterations}.items():
            figures[name] = Drawing(
                partial(draw, groups=stopping, axis=details.axis, style=details.style)
            )
    if estimating := work.with_estimates(curves):
        figures["ber-estimate"] = Drawing(
            partial(work.estimates, groups=estimating, axis=details.axis, style=details.style)
        )
    return figures


def _of_threshold(record: Record) -> dict[str, Drawing]:
    """One figure, with every link's threshold."""
    links, details = list(groups(record, ThresholdSeries)), record._details
    return {
        "threshold": Drawing(lambda ax: sweeps.thresholds(ax, links, details.axis, details.style))
    }


def _of_mi(record: Record) -> dict[str, Drawing]:
    """A histogram for each column of LLRs."""
    paint = partial(histograms.measured, style=record._details.style)
    return _each("mi", paint, groups(record, LlrSeries))


def _of_whitening(record: Record) -> dict[str, Drawing]:
    """The gains, and the pictures that explain them."""
    links, pictures = list(groups(record, Series)), record._details.pictures
    gains = {"whitening": Drawing(lambda ax: sweeps.gains(ax, links, record._details.style))}
    if filtered := [pair for pair in links if pair[0].options.get("prefilter", "none") != "none"]:
        gains["whitening-prefilter"] = Drawing(
            lambda ax: sweeps.prefilter_gains(ax, filtered, record._details.style)
        )
    if pictures is None:  # The run was stopped before it got to them.
        return gains
    raced = any(row["measured_outer"] is not None for row in pictures.whitened.trajectory)
    return {
        **gains,
        "whitening-explained": Drawing(
            lambda ax: whitening.spectra(ax, pictures, as_panel=True),
            _THIRDS[0],
            beside=(
                Drawing(lambda ax: whitening.after_the_filter(ax, pictures), _THIRDS[1]),
                Drawing(lambda ax: whitening.tunnels(ax, pictures, "(c) The tunnels"), _THIRDS[2]),
            ),
        ),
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
    """The links' trade-offs together, and for each its costs, its grid and its best trajectory."""
    links = list(groups(record, ScheduleSeries))
    axis, style = record._details.axis, record._details.style
    figures = (
        _each("schedule", partial(schedules.costs, axis=axis, style=style), links)
        | _each("schedule-grid", partial(schedules.heat_map, axis=axis), links)
        | _each("schedule-trajectory", partial(schedules.trajectory, style=style), links, _SQUARE)
    )
    if not links:
        return figures
    joint = {"schedule-tradeoff": Drawing(lambda ax: schedules.tradeoff(ax, links, axis, style))}
    is_sweep = len({str(series.options) for series, _ in links}) > 1
    has_budget = record.config.get("budget") or record.config.get("most_runs")
    return joint | figures if is_sweep or has_budget else figures | joint


def _of_transfer(record: Record) -> dict[str, Drawing]:
    """The figures of `curve` and `chart`: all curves together, each chart, and the BERs."""
    every = [(series, _iterations(rows)) for series, rows in groups(record, Series)]
    style = record._details.style
    if all("i_a_coded" in rows for _, rows in every):
        coded = partial(transfer.surface, side="_coded")
        return _each("curve", transfer.surface, every, _SQUARE) | _each(
            "curve-coded", coded, every, _SQUARE
        )
    figures = {drawn_as(record): Drawing(lambda ax: family.overlay(ax, every, style), _SQUARE)}
    charts = [(series, rows) for series, rows in every if isinstance(series, ChartSeries)]
    if len(charts) == len(every) == 1:
        figures |= _of_each_chart(charts, style)
    elif record.kind == "chart":
        figures |= _of_each_chart(charts, Style(trajectories=style.trajectories))
    iterating = [pair for pair in charts if "measured_ber" in pair[1] and len(pair[1]) > 1]
    if iterating:
        curves, title = family.captions([series for series, _ in iterating])
        ber_style = style if len(charts) > 1 else Style(colours=style.colours)
        figures["chart-ber"] = Drawing(
            lambda ax: error_rates.by_iteration(ax, iterating, curves, title, ber_style)
        )
    return figures | _in_three_dimensions(record, "chart-3d")


def _iterations(rows: Any) -> Any:
    """A chart's rows, without those of the activations that end no iteration."""
    return rows[~rows["unit"].isin(["D", "U"])] if "activation" in rows else rows


def _in_three_dimensions(record: Record, name: str) -> dict[str, Drawing]:
    """For each three-stage chart with activations: a figure for each output of the precoder."""
    charts = [(series, rows) for series, rows in groups(record, ChartSeries) if series.chart_3d]
    figures: dict[str, Drawing] = {}
    for suffix, output in (("", "to_outer"), ("-demod", "to_demod")):
        paint = partial(three_stage.chart, output=output, style=record._details.style)
        figures |= _each(name + suffix, paint, charts, _WHOLE)
    return {key: drawing._replace(projection="3d") for key, drawing in figures.items()}


def _of_each_chart(charts: list[tuple[ChartSeries, Any]], style: Style) -> dict[str, Drawing]:
    """A figure for each chart.

    Where the LLRs are inconsistent, a second panel shows their overconfidence against their
    information. That panel is also a figure of its own.
    """

    def paint(ax: Axes, series: ChartSeries, rows: Any) -> None:
        transfer.chart(ax, series.tunnel, rows, series.demod, style)

    figures = _each("chart", paint, charts, _SQUARE)
    panels = _each("chart", race.of_chart, charts, _LOW)
    titled = _each(
        "chart", lambda ax, series, rows: race.of_chart(ax, series, rows, series.label), charts
    )
    for name, (series, rows) in zip(list(figures), charts, strict=False):
        if race.has_race(series, rows) and style.trajectories is not False:
            figures[name] = figures[name]._replace(below=panels[name])
            figures[name.replace("chart", "chart-race")] = titled[name]
    return figures


def _of_limit(record: Record) -> dict[str, Drawing]:
    """The rates in bits for each symbol, and in bit/s/Hz. The latter leads if bandwidths differ."""
    links, details = list(groups(record, LimitSeries)), record._details
    paint = partial(limits.rates, groups=links, axis=details.axis, style=details.style)
    if not all(series.spectral_efficiency for series, _ in links):  # A user's channel.
        return {"limit": Drawing(partial(paint, per_hertz=False))}
    packed = len({series.curves.bandwidth for series, _ in links}) > 1
    return {
        "limit": Drawing(partial(paint, per_hertz=packed)),
        "limit-rate" if packed else "limit-efficiency": Drawing(
            partial(paint, per_hertz=not packed)
        ),
    }


def _of_ladder(record: Record) -> dict[str, Drawing]:
    """The demodulators' thresholds against α, and against their cost."""
    shown = list(groups(record, Series)), record._details.axis, record._details.style
    target_ber = record.config["target_ber"]
    return {
        "ladder": Drawing(lambda ax: limits.ladder(ax, *shown, target_ber)),
        "ladder-cost": Drawing(lambda ax: limits.costs(ax, *shown, target_ber)),
    }


def _of_design(record: Record) -> dict[str, Drawing]:
    """For each link: the designed code's chart, and its error rates."""
    links, details = list(groups(record, DesignSeries)), record._details
    errors = partial(designs.errors, axis=details.axis, style=details.style)
    chart = partial(designs.chart, style=details.style)
    return _each("design", chart, links, _SQUARE) | _each("design-ber", errors, links)


def _of_packing(record: Record) -> dict[str, Drawing]:
    """The limits and the peaks against α. Several efficiencies first get one figure of them all."""
    every, style = list(groups(record, PackingSeries)), record._details.style
    by_alpha = partial(packing.against_alpha, style=style)
    if record.table["efficiency"].nunique() > 1:
        overview = Drawing(lambda ax: packing.against_efficiency(ax, every, style))
        return {"packing": overview} | _each(
            "packing-alpha", partial(by_alpha, style=Style()), every
        )
    peaks = partial(packing.peaks, style=style)
    return _each("packing", by_alpha, every) | _each("packing-papr", peaks, every)


_FIGURES = {
    "packing": _of_packing,
    "design": _of_design,
    "limit": _of_limit,
    "ladder": _of_ladder,
    "report": _of_report,
    "ber": _of_ber,
    "waterfall": _of_waterfall,
    "threshold": _of_threshold,
    "mi": _of_mi,
    "whitening": _of_whitening,
    "schedule": _of_schedule,
    "curve": _of_transfer,
    "chart": _of_transfer,
}
