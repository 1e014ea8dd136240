"""What a link's frames have cost, and what its stop rule has saved and lost."""

import math
from collections.abc import Sequence

import numpy as np

from ftns_blocks._internal import Array

from .._analysis.scheduling.costs import Pricing
from .._link.system import System
from .._records.labels import counted
from .._simulation.usage import Usage
from .sweep import Row


def iteration_shares(system: System, usage: Usage) -> Array:
    """The share of the frames that ran 1, 2, ... iterations. NaN if that is not known."""
    schedule = system.schedule
    frames = np.zeros(schedule.count(schedule[-1]))
    for used, count in usage.activations.items():
        frames[schedule.count(schedule[-1], 0, used) - 1] += count
    return np.asarray(frames / (frames.sum() or math.nan))


def estimate_errors(system: System, usage: Usage) -> Array:
    """The normalised mean squared error of the channel's estimate, after each iteration."""
    if not usage.frames:
        return np.full(system.schedule.count(system.schedule[-1]), math.nan)
    return np.asarray(usage.readings[1:] / usage.readings[0])


def work_columns(system: System, usage: Usage, prices: Pricing | None) -> Row:
    """They are empty where the frames' work, or its price, is not known."""
    row: Row = dict.fromkeys(("mean_iterations", "mean_cost", "p99_cost", "undetected_fer"))
    if usage.activations:
        shares = iteration_shares(system, usage)
        row["mean_iterations"] = round(float(shares @ np.arange(1, len(shares) + 1)), 9)
    if usage.activations and prices:
        used, frames = np.transpose(sorted(usage.activations.items()))
        costs = prices.spent(system)[used]
        row["mean_cost"] = round(float(np.average(costs, weights=frames)), 9)
        row["p99_cost"] = float(costs[np.argmax(100 * frames.cumsum() >= 99 * frames.sum())])
    if usage.frames and system.stop_rule.claims_success:
        row["undetected_fer"] = usage.undetected / usage.frames
    return row


def about_stopping(
    system: System, points: Sequence[tuple[str, Usage]], prices: Pricing | None
) -> list[str]:
    """What stopping saves and loses at the last of these SNRs, and where it loses most."""
    if not (points := [(place, usage) for place, usage in points if usage.activations]):
        return []
    place, usage = points[-1]
    row, most = work_columns(system, usage, prices), system.schedule.count(system.schedule[-1])
    saving = 1 - row["mean_iterations"] / most
    if prices:
        saving = 1 - row["mean_cost"] / prices.spent(system)[-1]
    words = (
        f"At {place}, a frame runs {row['mean_iterations']:.1f} of {counted(most, 'iteration')} on "
        f"average, which saves {saving:z.0%} of the work."
    )
    if not system.has_stop_rule:
        return [words, "No frame is lost by that."]
    lost = f"Beside the whole schedule, that loses {_of_frames(usage.lost, usage)}"
    worst_place, worst = max(reversed(points), key=lambda pair: pair[1].lost / pair[1].frames)
    lost += "." if worst is usage else f", and {_of_frames(worst.lost, worst)} at {worst_place}."
    sentences = [words, lost]
    if system.stop_rule.claims_success:
        passed, frames = np.sum([(each.undetected, each.frames) for _, each in points], axis=0)
        sentences.append(f"Undetected errors, over all SNRs: {passed} of {frames} frames.")
    if crc_bits := system.framing.crc_bits:
        overhead_db = 10 * math.log10(1 + crc_bits / system.framing.data_bits)
        sentences.append(f"Its CRC adds {overhead_db:.2f} dB to Eb/N0.")
    return sentences


def _of_frames(count: int, usage: Usage) -> str:
    return f"{count or 'none'} of the {counted(usage.frames, 'frame')}"
