"""What `ber` says of one curve."""

from .._analysis.prediction import doubts
from .._analysis.transfer.decoders import furthest_from_one
from .._analysis.transfer.demodulator import DemodulatorModel
from .._link.system import System
from .._records.labels import SNR_NAMES, counted
from .._simulation.intervals import SOLID_FRAME_ERRORS, Interval
from .._simulation.run import Run
from .sweep import Row, decibels

_NOTICEABLE_BIAS = 0.06

_NEGLIGIBLE_BER = 1e-15  # One frame error gives a lower limit far below any use.


def sentences(rows: list[Row], intervals: list[Interval], axis: str) -> list[str]:
    """The BER of the last finished point, and which points are provisional or left out."""
    done = [(row, limits) for row, limits in zip(rows, intervals, strict=True) if row["frames"]]
    if not done:
        return ["no frame was finished."]
    (last, interval), left = done[-1], len(rows) - len(done)
    where = f"at {_place(last, axis)}"
    words = (
        f"no errors in {counted(last['frames'], 'frame')} {where}. If a bad frame has at most "
        f"{counted(interval.burst, 'error')}, the BER is below {last['ber_high']:.1e} (95%)."
    )
    if last["ber"]:
        lowest = f"{last['ber_low']:.1e}" if last["ber_low"] >= _NEGLIGIBLE_BER else "0"
        words = f"the BER is {last['ber']:.2e} {where}, between {lowest} and "
        words += f"{last['ber_high']:.1e} (95%)."
    thin = [row for row, _ in done if row["provisional"]]
    provisional = thin and (
        f"{counted(len(thin), 'point')} {'is' if len(thin) == 1 else 'are'} provisional, with "
        f"too few frame errors. The one at {_place(thin[0], axis)} needs "
        f"{'about' if thin[0]['ber'] else 'at least'} "
        f"{counted(thin[0]['more_frames'], 'more frame')}."
    )
    return [words, provisional or "", f"Points not simulated: {left}." if left else ""]


def reasons(system: System, rows: list[Row], axis: str, run: Run) -> list[str]:
    """Why the errors may be more than the link deserves, as `threshold` would say."""
    wrong = [row for row in rows if row["bit_errors"]]
    if not wrong or not system.outer:
        return []
    best = min(wrong, key=lambda row: row["ber"])
    above = best["ber" if best["fer"] == 1 else "ber_high"]
    worse = [row for row in wrong if row["esn0_db"] > best["esn0_db"] and row["ber_low"] > above]
    words = [f"The BER rises with the SNR above {_place(best, axis)}."] if worse else []
    causes = doubts.about_slow_fading(system)
    if not system.scale_blind:
        model = run.once(("rough", system), lambda: DemodulatorModel(system, run, rough=True))
        curve = model.at(wrong[-1]["esn0_db"])
        causes += doubts.about_honesty(system, curve, furthest_from_one(curve.overconfidence))
    return words + [f"Here {doubt.cause}. {doubt.cure}".strip() for doubt in causes]


def bias(rows: list[Row]) -> list[str]:
    """A run that stops at its r-th frame error overstates the rate by about (1 - FER) / (r - 1)."""
    stopped = [row for row in rows if row["stop"] == "frame-errors"]
    excess = [(1 - row["fer"]) / max(row["frame_errors"] - 1, 1e-9) for row in stopped]
    if max(excess, default=0) < _NOTICEABLE_BIAS:
        return []
    count = stopped[0]["frame_errors"]
    size = "often several times" if count == 1 else f"by about {max(excess):.0%}"
    return [
        f"Stopping at {counted(count, 'frame error')} biases the BER and the FER upwards, {size}. "
        f"Use --min-frame-errors {SOLID_FRAME_ERRORS} or more."
    ]


def _place(row: Row, axis: str) -> str:
    return f"{SNR_NAMES[axis]} = {decibels(row[f'{axis}_db'])}"
