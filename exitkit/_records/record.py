"""A result as data, and as the JSON document of docs/methods/formats.md."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import pandas as pd

from .._version import __version__
from .codec import plain, typed
from .pictures import Explorer, WhiteningPictures
from .series import ChartSeries, CurveSeries, Series, series_type

RESULT_FORMAT = 1
S = TypeVar("S", bound=Series)


@dataclass(frozen=True, kw_only=True)
class Style:
    """What the user has set. Labels and colours go to the curves in order."""

    labels: list[str] = field(default_factory=list)
    colours: list[str] = field(default_factory=list)
    trajectories: bool | None = None
    size: list[float] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Details:
    """What the figures need beyond the rows."""

    series: list[Series] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    axis: str = "esn0"
    style: Style = field(default_factory=Style)
    drawn_as: str | None = None
    """The kind whose figures an overlay has."""

    pictures: WhiteningPictures | None = None
    explorer: Explorer | None = None
    sections: "dict[str, Record]" = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    kind: str
    config: dict[str, Any]
    table: pd.DataFrame
    verdict: str
    warnings: tuple[str, ...] = ()
    _details: Details = field(default_factory=Details)


def drawn_as(record: Record) -> str:
    """The kind of result whose figures this one has.

    That of `plot` is the kind that it overlays.
    """
    return record._details.drawn_as or record.kind


def groups(record: Record, kind: type[S]) -> Iterator[tuple[S, Any]]:
    """Each series of this kind, with its rows."""
    start = 0
    for series in record._details.series:
        if isinstance(series, kind):
            yield series, record.table.iloc[start : start + series.rows]
        start += series.rows


def table_of(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Rows as a table in which a missing number is NaN, even in a column of nothing else."""
    table = pd.DataFrame(rows)
    return table.astype({name: float for name in table if table[name].isna().all()})


def to_document(record: Record) -> dict[str, Any]:
    """The record as the JSON document that is saved."""
    details = plain(replace(record._details, sections={}))
    details["sections"] = {name: to_document(r) for name, r in record._details.sections.items()}
    return {
        "format": RESULT_FORMAT,
        "kind": record.kind,
        "version": __version__,
        "config": plain(record.config),
        "rows": plain(record.table.to_dict("records")),
        "verdict": record.verdict,
        "warnings": list(record.warnings),
        "details": {name: part for name, part in details.items() if part or name == "series"},
    }


def from_document(document: dict[str, Any]) -> Record:
    """The record in a saved document.

    What does not fit raises a LookupError, a TypeError or a ValueError.
    """
    rows = document["rows"]
    stored = dict(document.get("details") or {"series": [{"rows": len(rows)}]})
    kind = stored.get("drawn_as", document["kind"])
    series = [typed(series_type(kind, entry), entry) for entry in stored.pop("series")]
    series = _with_options(series, document)
    sections = {name: from_document(part) for name, part in stored.pop("sections", {}).items()}
    return Record(
        document["kind"],
        document["config"],
        table_of(rows),
        typed(str, document.get("verdict", "")),
        tuple(typed(list[str], document.get("warnings", []))),
        replace(typed(Details, stored), series=series, sections=sections),
    )


def _with_options(every: list[Series], document: dict[str, Any]) -> list[Series]:
    """The series with their options, which release 0.1.0 kept only in the config and the rows."""
    config, completed, start = document["config"], [], 0
    for series in every:
        if not series.options and "alpha" in config | next(iter(document["rows"]), {}):
            row = document["rows"][start]
            swept = [name for name in row if isinstance(config.get(name), list)]
            swept += [name for link in config.get("links", ()) for name in link if name in row]
            fixed = {name: config[name] for name in ("alpha", "demod", "outer") if name in config}
            snr = (
                {"esn0": row.get("esn0_db")}
                if isinstance(series, ChartSeries | CurveSeries)
                else {}
            )
            of_row = {name: row[name] for name in swept if name != "i_a"}
            series = replace(series, options=fixed | of_row | snr)
        completed.append(series)
        start += series.rows
    return completed
