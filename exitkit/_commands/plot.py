"""`plot`: saved results and other tools' curves, redrawn and overlaid."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from .._errors import InputError
from .._files.curves import read_curves
from .._files.documents import is_json, read_result
from .._options import values
from .._options.fields import Axis
from .._output.figures import check_drawable
from .._output.result import Result
from .._records.record import Details, Record, drawn_as, from_document, groups
from .._records.series import CurveSeries, Series, series_type
from .sweep import SNR_NAMES

_FAMILIES = {"curve": "chart"}

Source = Result | str | os.PathLike[str]


def plot(
    *files: Source | Iterable[Source], axis: Axis | None = None, rate: float | None = None
) -> Result:
    """Overlay results, JSON files of ours, tables of curves and AFF3CT traces, or lists of them.

    `axis` is "esn0" or "ebn0". `rate`, in data bits per symbol, converts curves that give only the
    other one.
    """
    axis = None if axis is None else values.choice("axis", axis, get_args(Axis))
    rate = None if rate is None else values.number("rate", rate, 1e-6, 64)
    given = _listed(files)
    warnings: list[str] = []
    sources = [
        pair for number, one in enumerate(given, 1) for pair in _load(one, number, axis, warnings)
    ]
    if len(sources) > 1:
        sources = [(name, one._details.sections.get("ber", one)) for name, one in sources]
    kinds = list(dict.fromkeys(drawn_as(record) for _, record in sources))
    if len({_FAMILIES.get(kind, kind) for kind in kinds}) > 1:
        raise InputError(
            f"{' and '.join(kinds)} results do not share axes. Name the files of one kind, such as "
            f"{kinds[0]}.json."
        )

    repeats = Counter(one.label for _, record in sources for one in record._details.series)
    drawn = []
    for name, record in sources:
        for series, rows in groups(record, Series):
            if len(sources) > 1 and repeats[series.label] > 1:
                series = replace(series, label=", ".join(filter(None, (series.label, name))))
            if "chart" in kinds and isinstance(series, CurveSeries) and series.swap is not None:
                series = replace(series, swap=True)
            rows = rows.copy()
            rows.insert(0, "label", rows.pop("label") if "label" in rows else series.label)
            drawn.append((series, rows))
    if kinds == ["ber"]:
        saved = {record._details.axis for _, record in sources}
        axis = _common_axis(drawn, axis or ("ebn0" if saved == {"ebn0"} else None), rate, warnings)
    every = [series for series, _ in drawn]
    details = replace(sources[0][1]._details, series=every, drawn_as=kinds[0], axis=axis or "esn0")
    paths = [os.fspath(one) for one in given if not isinstance(one, Result)]
    table = pd.concat([rows for _, rows in drawn], ignore_index=True)
    verdict = "Drawn: " + "; ".join(series.label for series in every) + "."
    config = {"files": paths, "axis": axis, "rate": rate}
    return Result("plot", config, table, verdict, tuple(warnings), details)


def _listed(files: Iterable[Any]) -> list[Source]:
    found: list[Source] = []
    for one in files:
        if isinstance(one, Result | str | os.PathLike):
            found.append(one)
        elif isinstance(one, list | tuple | Iterator):
            found += _listed(one)
        else:
            raise InputError(f"plot takes results and names of files, not {type(one).__name__}")
    if not found:
        raise InputError("plot needs at least one result or file")
    return found


def _load(
    source: Source, number: int, axis: str | None, warnings: list[str]
) -> Iterator[tuple[str, Record]]:
    """Each record, with a name that tells it from those of other sources."""
    if isinstance(source, Result):
        yield f"result {number}", source
        return
    path = Path(source).expanduser()
    if path.is_dir():
        found = [inside for inside in sorted(path.glob("*.json")) if inside.name != "plot.json"]
        if not found:
            raise InputError(f"the folder {path} holds no saved result")
        for inside in found:
            yield from _load(inside, number, axis, warnings)
    elif is_json(path):
        document = read_result(path)
        try:
            record = from_document(document)
            check_drawable(record)
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{path} is not a whole exitkit result ({error!r})") from None
        yield (path.resolve().parent.name if path.stem == record.kind else path.stem), record
    else:
        curves, remarks = read_curves(path, axis)
        warnings += remarks
        for curve in curves:
            series = series_type(curve.kind, {})(label=curve.label, rows=len(curve.table))
            yield path.stem, Record(curve.kind, {}, curve.table, "", (), Details(series=[series]))


def _common_axis(
    drawn: list[tuple[Series, Any]], axis: str | None, rate: float | None, warnings: list[str]
) -> Any:
    def has(rows: Any, name: str) -> bool:
        return f"{name}_db" in rows and bool(rows[f"{name}_db"].notna().any())

    for series, rows in drawn:
        for lacking, other, sign in (("esn0", "ebn0", 1), ("ebn0", "esn0", -1)):
            if rate and not has(rows, lacking) and has(rows, other):
                rows[f"{lacking}_db"] = rows[f"{other}_db"] + sign * 10 * math.log10(rate)
        unbounded = rows.reindex(columns=["ber_high"])["ber_high"].isna()
        if ((rows["ber"] == 0) & unbounded).any():
            warnings.append(f"{series.label}: points with BER 0 cannot be drawn on a log scale.")
    shared = [name for name in SNR_NAMES if all(has(rows, name) for _, rows in drawn)]
    axis = axis or next(iter(shared), "esn0")
    if axis not in shared:
        lacking = next(series.label for series, rows in drawn if not has(rows, axis))
        raise InputError(
            f"the curve {lacking!r} has no {SNR_NAMES[axis]} values. Convert it with `--rate`, in "
            "data bits per symbol, or choose the other `--axis`."
        )
    return axis
