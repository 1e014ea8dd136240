"""Writing files so that a failure destroys nothing."""

import itertools
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ftns_blocks._internal import user_path

from .._atomic import replace_file
from .._errors import InputError, RunError, refuse
from .._records.labels import code_file


def prepare_directory(directory: str | os.PathLike[str], option: str = "directory") -> Path:
    """Create the folder if need be, and check that it can be written in."""
    folder = user_path(directory)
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
    """Refuse to save over a file that the result was read from."""
    inputs = [
        user_path(name)
        for name in (config.get("file"), config.get("bits"), *config.get("files", ()))
        if name
    ]
    for target in targets:
        if any(_is_same_file(target, source) for source in inputs):
            raise InputError(f"saving to {target.parent} would overwrite the input {target.name}")


def matrix_files(config: dict[str, Any]) -> list[Path]:
    """The files that a result's links read their codes from."""
    paths = []
    for options in (config, *config.get("links", ())):
        codes = options.get("outer")
        for code in codes if isinstance(codes, list) else [codes]:
            if (parts := code_file(code)) and parts.digest:
                paths.append(user_path(parts.file))
    return paths


def beside_inputs(target: Path, inputs: Sequence[Path]) -> Path:
    """The target or, if it is one of the inputs, a new name such as design-2.toml."""
    if not any(_is_same_file(target, source) for source in inputs):
        return target
    others = (target.with_stem(f"{target.stem}-{number}") for number in itertools.count(2))
    return next(path for path in others if not path.exists())


def _is_same_file(first: Path, second: Path) -> bool:
    """Whether both paths lead to one existing file, also through a link."""
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        return False


def write_atomically(path: Path, data: bytes) -> Path:
    """Write a file so that readers see the old one or the new one, but never a part."""
    try:
        replace_file(path, data, durable=True)
    except OSError as error:
        raise RunError(
            f"cannot write {path}: {error.strerror}. Any earlier file of that name is unchanged."
        ) from None
    return path
