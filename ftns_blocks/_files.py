"""What every reader of users' files needs: paths, Markdown fences, and NumPy and MATLAB files."""

import os
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ._types import Array

_FENCE = re.compile(r"(?:^|(?<=\r))[ \t]*(?:```|~~~)[^\r\n`]*(?=\r|$)", re.MULTILINE)
_MATLAB_HEADER = 128


def user_path(name: str | os.PathLike[str]) -> Path:
    """With ~ replaced by the home folder. As in a shell, it stays if there is no such folder."""
    return Path(os.path.expanduser(name))  # noqa: PTH111 - Path.expanduser would raise.


def unfenced(text: str) -> str:
    """What a Markdown fence holds, on its own line numbers. Other text is returned as it is.

    >>> unfenced("My link:\\n```toml\\nalpha = 1\\n```\\nThanks")
    '\\n\\nalpha = 1\\n'
    """
    fences = list(_FENCE.finditer(text)) if "```" in text or "~~~" in text else []
    if len(fences) != 2:
        return text
    lines_before = len(re.findall(r"\r\n|\r|\n", text[: fences[0].end()]))
    return "\n" * lines_before + text[fences[0].end() : fences[1].start()]


def named_arrays(file: BinaryIO, name: str) -> dict[str, Any] | None:
    """Every variable of a NumPy or MATLAB file, numeric or not. None for another kind of file.

    Nothing is ever unpickled. The message of a ValueError goes on from the file's name.
    """
    head = file.read(_MATLAB_HEADER)
    if head.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise ValueError("is an HDF5 (v7.3) file. In MATLAB, save it again with -v7.")
    if head[:1] == b"\x80" and head[1:2] in b"\x02\x03\x04\x05":
        raise ValueError("is a pickle, which could run code. Save it with numpy.savez.")
    is_matlab = head[126:] in (b"IM", b"MI") and head.startswith(b"MATLAB")
    is_matlab = is_matlab or (name.lower().endswith(".mat") and 0 in head[:4])  # Version 4.
    if not (is_matlab or head.startswith(b"\x93NUMPY") or _is_npz(file, name)):
        return None
    file.seek(0)
    try:
        return _read_matlab(file) if is_matlab else _read_numpy(file)
    except MemoryError:
        raise ValueError("holds more than fits in memory. Save a large matrix as sparse.") from None
    except Exception as error:  # The parsers raise all manner of errors on a damaged file.
        if "pickle" in str(error):
            cause = "holds Python objects, and exitkit never unpickles. Save plain numeric arrays."
            raise ValueError(cause) from None
        raise ValueError(f"is damaged or cut short ({str(error).splitlines()[0]})") from None


def _is_npz(file: BinaryIO, name: str) -> bool:
    """Whether it is a zip archive of NumPy arrays. A damaged archive goes by its name."""
    try:
        with zipfile.ZipFile(file) as archive:
            return any(member.endswith(".npy") for member in archive.namelist())
    except (zipfile.BadZipFile, OSError):
        return name.lower().endswith(".npz")


def _read_matlab(file: BinaryIO) -> dict[str, Any]:
    """The fields of a struct count as variables. A name that is taken gets the struct's too."""
    from scipy.io import loadmat

    # scipy warns of variables that it cannot read, and gives text in their place. They are then
    # named as left out, like any other that is not numeric.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        stored = loadmat(file, simplify_cells=True)
    stored = {name: value for name, value in stored.items() if not name.startswith("__")}
    structs = {name: value for name, value in stored.items() if isinstance(value, dict)}
    variables = {name: value for name, value in stored.items() if name not in structs}
    every_name = [*variables, *(field for fields in structs.values() for field in fields)]
    for name, fields in structs.items():
        for field, value in fields.items():
            variables[f"{name}.{field}" if every_name.count(field) > 1 else field] = value
    return variables


def _read_numpy(file: BinaryIO) -> dict[str, Array]:
    """The arrays of an .npz file. The one array of an .npy file gets the name "1"."""
    loaded = np.load(file, allow_pickle=False)
    return {"1": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
