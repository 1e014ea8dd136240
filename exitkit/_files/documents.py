"""Saved results and scenario files."""

import json
import re
import tomllib
from typing import Any

from .._errors import InputError
from .._records.record import RESULT_FORMAT
from .text import Source

_JSON_START = re.compile(rb"(?:\A|(?:```|~~~)\w*[\r\n])\s*\{")  # Perhaps in a Markdown fence.
_ODD_SPACE = re.compile(r"[^\S \t\r\n]|\u200b")
_QUOTED = re.compile(r"""("[^"\n]*"|'[^'\n]*')""")


def is_json(source: Source) -> bool:
    start = source.head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(_JSON_START.search(start))


def read_result(source: Source) -> dict[str, Any]:
    """A saved result's JSON document. A newer format, or a missing part, is refused."""
    try:
        document = json.loads(source.text())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not whole, valid JSON: {error}") from None
    parts = {"format": int, "kind": str, "config": dict, "rows": list}
    missing = [key for key, kind in parts.items() if not isinstance(document.get(key), kind)]
    if "format" not in missing and document["format"] > RESULT_FORMAT:
        raise InputError(
            f"{source} has format {document['format']}, from a newer exitkit; this one reads "
            f"format {RESULT_FORMAT}. Upgrade exitkit."
        )
    if missing:
        names = ", ".join(missing)
        raise InputError(f"{source} is not an exitkit result: it has no valid {names}")
    return dict(document)


def read_scenario(source: Source) -> dict[str, Any]:
    """The options in a TOML file, in a saved result, or in a result's `config` alone."""
    text = _with_plain_spaces(source.text())
    try:
        if not is_json(source):
            return tomllib.loads(text)
        options = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{source} is not valid: {error}. A line reads: alpha = 0.45, or demod = "whitened"'
        ) from None
    return dict(read_result(source)["config"] if "format" in options else options)


def _with_plain_spaces(text: str) -> str:
    """Text from a web page or a PDF has no-break spaces. Between quotes they are the user's own."""
    parts = _QUOTED.split(text)
    parts[::2] = [_ODD_SPACE.sub(" ", part) for part in parts[::2]]
    return "".join(parts)
