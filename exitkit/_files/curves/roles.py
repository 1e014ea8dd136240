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

HIGHEST_RATIO = 1.001  # Rounding may take a rate or an information a little above 1.
LOWEST_INFORMATION = -0.01  # An averaging estimate of no information scatters around 0.
_FACTOR = re.compile(r"[x×*]\s*(1e|10\s*(\^|⁻))", re.IGNORECASE)
_COUNT = re.compile(r"\d+|[1-9]\d{0,2}([.'\s]\d{3})+")


@dataclass(frozen=True)
class Hints:
    """What the user says. A column is a name or a number, and may end in =ROLE."""

    axis: str | None = None
    x: tuple[str, ...] = ()
    y: tuple[str, ...] = ()
    by: tuple[str, ...] = ()
    matched: set[str] = field(default_factory=set)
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
    made_from: "tuple[Column, ...]" = ()

    @property
    def is_count(self) -> bool:
        """Whether it holds only whole numbers from 0 up, as no curve of rates does."""
        known = self.values[~np.isnan(self.values)]
        return self.numeric and bool(((known >= 0) & (known == known.round())).all())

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
    """A sheet's columns, with their numbers parsed and a first role from their names."""
    columns = []
    for number, (name, texts) in enumerate(zip(sheet.names, sheet.columns, strict=True), 1):
        if any(texts) or name != str(number):
            parsed = [cells.as_number(cell, sheet.decimal) for cell in texts]
            if (
                all(_COUNT.fullmatch(cell) for cell in texts if cell)
                and sheet.decimal == ","
                and any(map(str.isdigit, texts))
            ):
                # In a column of whole numbers, a point before three digits can only mark thousands.
                parsed = [cells.as_number(re.sub(r"\D", "", cell), ",") for cell in texts]
            words = [row for row, value in enumerate(parsed) if value is None]
            columns.append(
                Column(number, name, meaning(name), texts, np.array(parsed, float), words)
            )
    for column in columns:
        if sheet.named and column.name == str(column.number) and _counts_rows(column.values):
            column.recast("bookkeeping")
    return columns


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
    values = chosen["y"] or [candidate for candidate in columns if candidate.role in wanted]
    if not chosen["y"] and not any(candidate.role == usual for candidate in values):
        plain = [
            candidate
            for candidate in columns
            if candidate.role in ("y", "unknown") and candidate.numeric
        ]
        only = len(plain) == 1 and not values  # Its faults are then worth an error.
        values += [
            candidate
            for candidate in plain
            if only
            or candidate.role == "y"
            or (could_be(candidate, usual) and not candidate.is_count)
        ]
    for column in values:
        if _FACTOR.search(column.name):
            raise InputError(f"{source}: the factor in {column.name!r} may multiply or divide")
        column.recast(column.role if column.role in wanted else usual)
    main = [
        candidate for candidate in values if candidate.role == usual and not chosen["y"]
    ] or values
    main.sort(key=lambda candidate: candidate.number)
    others: dict[tuple[str, str], list[Column]] = {}
    for candidate in (column for column in columns if column not in main):
        others.setdefault(
            (candidate.meaning.bounds or candidate.role, candidate.meaning.qualifier), []
        ).append(candidate)
    paired = zip(main, _paired(source, sheet, axes, main), strict=True)
    return [
        Drawn(candidate, its_axes, _beside(candidate, others)) for candidate, its_axes in paired
    ]


def could_be(column: Column, role: str) -> bool:
    values = column.values[~np.isnan(column.values)] * column.meaning.scale
    lowest = LOWEST_INFORMATION if role == "ie" else 0
    return bool(((values <= HIGHEST_RATIO) & (values >= lowest)).all())


