"""What calibrated LLRs and the widely-linear filter gain over the paper's receiver."""

import keep

import exitkit

links = exitkit.Link().sweep(
    alpha=[0.45, 0.5, 0.55, 0.6, 0.66, 0.73, 0.87],
    filter=["linear", "widely-linear"],
    llr_scale=["textbook", "calibrated"],
)
found = exitkit.threshold(links, simulate=True).table
needed = found.pivot_table("simulated_db", "alpha", ["filter", "llr_scale"])
paper = needed["linear", "textbook"]
variants = {
    "calibrated": (("linear", "calibrated"), "o-", "#0072B2"),
    "widely-linear": (("widely-linear", "textbook"), "^--", "#009E73"),
    "both": (("widely-linear", "calibrated"), "x:", "black"),
}

gains = paper.to_frame("paper_db")
with keep.drawing("gain", "Packing ratio α", "Simulated gain at BER 0.01 (dB)") as ax:
    for name, (column, marks, colour) in variants.items():
        gains[f"{name}_gain_db"] = paper - needed[column]
        ax.plot(gains[f"{name}_gain_db"], marks, color=colour, label=name.capitalize())
keep.table("gain", gains.round(2).reset_index())
