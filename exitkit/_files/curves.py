"""BER and transfer curves from other tools: tables of text, and AFF3CT traces."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError
from .table import Table, read_table
from .text import read_text

_SWEPT = ("alpha", "beta", "frame", "nu", "block", "iin", "iout")
_NOT_CURVES = re.compile(r"(low|high|stderr|std)$|number|member")
_TRACE_HEADER = re.compile(r"^\s*#.*\|\s*BER\s*\|.*$", re.MULTILINE)
_TRACE_COLUMNS = {"esn0": "esn0_db", "ebn0": "ebn0_db", "ber": "ber", "fer": "fer", "fra": "frames"}


@dataclass(frozen=True)
class Curve:
    """`kind` is "ber" or "curve", and `table` has the columns of that command's rows."""

    kind: str
    label: str
    table: Any


def read_curves(path: Path, axis: str | None) -> list[Curve]:
    """`axis` says what a column that is only called SNR holds."""
    text = read_text(path)
    if _TRACE_HEADER.search(text):
        return [_read_trace(path, text)]
    table = read_table(path, keep_text=True)
    keys = {name: _key(name) for name in table.numbers}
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
    curves = []
    for group, rows in _groups(table, keys, [name for name in shared.values() if name]):
        for name in drawn:
            columns = {"ber" if kind == "ber" else "i_e": name, **shared}
            data = pd.DataFrame({k: table.numbers[v][rows] for k, v in columns.items() if v})
            _check_range(path, name, data.iloc[:, 0].to_numpy(), table.lines[rows], kind)
            own = "" if keys[name] in ("ber", "ie") else name
            label = ", ".join(part for part in (group, own) if part) or path.stem
            curves.append(Curve(kind, label, data))
    return curves


def _key(name: str) -> str:
    """Eb/N0 (dB), EbNo and ebn0_db are all ebn0."""
    key = re.sub(r"[^a-z0-9]", "", name.lower()).replace("biterrorrate", "ber")
    return re.sub(r"^(e[sb]n)[o0](in)?(db)?$", r"\g<1>0", key).removesuffix("db")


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
            "--axis esn0 or --axis ebn0."
        )
    return {f"{axis}_db": _column(keys, "snr")}


def _curve_columns(keys: dict[str, str], shared: dict[str, str], word: str) -> list[str]:
    """The columns that carry the quantity's name or, if none does, all the others."""
    others = [n for n in keys if n not in shared.values() and not _NOT_CURVES.search(keys[n])]
    others = [n for n in others if keys[n] not in (*_SWEPT, "fer", "frames", "bits")]
    marked = [n for n in others if keys[n].startswith(word) or keys[n].endswith(word)]
    return marked or others


def _groups(table: Table, keys: dict[str, str], axes: list[str]) -> list[tuple[str, Any]]:
    """Where the first axis repeats, the text and option columns tell the curves apart."""
    marks = {name: cells for name, cells in table.texts.items() if _key(name) != "stop"}
    for name in (name for name in keys if keys[name] in _SWEPT):
        marks[name] = np.array([f"{name} = {value:g}" for value in table.numbers[name]])
    first = table.numbers[axes[0]]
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


def _read_trace(path: Path, text: str) -> Curve:
    names: list[str] = []
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        cells = [cell.strip() for cell in re.split(r"\|+", line.strip().lstrip("#"))]
        if _TRACE_HEADER.match(line):
            names = [_key(cell) for cell in cells]
        elif names and line.strip() and not line.lstrip().startswith(("#", "(", "[")):
            row = dict(zip(names, cells, strict=False))
            try:
                rows.append({v: float(row[k]) for k, v in _TRACE_COLUMNS.items() if k in names})
            except (KeyError, ValueError):
                raise InputError(f"{path}, line {number}: this is not a whole trace row") from None
            if not math.isfinite(rows[-1]["ber"]):
                rows.pop()
    if not rows or not {"esn0", "ebn0"} & set(names):
        raise InputError(f"{path} is an AFF3CT trace without rows of BER against Es/N0 or Eb/N0")
    title = re.search(r"^\s*title\s*=\s*(\S.*?)\s*$", text, re.MULTILINE)
    return Curve("ber", title[1] if title else path.stem, pd.DataFrame(rows))
