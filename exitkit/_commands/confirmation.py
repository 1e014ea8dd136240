"""How `design` and `schedule` report what fresh frames showed."""

from .._analysis.scheduling.confirming import Outcome
from .sweep import Row


def confirmation_columns(outcome: Outcome | None) -> Row:
    """The columns that `design` and `schedule` share. They are empty without an outcome."""
    return {
        "simulated_ber": outcome and outcome.ber,
        "simulated_ber_high": outcome and outcome.counted_high,
        "model_ber_high": outcome and outcome.model_high,
        "frames": outcome and outcome.counts.frames,
        "frame_errors": outcome and outcome.counts.frame_errors,
        "confirmed": bool(outcome and outcome.confirmed),
    }


def about_limit(row: Row) -> str:
    """The lower of a row's two limits, and what it rests on."""
    counted, model = row["simulated_ber_high"], row["model_ber_high"]
    if model is None or counted <= model:
        return f"at most {counted:.2g}, with 95% confidence, by the counts alone"
    return f"at most {model:.2g}, with 95% confidence, by the model of the frames' thresholds"
