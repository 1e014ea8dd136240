"""Is a threshold that is called reliable within 0.3 dB of a count, on links of every kind?"""

import keep
import pandas as pd
from links import random_links

import exitkit

LINKS, LINK_SEED, COUNTING_SEED = 100, 1, 1
TARGET_BER, PROMISED_DB = 0.01, 0.3
CODED_BITS, FEWEST_FRAMES = 1 << 22, 64
SHOWN = ["frame", "modulation", "channel", "alpha", "demod", "decoder"]


def compare(kind: str, link: exitkit.Link) -> dict[str, object]:
    """The promise holds if the counted BER crosses the target within 0.3 dB of the prediction."""
    predicted = exitkit.threshold(link, store=keep.STORE).table.iloc[0]
    row = {"kind": kind} | {name: getattr(link, name) for name in SHOWN}
    row |= predicted[["method", "reliable", "exit_db", "predicted_db"]].to_dict()
    frames = max(FEWEST_FRAMES, CODED_BITS // link.frame)
    rules = {
        "max_frames": frames,
        "min_frame_errors": 0,
        "seed": COUNTING_SEED,
        "store": keep.STORE,
    }
    if predicted["reliable"] and pd.notna(predicted["predicted_db"]):
        snrs = [predicted["predicted_db"] + shift for shift in (-PROMISED_DB, PROMISED_DB)]
        below, above = exitkit.ber(link, esn0=snrs, **rules).table["ber"]
        row |= {"ber_below": below, "ber_above": above, "holds": below > TARGET_BER > above}
    elif predicted["reliable"]:  # It is predicted never to reach the target.
        row["holds"] = exitkit.ber(link, esn0="5:5:30", **rules).table["ber"].min() > TARGET_BER
    print(*row.values(), flush=True)
    return row


rows = pd.DataFrame([compare(*named) for named in random_links(LINKS, LINK_SEED)])
keep.table("links", rows)
print(rows.groupby("method")[["reliable", "holds"]].agg(["count", "sum"]))
