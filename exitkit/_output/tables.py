"""A result's rows, as CSV and for people to read."""

import itertools
import re
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._options.fields import SPECS, STOP_OPTIONS
from .._records.labels import counted, ebn0_column_for, short_value, shown_gains
from .._records.patterns import pattern_of
from .._records.record import Record, groups
from .._records.series import ChartSeries

_KEYS = {
    "label",
    "column",
    "kind",
    "activation",
    "iteration",
    "unit",
    "esn0_db",
    "ebn0_db",
    "i_a",
    "i_a_coded",
}
_KEYS |= {*SPECS, "efficiency"}
_OF_A_THRESHOLD = (
    "(classical|capacity)(_ebn0)?_db",
    "overconfidence",
    "(predicted_stderr|exit|exit_ebn0)_db",
)
_MINOR_COLUMNS = {
    "threshold": _OF_A_THRESHOLD,
    "report": _OF_A_THRESHOLD,
    "curve": (".*_closed_form", "sinr_db"),
    "chart": (".*_overconfidence", ".*_(low|high)"),
    "ber": (
        "bits",
        "bit_errors",
        "fer_(low|high)",
        "(data|coded)_bits",
        "efficiency",
        "more_frames",
    ),
    "waterfall": (".*_(low|high)", "bits", "bit_errors", "more_frames", "floor_ber"),
    "schedule": (
        *(".*_high", "frames", "frame_errors", "provisional", "more_frames"),
        *("mean_iterations", "saving_per_tenth_db"),
    ),
    "whitening": (
        ".*_calibrated(_ebn0)?_db",
        "unfiltered_conventional.*",
        "prefilter_gain_stderr_db",
    ),
    "design": (".*_high", "frame_errors"),
}
"""For each kind of result, patterns of the columns that a reader seldom needs at first."""

_MINOR_BESIDE_ACTIVATIONS = ("(predicted|measured)_(inner|outer)", "predicted_ber")
_SHORTENED = (
    *("outer", "modulation", "mapping", "taps", "puncture", "unsent", "shape", "prefilter"),
    *("interleaver", "turbo_interleaver"),
)
_MOST_KEY_SHARE, _NARROWEST_CELL = 0.6, 20
_LOWEST_SHOWN_RATE = 1e-15
_RATE = re.compile(r"(^|_)(ber|fer)($|_)")
_COUNT = re.compile(
    r"(frames|(?<![a-z]_)bits|data_bits|coded_bits|errors|activation|(?<!mean_)iterations?|samples|trials|i_in|i_out)$"
)


def as_csv(table: Any) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if risky else cell

    safe = table.copy()
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(inert)
    return str(safe.rename(columns=inert).to_csv(index=False, lineterminator="\n"))


def shown_table(record: Record) -> Any:
    """The rows for people. On the Eb/N0 axis, a column of Es/N0 gives way to that of Eb/N0."""
    table = record.table
    if record.kind == "schedule" and "outer_rounds" in table:  # Its old name would only repeat it.
        table = table.drop(columns="ldpc_rounds", errors="ignore")
    if record.kind == "whitening" and len(table):
        table = table.assign(
            **pd.DataFrame(map(shown_gains, table.to_dict("records")), table.index)
        )
    if record.kind == "schedule" and "pattern" in table:
        table = table.drop(columns="schedule")
    if record._details.axis != "ebn0":
        return table
    return table.drop(columns=[name for name in table if ebn0_column_for(name) in table])


def brief_table(record: Record) -> Any:
    """The columns that matter most. The saved files and `result.table` have them all."""
    table = shown_table(record)
    minor = list(_MINOR_COLUMNS.get(record.kind, ()))
    if record._details.axis == "esn0" and "predicted_db" in table:
        minor.append("simulated_ebn0_db")
    if record.kind == "ber":
        of_work, of_rates = ["mean_iterations", "(mean|p99)_cost"], ["ber_(low|high)", "stop"]
        minor += of_rates if _is_about_work(record) else of_work
    if "activation" in table:
        minor += _MINOR_BESIDE_ACTIVATIONS
    is_minor = re.compile("|".join(minor)).fullmatch
    return table.drop(columns=[name for name in table if is_minor(name)])


def _is_about_work(record: Record) -> bool:
    """Whether its user has chosen a stop rule or the costs."""
    config = record.config
    is_set = any(config.get(name, usual) != usual for name, usual in STOP_OPTIONS.items())
    return is_set or any(name in record.table for name in STOP_OPTIONS) or bool(config.get("cost"))


def table_text(record: Record, width: int = 120) -> str:
    """A result's table for a terminal, with a line on the columns that it leaves out."""
    table = brief_table(record)
    left_out = [name for name in as_cells(shown_table(record)) if name not in table]
    if not left_out:
        return as_text(table, width)
    remark = f"The saved files and --json have {counted(len(left_out), 'more column')}."
    return f"{as_text(table, width)}\n\n{textwrap.fill(remark, width)}"


