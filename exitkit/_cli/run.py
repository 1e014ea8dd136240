"""Running one command, and showing its result or its error."""

import errno
import os
import shutil
import sys
import textwrap
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import exitkit
from ftns_blocks._internal import compile_listeners, user_path

from .._errors import InputError, Interrupted, RunError
from .._machine import cores
from .._options import values
from .._options.commands import LINK_COMMANDS
from .._output.folders import claimed
from .._output.result import Result
from .._output.scenario import scenario_files
from .._output.styling import checked_style
from .._output.tables import printable, table_text
from .._output.writing import beside_inputs, matrix_files, prepare_directory, write_atomically
from .bars import progress_display
from .scenario import arguments

_FAILED, _WRONG_INPUT, _INTERRUPTED = 1, 2, 130
_STYLED = {"label": "labels", "colour": "colours", "trajectories": "trajectories", "size": "size"}


def run(command: str, flags: dict[str, Any]) -> int:
    """Run a command with its flags, show any error as one message, and give the exit status."""
    try:
        return _run(command, flags)
    except (InputError, RunError) as error:
        _tell(f"Error: {error.in_shell}")
        return _WRONG_INPUT if isinstance(error, InputError) else _FAILED
    except MemoryError:
        _tell("Error: out of memory. Use a shorter --frame, or fewer --workers.")
        return _FAILED
    except KeyboardInterrupt:
        _tell("Interrupted.")
        return _INTERRUPTED


def _run(command: str, flags: dict[str, Any]) -> int:
    """Call the command's library function, print and save its result, and give the exit status."""
    if not flags["json"]:
        del flags["json"]
    named = [flags.get("config"), flags.get("file"), *flags.get("files", ())]
    if command in LINK_COMMANDS:
        links, options = arguments(command, flags)
        inputs: list[Any] = [links]
    else:
        inputs, options = flags.pop("files") if command == "plot" else [flags.pop("file")], flags
    as_json = values.flag("json", options.pop("json", False))
    folder = (
        prepare_directory(str(options.pop("output")), "output") if "output" in options else None
    )
    look = {_STYLED[name]: options.pop(name) for name in _STYLED if name in options}
    checked_style(**look)
    read = [user_path(str(name)) for name in (*named, options.get("style")) if name]
    if "style" in options:
        from .._output.figures.style import use_style

        use_style(str(options.pop("style")))
    if command in LINK_COMMANDS:
        options["store"] = folder
    if command in ("threshold", "design", "packing"):
        for name in {"esn0", "ebn0"} & set(options):
            if command != "packing":  # It compares different rates, so its axis is always Eb/N0.
                options.setdefault("axis", name)
            _tell(f"Note: {command} finds the SNR, so {name} = {options.pop(name)} has no effect.")

    with ExitStack() as held:
        if folder:
            held.enter_context(claimed(folder, command))
        if command == "report":
            held.enter_context(_drafting(folder or Path(), look))
        try:
            with progress_display(command), _notice_of_compiling():
                result = getattr(exitkit, command)(*inputs, **options)
        except Interrupted as stop:
            if stop.result:
                _show(stop.result, as_json)
                _save(stop.result, folder, look, read)
            _tell("Interrupted. The same command resumes from here." if folder else "Interrupted.")
            return _INTERRUPTED
        except RunError as error:
            if error.result:
                _show(error.result, as_json)
            raise
        shown = _show(result, as_json)  # First, so that a full disk cannot lose it.
        _save(
            result, folder, look, read, two_cores=cores() > 1 and str(options.get("workers")) != "1"
        )
    return 0 if shown else _FAILED


