"""BER traces, as AFF3CT prints them."""

import math
import re
from pathlib import Path
from typing import Any

import pandas as pd

from .._errors import InputError
from .table import column_key
from .text import read_text

_COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
_HEADER = re.compile(r"^\s*#.*\|\s*BER\s*\|.*$", re.MULTILINE)
_COLUMNS = {"esn0": "esn0_db", "ebn0": "ebn0_db", "ber": "ber", "fer": "fer", "fra": "frames"}


def read_trace(path: Path) -> tuple[str, Any] | None:
    """The title and the rows, or None if the file is not a trace."""
    text = _COLOUR.sub("", read_text(path))
    if not _HEADER.search(text):
        return None
    names: list[str] = []
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        cells = [cell.strip() for cell in re.split(r"\|+", line.strip().lstrip("#"))]
        if _HEADER.match(line):
            names = [column_key(cell) for cell in cells]
        elif names and line.strip() and not line.lstrip().startswith(("#", "(", "[")):
            row = dict(zip(names, cells, strict=False))
            try:
                rows.append({v: float(row[k]) for k, v in _COLUMNS.items() if k in names})
            except (KeyError, ValueError):
                raise InputError(f"{path}, line {number}: this is not a whole trace row") from None
            if not math.isfinite(rows[-1]["ber"]):
                rows.pop()
    if not rows or not {"esn0", "ebn0"} & set(names):
        raise InputError(f"{path} is an AFF3CT trace without rows of BER against Es/N0 or Eb/N0")
    title = re.search(r"^\s*title\s*=\s*(\S.*?)\s*$", text, re.MULTILINE)
    return title[1] if title else path.stem, pd.DataFrame(rows)
