"""The options in a scenario file, checked, and overridden by those that are given beside it."""

import os
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._options import values
from .._options.commands import LINK, LINK_COMMANDS, RUN, STYLE
from .._options.files import split_digest
from .._options.sweeps import listed_in_file
from .._records.labels import CodeFile, code_file
from .documents import read_scenario
from .text import opened

LINK_KEYS = [option.name for option in LINK]
COMMAND_KEYS = {name: [o.name for o in command.options] for name, command in LINK_COMMANDS.items()}
_KEYS = [
    *LINK_KEYS,
    *(option.name for option in RUN),
    *(key for keys in COMMAND_KEYS.values() for key in keys),
    "no_early_stop",
    "output",
    "json",
    *(option.name for option in STYLE),
    "links",
]
# A flag also overrides the file's other ways of saying the same thing.
_DISPLACES = {
    "esn0": ["ebn0"],
    "ebn0": ["esn0"],
    "target_ber": ["target_fer"],
    "target_fer": ["target_ber"],
    "schedule": ["i_in", "i_out"],
    "i_in": ["schedule"],
    "i_out": ["schedule"],
    "outer_rounds": ["ldpc_rounds"],
    "ldpc_rounds": ["outer_rounds"],
}

_AFTER_A_COLON = ("outer", "modulation")
_NAMING_FILES = (*_AFTER_A_COLON, "taps", "shape", "prefilter", "interleaver", "turbo_interleaver")

Options = dict[str, Any]


def scenario_options(path: Path | None, overrides: Options) -> list[Options]:
    """The options for each [[links]] table of a scenario, or a single set if it has none."""
    stored = {}
    if path:
        with opened(path) as source:
            stored = _checked(read_scenario(source), _KEYS, path)
    if "no_early_stop" in stored:
        stored["early_stop"] = not values.flag("no_early_stop", stored.pop("no_early_stop"))
    entries = stored.pop("links", [{}])
    if not (isinstance(entries, list) and entries and all(isinstance(e, dict) for e in entries)):
        raise InputError(f"{path}: links must be [[links]] tables of link options")
    return [_overridden(stored | _checked(entry, LINK_KEYS, path), overrides) for entry in entries]


def _checked(stored: Options, known: list[str], path: Path | None) -> Options:
    """A scenario's options under their Python names. Unknown or repeated keys are refused."""
    options = {}
    for key, value in stored.items():
        name = key.strip().lstrip("-").replace("-", "_")
        if name not in known:
            close = values.nearest(name.lower(), known)
            close = close.replace("_", "-") if "-" in key else close
            hint = " Options go at the top, outside any [table]." if isinstance(value, dict) else ""
            raise InputError(
                f"{path}: unknown key {key!r}; the nearest valid one is {close!r}.{hint}"
            )
        if name in options:
            raise InputError(f"{path}: {key!r} is given twice")
        value = listed_in_file(name, value) if name in LINK_KEYS else value
        if value is not None:
            options[name] = _beside(name, value, path) if name in _NAMING_FILES and path else value
    return options


def _beside(option: str, value: Any, scenario: Path) -> Any:
    """An option, with its file sought beside the scenario and then in the current folder."""
    if isinstance(value, list):
        return [_beside(option, item, scenario) for item in value]
    parts = code_file(value)
    if option not in _AFTER_A_COLON and isinstance(value, str):
        file, digest = split_digest(value)
        parts = CodeFile("", file, f"#{digest}" if digest else "")
    if parts and os.path.isfile(found := scenario.parent / parts.file):  # noqa: PTH113 - any text.
        return "".join(parts._replace(file=str(found)))
    return value


def _overridden(stored: Options, flags: Options) -> Options:
    """A scenario's options, with the flags in place of those that they replace."""
    displaced = {other for flag in flags for other in _DISPLACES.get(flag, ())}
    if flags.get("channel", "taps") != "taps":
        displaced.add("taps")
    return {key: value for key, value in stored.items() if key not in displaced} | flags
