"""Do designs meet their targets in long runs, and miss them at a slightly lower SNR?"""

import keep
import pandas as pd

import exitkit
from exitkit import Link

LOWER_DB = 0.25
DESIGNS = [
    (Link(alpha=0.6, frame=16384, i_in=1, i_out=15), {"target_ber": 1e-3}),
    (Link(alpha=0.8, frame=4096, i_in=1, i_out=12), {"target_ber": 1e-4}),
    (
        Link(alpha=0.6, demod="trellis", frame=8192, i_out=10),
        {"target_ber": 1e-4, "family": "ldpc"},
    ),
]
RULES = {"min_frame_errors": 300, "seed": 977, "store": keep.STORE}

rows = []
for link, options in DESIGNS:
    result = exitkit.design(link, **options)
    design = result.table.iloc[0]
    (designed,) = link.sweep(outer=[design["code"]])
    snrs = [design["esn0_db"] - LOWER_DB, design["esn0_db"]]
    run = exitkit.ber(designed, esn0=snrs, max_frames=(1 << 27) // link.frame, **RULES).table
    rows.append(
        {"alpha": link.alpha, "frame": link.frame, "target_ber": options["target_ber"]}
        | design[["esn0_db", "confirmed", "model_ber_high"]].to_dict()
        | run.iloc[1][["frames", "frame_errors", "ber", "ber_high"]].to_dict()
        | {"lower_ber": run["ber"][0], "lower_ber_low": run["ber_low"][0], "code": design["code"]}
    )
keep.table("designs", pd.DataFrame(rows))
