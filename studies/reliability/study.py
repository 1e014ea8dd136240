"""How often is a prediction reliable, and how far is it then from the simulation?"""

import keep
import numpy as np
import pandas as pd

import exitkit

RANDOM_SEED = 1
SHOWN = ["predicted_db", "predicted_stderr_db", "simulated_db", "simulated_stderr_db"]
SHOWN += ["exit_db", "method", "reliable", "overconfidence"]


def random_link(rng: np.random.Generator) -> exitkit.Link:
    def pick(*choices: object) -> object:
        return choices[rng.integers(len(choices))]

    modulation = pick("bpsk", "bpsk", "qpsk", "8psk", "16qam")
    precoder = pick("3,2", "3,2", "3,2", "none")
    order = {"i_in": pick(1, 2, 3), "i_out": pick(6, 10, 15, 25)}
    if precoder != "none" and rng.random() < 0.25:
        order = {"schedule": pick("DURUDUR", "DUDURUR") * 8}
    return exitkit.Link(
        alpha=round(rng.uniform(0.45 if modulation in ("bpsk", "qpsk") else 0.65, 0.9), 2),
        beta=pick(0.2, 0.3, 0.35, 0.4, 0.6, 0.75),
        modulation=modulation,
        demod=pick("whitened", "conventional"),
        llr_scale=pick("textbook", "textbook", "calibrated"),
        outer=pick("3,2", "7,5", "13,15", "ff:7,5", "7,5,3"),
        precoder=precoder,
        decoder=pick("max-log", *["map"] * 7),
        **order,
    )


def compare(name: str, links: list[exitkit.Link]) -> pd.DataFrame:
    table = exitkit.threshold(links, simulate=True, trials=6).table
    rows = table[[*table.columns[: table.columns.get_loc("predicted_db")], *SHOWN]].copy()
    rows["error_db"] = rows["simulated_db"] - rows["predicted_db"]
    stderr = np.hypot(rows["predicted_stderr_db"].fillna(0), rows["simulated_stderr_db"])
    rows["tolerance_db"] = np.maximum(0.3, 0.15 + 2 * stderr)
    keep.table(name, rows.round(3))

    never = rows["predicted_db"].isna() & rows["simulated_db"].isna()
    within = never | (rows["error_db"].abs() <= rows["tolerance_db"])
    print(f"{name}: {rows['reliable'].sum()} of {len(rows)} are reliable.")
    off = rows["reliable"] & ~within
    print(f"Of those, {off.sum()} are beyond the tolerance. {never.sum()} links never converge.")
    print(rows["error_db"].abs().groupby(rows["method"]).agg(["size", "median", "max"]))
    return rows


rng = np.random.default_rng(RANDOM_SEED)
drawn = compare("random", [random_link(rng) for _ in range(30)])
swept = compare(
    "sweep",
    exitkit.Link().sweep(
        alpha=[0.43, 0.45, 0.5, 0.55, 0.6, 0.66, 0.73, 0.8, 0.87, 1],
        beta=[0.25, 0.5],
        demod=["whitened", "conventional"],
        filter=["linear", "widely-linear"],
        llr_scale=["textbook", "calibrated"],
    ),
)

rows = pd.concat([drawn, swept])
charted, sampled = rows.query("method == 'exit'"), rows.query("method != 'exit'")
with keep.drawing("errors", "Packing ratio α", "Simulated minus predicted threshold (dB)") as ax:
    ax.set_yscale("symlog", linthresh=0.3)
    ax.axhspan(-0.3, 0.3, color="#eeeeee", zorder=0, label="Within 0.3 dB")
    marks = {"linestyle": "", "markerfacecolor": "none", "markeredgewidth": 0.7}
    label = "EXIT chart, where it holds"
    ax.plot("alpha", "error_db", data=charted, marker="o", color="#009E73", label=label, **marks)
    label = "Density evolution or frames, elsewhere"
    ax.plot("alpha", "error_db", data=sampled, marker="s", color="#0072B2", label=label, **marks)
    missed, label = sampled["simulated_db"] - sampled["exit_db"], "EXIT chart, on those links"
    ax.plot(sampled["alpha"], missed, marker="x", color="black", label=label, **marks)
    ticks = [-1, -0.3, 0, 0.3, 1, 3, 10]
    ax.set_yticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
