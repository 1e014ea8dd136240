"""`mi`: the information in a user's own LLRs."""

import math
import os
from pathlib import Path

from .._files.llrs import read_llrs
from .._information.estimators import REVERSED, average, looks_reversed, overconfidence, picture
from .._information.gaussian import MOST_OVERCONFIDENCE
from .._information.tally import Tally
from .._output.result import Result
from .._records.record import Details, table_of
from .._records.series import LlrSeries, Series
from .sweep import Row

_NOTICEABLE_LOSS = 0.01


def mi(file: str | os.PathLike[str], *, bits: str | None = None) -> Result:
    """Both estimates for each column of LLRs in a text, .npy, .npz or .mat file.

    The bits are the column or variable named `bit` or `bits`, or the one that `bits` names.
    """
    bits = None if bits is None else str(bits)
    dump = read_llrs(Path(file).expanduser(), bits)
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
        series.append(
            LlrSeries(label=name, rows=1, histogram=picture(tally, row["overconfidence"]))
        )
        sentences.append(f"{name}: {row['histogram']:.3f} bit. {_judgement(row)}")
        if row["reversed"]:
            warnings.append(f"In {name}, {REVERSED}.")
    config = {"file": os.fspath(file), "bits": bits}
    details = Details(series=series)
    return Result("mi", config, table_of(rows), "\n".join(sentences), tuple(warnings), details)


def _judgement(row: Row) -> str:
    loss = row["histogram"] - row["average"]
    if row["reversed"]:
        return "The sign looks reversed."
    if math.isinf(loss):
        return "An infinite LLR is wrong, so the average is minus infinity."
    if loss < _NOTICEABLE_LOSS + 2 * row["average_stderr"]:
        return "The two estimates agree, so the LLRs can be taken at face value."
    words = f"At face value they hold {loss:.3f} bit less"
    if abs(math.log(row["best_divisor"])) > math.log(MOST_OVERCONFIDENCE) / 2:
        fault = "overconfident" if row["best_divisor"] > 1 else "too timid"
        return f"{words}: they are {fault}, and best divided by {row['best_divisor']:.3g}."
    return f"{words}, so they are not honest."
