"""`mi`: the information in a user's own LLRs."""

import math
import os
from contextlib import ExitStack

from ftns_blocks._internal import user_path

from .._files.llrs.dump import read_llrs
from .._files.text import opened
from .._information.estimators import REVERSED, average, looks_reversed, overconfidence, picture
from .._information.gaussian import MOST_OVERCONFIDENCE
from .._information.tally import Tally
from .._output.result import Result
from .._records.record import Details, table_of
from .._records.series import LlrSeries, Series
from .sweep import Row

_NOTICEABLE_LOSS = 0.01
_FEW = 16
_OFFSET = (
    "no value is negative, so these look like offset soft bits or probabilities, not LLRs. "
    "Subtract the offset first."
)


def mi(
    file: str | os.PathLike[str],
    *,
    bits: str | os.PathLike[str] | None = None,
    dtype: str | None = None,
    encoding: str | None = None,
) -> Result:
    """Both estimates for each column of LLRs in a text, .npy, .npz, .mat or raw binary file.

    The bits are the column or variable named `bit` or `bits`, or the column or the other file that
    `bits` names. `dtype`, such as "float32", is the type of raw binary LLRs.
    """
    apart = isinstance(bits, os.PathLike) or _names_a_file(str(bits or ""))
    bits = None if bits is None else os.fspath(bits) if isinstance(bits, os.PathLike) else str(bits)
    with ExitStack() as stack:
        source = stack.enter_context(opened(file, encoding))
        sent = stack.enter_context(opened(bits, encoding)) if bits and apart else bits
        dump = read_llrs(source, sent, dtype)
    series: list[Series] = []
    rows, sentences, warnings = [], [], list(dump.notes)
    for name, llrs in dump.llrs.items():
        tally = Tally.of(llrs, dump.bits)
        histogram, averaged = tally.histogram(), average(llrs, dump.bits)
        row: Row = {
            "column": name,
            "histogram": histogram.value,
            "average": averaged.value,
            "overconfidence": overconfidence(llrs, dump.bits),
            "histogram_stderr": histogram.stderr,
            "average_stderr": averaged.stderr,
            "best_divisor": tally.best_divisor(),
            "reversed": looks_reversed(tally),
            "samples": llrs.size,
        }
        rows.append(row)
        offset = llrs.size > _FEW and llrs.min() >= 0
        series.append(
            LlrSeries(label=name, rows=1, histogram=picture(tally, row["overconfidence"]))
        )
        sentences.append(f"{name}: {_OFFSET if offset else _judgement(row)}")
        if offset:
            warnings.append(f"In {name}, {_OFFSET}")
        elif row["reversed"]:
            warnings.append(f"In {name}, {REVERSED}.")
    config = {"file": os.fspath(file), "bits": bits, "dtype": dtype, "encoding": encoding}
    details = Details(series=series)
    return Result("mi", config, table_of(rows), "\n".join(sentences), tuple(warnings), details)


def _names_a_file(bits: str) -> bool:
    """A bare word or number is a column, even if some file has that name."""
    return bool(set(bits) & set("./")) and user_path(bits).exists()


def _judgement(row: Row) -> str:
    return f"{row['histogram']:.3f} bit. {_honesty(row)}"


def _honesty(row: Row) -> str:
    """A sentence on whether a column's LLRs can be taken at face value."""
    loss = row["histogram"] - row["average"]
    if row["reversed"]:
        return "The sign looks reversed."
    if math.isinf(loss):
        return "An infinite LLR is wrong, so the average is minus infinity."
    if loss < _NOTICEABLE_LOSS + 2 * row["average_stderr"]:
        return "The two estimates agree, so the LLRs are consistent and can be taken at face value."
    words = f"At face value they hold {loss:.3f} bit less"
    if abs(math.log(row["best_divisor"])) > math.log(MOST_OVERCONFIDENCE) / 2:
        fault = "overconfident" if row["best_divisor"] > 1 else "underconfident"
        return f"{words}: they are {fault}, and best divided by {row['best_divisor']:.3g}."
    return f"{words}, so they are not consistent."