def _chosen(option: str, columns: list[Column], hints: Hints) -> list[Column]:
    """The columns that `--x`, `--y` or `--by` names, with any role that it gives them."""
    chosen = []
    roles = {"x": ("esn0", "ebn0", "ia"), "y": VALUES[:-1], "by": ()}[option]
    for given in getattr(hints, option):
        whole = any(column.name == given for column in columns)
        for part in [given] if whole else given.split(","):
            name, _, role = (part, "", "") if whole or "=" not in part else part.rpartition("=")
            role, name = role.strip().lower(), name.strip()
            if role and role not in roles:
                raise refuse(option, given, f"after = comes one of {', '.join(roles) or 'nothing'}")
            matches = [column for column in columns if column.name.lower() == name.lower()]
            for column in matches or [column for column in columns if str(column.number) == name]:
                column.recast(role or column.role)
                chosen.append(column)
                hints.matched.add(part)
    return chosen


def _axes(
    source: Source, sheet: Sheet, columns: list[Column], chosen: list[Column], axis: str | None
) -> list[Column]:
    """The columns of the best kind that there is: I_A, a named SNR, any SNR, X, or the first."""
    numeric = [column for column in columns if column.numeric]
    by_role = {role: [column for column in numeric if column.role == role] for role in AXES}
    named = by_role["esn0"] + by_role["ebn0"]
    if axis in ("esn0", "ebn0") and not by_role[axis]:
        named += by_role["snr"]
    transfer = [] if named and any(column.role in RATES for column in numeric) else by_role["ia"]
    first = numeric[:1] if axis and len(numeric) > 1 and not sheet.named else []
    axes = chosen or transfer or named or by_role["snr"] or by_role["x"] or first
    for column in axes:
        if column.role not in ("esn0", "ebn0", "ia"):
            if axis is None:
                raise InputError(
                    f"{source}: the column {column.name!r} is ambiguous. Say what it is with "
                    "`--axis esn0`, `--axis ebn0` or `--axis ia`."
                )
            column.recast(axis)
    in_db = {(column.role, column.meaning.qualifier) for column in axes if column.meaning.decibels}
    axes = [
        column_of_axis
        for column_of_axis in axes
        if column_of_axis.meaning.decibels
        or (column_of_axis.role, column_of_axis.meaning.qualifier) not in in_db
    ]
    for column in set(columns) - set(axes):
        if column.role in AXES:
            column.recast("setting")
    return sorted(axes, key=lambda column: column.number)


def _paired(
    source: Source, sheet: Sheet, axes: list[Column], values: list[Column]
) -> list[dict[str, Column]]:
    """Each column's axes: the only ones, those of its own name, or else those that head it."""
    if len({column.role for column in axes}) == len(axes):
        return [{column.role: column for column in axes}] * len(values)
    by_name: dict[str, dict[str, Column]] = {}
    for axis in axes:
        by_name.setdefault(axis.meaning.qualifier, {})[axis.role] = axis
    distinct = sum(map(len, by_name.values())) == len(axes)
    if distinct and all(column.meaning.qualifier in by_name for column in values):
        return [by_name[column.meaning.qualifier] for column in values]
    ambiguous = InputError(
        f"{source}: it is not clear which of the axes {cells.listed(repr(x.name) for x in axes)} "
        "goes with which values. Put each axis before its values, or choose with `--x` and `--y`."
    )
    if not sheet.ordered or not values:
        raise ambiguous
    every = sorted([*axes, *values], key=lambda column: column.number)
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
    return [paired[column] for column in values]


def _beside(column: Column, others: dict[tuple[str, str], list[Column]]) -> dict[str, Column]:
    """The ends of its interval and, for a BER, the frame error rate of the same name."""
    qualifier = column.meaning.qualifier

    def ends_of(role: str) -> dict[str, Column]:
        ends = [other for other in others.get((role, qualifier), []) if other.meaning.bounds]
        by_name = {f"{role}_{other.role}": other for other in ends}
        return by_name if len(by_name) == len(ends) else {}

    companions = ends_of(column.role)
    for role in FRAME_RATES if column.role == "ber" else ():
        rates = [
            other
            for other in others.get((role, qualifier), [])
            if other.role == role and other.numeric
        ]
        if len(rates) == 1:
            return companions | {role: rates[0]} | ends_of(role)
    return companions
