"""At alpha = 0.45, what does an LDPC code gain from being fitted to the link?"""

import keep
import pandas as pd

import exitkit
from exitkit import Link

link = Link(alpha=0.45, demod="trellis", i_out=200)
designs = {family: exitkit.design(link, family=family) for family in ("ldpc", "ircc")}
keep.figures(designs["ldpc"], {"design": "chart"})
keep.table("designs", pd.concat(result.table for result in designs.values()))

codes = {
    "(3,6)": "ldpc:3,6",
    "Made for AWGN": "ldpc:2=0.30013,3=0.28395,8=0.41592/6=0.22919,7=0.77081",
    "Fitted LDPC": designs["ldpc"].table["code"][0],
    "Fitted convolutional": designs["ircc"].table["code"][0],
}
links = link.sweep(outer=list(codes.values()))
table = exitkit.threshold(links, simulate=True, trials=8).table
shown = ["pinch_off_db", "predicted_db", "simulated_db", "simulated_stderr_db"]
keep.table("thresholds", table[shown].round(2).set_axis(list(codes)).reset_index(names="code"))

with keep.drawing("thresholds", "$E_s/N_0$ for BER 0.01 (dB)", "") as ax:
    ax.plot(table["predicted_db"], list(codes), "s", fillstyle="none", ms=6, label="Predicted")
    ax.plot(table["simulated_db"], list(codes), "o", ms=5, label="Simulated")
    ax.axvline(designs["ldpc"].table["limit_db"][0], color="black", linewidth=0.8, label="Limit")
    ax.margins(y=0.15)
