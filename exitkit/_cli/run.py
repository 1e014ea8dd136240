"""Running one command, and showing its result or its error."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import exitkit
from ftns_blocks._internal import user_path

from .._errors import InputError, Interrupted, RunError
from .._machine import cores
from .._options import values
from .._options.commands import LINK_COMMANDS
from .._output.folders import claimed
from .._output.styling import checked_style
from .._output.writing import prepare_directory
from .bars import progress_display
from .compiling import compiling_beside
from .printing import show, tell
from .saving import Saver
from .scenario import arguments

_FAILED, _WRONG_INPUT, _INTERRUPTED = 1, 2, 130
_STYLED = {"label": "labels", "colour": "colours", "trajectories": "trajectories", "size": "size"}


def run(command: str, flags: dict[str, Any], warnings: Sequence[str] = ()) -> int:
    """Run a command with its flags, show any error as one message, and give the exit status.

    `warnings` are about the flags. They come at once, so that a long run can be stopped.
    """
    for warning in warnings:
        tell(f"Warning: {warning}")
    try:
        return _run(command, flags)
    except (InputError, RunError) as error:
        tell(f"Error: {error.in_shell}")
        return _WRONG_INPUT if isinstance(error, InputError) else _FAILED
    except MemoryError:
        tell("Error: out of memory. Use a shorter --frame, or fewer --workers.")
        return _FAILED
    except KeyboardInterrupt:
        tell("Interrupted.")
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
            tell(f"Note: {command} finds the SNR, so {name} = {options.pop(name)} has no effect.")

    with ExitStack() as held:
        if folder:
            held.enter_context(claimed(folder, command))
        two_cores = cores() > 1 and str(options.get("workers")) != "1"
        saver = Saver(folder, look, read)
        held.enter_context(saver.ready_for(command, two_cores=two_cores))
        helped = links if two_cores and command in LINK_COMMANDS else []
        try:
            with progress_display(command), compiling_beside(command, helped):
                result = getattr(exitkit, command)(*inputs, **options)
        except Interrupted as stop:
            if stop.result:
                show(stop.result, as_json)
                saver.save(stop.result)
            tell("Interrupted. The same command resumes from here." if folder else "Interrupted.")
            return _INTERRUPTED
        except RunError as error:
            if error.result:
                show(error.result, as_json)
            raise
        shown = show(result, as_json)  # First, so that a full disk cannot lose it.
        saver.save(result)
    return 0 if shown else _FAILED
