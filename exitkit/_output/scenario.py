"""A design as a scenario file."""

import json
from typing import Any

from .._records.record import Record, groups
from .._records.series import DesignSeries


def design_scenario(record: Record) -> str:
    """The designed links as a TOML scenario.

    A single design also gives its SNR. Several become [[links]] tables.
    """
    designs = list(groups(record, DesignSeries))
    lines = ["# From `exitkit design`. Any command takes it: exitkit ber --config design.toml"]
    for series, rows in designs:
        row = rows.iloc[0]
        state = "confirmed" if row["confirmed"] else "not confirmed"
        if len(designs) > 1:
            lines += ["", "[[links]]"]
        lines.append(f"# Rate {row['rate']:.4f}, at Es/N0 = {row['esn0_db']:.2f} dB: {state}.")
        options = series.scenario | ({"esn0": row["esn0_db"]} if len(designs) == 1 else {})
        lines += [f"{name.replace('_', '-')} = {_value(value)}" for name, value in options.items()]
    return "\n".join(lines) + "\n"


def _value(value: Any) -> str:
    """A value in TOML. A long code gets a line for each of its parts."""
    if isinstance(value, str) and value.startswith("ircc:") and "+" in value:
        parts = value.removeprefix("ircc:").replace("=", " = ").split("+")
        return '"""ircc:\n    ' + " +\n    ".join(parts) + '"""'
    return json.dumps(value, ensure_ascii=False)
