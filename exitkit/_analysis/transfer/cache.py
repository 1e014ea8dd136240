"""Measured tables, kept for later runs. A table that is missing or damaged is measured again."""

import hashlib
import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite.binding
import numba
import numpy as np
import scipy
from platformdirs import user_cache_path

from ftns_blocks._internal import Array, user_path

from ..._atomic import replace_file
from ..._fingerprint import own_fingerprint, sources_changed

MOST_BYTES = 32 << 20
_MOST_IN_MEMORY = 512
_BLOCK = 4096  # What even a small file takes on a disk.
_SUFFIX = ".table"
_OUR_NAME = re.compile(r"[0-9a-f]{64}\.table")
_DIGEST_BYTES = 32
_in_memory: dict[str, Array] = {}


def folder() -> Path | None:
    """Where tables are kept. None if the user has turned that off, or has no home folder."""
    chosen = os.environ.get("EXITKIT_CACHE")
    if chosen is not None and chosen.strip().lower() in ("", "off"):
        return None
    try:
        place = user_path(chosen) if chosen else user_cache_path("exitkit") / "tables"
    except (RuntimeError, KeyError, OSError):  # There is no home folder.
        return None
    return None if str(place).startswith("~") else place


@cache
def _machinery() -> list[object]:
    """What else may change a table, if only in its last digits."""
    processor = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    versions = [library.__version__ for library in (np, scipy, numba)]
    return [own_fingerprint(), processor, numba.config.CPU_FEATURES, *versions]


def cached(key: object, measure: Callable[[], Array]) -> Array:
    """A flat array of floats. `key` is JSON of all that it depends on, but for the software."""
    name = hashlib.sha256(json.dumps([key, _machinery()], sort_keys=True).encode()).hexdigest()
    if (table := _in_memory.get(name)) is not None:
        return table
    # Once the sources have changed, the key may name other code than that which is running.
    place = None if sources_changed() else folder()
    table = _read(place / (name + _SUFFIX)) if place else None
    if table is None:
        table = np.ravel(measure()).astype("<f8")
        if place and not sources_changed():
            _write(place / (name + _SUFFIX), table)
    if len(_in_memory) >= _MOST_IN_MEMORY:
        _in_memory.clear()
    table.flags.writeable = False
    return _in_memory.setdefault(name, table)


def _seal(path: Path, numbers: bytes) -> bytes:
    """A digest of a table's name and numbers, which shows a damaged or a renamed file."""
    return hashlib.sha256(path.name.encode() + numbers).digest()


def _read(path: Path) -> Array | None:
    """A kept table, or None if it is missing or its seal shows damage."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    numbers = content[_DIGEST_BYTES:]
    if content[:_DIGEST_BYTES] != _seal(path, numbers):
        return None
    with suppress(OSError):
        os.utime(path)  # The files that were used last are the last to go.
    return np.frombuffer(numbers, "<f8")


def _write(path: Path, table: Array) -> None:
    """Keep a table if that is possible. Its seal shows any damage, so it need not be durable."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        numbers = table.tobytes()
        replace_file(path, _seal(path, numbers) + numbers, durable=False)
        _trim(path.parent)


def _trim(place: Path) -> None:
    """Delete the oldest tables. The folder may be a user's, so a file must prove to be ours."""
    files, total = [], 0
    for path in filter(lambda path: _OUR_NAME.fullmatch(path.name), place.iterdir()):
        with suppress(OSError):  # Another run may have just removed it.
            files.append(((status := path.stat()).st_mtime_ns, status.st_size, path))
    for _, size, path in sorted(files, reverse=True):
        if size <= MOST_BYTES:
            total += max(size, _BLOCK)
            if total > MOST_BYTES and _read(path) is not None:
                path.unlink(missing_ok=True)
