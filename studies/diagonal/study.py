"""What the diagonal approximation costs, and what whitening costs in run time."""

import time

import keep
import numpy as np
import pandas as pd

import exitkit

uncoded = exitkit.Link(outer="none", block=512, nu=24)
rows = []
for alpha, esn0 in ((0.87, "2:1:10"), (0.73, "2:1:12"), (0.6, "2:2:20")):
    links = uncoded.sweep(alpha=alpha, demod=["whitened", "conventional", "exact"])
    result = exitkit.ber(links, esn0=esn0, max_frames=24, min_frame_errors=0)
    keep.figures(result, {"ber": f"alpha-{alpha}"})
    rows.append(result.table.pivot_table("ber", "esn0_db", "demod").assign(alpha=alpha))
keep.table("ber", pd.concat(rows).reset_index().set_index("alpha").reset_index())


def milliseconds(demod: str, frames: int = 2) -> float:
    """For a whole (2, 21) frame on one core."""
    rules = {"max_frames": frames, "min_frame_errors": 0, "early_stop": False}
    start = time.perf_counter()
    exitkit.ber(exitkit.Link(demod=demod), esn0=-0.8, workers=1, **rules)
    return (time.perf_counter() - start) / frames * 1e3


orders = [list(keep.LOOKS), list(keep.LOOKS)[::-1]] * 40
turns = pd.DataFrame([{demod: milliseconds(demod) for demod in order} for order in orders][1:])
logs = np.log(turns["whitened"] / turns["conventional"])
summary = turns.add_suffix("_ms").median().to_dict()
keep.table("time", pd.DataFrame([summary | {"ratio": np.exp(logs.mean()), "stderr": logs.sem()}]))
