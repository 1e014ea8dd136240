"""How much should EP be damped, and is it ever worse than the calibrated widely-linear FDE?"""

import keep
import pandas as pd

import ftns_blocks as fb
from exitkit import Link

DAMPINGS = [0, 0.1, 0.2, 0.4]
LINKS = {
    "BPSK, α = 0.45": Link(alpha=0.45),
    "BPSK, α = 0.35, β = 0.3": Link(alpha=0.35, beta=0.3),
    "16-QAM, α = 0.6": Link(alpha=0.6, modulation="16qam"),
}

rows = []
for name, link in LINKS.items():
    for rounds in (1, 3):
        blocks = [fb.EpFde(rounds=rounds, damping=damping) for damping in DAMPINGS]
        found = keep.simulated(link.sweep(demod=blocks), trials=2)
        rows.append({"link": name, "rounds": rounds} | dict(zip(DAMPINGS, found, strict=True)))
keep.table("damping", pd.DataFrame(rows))

links = Link(filter="widely-linear", llr_scale="calibrated").sweep(
    modulation=["bpsk", "qpsk", "16qam"], channel=["awgn", "rayleigh"], alpha=[0.45, 0.6, 0.8, 1]
)
table = pd.DataFrame(
    {
        "modulation": [link.modulation for link in links],
        "channel": [link.channel for link in links],
        "alpha": [link.alpha for link in links],
        "fde_db": keep.simulated(links, trials=2),
        "ep_db": keep.simulated([link.sweep(demod="ep")[0] for link in links], trials=2),
    }
)
keep.table("against-fde", table.assign(excess_db=table["ep_db"] - table["fde_db"]).round(2))
