"""HTML: the report, and a result's view in a notebook."""

import base64
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from .._records.labels import SNR_NAMES, pulse_in_words, without_snr
from .._records.patterns import pattern_of
from .._records.record import Record, groups
from .._records.series import Series
from .._version import __version__
from .figures.catalogue import drawings
from .figures.render import render
from .headings import cost_unit, heading
from .latex import as_latex
from .report_parts import (
    explorer_data,
    figures_of,
    first_link,
    headline,
    introduction,
    pair_table,
    saving_command,
)
from .tables import as_cells, brief_table, shown_table

EMBEDDED = ("svg", "pdf", "csv")
"""The formats of each figure that the page holds itself, so that it can travel alone."""

_NOTEBOOK_FIGURES = 6
_COMMAND = re.compile(r"`?((?<=`)exitkit [a-z -]+|(?:--outer-rounds \d+ )?--schedule [\w+]+)`?")


def _data_address(contents: bytes | str, kind: str = "image/svg+xml") -> str:
    data = contents.encode() if isinstance(contents, str) else contents
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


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
    environment.globals.update(
        as_cells=as_cells,
        as_latex=as_latex,
        heading=heading,
        cost_unit=cost_unit,
        command=saving_command,
        pattern_of=pattern_of,
        pulse_in_words=pulse_in_words,
        pair_table=pair_table,
        without_snr=without_snr,
        shown=shown_table,
        brief=brief_table,
        snr_names=SNR_NAMES,
        groups=lambda part: list(groups(part, Series)),
    )
    environment.filters.update(address=_data_address, commands=_COMMAND.split)
    return environment


def report_page(result: Record, files: Mapping[str, bytes]) -> str:
    """`files` holds each figure in the `EMBEDDED` formats, by file name."""
    context: dict[str, Any] = {
        "result": result,
        "sections": result._details.sections,
        "figures": figures_of(result, files),
        "link": first_link(result),
        "introduction": introduction(result),
        "cards": headline(result),
        "explorer": explorer_data(result),
    }
    return _templates().get_template("report.html").render(version=__version__, **context)


def notebook_view(result: Record) -> str:
    shown = list(drawings(result).items())[:_NOTEBOOK_FIGURES]
    figures = {name: render(drawing, ["svg"])["svg"] for name, drawing in shown}
    return _templates().get_template("notebook.html").render(result=result, figures=figures)
