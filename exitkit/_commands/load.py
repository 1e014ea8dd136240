"""`load`: a saved result, back as the object that its command returned."""

import os
from pathlib import Path

from ftns_blocks._internal import user_path

from .._errors import InputError
from .._files.documents import is_json, read_result
from .._files.text import Source, opened
from .._output.figures.render import check_drawable
from .._output.result import Result
from .._records.record import Record, from_document


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result that `save` or `-o` wrote, with this release or an earlier one.

    `path` is its JSON file, or a folder that holds only one. The result has its table, its verdict
    and its figures, and nothing is run again.
    """
    file = user_path(path)
    if file.is_dir():
        saved = results_in(file)
        if len(saved) > 1:
            names = ", ".join(candidate.name for candidate in saved)
            raise InputError(f"the folder {file} holds several results. Name one of {names}")
        file = saved[0]
    with opened(file) as source:
        if not is_json(source):
            raise InputError(
                f"{source} is not the JSON file of a result. For a scenario, use Link.read. For a "
                "table of curves, use exitkit.plot"
            )
        return Result(**vars(saved_record(source)))


def results_in(folder: Path, *, ignored: str = "") -> list[Path]:
    """The JSON files of a folder's results, except for the one with the `ignored` name."""
    saved = [file for file in sorted(folder.glob("*.json")) if file.name != ignored]
    if not saved:
        raise InputError(f"the folder {folder} holds no saved result")
    return saved


def saved_record(source: Source) -> Record:
    """A result from its JSON file. One that cannot be drawn is refused, by its file's name."""
    document = read_result(source)
    try:
        record = from_document(document)
        check_drawable(record)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{source} is not a whole exitkit result: {cause}") from None
    return record
