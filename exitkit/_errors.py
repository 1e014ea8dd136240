"""The errors that the command line shows as one message, without a traceback.

A message names an option as `--outer none`, between backticks. Python reads outer="none" there.
"""

import re
from typing import Any

_OPTION = re.compile(r"`--([a-z][a-z0-9-]*)(?: ([^`]+))?`")
_LONGEST_VALUE = 60


def in_shell(text: str) -> str:
    """The text as the command line shows it."""
    return _OPTION.sub(lambda match: match[0].strip("`"), text)


def in_python(text: str) -> str:
    """The text as Python shows it.

    >>> in_python("add `--block 1024` and `--llr-scale printed`, or drop `--i-in`")
    'add block=1024 and llr_scale="printed", or drop i_in'
    """

    def spell(match: re.Match[str]) -> str:
        name, value = match[1].replace("-", "_"), match[2]
        if value is None:
            return name
        return f"{name}={value}" if re.fullmatch(r"-?[\d.]+", value) else f'{name}="{value}"'

    return _OPTION.sub(spell, text)


class _Explained(Exception):
    def __init__(self, message: str, *, python: str = "", shell: str = "") -> None:
        """`python` and `shell` come before the message, as they are."""
        super().__init__(python + in_python(message))
        self.in_shell = shell + in_shell(message)


class InputError(_Explained, ValueError):
    """An option or a file cannot be used."""


class RunError(_Explained, RuntimeError):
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
    shown = shown if len(shown) <= _LONGEST_VALUE else shown[: _LONGEST_VALUE - 3] + "..."
    return InputError(
        reason,
        python=f"{option}={repr(shown) if isinstance(value, str) else shown}: ",
        shell=f"--{option.replace('_', '-')} {shown or repr(shown)}: ",
    )
