"""Error rates for a sheet that holds only the errors and the trials."""

import re
from dataclasses import replace

import numpy as np
from scipy.special import betaincinv

from ftns_blocks._internal import Array

from ..._errors import InputError
from ..._records.labels import FRAME_RATES
from ..text import Source
from .names import Meaning
from .roles import Column
from .sheets import Sheet

# For each rate: the names of what is counted, and the abbreviations for its errors and trials.
_UNITS = {
    "fer": ("frame|block|blk|packet|pkt|(?:code)?word", "fe|blke|ble", "fra|shots"),
    "ber": ("bit", "be", "(?!)"),
    "ser": ("symbol|sym", "(?!)", "(?!)"),
}
_NUMBER_OF = "(?:(?:n|no|num|nb|number|total|simulated|sent|of) ?)*"
_ERRORS = "(?:err(?:or)?s?|failures?|fails?)"
_COUNT = "(?: ?(?:count|cnt|total|sent|simulated))?"


def rates_from_counts(source: Source, sheet: Sheet, columns: list[Column]) -> list[Column]:
    """New columns, for each rate that the sheet lacks and its counts give.

    Frames are independent, so their rate gets its exact 95% interval. Wrong bits come in bursts,
    so their counts alone give none.
    """
    present = {"fer" if column.role in FRAME_RATES else column.role for column in columns}
    trials = {
        rate: _only(columns, f"{_NUMBER_OF}(?:{unit})s?{_COUNT}|{short}")
        for rate, (unit, _, short) in _UNITS.items()
    }
    known_units = [rate for rate, column in trials.items() if column]
    added: list[Column] = []
    for rate, (unit, short, _) in _UNITS.items():
        named = f"{_NUMBER_OF}(?:(?:{unit})s? ?{_ERRORS}|(?:{_ERRORS}|bad|wrong) ?(?:{unit})s)"
        errors = _only(columns, f"{named}{_COUNT}|{short}")
        if not errors and known_units == [rate] and not present & set(_UNITS):
            errors = _only(columns, f"{_NUMBER_OF}{_ERRORS}{_COUNT}")
        total = trials[rate] or (None if known_units else _only(columns, f"{_NUMBER_OF}trials"))
        if errors and total and rate not in present:
            added += _rate_columns(source, sheet, rate, errors, total)
    numbers = enumerate(added, 1 + max((column.number for column in columns), default=0))
    return [replace(column, number=number) for number, column in numbers]


def _only(columns: list[Column], pattern: str) -> Column | None:
    """The one column of counts whose name fits, whatever its capitals and separators."""
    fitting = [
        column
        for column in columns
        if re.fullmatch(pattern, " ".join(re.findall(r"[a-z0-9]+", column.name.lower())))
        and column.is_count
    ]
    return fitting[0] if len(fitting) == 1 else None


def _rate_columns(
    source: Source, sheet: Sheet, rate: str, errors: Column, trials: Column
) -> list[Column]:
    bad, good = errors.values, trials.values - errors.values
    if (good < 0).any():
        raise InputError(
            f"{source}, {sheet.places[int(np.argmax(good < 0))]}: there are more {errors.name!r} "
            f"than {trials.name!r}, so these columns give no error rate"
        )
    name = f"{errors.name} / {trials.name}"

    def column(name: str, meaning: Meaning, values: Array) -> Column:
        return Column(0, name, meaning, [""] * len(values), values, [], (errors, trials))

    with np.errstate(invalid="ignore"):
        rates = [column(name, Meaning(rate), bad / trials.values)]
    if rate == "fer":
        low = np.where(bad > 0, betaincinv(bad, good + 1, 0.025), 0)
        high = np.where(good > 0, betaincinv(bad + 1, good, 0.975), 1)
        rates.append(column("the lower 95% limit", Meaning("low", bounds=rate), low))
        rates.append(column("the upper 95% limit", Meaning("high", bounds=rate), high))
    return rates
