"""The outcomes behind a result, as a table with a row for each frame at each SNR."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._simulation.outcomes import NOT_RUN, Outcomes

_COLUMNS = ["purpose", "trial", "frame", "esn0_db", "ebn0_db", "bit_errors", "activations"]


@dataclass(frozen=True, eq=False)
class FrameLog:
    """One experiment's frames. `labels` are the columns that all of them share."""

    labels: dict[str, Any]
    snrs_db: Sequence[float]
    ebn0_offset_db: float
    batches: list[tuple[int, Outcomes, int]]
    """Each batch's number, its outcomes, and how many of its frames were counted."""

    def table(self) -> pd.DataFrame:
        numbers, parts, counted = zip(*self.batches, strict=True)
        outcomes = Outcomes.joined(parts)
        batch, frame, snr = np.nonzero(outcomes.errors != NOT_RUN)
        is_counted = frame < np.array(counted)[batch]
        places = batch, frame, snr = batch[is_counted], frame[is_counted], snr[is_counted]
        esn0_db, activations = np.array(self.snrs_db, float)[snr], outcomes.activations[places]
        columns = {
            "frame": np.array(numbers)[batch] * outcomes.errors.shape[1] + frame,
            "esn0_db": esn0_db,
            "ebn0_db": np.round(esn0_db + self.ebn0_offset_db, 9),
            "bit_errors": outcomes.errors[places].astype(int),
            "activations": pd.Series(activations, dtype="Int64").mask(activations == NOT_RUN),
        }
        if outcomes.weights.size:
            columns["weight"] = outcomes.weights[places]
        return pd.DataFrame(self.labels | columns)


def frame_table(logs: Sequence[FrameLog]) -> pd.DataFrame:
    """A frame that two experiments ran at the same SNR has one row."""
    if not logs:
        return pd.DataFrame(columns=_COLUMNS)
    table = pd.concat([log.table() for log in logs])
    if "weight" in table:
        table["weight"] = table.pop("weight").fillna(1)
    names = [name for name in table if name not in ("bit_errors", "activations", "weight")]
    return table.drop_duplicates(names, ignore_index=True)
