"""Telling apart the curves that share a pair of columns."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ftns_blocks._internal import Array

from .names import CODE_COLUMNS
from .roles import Column
from .sheets import Section

Mark = tuple[Column | None, list[str]]
_RANKS = {"by": -1, "setting": 0, "bookkeeping": 4}
_LINK_NUMBERS = ("alpha", "beta", "α", "β", "frame", "nu", "block", "i_in", "i_out", "rate")


def part(
    x: Array, rows: Array, spare: list[Column], sections: Sequence[Section]
) -> tuple[dict[str, Array], list[Column]]:
    """Each curve's `rows` under its label, and those of the `spare` columns that tell them apart.

    A curve has one value at each x. Titles, text and a link's settings part the rows wherever they
    name groups of them. For as long as an x still repeats, so do other settings, the breaks between
    sections, any other column, and last the places where x starts again.
    """
    titles = [sections[row].title.strip() for row in rows]
    marks: list[Mark] = [(None, titles)] if all(titles) and len(set(titles)) > 1 else []
    candidates: list[Mark] = [(candidate, _labels(candidate, rows)) for candidate in spare]
    candidates = [(candidate, labels) for candidate, labels in candidates if len(set(labels)) > 1]
    breaks = [sections[row].title.strip() or str(sections[row].number) for row in rows]
    repeats = _repeats(x, marks)
    candidates.append((None, breaks))
    for column, labels in sorted(
        candidates, key=lambda candidate: (_rank(candidate[0]), len(set(candidate[1])))
    ):
        groups = len(set(labels))
        left = _repeats(x, [*marks, (column, labels)]) if repeats else 0
        fewer = left < repeats and (_rank(column) < 2 or 2 * groups <= len(rows))
        fewer = fewer and not (_rank(column) > 2 and left)  # A chance column must settle it all.
        names_groups = column and _names_groups(column) and 2 * groups <= len(rows)
        if fewer or (column and column.role == "by") or (names_groups and _adds(marks, labels)):
            marks.append((column, labels if column else _counted(labels)))
            repeats = _repeats(x, marks)
    marks.sort(key=lambda mark: mark[0].number if mark[0] else 0)
    curves: dict[str, list[int]] = {}
    for place in range(len(rows)):
        curves.setdefault(", ".join(filter(None, (m[place] for _, m in marks))), []).append(place)
    rows_by_label = {}
    for label, places in curves.items():
        runs = _runs(x[places])
        for number, run in enumerate(runs, 1):
            numbered = f"curve {number}" if len(runs) > 1 else ""
            name = ", ".join(filter(None, (label, numbered)))
            rows_by_label[name] = rows[places][run]
    return rows_by_label, [column for column, _ in marks if column]


def _rank(column: Column | None) -> int:
    """The order in which they are tried. None stands for the breaks between sections."""
    return 2 if column is None else _RANKS.get(column.role, 3 if column.numeric else 1)


def _names_groups(column: Column) -> bool:
    """Numbers that only happen to repeat, such as mean iterations, name nothing."""
    return column.role != "bookkeeping" and (not column.numeric or column.name in _LINK_NUMBERS)


def _labels(column: Column, rows: Array) -> list[str]:
    if column.numeric:
        return [f"{column.name} = {value:.10g}" for value in column.values[rows]]
    coded = f"{column.name} " if column.name in CODE_COLUMNS[:-1] else ""
    return [column.cells[row] and coded + column.cells[row] for row in rows]


def _counted(breaks: list[str]) -> list[str]:
    numbers = {name: number for number, name in enumerate(dict.fromkeys(breaks), 1)}
    return [f"curve {numbers[name]}" if name.isdecimal() else name for name in breaks]


def _repeats(x: Any, marks: list[Mark]) -> int:
    return len(x) - len(set(zip(x, *(labels for _, labels in marks), strict=True)))


def _adds(marks: list[Mark], labels: list[str]) -> bool:
    """Whether these labels part any rows that the marks do not."""
    return _repeats(labels, marks) < _repeats([""] * len(labels), marks)


def _runs(x: Array) -> list[slice]:
    """Sweeps that follow each other. A point that was merely run twice starts none."""
    if len(set(x)) == len(x):
        return [slice(None)]
    steps = np.diff(x)
    backwards = steps * (np.sign(steps).sum() or steps[0]) <= 0
    edges = [0, *(np.flatnonzero(backwards) + 1), len(x)]
    if min(np.diff(edges)) < 2 or not steps[backwards].all():
        return [slice(None)]
    return [slice(*pair) for pair in pairwise(edges)]
