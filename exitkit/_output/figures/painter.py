"""Rendering figures in a second process, while this one simulates or renders others.

matplotlib holds Python's global lock while it draws, so threads cannot share this work. The second
process gets a result as its JSON document, and the settings of matplotlib that are in force.
"""

import gc
import json
import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from typing import IO, NamedTuple, Self

import matplotlib
from matplotlib.axes import Axes

from ..._records.record import Record, from_document, to_document
from .catalogue import Drawing, section_drawings
from .render import FORMATS, file_drawings, named_files, render
from .style import finish, is_users, snr_scale

_FEWEST_FIGURES = 10  # With fewer, the other process would take longer to start than it saves.


class _Figure(NamedTuple):
    """All that a figure's files depend on. `section` is its part of a report, if it is in one."""

    document: str
    section: str | None
    name: str


class Painter:
    """The second process takes figures from the front of a list, and this one from its end.

    This one never waits for the other, so it does no harm if that is slow or fails.
    """

    def __init__(self) -> None:
        self._waiting: queue.SimpleQueue[_Figure | None] = queue.SimpleQueue()
        self._files: dict[_Figure, dict[str, bytes]] = {}
        self._opened, self._has_started = ExitStack(), False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._opened.close()

    def start(self) -> None:
        """Start the second process, which takes about a second to get ready."""
        if self._has_started:
            return
        self._has_started = True
        command = [sys.executable, "-P", "-m", __name__]  # -P keeps the user's folder off the path.
        with suppress(OSError):
            pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
            helper = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=quiet)
            feeder = threading.Thread(target=self._feed, args=[helper], daemon=True)
            feeder.start()
            self._opened.callback(feeder.join)
            self._opened.callback(self._waiting.put, None)
            self._opened.callback(helper.kill)

    def prepare(self, record: Record, section: str | None = None) -> dict[_Figure, Drawing]:
        """Give a result's figures, or those of a report's section, to the second process."""
        document = json.dumps(to_document(record))
        figures = {
            _Figure(document, section, name): drawing
            for name, drawing in _drawings(record, section).items()
        }
        for figure in figures:
            self._waiting.put(figure)
        return figures

    def render_all(self, record: Record) -> dict[str, bytes]:
        """As the function of that name. What was prepared is not rendered again."""
        if len(file_drawings(record)) >= _FEWEST_FIGURES:
            self.start()
        parts = record._details.sections.items() if record.kind == "report" else [(None, record)]
        figures = [
            (figure, drawing, part._details.style.size)
            for section, part in parts
            for figure, drawing in self.prepare(part, section).items()
        ]
        for figure, drawing, size in reversed(figures):
            if figure not in self._files:
                self._files[figure] = named_files(figure.name, drawing, FORMATS, size)
        return {name: data for figure, *_ in figures for name, data in self._files[figure].items()}

    def _feed(self, helper: "subprocess.Popen[bytes]") -> None:
        # Merely reading the backend would import pyplot.
        own = (key for key in matplotlib.rcParams if key != "backend" and is_users(key))
        settings = {key: matplotlib.rcParams[key] for key in own}
        with suppress(OSError, EOFError, pickle.PickleError), helper:
            assert helper.stdin and helper.stdout
            _send(settings, helper.stdin)
            while figure := self._waiting.get():
                if figure not in self._files:
                    _send(tuple(figure), helper.stdin)
                    self._files[figure] = pickle.load(helper.stdout)


def _drawings(record: Record, section: str | None) -> dict[str, Drawing]:
    return section_drawings(section, record) if section else file_drawings(record)


def _send(message: object, stream: IO[bytes]) -> None:
    pickle.dump(message, stream)
    stream.flush()


def _rehearse(ax: Axes) -> None:
    """A first figure loads the fonts and the writers. This one does so while nobody waits."""
    finish(ax, snr_scale("esn0"), snr_scale("ebn0"))


def _serve() -> None:
    """The second process. It ends when its standard input does."""
    if hasattr(os, "nice"):
        os.nice(10)  # It fills the gaps that the simulation leaves.
    # A figure is all the garbage there is. It is collected at once, and nothing else is searched.
    gc.freeze()
    gc.disable()
    matplotlib.rcParams.update(pickle.load(sys.stdin.buffer))
    render(Drawing(_rehearse), FORMATS)
    while sys.stdin.buffer.peek():  # type: ignore[union-attr]
        document, section, name = pickle.load(sys.stdin.buffer)
        record = from_document(json.loads(document))
        drawing, size = _drawings(record, section)[name], record._details.style.size
        _send(named_files(name, drawing, FORMATS, size), sys.stdout.buffer)
        gc.collect()


if __name__ == "__main__":
    _serve()
