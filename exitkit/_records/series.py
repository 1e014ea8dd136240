"""A series is a run of a result's rows that belong together, with what its figures need."""

from dataclasses import dataclass, field
from typing import Any

from .pictures import (
    Chart3d,
    CostCurves,
    Histogram,
    Part,
    PredictedRates,
    RateCurves,
    SnrGrid,
    Tunnel,
    Work,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    label: str = ""
    rows: int = 0
    demod: str | None = None
    """Whose colour and dashes it takes."""

    options: dict[str, Any] = field(default_factory=dict)
    """Its link's, and its SNR if it has just one. Those that differ decide a figure's looks."""

    rate: float | None = None
    spectral_efficiency: float | None = None
    ebn0_offset_db: float | None = None
    floor_sets: list[dict[str, Any]] = field(default_factory=list)
    """The trapping sets or codewords that cause its error floor, if they were looked for."""

    def shift_db(self, axis: str) -> float:
        """What must be added to its Es/N0 values, to show them on this axis."""
        return (self.ebn0_offset_db or 0.0) if axis == "ebn0" else 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class BerSeries(Series):
    predicted_db: float | None = None
    reliable: bool = True
    quantity: str = "ber"
    """The column of its error rate. Other tools' files may hold another than the BER."""

    prediction: PredictedRates | None = None
    work: Work | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class ThresholdSeries(Series):
    target_ber: float
    target_fer: float | None = None
    """If it is given, the thresholds are for this FER, and `target_ber` is not used."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CurveSeries(Series):
    area: float | None = None
    swap: bool | None = None
    """For an outer code's curve alone: whether it is mirrored, as in a chart."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ChartSeries(Series):
    tunnel: Tunnel = field(metadata={"inline": True})
    chart_3d: Chart3d | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class ScheduleSeries(Series):
    target_ber: float
    target_fer: float | None = None
    """If it is given, the schedules are for this FER, and `target_ber` is not used."""

    has_stop_rule: bool = False
    """Whether the costs that count are the frames' means."""

    unit_costs: dict[str, float]
    cost_unit: str
    costs: CostCurves
    grid: SnrGrid
    chart: Tunnel
    trajectory: list[dict[str, Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class LlrSeries(Series):
    histogram: Histogram


@dataclass(frozen=True, eq=False, kw_only=True)
class LimitSeries(Series):
    curves: RateCurves


@dataclass(frozen=True, eq=False, kw_only=True)
class DesignSeries(Series):
    scenario: dict[str, Any]
    chart: Tunnel
    parts: list[Part]
    trajectory: list[dict[str, Any]]
    error_rates: dict[str, list[dict[str, Any]]]
    """The rows of `ber` for each code, the designed one first."""

    prediction: PredictedRates | None = None
    """The designed code's waterfall."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PackingSeries(Series):
    """The candidates for one spectral efficiency."""

    mazo_alpha: float
    scenarios: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The options of each simulated link, by the name of its file."""


_BY_KIND: dict[str, type[Series]] = {
    "ber": BerSeries,
    "waterfall": BerSeries,
    "threshold": ThresholdSeries,
    "report": ThresholdSeries,
    "curve": CurveSeries,
    "chart": CurveSeries,  # An overlay may hold lone curves beside its charts.
    "schedule": ScheduleSeries,
    "mi": LlrSeries,
    "limit": LimitSeries,
    "design": DesignSeries,
    "packing": PackingSeries,
}


def series_type(kind: str, stored: dict[str, Any]) -> type[Series]:
    """The class of a stored series, in a result of this kind. Only a chart has an inner curve."""
    if kind == "schedule" and "grid" not in stored:  # Its run was stopped before that was done.
        return Series
    return ChartSeries if "inner" in stored else _BY_KIND.get(kind, Series)
