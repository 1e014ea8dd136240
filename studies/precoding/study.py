"""Pack, whiten or precode? Real links in one band, each at its best modulation and α."""

from dataclasses import replace

import keep
import pandas as pd

import exitkit
from exitkit import Link

EFFICIENCIES = (1, 1.5, 2)
PACKED = {"alphas": "0.5:0.1:0.8", "modulations": "qpsk,16qam"}
NYQUIST = {"alphas": 1, "modulations": "qpsk,16qam"}
BASE = Link(beta=0.5, llr_scale="calibrated")
WAYS = {
    "Nyquist, β = 0.5": (BASE, NYQUIST, "ks:"),
    "Packed": (replace(BASE, demod="conventional"), PACKED, "^--"),
    "Packed, whitened": (BASE, PACKED, "o-"),
    "Packed, whitened, precoded": (replace(BASE, prefilter="flat"), PACKED, "D-."),
    "Nyquist, β = 0.05": (replace(BASE, beta=0.05), NYQUIST, "kx-"),
}
COLOURS = {
    "Packed": "#D55E00",
    "Packed, whitened": "#0072B2",
    "Packed, whitened, precoded": "#009E73",
}
SHOWN = ["efficiency", "modulation", "alpha", "rate", "simulated_ebn0_db", "simulated_stderr_db"]


def best_links(link: Link, tried: dict) -> pd.DataFrame:
    table = exitkit.packing(
        link, efficiency=EFFICIENCIES, simulate=True, trials=4, store=keep.STORE, **tried
    ).table.dropna(subset="simulated_ebn0_db")
    side = table[table["alpha"] < 1] if tried is PACKED else table
    best = side.sort_values(["efficiency", "simulated_ebn0_db"]).drop_duplicates("efficiency")
    return best[[*SHOWN, "papr_db", "receiver_cost"]]


found = {way: best_links(link, tried) for way, (link, tried, _) in WAYS.items()}
keep.table("links", pd.concat(found, names=["way"]).reset_index("way").round(3))

efficiency = "Spectral efficiency (bit/s/Hz)"
for name, column, label in (
    ("thresholds", "simulated_ebn0_db", "$E_b/N_0$ for BER 0.01 (dB)"),
    ("peaks", "papr_db", "Peak over mean power, 99.9% (dB)"),
):
    with keep.drawing(name, efficiency, label) as ax:
        for way, rows in found.items():
            colour = {"color": COLOURS[way]} if way in COLOURS else {}
            ax.plot(rows["efficiency"], rows[column], WAYS[way][2], label=way, **colour)
        ax.set_xticks(EFFICIENCIES)
