"""The commands' signatures, built from the table of options. Nothing heavy is imported here."""

import gc
import inspect
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from .._options.commands import (
    FILE_COMMANDS,
    LINK,
    LINK_COMMANDS,
    RUN,
    STYLE,
    WHITENING_ALPHAS,
    Command,
    Option,
    heading_of,
)
from .._options.defaults import DESIGN_ITERATIONS
from .._version import __version__

_OTHER_SPELLINGS = {"colour": ["--color"]}
_FINDS_SNR = "This command finds the SNR itself, so it ignores the value."
_OTHER_HELP = {  # For the options whose default or meaning a command changes.
    **{
        (command, snr): _FINDS_SNR
        for command in ("threshold", "design", "packing")
        for snr in ("esn0", "ebn0")
    },
    ("whitening", "alpha"): f"Packing ratios. Default: {WHITENING_ALPHAS}.",
    ("design", "i_out"): f"The most iterations allowed. Default: {DESIGN_ITERATIONS}.",
    ("packing", "alpha"): "The packing ratios to try, beside 1. Default: 0.3:0.1:0.9.",
    ("packing", "modulation"): "The modulations to pack. Default: BPSK, QPSK, 8PSK and the QAMs.",
}
_LISTS = (
    "Every link option, and the SNR, takes several values, which make a sweep: 0.45,0.73 or "
    "start:step:stop. Where one value holds commas, repeat the option: --outer 7,5 --outer 13,15."
)

_SWEEPING = {"esn0", "ebn0", "efficiency", "i_a", *(option.name for option in LINK)}

app = typer.Typer(
    help="Does an iterative faster-than-Nyquist receiver converge, at which SNR, and why?\n\n"
    "Start with: exitkit report",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(wanted: bool) -> None:
    """Print the version and stop, if --version was given."""
    if wanted:
        print(f"exitkit {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """The options that come before any command. Their callbacks do all the work."""
    pass


class _GroupedHelp(TyperCommand):
    """A command whose help has its options under headings, and its own options first."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        records: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                records.setdefault(heading_of(str(self.name), str(parameter.name)), []).append(
                    record
                )
        for heading, rows in records.items():
            with formatter.section(heading):
                formatter.write_dl(rows)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """A usage line that ends in FILE. Some versions of typer would put braces around that."""
        files = (str(given.metavar) for given in self.params if given.param_type_name == "argument")
        return ["[OPTIONS]", *files]


def _parameter(name: str, kind: Any, declaration: Any) -> inspect.Parameter:
    """One keyword parameter of the signature from which typer builds a command."""
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=declaration, annotation=kind
    )


def _declare(option: Option, *short: str) -> inspect.Parameter:
    """An option as a parameter that typer reads. Its value stays text, to be checked later."""
    flag = "--" + option.name.replace("_", "-")
    shown: dict[str, Any] = {"help": option.help, "show_default": False}
    if not option.metavar:
        return _parameter(
            option.name,
            list[bool] | None if option.repeats else bool | None,
            typer.Option(None, f"{flag}/--no-{flag[2:]}", **shown),
        )
    return _parameter(
        option.name,
        list[str] | None,  # Even where only one value counts, the user is told of the others.
        typer.Option(None, *short, flag, metavar=option.metavar, **shown),
    )


def _last_of_each(flags: dict[str, Any], options: list[Option]) -> tuple[dict[str, Any], list[str]]:
    """The flags with just the last value of each that does not repeat, and warnings about that."""
    repeating, warnings = {"files", *(option.name for option in options if option.repeats)}, []
    for name, given in flags.items():
        if name in repeating or not isinstance(given, list):
            continue
        flags[name], flag = given[-1], "--" + name.replace("_", "-")
        if len(set(given)) > 1:
            warnings.append(f"{flag} was given {len(given)} times, and only {given[-1]} is used.")
            if name in _SWEEPING:
                warnings[-1] += f" To run them all, give {flag} {','.join(given)}."
    return flags, warnings


def _register(name: str, command: Command) -> None:
    """Add a command to the program, with a signature that is built from its options."""

    declared = [*command.options, *RUN, *LINK, *STYLE]

    def callback(**given: Any) -> None:
        from .run import run

        flags = {key: value for key, value in given.items() if value not in (None, [])}
        raise typer.Exit(run(name, *_last_of_each(flags, declared)))

    about, parameters = command.help, [_declare(option) for option in command.options]
    if name == "mi":
        about += "\n\nFILE is text, .npy, .npz, .mat or raw binary, or a dash for standard input."
        parameters.append(_parameter("file", str, typer.Argument(..., metavar="FILE", hidden=True)))
    elif name == "plot":
        about += (
            "\n\nA FILE is a saved result or its folder, a table, an AFF3CT trace or a .mat file."
        )
        parameters.append(
            _parameter("files", list[str], typer.Argument(..., metavar="FILE...", hidden=True))
        )
    else:
        for option in (*RUN, *LINK):
            text = _OTHER_HELP.get((name, option.name), option.help)
            parameters.append(_declare(option._replace(help=text)))
        text = "Options from a TOML file or a saved result. Flags override it."
        parameters.append(_declare(Option("config", "FILE", text)))
    parameters += [
        *(_declare(option, *_OTHER_SPELLINGS.get(option.name, ())) for option in STYLE),
        _declare(Option("output", "DIR", "Write JSON, CSV and figures to this folder."), "-o"),
        _parameter("json", bool, typer.Option(False, "--json", help="Print one JSON object.")),
    ]
    callback.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    callback.__annotations__ = {p.name: p.annotation for p in parameters}
    epilog = _LISTS if name in LINK_COMMANDS else None
    app.command(name, cls=_GroupedHelp, help=about, epilog=epilog)(callback)


for _name, _command in (LINK_COMMANDS | FILE_COMMANDS).items():
    _register(_name, _command)


def main() -> None:
    """The entry point of the `exitkit` program."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A console without Greek letters must not crash.
            stream.reconfigure(errors="backslashreplace")
    # Imports make many objects and no garbage. Searching them would take a fifth of a short run.
    gc.set_threshold(500_000)
    try:
        app(prog_name="exitkit")
    finally:
        gc.freeze()
