"""The least work for BER 1e-4, when D costs three times as much as U or R."""

import keep
import pandas as pd

import exitkit

POINTS = {0.87: [-1.6, -1, 0], 0.73: [-1.4, -1, 0], 0.45: [4.5, 5, 6]}
COLUMNS = ["alpha", "esn0_db", "kind", "i_in", "i_out", "cost", "simulated_ber", "confirmed"]

rows = []
for alpha, snrs in POINTS.items():
    result = exitkit.schedule(exitkit.Link(alpha=alpha), esn0=snrs, cost=[3, 1, 1])
    rows.append(result.table.assign(alpha=alpha).query("kind != 'given'"))
    if alpha == 0.73:
        keep.figures(result, {"schedule-grid-2": "grid", "schedule-trajectory-2": "trajectory"})
found = pd.concat(rows)
keep.table("designs", found[[*COLUMNS, "pattern"]])

with keep.drawing("cost", "$E_s/N_0$ (dB)", "Confirmed cost; (2, 21) costs 189") as ax:
    looks = zip(("#0072B2", "#CC79A7", "black"), "os^", strict=True)
    for (alpha, part), (colour, marker) in zip(found.groupby("alpha"), looks, strict=True):
        for kind, dashes in (("fixed", "--"), ("free", "-")):
            points = part[(part["kind"] == kind) & part["confirmed"]]
            label = f"α = {alpha}, {kind}"
            ax.plot("esn0_db", "cost", marker + dashes, data=points, color=colour, label=label)
    ax.set_ylim(0)
