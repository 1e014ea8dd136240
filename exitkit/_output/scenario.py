"""The links that `design` and `packing` build, as scenario files."""

import json
from typing import Any

from .._records.record import Record, groups
from .._records.series import DesignSeries, PackingSeries


def scenario_files(record: Record) -> dict[str, str]:
    """The text of each scenario that a result gives, by the file's name."""
    if record.kind == "design":
        return {"design.toml": design_scenario(record)}
    if record.kind != "packing":
        return {}
    heading = "# From `exitkit packing`. Any command takes it: exitkit ber --config"
    return {
        name: "\n".join([f"{heading} {name}", *_assignments(options)]) + "\n"
        for series, _ in groups(record, PackingSeries)
        for name, options in series.scenarios.items()
    }


def design_scenario(record: Record) -> str:
    """The designed links as a TOML scenario.

    It keeps the target BER, and a single design also gives its SNR. Several become [[links]]
    tables.
    """
    designs = list(groups(record, DesignSeries))
    lines = ["# From `exitkit design`. Any command takes it: exitkit ber --config design.toml"]
    lines += _assignments({"target_ber": record.config["target_ber"]})
    for series, rows in designs:
        row = rows.iloc[0]
        state = "confirmed" if row["confirmed"] else "not confirmed"
        if len(designs) > 1:
            lines += ["", "[[links]]"]
        lines.append(f"# Rate {row['rate']:.4f}, at Es/N0 = {row['esn0_db']:.2f} dB: {state}.")
        options = series.scenario | ({"esn0": row["esn0_db"]} if len(designs) == 1 else {})
        lines += _assignments(options)
    return "\n".join(lines) + "\n"


def _assignments(options: dict[str, Any]) -> list[str]:
    """A line of TOML for each option."""
    return [f"{name.replace('_', '-')} = {_value(value)}" for name, value in options.items()]


def _value(value: Any) -> str:
    """A value in TOML. A long code gets a line for each of its parts."""
    if isinstance(value, str) and value.startswith("ircc:") and "+" in value:
        parts = value.removeprefix("ircc:").replace("=", " = ").split("+")
        return '"""ircc:\n    ' + " +\n    ".join(parts) + '"""'
    return json.dumps(value, ensure_ascii=False)
