"""How well are the standard codes predicted on faster-than-Nyquist links?"""

import keep

import exitkit
from exitkit import Link

AR4JA = {"outer": "proto:1,2,0,0,0/0,3,1,1,1/0,1,2,2,1", "unsent": 2, "frame": 1 << 16}
AR4JA_2_3 = {
    "outer": "proto:1,2,0,0,0,0,0/0,3,1,1,1,3,1/0,1,2,2,1,1,3",
    "unsent": 2,
    "frame": 3 << 14,
}
TURBO = {"outer": "turbo:13,15", "frame": 3 << 15}
TURBO_1_2 = {"outer": "turbo:13,15", "puncture": "11,10,01", "frame": 1 << 16}

links = {
    "NR 1/2, trellis, α = 2/3": Link(outer="nr:8448,16896", alpha=2 / 3, beta=0.3, demod="trellis"),
    "NR 1/3, whitened, α = 0.73": Link(outer="nr:8448,25344"),
    "NR 1/5 with fillers, conventional, α = 0.8": Link(
        outer="nr:3500,17500", alpha=0.8, demod="conventional"
    ),
    "NR 1/8 with repeats, QPSK, α = 0.6": Link(outer="nr:3000,24000", alpha=0.6, modulation="qpsk"),
    "NR 0.44 with fillers, 16-QAM, α = 0.85": Link(
        outer="nr:8000,18000", alpha=0.85, modulation="16qam"
    ),
    "AR4JA 1/2, trellis, α = 0.5": Link(**AR4JA, alpha=0.5, demod="trellis"),
    "AR4JA 1/2, whitened, α = 0.55": Link(**AR4JA, alpha=0.55),
    "AR4JA 2/3, widely-linear, α = 0.6": Link(**AR4JA_2_3, alpha=0.6, filter="widely-linear"),
    "Turbo 1/3, trellis, α = 0.5": Link(**TURBO, alpha=0.5, demod="trellis"),
    "Turbo 1/2, whitened, α = 0.73": Link(**TURBO_1_2),
    "Turbo 1/2, EP, α = 0.55": Link(**TURBO_1_2, alpha=0.55, demod="ep"),
    "Turbo 1/2, 8PSK, α = 0.8": Link(
        **TURBO_1_2 | {"frame": 3 << 14}, alpha=0.8, modulation="8psk"
    ),
}
table = exitkit.threshold(list(links.values()), simulate=True, trials=16, seed=1).table
table = table.assign(link=list(links), error_db=table["predicted_db"] - table["simulated_db"])
shown = ["link", "method", "reliable", "exit_db", "predicted_db", "simulated_db"]
keep.table("thresholds", table[[*shown, "simulated_stderr_db", "error_db"]].round(3))

with keep.drawing("errors", "Predicted − simulated (dB)", "") as ax:
    for method, marker, name in (
        ("exit", "o", "EXIT chart"),
        ("density", "s", "Density evolution"),
    ):
        rows = table[table["method"] == method]
        spread = 2 * rows["simulated_stderr_db"]
        ax.errorbar(rows["error_db"], rows.index, xerr=spread, fmt=marker, label=name)
    ax.set_yticks(table.index, table["link"], fontsize="x-small")
    ax.invert_yaxis()
    ax.axvline(0, color="black", linewidth=0.8)
