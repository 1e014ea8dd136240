"""BER and transfer curves from other tools: tables of text, and AFF3CT traces."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError
from .table import CODE_COLUMNS, Table, column_key, read_table
from .text import misread_names
from .traces import read_trace

_SWEPT = ("alpha", "beta", "frame", "nu", "block", "delayspread", "terminate", "iin", "iout")
_NOT_CURVES = re.compile(r"(low|high|stderr|std)$|number|member")
_SUMMARY = re.compile(r"(grand |sub)?total|sum|mean|average", re.IGNORECASE)


@dataclass(frozen=True)
class Curve:
    """`kind` is "ber" or "curve", and `table` has the columns of that command's rows."""

    kind: str
    label: str
    table: Any


def read_curves(path: Path, axis: str | None) -> tuple[list[Curve], list[str]]:
    """The curves, and warnings. `axis` says what a column that is only called SNR holds."""
    if trace := read_trace(path):
        return [Curve("ber", *trace)], misread_names(path, trace[:1])
    table = read_table(path, keep_text=True)
    keys = {name: column_key(name) for name in table.numbers}
    if "ia" in keys.values():
        kind, shared = "curve", {"i_a": _column(keys, "ia")}
        drawn = [name for name, key in keys.items() if key == "ie"]
        drawn = drawn or _curve_columns(keys, shared, "ie")
    else:
        kind, shared = "ber", _snr_columns(path, keys, axis)
        drawn = _curve_columns(keys, shared, "ber")
        shared |= {f"ber_{end}": _column(keys, f"ber{end}") for end in ("low", "high")}
    if not drawn:
        raise InputError(f"{path} has no column of {'BER' if kind == 'ber' else 'I_E'} values")
    first = next(iter(shared.values()))
    table, warnings = _points_only(path, table, first, drawn)
    curves = []
    for group, rows in _groups(table, keys, first):
        for name in drawn:
            columns = {"ber" if kind == "ber" else "i_e": name, **shared}
            data = pd.DataFrame({k: table.numbers[v][rows] for k, v in columns.items() if v})
            _check_range(path, name, data.iloc[:, 0].to_numpy(), table.lines[rows], kind)
            own = "" if keys[name] in ("ber", "ie") else name
            label = ", ".join(part for part in (group, own) if part) or path.stem
            curves.append(Curve(kind, label, data))
    return curves, warnings + misread_names(path, (curve.label for curve in curves))


def _points_only(path: Path, table: Table, axis: str, drawn: list[str]) -> tuple[Table, list[str]]:
    """Without the rows that are no point of any curve, and a warning for each kind of them."""
    values = np.array([table.numbers[name] for name in drawn])
    faults = {
        f"{axis!r} has no finite value": ~np.isfinite(table.numbers[axis]),
        "there is no value to draw": np.isnan(values).all(axis=0),
        "it sums up the others": np.zeros(len(table.lines), bool),
    }
    for cells in table.texts.values():
        if _SUMMARY.fullmatch(cells[-1].rstrip(":")) and cells[-1] not in cells[:-1]:
            faults["it sums up the others"][-1] = len(cells) > 1
    kept, warnings = np.ones(len(table.lines), bool), []
    for cause, rows in faults.items():
        if len(lines := table.lines[rows & kept]):
            more = f" and {len(lines) - 1} more" * (len(lines) > 1)
            warnings.append(f"{path}, line {lines[0]}{more}: left out, as {cause}.")
        kept &= ~rows
    if not kept.any():
        raise InputError(f"{path} has no row with both {axis!r} and a value to draw")
    return table.only(kept), warnings


def _column(keys: dict[str, str], key: str) -> str:
    return next((name for name in keys if keys[name] == key), "")


def _snr_columns(path: Path, keys: dict[str, str], axis: str | None) -> dict[str, str]:
    found = {f"{key}_db": _column(keys, key) for key in ("esn0", "ebn0") if _column(keys, key)}
    if found:
        return found
    if not _column(keys, "snr"):
        raise InputError(
            f"{path} needs a header that names its first axis: Es/N0, Eb/N0 or I_A. Its numeric "
            f"columns are: {', '.join(keys)}"
        )
    if axis is None:
        raise InputError(
            f"{path}: the column {_column(keys, 'snr')!r} is ambiguous. Say which SNR it is with "
            "`--axis esn0` or `--axis ebn0`."
        )
    return {f"{axis}_db": _column(keys, "snr")}


def _curve_columns(keys: dict[str, str], shared: dict[str, str], word: str) -> list[str]:
    """The columns that carry the quantity's name or, if none does, all the others."""
    others = [n for n in keys if n not in shared.values() and not _NOT_CURVES.search(keys[n])]
    others = [n for n in others if keys[n] not in (*_SWEPT, "fer", "frames", "bits")]
    marked = [n for n in others if keys[n].startswith(word) or keys[n].endswith(word)]
    return marked or others


def _groups(table: Table, keys: dict[str, str], axis: str) -> list[tuple[str, Any]]:
    """Where the first axis repeats, the text and option columns tell the curves apart."""
    marks = {name: cells for name, cells in table.texts.items() if column_key(name) != "stop"}
    for name in set(marks) & set(CODE_COLUMNS):
        marks[name] = np.array([cell and f"{name} {cell}" for cell in marks[name]])
    for name in (name for name in keys if keys[name] in _SWEPT):
        marks[name] = np.array([f"{name} = {value:g}" for value in table.numbers[name]])
    first = table.numbers[axis]
    varied = [cells for cells in marks.values() if len(set(cells)) > 1]
    labels = np.array([", ".join(filter(None, parts)) for parts in zip(*varied, strict=True)])
    if not varied or (len(set(first)) == len(first) and len(set(labels)) > len(first) / 2):
        return [("", slice(None))]
    return [(str(label), labels == label) for label in dict.fromkeys(labels)]


def _check_range(path: Path, name: str, values: Any, lines: Any, kind: str) -> None:
    wrong = (values > 1.001) | (values < (0 if kind == "ber" else -0.01))
    if wrong.any():
        raise InputError(
            f"{path}, line {lines[wrong][0]}, column {name!r}: {values[wrong][0]:g} is not from 0 "
            "to 1. Put BER, or I_E, in the names of the columns to draw."
        )
