"""`plot`: saved results and other tools' curves, redrawn and overlaid."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

import pandas as pd

from ftns_blocks._internal import user_path

from .._errors import InputError, refuse
from .._files.cells import listed
from .._files.curves.reading import read_curves
from .._files.curves.roles import Hints
from .._files.documents import is_json
from .._files.text import Source, opened
from .._options import values
from .._options.fields import DEFAULTS, Axis
from .._output.result import Result
from .._records.labels import FRAME_RATES, SNR_NAMES, differing, in_words
from .._records.record import Details, Record, drawn_as, groups
from .._records.series import BerSeries, CurveSeries, Series
from .load import results_in, saved_record

_FAMILIES = {"curve": "chart", "waterfall": "ber"}

Given = Result | str | os.PathLike[str]
Columns = str | int | Iterable[str | int] | None


def plot(
    *files: Given | Iterable[Given],
    axis: Literal[Axis, "ia"] | None = None,
    rate: float | None = None,
    x: Columns = None,
    y: Columns = None,
    by: Columns = None,
    mirror: str | Iterable[str] | None = None,
    encoding: str | None = None,
) -> Result:
    """Overlay results, our JSON files, and other tools' curves, or lists of them.

    `axis` is the one to draw, and what a column that is only "SNR" or "X" holds. `rate`, in data
    bits per symbol, converts curves that give only the other SNR. `x`, `y` and `by` name or number
    the columns that are axes, are drawn, and tell curves apart, as in `y=["theory", "3=fer"]`.
    `mirror` names curves of outer decoders. Ours, and those called outer, are mirrored unasked.
    """
    axis = None if axis is None else values.choice("axis", axis, (*get_args(Axis), "ia"))
    rate = None if rate is None else values.number("rate", rate, 1e-6, 64)
    chosen = {"x": _columns(x), "y": _columns(y), "by": _columns(by)}
    given, loader = (
        _listed(files),
        _Loader(Hints(axis, chosen["x"], chosen["y"], chosen["by"]), encoding),
    )
    sources = [pair for number, file in enumerate(given, 1) for pair in loader.load(file, number)]
    for option, names in chosen.items():
        for name in names:
            if (
                name not in loader.hints.matched
                and not set(name.split(",")) <= loader.hints.matched
            ):
                raise refuse(option, name, "no table among these files has such a column")
    warnings = loader.warnings
    if len(sources) > 1:
        sources = [(name, record._details.sections.get("ber", record)) for name, record in sources]
    kinds = list(dict.fromkeys(drawn_as(record) for _, record in sources))
    if len({_FAMILIES.get(kind, kind) for kind in kinds}) > 1:
        raise InputError(
            f"{' and '.join(kinds)} results do not share axes. Name the files of one kind, such as "
            f"{kinds[0]}.json."
        )

    drawn = _mirrored(_relabelled(sources), _columns(mirror))
    if {record._details.axis for _, record in sources} == {"ebn0"}:
        axis = axis or "ebn0"
    if set(kinds) <= {"ber", "waterfall"}:
        kinds = kinds if len(kinds) == 1 else ["ber"]
        if axis == "ia":
            raise refuse("axis", axis, "error rates are drawn against esn0 or ebn0")
        axis = _common_axis(drawn, axis, rate, warnings)
    every = [series for series, _ in drawn]
    quantities = {
        series.label: series.quantity for series in every if isinstance(series, BerSeries)
    }
    of_frames = [label for label, quantity in quantities.items() if quantity in FRAME_RATES]
    if of_frames and "ber" in quantities.values():
        loader.accounts.append(
            f"Only in the figure of frame error rates, which -o saves: {'; '.join(of_frames)}."
        )
    details = replace(
        sources[0][1]._details,
        series=every,
        drawn_as=kinds[0],
        axis="ebn0" if axis == "ebn0" else "esn0",
    )
    paths = [os.fspath(file) for file in given if not isinstance(file, Result)]
    table = pd.concat([rows for _, rows in drawn], ignore_index=True)
    verdict = "\n".join(
        [*loader.accounts, f"Drawn: {'; '.join(series.label for series in every)}."]
    )
    config = {
        "files": paths,
        "axis": axis,
        "rate": rate,
        **{key: list(listed_columns) for key, listed_columns in chosen.items()},
        "mirror": list(_columns(mirror)),
        "encoding": encoding,
    }
    return Result("plot", config, table, verdict, tuple(warnings), details)


def _listed(files: Iterable[Any]) -> list[Given]:
    """The results and file names, however they are nested in lists."""
    flat: list[Given] = []
    for item in files:
        if isinstance(item, Result | str | os.PathLike):
            flat.append(item)
        elif isinstance(item, list | tuple | Iterator):
            flat += _listed(item)
        else:
            raise InputError(f"plot takes results and names of files, not {type(item).__name__}")
    if not flat:
        raise InputError("plot needs at least one result or file")
    return flat


def _options_of(series: Series) -> dict[str, Any]:
    """An option that the result's release did not have yet had its default."""
    return DEFAULTS | series.options if "alpha" in series.options else series.options


