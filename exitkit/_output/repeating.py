"""The command line that repeats a result. It is checked against the links that it must give."""

import shlex
from typing import Any

from .._errors import InputError
from .._link.link import combinations
from .._link.system import System
from .._options.fields import DEFAULTS, SPECS
from .._options.sweeps import holds_commas, listed_in_file
from .._records.patterns import pattern_of
from .._records.record import Record

_USUAL_RUN = {
    "early_stop": True,
    "bands": False,
    "method": "auto",
    "limit": True,
    "effort": "normal",
}
_ALWAYS_SHOWN = ("alpha",)
# Their defaults depend on other options.
_FOLLOWING = ("nu", "frame", "block", "precoder", "estimator")

Flags = dict[str, Any]


def link_flags(options: Flags) -> str | None:
    """The flags that give one link, without any for its schedule. None if Python must build it."""
    without = {name: DEFAULTS[name] for name in ("i_in", "i_out", "schedule")}
    flags = _link_flags(options | without)
    if flags is None:
        return None
    return shlex.join(word for name, value in flags.items() for word in _spelt(name, value))


def command(result: Record) -> str | None:
    """The command line that gives this result again.

    It is None if only its config, or Python, can repeat it.
    """
    config = result.config
    of_link = None if "links" in config else _link_flags(config)
    if of_link is None:
        return None
    words = ["exitkit", result.kind]
    for name, value in config.items():
        if name in of_link:
            words += _spelt(name, of_link[name])
        elif name not in SPECS and value is not None and value != _USUAL_RUN.get(name):
            words += _spelt(name, _as_flag(name, value))
    return shlex.join(words)


def _link_flags(config: dict[str, Any]) -> Flags | None:
    """As few flags as give the same links. An option is left out only if that changes none."""
    options = {name: listed_in_file(name, config[name]) for name in SPECS if name in config}
    links = _links_of({name: value for name, value in options.items() if value is not None})
    flags = {
        name: _as_flag(name, value)
        for name, value in options.items()
        if value is not None and (value != DEFAULTS[name] or name in (*_FOLLOWING, *_ALWAYS_SHOWN))
    }
    for name in (*_FOLLOWING, "i_in", "i_out"):
        fewer = {other: value for other, value in flags.items() if other != name}
        if name in flags and _links_of(fewer) == links:
            flags = fewer
    has_two_schedules = "schedule" in flags and ("i_in" in flags or "i_out" in flags)
    return flags if links and not has_two_schedules and _links_of(flags) == links else None


def _links_of(options: Flags) -> list[Flags] | None:
    """What these options make of each link, or None if they make none, as with a user's unit."""
    try:
        systems = [System(link) for link in combinations({}, options)]
    except InputError:
        return None
    return [
        system.fields | {"schedule": system.schedule, "i_in": None, "i_out": None}
        for system in systems
    ]


def _as_flag(name: str, value: Any) -> Any:
    """What the command line would pass on: text, or a list if the flag is repeated."""
    listed = value if isinstance(value, list) else [value]
    if all(isinstance(item, bool) for item in listed):
        return listed
    texts = ["none" if item is None else str(item) for item in listed]
    texts = list(map(pattern_of, texts)) if name == "schedule" else texts
    return texts if name in SPECS and holds_commas(name) else ",".join(texts)


def _spelt(name: str, value: Any) -> list[str]:
    """The words that give an option on the command line. A list repeats the flag."""
    flag, words = name.replace("_", "-"), []
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, bool):
            words.append(f"--{flag}" if item else f"--no-{flag}")
        else:
            words += [f"--{flag}", item]
    return words
