"""How far is a predicted waterfall from a simulated one, on links that are drawn at random?"""

import keep
import numpy as np
import pandas as pd
from links import random_links, simulated_curve

import exitkit

LINKS, LINK_SEED, SIMULATION_SEED = 24, 2, 1
TOLERANCES_DB = {1e-2: 0.15, 1e-3: 0.25}
SOLID_ERRORS = 20
SHOWN = [
    "frame",
    "outer",
    "decoder",
    "demod",
    "llr_scale",
    "modulation",
    "alpha",
    "beta",
    "channel",
]


def crossing(snrs_db: pd.Series, fers: pd.Series, fer: float) -> float:
    """By interpolating ln FER. NaN where the points do not lie on both sides."""
    logs = -np.log(fers.cummin())
    return float(np.interp(-np.log(fer), logs, snrs_db, left=np.nan, right=np.nan))


def compare(link: exitkit.Link) -> tuple[dict[str, object], pd.DataFrame]:
    simulated = simulated_curve(link, SIMULATION_SEED)
    simulated["fer"] = simulated["frame_errors"].clip(0.5) / simulated["frames"]
    first, last = simulated["esn0_db"].agg(["min", "max"])
    snrs = np.union1d(np.linspace(first, last + 1, 400).round(3), simulated["esn0_db"])
    predicted = exitkit.waterfall(link, esn0=snrs, limit=False, store=keep.STORE).table.dropna(
        subset="predicted_fer"
    )
    row: dict[str, object] = {name: getattr(link, name) for name in SHOWN}
    fades = link.frame // {"bpsk": 1, "qpsk": 2, "16qam": 4}[link.modulation] // (link.block or 1)
    row["slow_fading"] = link.channel == "rayleigh" and fades * link.delay_spread < 1024
    for fer in TOLERANCES_DB:
        predicted_db = crossing(predicted["esn0_db"], predicted["predicted_fer"], fer)
        row[f"predicted_db_{fer:g}"] = predicted_db
        row[f"simulated_db_{fer:g}"] = crossing(simulated["esn0_db"], simulated["fer"], fer)
        row[f"reliable_{fer:g}"] = predicted.query("reliable")["esn0_db"].max() >= predicted_db
    return row, simulated.merge(predicted, on="esn0_db")


rows, points = zip(*map(compare, random_links(LINKS, LINK_SEED)), strict=True)
table = pd.DataFrame(rows).replace({"outer": {"ircc:.*": "irregular"}}, regex=True)
keep.table("links", table.round(3))
solid = pd.concat(points, keys=range(LINKS), names=["link"]).query("frame_errors >= @SOLID_ERRORS")
solid = solid.assign(
    inside=solid["fer"].between(solid["predicted_fer_low"], solid["predicted_fer_high"])
)
columns = [
    "link",
    "esn0_db",
    "frame_errors",
    "fer",
    "predicted_fer_low",
    "predicted_fer_high",
    "inside",
]
keep.table("points", solid.reset_index()[columns])
for name, part in {"All": solid, "FER < 0.03": solid.query("fer < 0.03")}.items():
    meets = (part["fer_low"] <= part["predicted_fer_high"]) & (
        part["fer_high"] >= part["predicted_fer_low"]
    )
    print(f"{name}: of {len(part)} points, {part['inside'].sum()} are in the band, and", end=" ")
    print(f"{meets.sum()} have an interval that meets it.")

with keep.drawing("errors", "Frame (coded bits)", "Error in dB, over its tolerance") as ax:
    ax.axhspan(-1, 1, color="#eeeeee", zorder=0)
    looks = zip(TOLERANCES_DB.items(), ("#0072B2", "#D55E00"), "os", (0.95, 1.05), strict=True)
    for (fer, tolerance_db), colour, marker, nudge in looks:
        errors = table[f"simulated_db_{fer:g}"] - table[f"predicted_db_{fer:g}"]
        shares = errors / (tolerance_db * (1 + table["slow_fading"]))
        reliable = table[f"reliable_{fer:g}"]
        print(f"FER {fer:g}: {reliable.sum()} are reliable, {errors[reliable].count()} simulated.")
        print(errors[reliable].abs().groupby(table["slow_fading"]).agg(["size", "median", "max"]))
        print("Misses:", errors[reliable & (shares.abs() > 1)].round(2).to_dict())
        for chosen, fill, words in (
            (reliable, "full", "reliable"),
            (~reliable, "none", "not reliable"),
        ):
            if shares[chosen].count():
                marks = {"color": colour, "fillstyle": fill, "label": f"FER {fer:g}, {words}"}
                ax.semilogx(table["frame"][chosen] * nudge, shares[chosen], marker, **marks)
    ax.set_xticks([256, 1024, 4096, 16384], ["256", "1024", "4096", "16384"])
    ax.minorticks_off()
