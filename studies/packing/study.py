"""How much does packing gain with perfect codes, over the efficiency and the roll-off?"""

import keep

import exitkit
from exitkit import Link

result = exitkit.packing(Link().sweep(beta=[0.1, 0.22, 0.35]), efficiency=[0.5, 1, 2, 3, 4])
keep.figures(result, {"packing": "efficiency"})

table, cases = result.table, ["beta", "efficiency"]
ranked = table.sort_values("achievable_ebn0_db")
packed, nyquist = (
    side.drop_duplicates(cases).set_index(cases).sort_index()
    for side in (ranked[ranked["alpha"] < 1], ranked[ranked["alpha"] == 1])
)
shown = ["modulation", "alpha", "rate", "achievable_ebn0_db", "gain_db", "papr_db"]
best = packed[shown].assign(
    gaussian_gain_db=nyquist["capacity_ebn0_db"] - table.groupby(cases)["capacity_ebn0_db"].min(),
    nyquist_modulation=nyquist["modulation"],
    nyquist_papr_db=nyquist["papr_db"],
)
keep.table("best", best.round(3).reset_index())

with keep.drawing("gain", "Spectral efficiency (bit/s/Hz)", "Gain from packing (dB)") as ax:
    for (beta, rows), marker in zip(best.reset_index().groupby("beta"), "os^", strict=True):
        (line,) = ax.plot(rows["efficiency"], rows["gain_db"], marker=marker, label=f"β = {beta:g}")
        gaussian = rows["efficiency"], rows["gaussian_gain_db"]
        ax.plot(*gaussian, ":", marker=marker, fillstyle="none", color=line.get_color())
    ax.plot([], [], ":", color="black", label="Gaussian symbols")
