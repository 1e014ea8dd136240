"""Each demodulator's threshold against alpha and against its cost."""

import keep
import pandas as pd

import exitkit
from exitkit import Link

ALPHAS = [0.4, 0.45, 0.5, 0.6, 0.73, 0.87]
DEMODULATORS = {
    "Conventional": ({"demod": "conventional"}, "s--", "#D55E00"),
    "Whitened": ({}, "o-", "#0072B2"),
    "Widely-linear": ({"filter": "widely-linear"}, "^-.", "#009E73"),
    "EP": ({"demod": "ep"}, "<-", "#E69F00"),
    "Trellis, memory 2": ({"demod": "trellis", "memory": 2}, "D:", "#56B4E9"),
    "Trellis, memory 4": ({"demod": "trellis"}, "v-.", "#CC79A7"),
}

limits = exitkit.limit(Link(demod="trellis").sweep(alpha=[*ALPHAS, 1]))
keep.table("limits", limits.table)
keep.figures(limits, {"limit": "efficiency"})
limit = limits.table.set_index("alpha")

thresholds = pd.DataFrame(index=pd.Index(ALPHAS, name="alpha"))
for name, (options, *_) in DEMODULATORS.items():
    thresholds[name] = keep.simulated(Link(**options).sweep(alpha=ALPHAS), trials=3)
costs = keep.milliseconds(
    {name: Link(alpha=0.45, **options) for name, (options, *_) in DEMODULATORS.items()}
)
keep.table("thresholds", thresholds.round(2).reset_index())
keep.table("costs", pd.DataFrame({"demodulator": list(costs), "ms": list(costs.values())}))

with keep.drawing("ladder", "Packing ratio α", "$E_s/N_0$ for BER 0.01 (dB)") as ax:
    for name, (_, marks, colour) in DEMODULATORS.items():
        ax.plot(thresholds[name], marks, color=colour, label=name)
    ax.plot(limit["constellation_db"][ALPHAS], color="black", linewidth=0.8, label="BPSK limit")
    ax.set_ylim(-3.2, 8)
with keep.drawing("cost", "Time for a (2, 21) frame (ms)", "$E_s/N_0$ at α = 0.45 (dB)") as ax:
    for name, (_, marks, colour) in DEMODULATORS.items():
        ax.plot(costs[name], thresholds[name][0.45], marks[0], color=colour, ms=6, label=name)
    ax.axhline(limit["constellation_db"][0.45], color="black", linewidth=0.8, label="BPSK limit")
    ax.set_xlim(0, 1.1 * max(costs.values()))
