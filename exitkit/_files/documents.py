"""Saved results and scenario files."""

import json
import tomllib
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._records.record import RESULT_FORMAT
from .text import open_text, read_text


def is_json(path: Path) -> bool:
    with open_text(path) as file:
        return file.read(4096).lstrip().startswith("{")


def read_result(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not whole, valid JSON: {error}") from None
    parts = {"format": int, "kind": str, "config": dict, "rows": list}
    missing = [key for key, kind in parts.items() if not isinstance(document.get(key), kind)]
    if "format" not in missing and document["format"] > RESULT_FORMAT:
        raise InputError(
            f"{path} has format {document['format']}, from a newer exitkit; this one reads format "
            f"{RESULT_FORMAT}. Upgrade exitkit."
        )
    if missing:
        raise InputError(f"{path} is not an exitkit result: it lacks {', '.join(missing)}")
    return dict(document)


def read_scenario(path: Path) -> dict[str, Any]:
    """The options in a TOML file, in a saved result, or in a result's `config` alone."""
    text = read_text(path)
    try:
        if not is_json(path):
            return tomllib.loads(text)
        options = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid: {error}. A line reads: alpha = 0.45, or demod = "whitened"'
        ) from None
    return dict(read_result(path)["config"] if "format" in options else options)
