"""How close does a designed code come to the limit, against alpha and against the iterations?"""

import keep
import pandas as pd

import exitkit
from exitkit import Link

SHOWN = [
    "esn0_db",
    "limit_db",
    "gap_db",
    "rate",
    "simulated_ber",
    "model_ber_high",
    "frames",
    "confirmed",
]
DEMODULATORS = {"Trellis": {"demod": "trellis"}, "Widely-linear FDE": {"filter": "widely-linear"}}
BUDGETS = [10, 21, 50, 200]


def designed(link: Link) -> dict[str, object]:
    result = exitkit.design(link)
    if link == Link(alpha=0.45, demod="trellis", i_out=200):
        keep.figures(result, {"design": "chart", "design-ber": "ber"})
    return result.table.iloc[0][[*SHOWN, "code"]].to_dict()


rows = [
    {"demodulator": name, "alpha": alpha} | designed(Link(alpha=alpha, i_out=200, **options))
    for name, options in DEMODULATORS.items()
    for alpha in (0.45, 0.6, 0.73)
]
nyquist = {"alpha": 1} | designed(Link(alpha=1))  # The two demodulators are the same there.
by_alpha = pd.DataFrame(rows + [{"demodulator": name} | nyquist for name in DEMODULATORS])
keep.table("alpha", by_alpha)

links = Link(alpha=0.45, demod="trellis").sweep(i_out=BUDGETS)
by_budget = pd.DataFrame([*map(designed, links[:-1]), rows[0]], BUDGETS)[[*SHOWN, "code"]]
own = exitkit.threshold(links, target_ber=1e-4, simulate=True, trials=2, method="exit")
by_budget.insert(0, "own_code_db", own.table["simulated_db"].to_numpy())
keep.table("budget", by_budget.reset_index(names="iterations"))

with keep.drawing("alpha", "Packing ratio α", "Gap to the limit (dB)") as ax:
    for (name, part), marks in zip(by_alpha.groupby("demodulator"), ("o-", "s--"), strict=True):
        ax.plot(part["alpha"], part["gap_db"], marks, label=name)
    ax.set_ylim(0)
with keep.drawing("budget", "Iterations", "Gap to the limit (dB)") as ax:
    ax.semilogx(by_budget["gap_db"], "o-", label="Designed code")
    ax.semilogx(by_budget["own_code_db"] - by_budget["limit_db"], "s--", label="The (3,2) code")
    ax.set_xticks(BUDGETS, map(str, BUDGETS))
    ax.set_ylim(0)
    ax.minorticks_off()