@contextmanager
def _drafting(folder: Path, look: dict[str, Any]) -> Iterator[None]:
    """Write a report's first page. It stays beside a finished one, until that is replaced."""
    from .._commands.report import DRAFT, draft_listener

    page, beside = folder / "report.html", folder / "report-draft.html"

    def is_draft(file: Path) -> bool:
        return os.access(file, os.R_OK) and file.is_file() and DRAFT.encode() in file.read_bytes()

    def write(draft: Result) -> None:
        contents = _answer_files(draft.styled(**look) if look else draft)["report.html"]
        path = write_atomically(beside if page.exists() and not is_draft(page) else page, contents)
        _tell(f"The predictions are in {path}. The simulations follow, in {page}.")

    token = draft_listener.set(write)
    try:
        yield
    finally:
        draft_listener.reset(token)
        with suppress(OSError):
            if is_draft(beside):
                beside.unlink()


@contextmanager
def _notice_of_compiling() -> Iterator[None]:
    """Tell the user why a first run is slow, as soon as it has to compile something."""

    @cache
    def tell_once() -> None:
        _tell("Note: compiling the fast routines that this run needs. That happens only once.")

    compile_listeners.append(tell_once)
    try:
        yield
    finally:
        compile_listeners.remove(tell_once)


def _width() -> int:
    """The columns of the terminal, or 120 where there is none."""
    return shutil.get_terminal_size((120, 0)).columns


def _wrapped(text: str, stream: Any) -> str:
    """The text, wrapped if the stream is a terminal. A file or a pipe gets whole lines."""
    if stream is None or not stream.isatty():
        return printable(text)
    options: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    lines = printable(text).split("\n")
    return "\n".join(textwrap.fill(line, min(_width(), 100), **options) for line in lines)


def _tell(message: str) -> None:
    """Print a note, a warning or an error, on standard error."""
    _write(_wrapped(message, sys.stderr) + "\n", sys.stderr)


def _write(text: str, stream: Any) -> OSError | None:
    """Write to a stream, and return the fault if that fails.

    It does not raise, because the result's files are still to be written.
    """
    try:
        if stream is None:
            raise OSError(errno.EBADF, "it is closed")
        print(text, end="", file=stream, flush=True)
    except OSError as error:
        if stream is not None:  # Or Python would try again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return error
    return None


def _show(result: Result, as_json: bool) -> bool:
    """Print the warnings, the notes, and the table or the JSON. Says whether that worked."""
    for warning in result.warnings:
        _tell(f"Warning: {warning}")
    for note in result._details.notes:
        _tell(f"Note: {note}")
    text = result._json()
    if not as_json:
        text = f"{table_text(result, _width())}\n\n{_wrapped(result.verdict, sys.stdout)}\n"
    fault = _write(text, sys.stdout)
    if fault is None or isinstance(fault, BrokenPipeError):  # As under `| head`.
        return True
    _tell(f"Error: cannot write to standard output: {fault.strerror}.")
    return False


def _save(
    result: Result,
    folder: Path | None,
    look: dict[str, Any],
    read: list[Path],
    *,
    two_cores: bool = False,
) -> None:
    """Without a folder, the commands whose answer is a file write just those.

    No file that the command has `read` is replaced.
    """
    result = result.styled(**look) if look else result
    written: dict[str, Path] = {}
    if folder:
        written = result._save(folder, read, two_cores=two_cores)
        main = f" Open {written['report.html']}" if result.kind == "report" else ""
        _tell(f"Wrote {len(written)} files to {folder}.{main}")
    else:
        for name, data in _answer_files(result).items():
            target = beside_inputs(Path(name), [*read, *matrix_files(result.config)])
            written[name] = write_atomically(target, data)
            _tell(f"Wrote {target}")
    for name, path in written.items():
        if path.name != name:
            _tell(f"Note: {name} is an input of this run, so it is kept. The new one is {path}.")


def _answer_files(result: Result) -> dict[str, bytes]:
    """The contents of the files that are the command's answer, by their names."""
    if result.kind not in ("report", "plot"):
        return {name: text.encode() for name, text in scenario_files(result).items()}
    from .._output.figures.catalogue import drawings
    from .._output.figures.render import render, render_all
    from .._output.page import report_page

    if result.kind == "report":
        return {"report.html": report_page(result, render_all(result, ["svg"])).encode()}
    main = next(iter(drawings(result).values()))
    return {"plot.png": render(main, ["png"], result._details.style.size)["png"]}
