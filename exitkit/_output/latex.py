"""A table for a paper, in the style of LaTeX's booktabs."""

import re
import textwrap
from typing import Any

from .headings import heading
from .tables import as_cells

_ESCAPED = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # At the start of a row, LaTeX would take these for a part of the line break.
    "*": "{*}",
    "\n": " ",
    "α": r"$\alpha$",
    "β": r"$\beta$",
    "ν": r"$\nu$",
}
_SYMBOLS = {
    "Es/N0": "$E_s/N_0$",
    "Eb/N0": "$E_b/N_0$",
    r"I\_in": r"$I_\mathrm{in}$",
    r"I\_out": r"$I_\mathrm{out}$",
    r"I\_A": "$I_A$",
    r"I\_E": "$I_E$",
}
_HEADING_WIDTH = 14  # Letters. A longer heading gets more lines.


def as_latex(table: Any, cost_unit: str | None = None) -> str:
    """A `tabular`, with the digits that the terminal shows."""
    cells = as_cells(table)
    is_number = {name: table[name].dtype.kind in "fiu" for name in cells}
    sides = {name: "r" if is_number[name] else "l" for name in cells}
    columns = [
        [(_number if is_number[name] else _text)(cell) for cell in column]
        for name, column in cells.items()
    ]
    headings = [_heading(heading(name, cost_unit), sides[name]) for name in cells]
    lines = [
        r"% Needs \usepackage{booktabs}.",
        rf"\begin{{tabular}}{{{''.join(sides.values())}}}",
        r"\toprule",
        " & ".join(headings) + r" \\",
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in zip(*columns, strict=True)),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _text(cell: str) -> str:
    return "--" if cell == "-" else "".join(_ESCAPED.get(letter, letter) for letter in cell)


def _number(cell: str) -> str:
    r"""
    >>> print(_number("-1.70"), _number("2.50e-05"), _number("<1e-15"))
    $-1.70$ $2.50 \times 10^{-5}$ $<10^{-15}$
    """
    if cell == "-":
        return "--"
    if power := re.fullmatch(r"(.+)e([-+]\d+)", cell):
        factor = "<" if power[1] == "<1" else rf"{power[1]} \times "
        cell = f"{factor}10^{{{int(power[2])}}}"
    return f"${cell}$"


def _heading(words: str, side: str) -> str:
    lines = [_text(line) for line in textwrap.wrap(words, _HEADING_WIDTH, break_long_words=False)]
    for plain, symbol in _SYMBOLS.items():
        lines = [line.replace(plain, symbol) for line in lines]
    if len(lines) < 2:
        return "".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"