def _relabelled(sources: list[tuple[str, Record]]) -> list[tuple[Series, Any]]:
    """Series of one label also get the options in which they differ, or their source's name."""
    every = [(name, *pair) for name, record in sources for pair in groups(record, Series)]
    alike: dict[str, list[Series]] = {}
    for _, series, _ in every:
        alike.setdefault(series.label, []).append(series)
    drawn = []
    for name, series, rows in every:
        namesakes = alike[series.label]
        if len(sources) > 1 and len(namesakes) > 1:
            varied = differing([_options_of(other) for other in namesakes])
            told = {in_words(_options_of(other), varied) for other in namesakes}
            more = in_words(_options_of(series), varied) if len(told) == len(namesakes) else name
            series = replace(series, label=", ".join(filter(None, (series.label, more))))
        rows = rows.copy()
        rows.insert(0, "label", rows.pop("label") if "label" in rows else series.label)
        drawn.append((series, rows))
    return drawn


def _mirrored(drawn: list[tuple[Series, Any]], names: tuple[str, ...]) -> list[tuple[Series, Any]]:
    """Outer curves are mirrored where there is an inner one to make a chart with."""
    curves = {series.label: series for series, _ in drawn if isinstance(series, CurveSeries)}
    for name in set(names) - set(curves):
        raise refuse("mirror", name, f"is none of the curves: {listed(curves) or 'none'}")
    outer = {
        label
        for label, curve in curves.items()
        if label in names
        or curve.swap is not None
        or (not curve.options and "outer" in label.lower())
    }
    if not names and all(series.label in outer for series, _ in drawn):
        return drawn
    return [
        (
            replace(curve, swap=True)
            if isinstance(curve, CurveSeries) and curve.label in outer
            else curve,
            rows,
        )
        for curve, rows in drawn
    ]


def _columns(given: Columns) -> tuple[str, ...]:
    return tuple(map(str, [given] if isinstance(given, str | int) else given or ()))


@dataclass
class _Loader:
    hints: Hints
    encoding: str | None
    accounts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def load(self, given: Given, number: int) -> Iterator[tuple[str, Record]]:
        """Each record, with a name that tells it from those of other sources."""
        if isinstance(given, Result):
            yield f"result {number}", given
        elif (path := user_path(given)).is_dir():
            # An earlier overlay in the folder would show each of its curves a second time.
            for inside in results_in(path, ignored="plot.json"):
                yield from self.load(inside, number)
        else:
            with opened(given, self.encoding) as source:
                record = saved_record(source) if is_json(source) else self._foreign(source)
            folder = path.resolve().parent.name
            yield (folder if source.stem == record.kind else source.stem), record

    def _foreign(self, source: Source) -> Record:
        """Another tool's curves, as a record of ours."""
        reading = read_curves(source, self.hints)
        self.accounts.append(f"{source}: {' '.join(reading.account)}")
        self.warnings += reading.warnings
        transfer = {curve.quantity == "ie" for curve in reading.curves}
        if len(transfer) > 1:
            raise InputError(f"{source} holds error rates and transfer curves. Choose with `--y`.")
        series: list[Series] = []
        seen: Counter[tuple[str, str]] = Counter()
        for curve in reading.curves:
            seen[curve.label, curve.quantity] += 1
            label, count = curve.label, seen[curve.label, curve.quantity]
            rows = len(curve.table)
            if count > 1:
                label += f" ({count})"
            if curve.quantity == "ie":
                series.append(CurveSeries(label=label, rows=rows))
            else:
                if curve.quantity != "ber" and curve.quantity.upper() not in label.split():
                    label += f", {curve.quantity.upper()}"
                series.append(BerSeries(label=label, rows=rows, quantity=curve.quantity))
        table = pd.concat([curve.table for curve in reading.curves], ignore_index=True)
        return Record(
            "curve" if transfer.pop() else "ber", {}, table, "", (), Details(series=series)
        )


def _common_axis(
    drawn: list[tuple[Series, Any]], axis: str | None, rate: float | None, warnings: list[str]
) -> Any:
    """The SNR axis that all the curves have, after `rate` has converted those that it can."""

    def has(rows: Any, name: str) -> bool:
        return f"{name}_db" in rows and bool(rows[f"{name}_db"].notna().any())

    for series, rows in drawn:
        for lacking, other, sign in (("esn0", "ebn0", 1), ("ebn0", "esn0", -1)):
            if rate and not has(rows, lacking) and has(rows, other):
                rows[f"{lacking}_db"] = rows[f"{other}_db"] + sign * 10 * math.log10(rate)
        quantity = series.quantity if isinstance(series, BerSeries) else "ber"
        rates, high = rows.reindex(columns=[quantity, f"{quantity}_high"]).to_numpy(float).T
        if ((rates == 0) & ~(high > 0)).any():
            warnings.append(f"{series.label}: a rate of 0 cannot be drawn on a log scale.")
    shared = [name for name in SNR_NAMES if all(has(rows, name) for _, rows in drawn)]
    axis = axis or next(iter(shared), "esn0")
    if axis not in shared:
        lacking = next(series.label for series, rows in drawn if not has(rows, axis))
        raise InputError(
            f"the curve {lacking!r} has no {SNR_NAMES[axis]} values. Convert it with `--rate`, in "
            "data bits per symbol, or choose the other `--axis`."
        )
    return axis
