"""From flags and a scenario file to the arguments of a library function."""

from ftns_blocks._internal import user_path

from .._errors import InputError
from .._files.scenarios import COMMAND_KEYS, LINK_KEYS, Options, scenario_options
from .._link.link import Link, combinations
from .._link.system import System
from .._options.commands import RUN, STYLE, WHITENING_ALPHAS


def arguments(command: str, flags: Options) -> tuple[list[Link], Options]:
    """The links, and the other options. A file's options for other commands are passed over."""
    if "schedule" in flags and {"i_in", "i_out"} & set(flags):
        raise InputError("--schedule takes the place of --i-in and --i-out: give one or the other")
    if {"target_ber", "target_fer"} <= set(flags):
        raise InputError("--target-ber and --target-fer: give one of the two, not both")
    path = user_path(flags.pop("config")) if "config" in flags else None
    links, tried = [], {}
    for options in scenario_options(path, flags):
        if command == "whitening":
            options.setdefault("alpha", WHITENING_ALPHAS)
        given = {key: options[key] for key in LINK_KEYS if key in options}
        if command == "packing":  # It tries these values itself, and does not sweep over them.
            tried = {f"{key}s": given.pop(key) for key in ("alpha", "modulation") if key in given}
        links += combinations({}, given)
    wanted = [*(option.name for option in RUN), *COMMAND_KEYS[command], "output", "json"]
    wanted += [option.name for option in STYLE]
    rest = {key: value for key, value in options.items() if key in wanted}
    if command == "schedule" and "target_ber" in rest:  # A file's FER is then for another command.
        rest.pop("target_fer", None)
    if command != "ber" and not rest.get("rare") and "max_time" not in flags:
        rest.pop("max_time", None)  # The file's is then for `ber`.
    return list({System(link): link for link in links}.values()), rest | tried
