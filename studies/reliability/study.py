"""Where `reliable` is true, how far is the prediction from the simulation?"""

import keep

import exitkit

links = exitkit.Link().sweep(
    alpha=[0.43, 0.45, 0.5, 0.55, 0.6, 0.66, 0.73, 0.8, 0.87, 1],
    beta=[0.25, 0.5],
    demod=["whitened", "conventional"],
    filter=["linear", "widely-linear"],
    llr_scale=["textbook", "calibrated"],
)
rows = exitkit.threshold(links, simulate=True, trials=6).table.loc[:, :"overconfidence"]
rows["error_db"] = rows["simulated_db"] - rows["predicted_db"]
keep.table("sweep", rows.round(3))

reliable = rows[rows["reliable"]]
mild = reliable[(reliable["alpha"] >= 0.73) & (reliable["beta"] == 0.5)]
print(f"{len(reliable)} of {len(rows)} predictions are reliable.")
for part, limit in ((reliable, 0.3), (mild, 0.15)):
    error = part["error_db"].abs().fillna(float("inf"))
    print(f"Largest error: {error.max():.2f} dB. Beyond {limit} dB: {(error > limit).sum()}.")

with keep.drawing("errors", "Packing ratio α", "Simulated minus predicted threshold (dB)") as ax:
    ax.set_yscale("symlog", linthresh=0.3)
    ax.axhspan(-0.3, 0.3, color="#eeeeee", zorder=0, label="Within 0.3 dB")
    ax.plot("alpha", "error_db", "o", data=reliable, color="#009E73", mfc="none", label="Reliable")
    doubted = rows[~rows["reliable"]]
    ax.plot("alpha", "error_db", "x", data=doubted, color="black", label="Not reliable")
    ticks = [-0.3, 0, 0.3, 1, 3, 10]
    ax.set_yticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
