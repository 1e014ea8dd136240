"""A matrix in brackets, as MATLAB, NumPy, Python or C write one. A row may take several lines."""

import re
from dataclasses import dataclass, field

from .cells import cells_of
from .rows import Row

# Perhaps an assignment, perhaps a call such as np.array(, and then a bracket before the numbers.
_OPENING = re.compile(
    r"\s*(?:[A-Za-z_][\w\s.:*\[\]]*=)?\s*(?:[\w.]+\()*\s*(?=[\[{]\s*(?:[-+\d\[{]|nan|true|false|\.\.\.|$))",
    re.IGNORECASE,
)
_HARMLESS_ENDING = re.compile(r"[\s;,)]*(?:dtype=[\w.']+)?[\s;,)]*")
_CONTINUATION = re.compile(r"\.\.\.[ \t]*(?=\n)")


@dataclass
class _Group:
    """What stands between a bracket and its partner."""

    line: int
    text: str = ""
    inner: "list[_Group]" = field(default_factory=list)


def opens_brackets(line: str) -> bool:
    """Whether a matrix in brackets, as a programming language writes it, begins on this line."""
    return ("[" in line or "{" in line) and bool(_OPENING.match(line))


def bracketed_rows(lines: list[str], first_line: int) -> list[Row]:
    """The rows of the one matrix that these lines hold. The first line opens it."""
    text = "\n".join(lines)
    opening = _OPENING.match(lines[0])
    assert opening
    groups = _parse(text[opening.end() :], first_line)
    if len(groups) == 1 and not groups[0].inner:
        return _matlab_rows(groups[0])
    is_enclosed = len(groups) == 1
    if is_enclosed and groups[0].text.strip(", \t\n"):
        raise _stray_text(groups[0].line, groups[0].text)
    rows = groups[0].inner if is_enclosed else groups
    for group in rows:
        # Without brackets around them all, only a comma shows that a line goes on.
        is_wrapped = is_enclosed or not re.search(r"[^,\s]\s*\n\s*\S", group.text)
        if group.inner or not is_wrapped or re.search(r"\d[\s,]+-?\d.*;\s*\S", group.text, re.S):
            raise Row(rows[-1].line, []).fault(
                "the brackets hold several matrices. Keep one of them in the file"
            )
    return [_row(group.line, group.text.replace("\n", " ")) for group in rows]


def _parse(text: str, line: int) -> list[_Group]:
    """The outermost groups. Nothing but punctuation may stand between or after them."""
    stack = [_Group(line)]
    for piece in re.split(r"([\[\]{}])", text):
        if piece in ("[", "{"):
            stack[-1].inner.append(group := _Group(line))
            stack.append(group)
        elif piece in ("]", "}"):
            if len(stack) == 1:
                raise Row(line, []).fault("a bracket closes that was never opened")
            stack.pop()
        elif len(stack) > 1:
            stack[-1].text += piece
        elif not _HARMLESS_ENDING.fullmatch(piece):
            raise _stray_text(
                line + piece[: len(piece) - len(piece.lstrip(" ;,\n"))].count("\n"), piece
            )
        line += piece.count("\n")
    if len(stack) > 1:
        raise Row(stack[-1].line, []).fault("a bracket opens here, and the file ends inside it")
    return stack[0].inner


def _matlab_rows(group: _Group) -> list[Row]:
    """A row ends at a semicolon, and at the end of a line that does not end in three dots."""
    rows, line = [], group.line
    for text in _CONTINUATION.sub("\r", group.text).replace("\r\n", "\r").split("\n"):
        rows += [_row(line, part.replace("\r", " ")) for part in text.split(";")]
        line += 1 + text.count("\r")
    return [row for row in rows if row.cells]


def _row(line: int, text: str) -> Row:
    """One row of a matrix that is written in brackets."""
    if "..." in text:
        raise _stray_text(line, "...")
    try:
        return Row(line, cells_of(re.sub(r"[\t;]", " ", text).strip().removesuffix(",")))
    except ValueError as error:
        raise Row(line, []).fault(str(error)) from None


def _stray_text(line: int, text: str) -> ValueError:
    """The error for text that belongs to no row."""
    if "..." in text:
        cause = "the dots show that entries were left out in printing. Save the matrix instead"
    else:
        shown = text.strip(" ,;\t\n").splitlines()[0][:20]
        cause = f"{shown!r} stands outside the rows. The file must hold one matrix, and no formula"
    return Row(line, []).fault(cause)
