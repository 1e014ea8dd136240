"""The errors that the command line shows as one message, without a traceback."""

from typing import Any


class InputError(ValueError):
    """An option or a file cannot be used."""


class RunError(RuntimeError):
    """A valid request failed because of its surroundings: a disk, a store or a cluster."""

    result: Any = None
    """What was done before it failed, if anything."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the `result` so far."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


def refuse(option: str, value: object, reason: str) -> InputError:
    """An error that names the option, its value and what is allowed."""
    shown = f"{value:g}" if isinstance(value, float) else str(value)
    shown = shown if len(shown) <= 60 else shown[:57] + "..."
    return InputError(f"--{option.replace('_', '-')} {shown or repr(shown)}: {reason}")
