"""Writing files so that a failure destroys nothing."""

import os
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._errors import InputError, RunError, refuse


def prepare_directory(directory: str | os.PathLike[str], option: str = "directory") -> Path:
    folder = Path(directory).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise refuse(option, folder, "must be a folder, but a file is in the way") from None
    except OSError as error:
        raise RunError(f"cannot create the folder {folder}: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise RunError(f"cannot write in the folder {folder}: permission denied")
    return folder


def protect_inputs(targets: Iterable[Path], config: dict[str, Any]) -> None:
    inputs = [
        Path(name)
        for name in (config.get("file"), config.get("bits"), *config.get("files", ()))
        if name
    ]
    for target in filter(Path.exists, targets):
        if any(source.exists() and source.samefile(target) for source in inputs):
            raise InputError(f"saving to {target.parent} would overwrite the input {target.name}")


def write_atomically(path: Path, data: bytes) -> Path:
    """Readers see the old file or the new one, never a part."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise RunError(
            f"cannot write {path}: {error.strerror}. Any earlier file of that name is unchanged."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
    return path
