"""`plot`: saved results and other tools' curves, redrawn and overlaid."""

import math
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from .._errors import InputError
from .._files.curves import read_curves
from .._files.documents import is_json, read_result
from .._options import values
from .._options.fields import Axis
from .._output.figures import check_drawable
from .._output.result import Result, Series, from_document
from .sweep import SNR_NAMES

_FAMILIES = {"curve": "chart"}

Source = Result | str | os.PathLike[str]


def plot(*files: Source, axis: Axis | None = None, rate: float | None = None) -> Result:
    """Overlay results, JSON files of ours, tables of curves and AFF3CT traces.

    `axis` is "esn0" or "ebn0". `rate`, in data bits per symbol, converts curves that give only the
    other one.
    """
    axis = None if axis is None else values.choice("axis", axis, get_args(Axis))
    rate = None if rate is None else values.number("rate", rate, 1e-6, 64)
    if not files:
        raise InputError("plot needs at least one file")
    warnings: list[str] = []
    sources = [pair for file in files for pair in _load(file, axis, warnings)]
    if len(sources) > 1:
        sources = [(n, r._sections()["ber"] if r.kind == "report" else r) for n, r in sources]
    kinds = list(dict.fromkeys(r._details.get("drawn_as", r.kind) for _, r in sources))
    if len({_FAMILIES.get(kind, kind) for kind in kinds}) > 1:
        raise InputError(
            f"{' and '.join(kinds)} results do not share axes. Name the files of one kind, such as "
            f"{kinds[0]}.json."
        )

    groups = [(name, dict(s), rows.copy()) for name, r in sources for s, rows in r._series()]
    repeats = Counter(series["label"] for _, series, _ in groups)
    for name, series, rows in groups:
        if len(sources) > 1 and repeats[series["label"]] > 1:
            series["label"] = ", ".join(filter(None, (series["label"], name)))
        if "chart" in kinds and "inner" not in series:  # An outer curve is drawn on swapped axes.
            series["swap"] = "swap" in series
        rows.insert(0, "label", rows.pop("label") if "label" in rows else series["label"])
    if kinds == ["ber"]:
        saved = {r._details.get("axis") for _, r in sources}
        axis = axis or ("ebn0" if saved == {"ebn0"} else None)
        axis = _common_axis(groups, axis, rate, warnings)
    details = sources[0][1]._details | {
        "series": [series for _, series, _ in groups],
        "drawn_as": kinds[0],
        "axis": axis or "esn0",
    }
    paths = [os.fspath(file) for file in files if not isinstance(file, Result)]
    table = pd.concat([rows for *_, rows in groups], ignore_index=True)
    verdict = "Drawn: " + "; ".join(series["label"] for _, series, _ in groups) + "."
    config = {"files": paths, "axis": axis, "rate": rate}
    return Result("plot", config, table, verdict, tuple(warnings), details)


def _load(file: Source, axis: str | None, warnings: list[str]) -> Iterator[tuple[str, Result]]:
    if isinstance(file, Result):
        yield f"seed {file.config.get('seed')}", file
        return
    path = Path(file).expanduser()
    if path.is_dir():
        found = [inside for inside in sorted(path.glob("*.json")) if inside.name != "plot.json"]
        if not found:
            raise InputError(f"the folder {path} holds no saved result")
        for inside in found:
            yield from _load(inside, axis, warnings)
    elif is_json(path):
        document = read_result(path)
        try:
            result = from_document(document)
            check_drawable(result)
            if not all(isinstance(series["label"], str) for series, _ in result._series()):
                raise TypeError("a label is not text")
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{path} is not a whole exitkit result ({error!r})") from None
        yield (path.resolve().parent.name if path.stem == result.kind else path.stem), result
    else:
        curves, remarks = read_curves(path, axis)
        warnings += remarks
        for curve in curves:
            series: Series = {"label": curve.label, "rows": len(curve.table)}
            yield path.stem, Result(curve.kind, {}, curve.table, "", (), {"series": [series]})


def _common_axis(
    groups: list[tuple[str, Series, Any]], axis: str | None, rate: float | None, warnings: list[str]
) -> Any:
    def has(rows: Any, name: str) -> bool:
        return f"{name}_db" in rows and bool(rows[f"{name}_db"].notna().any())

    for _, series, rows in groups:
        for lacking, other, sign in (("esn0", "ebn0", 1), ("ebn0", "esn0", -1)):
            if rate and not has(rows, lacking) and has(rows, other):
                rows[f"{lacking}_db"] = rows[f"{other}_db"] + sign * 10 * math.log10(rate)
        unbounded = rows.reindex(columns=["ber_high"])["ber_high"].isna()
        if ((rows["ber"] == 0) & unbounded).any():
            warnings.append(f"{series['label']}: points with BER 0 cannot be drawn on a log scale.")
    shared = [name for name in SNR_NAMES if all(has(rows, name) for *_, rows in groups)]
    axis = axis or next(iter(shared), "esn0")
    if axis not in shared:
        lacking = next(series["label"] for _, series, rows in groups if not has(rows, axis))
        raise InputError(
            f"the curve {lacking!r} has no {SNR_NAMES[axis]} values. Convert it with `--rate`, in "
            "data bits per symbol, or choose the other `--axis`."
        )
    return axis
