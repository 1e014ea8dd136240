"""Which columns of a sheet are axes, which are drawn against them, and which are neither."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ftns_blocks._internal import Array

from ..._errors import InputError, refuse
from ..._records.labels import FRAME_RATES
from .. import cells
from ..text import Source
from .names import AXES, CODE_COLUMNS, RATES, VALUES, Meaning, meaning
from .sheets import Sheet

_FACTOR = re.compile(r"[x×*]\s*(1e|10\s*(\^|⁻))", re.IGNORECASE)


@dataclass(frozen=True)
class Hints:
    """What the user says. A column is a name or a number, and may end in =ROLE."""

    axis: str | None = None
    x: tuple[str, ...] = ()
    y: tuple[str, ...] = ()
    by: tuple[str, ...] = ()
    found: set[str] = field(default_factory=set)
    """Those that some file has had so far."""


@dataclass(eq=False)
class Column:
    """`values` are NaN where a cell is empty or a word. `words` lists the rows that are words."""

    number: int
    name: str
    meaning: Meaning
    cells: list[str]
    values: Array
    words: list[int]

    @property
    def role(self) -> str:
        return self.meaning.role

    @property
    def numeric(self) -> bool:
        known = np.count_nonzero(~np.isnan(self.values))
        return bool(known and known >= len(self.words)) and self.name not in CODE_COLUMNS

    def recast(self, role: str) -> None:
        self.meaning = replace(self.meaning, role=role)


@dataclass(frozen=True)
class Drawn:
    """A column of values, its axes by their roles, and the columns that go with it."""

    column: Column
    axes: dict[str, Column]
    beside: dict[str, Column]


def columns_of(sheet: Sheet) -> list[Column]:
    found = []
    for number, (name, texts) in enumerate(zip(sheet.names, sheet.columns, strict=True), 1):
        if any(texts) or name != str(number):
            parsed = [cells.as_number(cell, sheet.decimal) for cell in texts]
            words = [row for row, value in enumerate(parsed) if value is None]
            found.append(Column(number, name, meaning(name), texts, np.array(parsed, float), words))
    for column in found:
        if sheet.named and column.name == str(column.number) and _counts_rows(column.values):
            column.recast("bookkeeping")
    return found


def _counts_rows(values: Array) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def assign(source: Source, sheet: Sheet, columns: list[Column], hints: Hints) -> list[Drawn]:
    """Give each column its final role, and pair the values with their axes."""
    chosen = {option: _chosen(option, columns, hints) for option in ("x", "y", "by")}
    for column in chosen["by"]:
        column.recast("by")
    axes = _axes(source, sheet, columns, chosen["x"], hints.axis)
    if not axes:
        return []
    transfer = axes[0].role == "ia"
    usual, wanted = ("ie", ("ie",)) if transfer else ("ber", RATES)
    values = chosen["y"] or [one for one in columns if one.role in wanted]
    if not chosen["y"] and not any(one.role == usual for one in values):
        plain = [one for one in columns if one.role in ("y", "unknown") and one.numeric]
        only = len(plain) == 1 and not values  # Its faults are then worth an error.
        values += [one for one in plain if only or one.role == "y" or could_be(one, usual)]
    for column in values:
        if _FACTOR.search(column.name):
            raise InputError(f"{source}: the factor in {column.name!r} may multiply or divide")
        column.recast(column.role if column.role in wanted else usual)
    main = [one for one in values if one.role == usual and not chosen["y"]] or values
    main.sort(key=lambda one: one.number)
    others: dict[tuple[str, str], list[Column]] = {}
    for one in set(columns) - set(main):
        others.setdefault((one.meaning.bounds or one.role, one.meaning.own), []).append(one)
    paired = zip(main, _paired(source, sheet, axes, main), strict=True)
    return [Drawn(one, its_axes, _beside(one, others)) for one, its_axes in paired]


def could_be(column: Column, role: str) -> bool:
    values = column.values[~np.isnan(column.values)] * column.meaning.scale
    return bool(((values <= 1.001) & (values >= -0.01 * (role == "ie"))).all())


def _chosen(option: str, columns: list[Column], hints: Hints) -> list[Column]:
    found = []
    roles = {"x": ("esn0", "ebn0", "ia"), "y": VALUES[:-1], "by": ()}[option]
    for given in getattr(hints, option):
        whole = any(one.name == given for one in columns)
        for part in [given] if whole else given.split(","):
            name, _, role = (part, "", "") if whole or "=" not in part else part.rpartition("=")
            role, name = role.strip().lower(), name.strip()
            if role and role not in roles:
                raise refuse(option, given, f"after = comes one of {', '.join(roles) or 'nothing'}")
            matches = [one for one in columns if one.name.lower() == name.lower()]
            for column in matches or [one for one in columns if str(one.number) == name]:
                column.recast(role or column.role)
                found.append(column)
                hints.found.add(part)
    return found


def _axes(
    source: Source, sheet: Sheet, columns: list[Column], chosen: list[Column], axis: str | None
) -> list[Column]:
    """The columns of the best kind that there is: I_A, a named SNR, any SNR, X, or the first."""
    numeric = [one for one in columns if one.numeric]
    by_role = {role: [one for one in numeric if one.role == role] for role in AXES}
    named = by_role["esn0"] + by_role["ebn0"]
    if axis in ("esn0", "ebn0") and not by_role[axis]:
        named += by_role["snr"]
    transfer = [] if named and any(one.role in RATES for one in numeric) else by_role["ia"]
    first = numeric[:1] if axis and len(numeric) > 1 and not sheet.named else []
    found = chosen or transfer or named or by_role["snr"] or by_role["x"] or first
    for column in found:
        if column.role not in ("esn0", "ebn0", "ia"):
            if axis is None:
                raise InputError(
                    f"{source}: the column {column.name!r} is ambiguous. Say what it is with "
                    "`--axis esn0`, `--axis ebn0` or `--axis ia`."
                )
            column.recast(axis)
    in_db = {(one.role, one.meaning.own) for one in found if one.meaning.decibels}
    found = [x for x in found if x.meaning.decibels or (x.role, x.meaning.own) not in in_db]
    for column in set(columns) - set(found):
        if column.role in AXES:
            column.recast("setting")
    return sorted(found, key=lambda one: one.number)


def _paired(
    source: Source, sheet: Sheet, axes: list[Column], values: list[Column]
) -> list[dict[str, Column]]:
    """Each column's axes: the only ones, those of its own name, or else those that head it."""
    if len({one.role for one in axes}) == len(axes):
        return [{one.role: one for one in axes}] * len(values)
    by_name: dict[str, dict[str, Column]] = {}
    for axis in axes:
        by_name.setdefault(axis.meaning.own, {})[axis.role] = axis
    distinct = sum(map(len, by_name.values())) == len(axes)
    if distinct and all(one.meaning.own in by_name for one in values):
        return [by_name[one.meaning.own] for one in values]
    ambiguous = InputError(
        f"{source}: it is not clear which of the axes {cells.listed(repr(x.name) for x in axes)} "
        "goes with which values. Put each axis before its values, or choose with `--x` and `--y`."
    )
    if not sheet.ordered or not values:
        raise ambiguous
    every = sorted([*axes, *values], key=lambda one: one.number)
    paired, group, closed, is_axis = {}, dict[str, Column](), False, set(axes)
    for column in every if every[0] in is_axis else reversed(every):
        if column not in is_axis:
            paired[column], closed = group, True
        elif closed:
            group, closed = {column.role: column}, False
        elif group.setdefault(column.role, column) is not column:
            raise ambiguous
    if not all(paired.values()):
        raise ambiguous
    return [paired[one] for one in values]


def _beside(column: Column, others: dict[tuple[str, str], list[Column]]) -> dict[str, Column]:
    """The ends of its interval and, for a BER, the frame error rate of the same name."""
    own, found = column.meaning.own, {}
    ends = [one for one in others.get((column.role, own), []) if one.meaning.bounds]
    if len({one.role for one in ends}) == len(ends):
        found = {f"{column.role}_{one.role}": one for one in ends}
    for role in FRAME_RATES if column.role == "ber" else ():
        rates = [one for one in others.get((role, own), []) if one.role == role and one.numeric]
        if len(rates) == 1:
            return found | {role: rates[0]}
    return found
