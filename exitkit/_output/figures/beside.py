"""Rendering some of a result's figures in a second process.

matplotlib holds Python's global lock while it draws, so threads cannot share this work. The second
process gets the result as its JSON document, and the settings of matplotlib that are in force.
"""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress

import matplotlib

from ..._records.record import Record, from_document, to_document
from .render import file_drawings, render_all
from .style import is_users

_FEWEST_IMAGES = 40  # With fewer, the other process would take longer to start than it saves.
_START_IN_FIGURES = 3  # The figures that this process renders while the other one starts.


def render_on_two_cores(record: Record, formats: Sequence[str]) -> dict[str, bytes]:
    """As `render_all`. If the second process fails, this one does its part too."""
    names = list(file_drawings(record))
    if len(names) * len(formats) < _FEWEST_IMAGES:
        return render_all(record, formats)
    ours = (len(names) + _START_IN_FIGURES) // 2
    settings = {
        key: value
        for key, value in matplotlib.rcParams.items()
        if key != "backend" and is_users(key)
    }
    files = None
    with suppress(OSError, EOFError, pickle.PickleError), tempfile.TemporaryFile() as task:
        pickle.dump((to_document(record), list(formats), names[ours:], settings), task)
        task.seek(0)
        command = [sys.executable, "-P", "-m", __name__]  # -P keeps the user's folder off the path.
        with subprocess.Popen(
            command, stdin=task, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as helper:
            files = render_all(record, formats, names[:ours])
            return files | dict(pickle.loads(helper.communicate()[0]))
    files = files or render_all(record, formats, names[:ours])
    return files | render_all(record, formats, names[ours:])


def _serve() -> None:
    """The second process: read the task from standard input, and write the files to its output."""
    document, formats, names, settings = pickle.load(sys.stdin.buffer)
    matplotlib.rcParams.update(settings)
    pickle.dump(render_all(from_document(document), formats, names), sys.stdout.buffer)


if __name__ == "__main__":
    _serve()
