"""Replacing a file in one step."""

import os
import uuid
from contextlib import suppress
from pathlib import Path


def write_file(path: Path, data: bytes, *, durable: bool) -> None:
    with path.open("wb") as file:
        file.write(data)
        if durable:
            file.flush()
            os.fsync(file.fileno())


def replace_file(path: Path, data: bytes, *, durable: bool) -> None:
    """Write `data` so that readers see the old file or the new one, and never a part.

    `durable` also waits for the disk, so that this holds after a power cut too. After an OSError,
    any earlier file is unchanged.
    """
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        write_file(draft, data, durable=durable)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
