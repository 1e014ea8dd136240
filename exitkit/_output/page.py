"""HTML: the report, and a result's view in a notebook."""

import base64
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from .._options.fields import DEFAULTS
from .._records.codec import plain
from .._records.labels import SNR_NAMES
from .._records.patterns import pattern_of
from .._records.record import Record, groups
from .._records.series import Series
from .._version import __version__
from .figures.catalogue import drawings
from .figures.render import render
from .repeating import command
from .tables import as_cells, brief_table, cell_text, shown_table

_NOTEBOOK_FIGURES = 6
_TABLE_WIDTHS_REM = (36, 48, 60)  # report.css makes a rule for each.
_LETTER_REM, _BOLD = 0.56, 1.1  # A digit of a wide font, and what bold headings take more.
_PADDING_LETTERS, _SCHEDULE_LETTERS = 1.8, 22
_COMMAND = re.compile(r"`(exitkit [a-z -]+)`")
_HEADINGS = {
    "alpha": "α",
    "demod": "Demodulator",
    "llr_scale": "LLR scale",
    "esn0_db": "Es/N0 (dB)",
    "ebn0_db": "Eb/N0 (dB)",
    "simulated_stderr_db": "Standard error (dB)",
    "gain_stderr_db": "Standard error (dB)",
    "predicted_stderr_db": "Its standard error (dB)",
    "exit_db": "EXIT chart (dB)",
    "cost_ms": "Time (ms)",
    "pinch_off_db": "Pinch-off (dB)",
    "classical_db": "Classical chart (dB)",
    "predicted_ebn0_db": "Predicted Eb/N0 (dB)",
    "simulated_ebn0_db": "Simulated Eb/N0 (dB)",
    "simulated_ber_high": "Counted 95% limit",
    "model_ber_high": "Model's limit",
    "saving_per_tenth_db": "Saved by 0.1 dB",
    "needed_db": "Es/N0 needed (dB)",
    "capacity_db": "Gaussian limit (dB)",
    "constellation_db": "Constellation's limit (dB)",
    "constellation_is_bound": "That is a bound",
    "i_in": "I_in",
    "ldpc_rounds": "LDPC rounds",
    "outer_rounds": "Outer rounds",
    "i_out": "I_out",
}


def _heading(column: str) -> str:
    words = [w.upper() if w in ("ber", "fer", "llr") else w for w in column.split("_")]
    text = " ".join({"db": "(dB)", "ebn0": "Eb/N0"}.get(word, word) for word in words)
    return _HEADINGS.get(column, text[:1].upper() + text[1:])


def _room_for(table: Any) -> str:
    """The class of a table, which says below which width of the page its rows become cards."""
    letters = 0.0
    for name, cells in as_cells(table).items():
        widest_cell = _SCHEDULE_LETTERS if name in ("schedule", "pattern") else max(map(len, cells))
        widest_word = max(map(len, _heading(name).split() or [""]))
        letters += max(widest_cell, _BOLD * widest_word) + _PADDING_LETTERS
    fitting = (width for width in _TABLE_WIDTHS_REM if letters * _LETTER_REM <= width)
    return f"needs-{next(fitting, 'cards')}"


def _data_address(image: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(image).decode()


@cache
def _templates() -> Environment:
    """The Jinja environment of the report. It escapes all text, so a user's stays text."""
    environment = Environment(
        loader=PackageLoader("exitkit._output"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals.update(as_cells=as_cells, cell=cell_text, heading=_heading, command=command)
    environment.globals.update(
        summary=_summary,
        pattern_of=pattern_of,
        shown=shown_table,
        brief=brief_table,
        room=_room_for,
        table_widths=_TABLE_WIDTHS_REM,
        snr_names=SNR_NAMES,
        groups=lambda part: list(groups(part, Series)),
    )
    environment.filters.update(address=_data_address, commands=_COMMAND.split)
    return environment


def _summary(config: Mapping[str, Any]) -> str:
    """The options that most define a link, in a line."""
    words = {
        "alpha": "α = {}",
        "beta": "β = {}",
        "modulation": "{}",
        "channel": "{} channel",
        "outer": "outer code {}",
        "precoder": "precoder {}",
        "frame": "{} coded bits a frame",
    }
    return " · ".join(text.format(config[name]) for name, text in words.items() if name in config)


def report_page(result: Record, images: Mapping[str, bytes]) -> str:
    """`images` holds each figure's SVG file, by file name."""
    sections = result._details.sections
    figures = {name: images[f"{name}.svg"] for name in drawings(result)}
    context: dict[str, Any] = {"result": result, "sections": sections, "figures": figures}
    # The first releases kept only some of a link's options with its rows.
    context["link"] = DEFAULTS | result.config | result._details.series[0].options
    context["explorer"] = plain(result._details.explorer)
    return _templates().get_template("report.html").render(version=__version__, **context)


def notebook_view(result: Record) -> str:
    shown = list(drawings(result).items())[:_NOTEBOOK_FIGURES]
    figures = {name: render(drawing, ["svg"])["svg"] for name, drawing in shown}
    return _templates().get_template("notebook.html").render(result=result, figures=figures)
