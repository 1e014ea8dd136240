"""What estimating the channel costs, and how well that is predicted."""

from dataclasses import replace

import keep
import pandas as pd

import exitkit
from exitkit import Link

BASE = Link(channel="rayleigh", pilots=64)
ESTIMATORS = {"known": "s", "iterative": "o", "pilots": "^"}
OTHERS = {
    "32 pilots, alone": replace(BASE, pilots=32, estimator="pilots"),
    "32 pilots": replace(BASE, pilots=32),
    "QPSK, 10 taps": replace(BASE, modulation="qpsk", delay_spread=10, pilots=24, alpha=0.8),
    "16-QAM": replace(BASE, modulation="16qam", pilots=48, alpha=0.9, i_in=1, i_out=12),
    "EP, alone": replace(BASE, demod="ep", estimator="pilots", alpha=0.6, i_in=1),
    "Proakis B": Link(taps="proakis-b", alpha=1, block=256, pilots=8, filter="widely-linear"),
    "LDPC, Gaussian pulse": replace(BASE, outer="ldpc:3,6", shape="gaussian:0.3", i_out=10),
}
SHOWN = ["predicted_db", "reliable", "method", "simulated_db", "simulated_stderr_db"]


def thresholds(links: list[Link], method: str = "auto") -> pd.DataFrame:
    return exitkit.threshold(links, simulate=True, trials=4, method=method, store=keep.STORE).table


def at(alpha: float, method: str) -> pd.DataFrame:
    links = BASE.sweep(alpha=alpha, demod=list(keep.LOOKS), estimator=list(ESTIMATORS))
    return thresholds(links, method).assign(alpha=alpha)


# At the lowest α, a reliable prediction would take far longer than the simulation does.
table = pd.concat([at(1, "auto"), at(0.73, "auto"), at(0.45, "exit")])
keep.table("thresholds", table[["alpha", "demod", "estimator", *SHOWN]])
with keep.drawing("thresholds", "Speed-up 1/α", "$E_s/N_0$ for BER 0.01 (dB)") as ax:
    for (demod, estimator), rows in table.groupby(["demod", "estimator"], sort=False):
        look = keep.LOOKS[demod] | {"marker": ESTIMATORS[estimator]}
        ax.plot(1 / rows["alpha"], rows["simulated_db"], label=f"{demod[:4]}., {estimator}", **look)

others = thresholds(list(OTHERS.values()))[SHOWN]
keep.table("others", others.set_axis(pd.Index(list(OTHERS), name="link")).reset_index())
