"""How `design` and `schedule` report what fresh frames showed."""

from .._analysis.scheduling.confirming import Confirmation
from .sweep import Row


def confirmation_columns(confirmation: Confirmation | None) -> Row:
    """The columns that `design` and `schedule` share. They are empty without a confirmation."""
    is_ber = confirmation is not None and confirmation.target.quantity == "ber"
    return {
        "simulated_ber": confirmation and confirmation.ber,
        "simulated_ber_high": confirmation and confirmation.ber_high,
        "model_ber_high": confirmation.model_high if confirmation and is_ber else None,
        "frames": confirmation and confirmation.counts.frames,
        "frame_errors": confirmation and confirmation.counts.frame_errors,
        "confirmed": bool(confirmation and confirmation.confirmed),
    }


def about_limit(row: Row, quantity: str = "ber") -> str:
    """The lower of a row's two limits, and what it rests on."""
    counted, model = row[f"simulated_{quantity}_high"], row[f"model_{quantity}_high"]
    if model is None or counted <= model:
        return f"at most {counted:.2g}, with 95% confidence, by the counts alone"
    return f"at most {model:.2g}, if the fitted tail of the frames' thresholds holds"
