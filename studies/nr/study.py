"""The 5G NR code at α = 2/3, beside a code that is fitted to that link, and beside α = 1."""

import keep

import exitkit
from exitkit import Link

DATA_BITS = 8448
shared = {"beta": 0.3, "i_out": 25, "outer_rounds": 10}
packed = Link(outer=f"nr:{DATA_BITS},16896", alpha=2 / 3, demod="trellis", **shared)

design = exitkit.design(packed, family="ldpc", target_ber=1e-3)
keep.table("design", design.table)

# At α = 1, a symbol must carry 3/4 of a data bit for the same spectral efficiency.
links = {
    "NR, α = 2/3": packed,
    "Fitted LDPC, α = 2/3": packed.sweep(outer=design.table["code"][0], frame=packed.frame)[0],
    "NR, α = 1, BPSK": Link(outer=f"nr:{DATA_BITS},11264", alpha=1, **shared),
    "NR, α = 1, 4-PAM": Link(outer=f"nr:{DATA_BITS},22528", alpha=1, modulation="4pam", **shared),
}
thresholds = exitkit.threshold(list(links.values()), axis="ebn0").table
shown = ["pinch_off_ebn0_db", "predicted_ebn0_db", "capacity_ebn0_db"]
keep.table("thresholds", thresholds[shown].round(2).set_axis(list(links)).reset_index(names="link"))

rules = {"max_frames": 1024, "min_frame_errors": 30, "stop_below": 3e-4, "store": keep.STORE}
errors = exitkit.ber(list(links.values()), ebn0="1:0.1:3", **rules)
keep.table(
    "ber",
    errors.table.query("frames > 0")[
        ["outer", "alpha", "efficiency", "ebn0_db", "frames", "frame_errors", "ber"]
    ],
)
keep.figures(errors.styled(labels=list(links)), {"ber": "ber"})
keep.figures(exitkit.chart(packed, ebn0=1.8), {"chart": "chart"})