def chart_curves(record: Record) -> list[dict[str, Any]]:
    """The rows of chart-curves.csv: every chart's curves, none of them mirrored."""
    table = []
    for series, rows in groups(record._details.sections.get("chart", record), ChartSeries):
        tunnel, snrs = series.tunnel, rows.reindex(columns=["esn0_db", "ebn0_db"]).iloc[0].to_dict()
        curves = {"inner": tunnel.inner, "inner-histogram": tunnel.classical, "outer": tunnel.outer}
        for curve, values in curves.items():
            points = zip(tunnel.priors, values, strict=True) if values is not None else ()
            shared_columns = {"label": series.label, **snrs, "curve": curve}
            table += [
                shared_columns | {"i_a": round(prior, 9), "i_e": value} for prior, value in points
            ]
    return table


def cell_text(column: str, value: Any) -> str:
    """A value as people read it, with the digits that suit its column."""
    if pd.isna(value):
        return "-"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, str):
        value = pattern_of(value) if column == "schedule" else value
        return printable(short_value(value) if column in _SHORTENED else value)
    if _COUNT.search(column):
        return f"{value:.0f}"
    if _RATE.search(column):
        return _rate_text(value)
    if column.endswith("_db") or column in ("overconfidence", "best_divisor"):
        return f"{value:z.2f}"
    if column == "estimate_nmse":
        return f"{value:.3g}"
    if column in ("efficiency", "mean_iterations", "mean_cost"):
        return np.format_float_positional(value, 4, fractional=False, trim="-")
    return f"{value:.10g}" if column in SPECS or column.endswith("cost") else f"{value:z.4f}"


def printable(text: str) -> str:
    """Without the control characters that would act on a terminal or break an SVG file."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)


def as_cells(table: Any) -> dict[str, list[str]]:
    """The columns that hold anything, as text."""
    return {
        name: [cell_text(name, value) for value in table[name]]
        for name in table
        if table[name].notna().any()
    }


def as_text(table: Any, width: int = 120) -> str:
    """Aligned columns.

    Those that do not fit continue below, after the columns that name a row, or are given once if
    every row has the same value.
    """
    texts = as_cells(table)
    keys = list(itertools.takewhile(_KEYS.__contains__, texts)) or list(texts)[:1]
    if "kind" in keys:  # A schedule's I_in is no key.
        keys = keys[: keys.index("kind") + 1]

    def width_of(names: Iterable[str]) -> int:
        return sum(max(map(len, [name, *texts[name]])) + 2 for name in names)

    most_for_keys = max(width * _MOST_KEY_SHARE, _NARROWEST_CELL)
    if width_of(texts) - 2 > width and width_of(keys) > most_for_keys:
        texts = {"row": [str(number + 1) for number in range(len(table))]} | texts
        keys = ["row"]  # The others would leave no room if they were repeated.
    room, columns = max(width - width_of(keys), _NARROWEST_CELL), {}
    for name in texts:
        cells = texts[name] = texts[name] if name in keys else [_cut(c, room) for c in texts[name]]
        size = max(map(len, [name, *cells]))
        pad = str.ljust if name in table and table[name].dtype.kind not in "fiu" else str.rjust
        columns[name] = [pad(cell, size) for cell in (printable(name), *cells)]
    blocks, constants = [keys.copy()], []
    for name in list(texts)[len(keys) :]:
        used = sum(len(columns[shown][0]) + 2 for shown in blocks[-1])
        full = used + len(columns[name][0]) > width and blocks[-1] != keys
        if (full or len(blocks) > 1) and len(table) > 2 and len(set(texts[name])) == 1:
            constants.append(f"{printable(name)} = {texts[name][0]}")
        elif full:
            blocks.append([*keys, name])
        else:
            blocks[-1].append(name)
    lines = [zip(*(columns[name] for name in block), strict=True) for block in blocks]
    parts = ["\n".join("  ".join(row).rstrip() for row in block) for block in lines]
    if constants:
        sentence = f"In every row: {', '.join(constants)}."
        parts.append(textwrap.fill(sentence, width, break_on_hyphens=False))
    return "\n\n".join(parts)


def _cut(cell: str, room: int) -> str:
    """A cell, shortened to fit its column. The saved files hold the whole of it."""
    return cell if len(cell) <= room else cell[: room - 3] + "..."


def _rate_text(rate: float) -> str:
    """An error rate. The digits of a negligible one would mean nothing."""
    if rate == 0:
        return "0"
    return f"<{_LOWEST_SHOWN_RATE:g}" if rate < _LOWEST_SHOWN_RATE else f"{rate:.2e}"
