"""How often does the true BER lie above `ber_high`? Runs are resampled from one long run."""

import sqlite3
import zlib
from contextlib import closing

import keep
import numpy as np
import pandas as pd

import exitkit
from exitkit import Link
from exitkit._link.system import System
from exitkit._simulation.counts import Counts, StopRules
from exitkit._simulation.intervals import intervals

FADING = Link(frame=1024, channel="rayleigh", delay_spread=4, precoder="none", i_out=3)
LINKS = {
    "2048 bits": (Link(frame=2048), -0.6, 1 << 19),
    "512 bits, (1, 10)": (Link(frame=512, i_in=1, i_out=10), 1, 1 << 20),
    "two-stage, slow fading": (FADING, 12, 1 << 19),
}
RUNS = 2000


def frame_errors(point: int) -> np.ndarray:
    query = "SELECT errors FROM chunks WHERE point = ? ORDER BY first_frame"
    with closing(sqlite3.connect(keep.STORE / "runs.sqlite")) as store:
        chunks = [zlib.decompress(chunk) for (chunk,) in store.execute(query, (point,))]
    return np.frombuffer(b"".join(chunks), "<i4")


rng, rows = np.random.default_rng(0), []
for point, (name, (link, esn0, frames)) in enumerate(LINKS.items(), 1):
    rules = {"max_frames": frames, "min_frame_errors": 0, "seed": 1000}
    truth = exitkit.ber(link, esn0=esn0, store=keep.STORE, **rules).table.ber[0]
    errors, system, usual = frame_errors(point), System(link), (1 << 23) // link.frame
    budgets = {"default": (usual, 50), "quarter": (usual // 4, 50), "50 errors": (1 << 17, 50)}
    for budget, (most, enough) in budgets.items():
        runs = [
            Counts().plus(rng.choice(errors, most), 0, StopRules(most, enough)) for _ in range(RUNS)
        ]
        low, high = np.transpose([intervals(system, [run])[0][:2] for run in runs])
        plain = np.transpose([run.interval(system.framing.data_bits, 0) for run in runs])
        seen = plain[1] > 0
        rows.append(
            {
                "link": name,
                "budget": budget,
                "ber": truth,
                "frame_errors": np.median([run.frame_errors for run in runs]),
                "above": np.mean(truth > high),
                "above_without_allowance": np.mean((truth > plain[1]) & seen),
                "below": np.mean(truth < low),
                "high_over_ber": np.median(high) / truth,
                "most_widened": ((high - low)[seen] / (plain[1] - plain[0])[seen]).max(),
            }
        )
keep.table("coverage", pd.DataFrame(rows))
