"""Rare frames against long counts, published counts, exact values, and the time of counting."""

import time
from pathlib import Path

import clipping
import keep
import numpy as np
import pandas as pd
from scipy.special import ndtr

import exitkit
from exitkit import Link
from ftns_blocks import LdpcCode

AWGN = {"alpha": 1, "nu": 0}
FADING = {"alpha": 1, "channel": "rayleigh", "delay_spread": 4, "nu": 4, "block": 32}
LTE = {"outer": "turbo:13,15", "frame": 132, "turbo_interleaver": "qpp:3,10"}
LINKS = {  # Each with the Es/N0 at which its FER is a few in a million.
    "LDPC, FTN": (Link(outer="ldpc:3,6", frame=96, alpha=0.8, i_out=2), 3.8),
    "5G NR, FTN": (Link(outer="nr:64,128", alpha=0.8, i_out=2), 3.3),
    "Two-stage, FTN": (Link(outer="7,5", terminate=True, precoder="none", frame=128, i_out=2), 5.1),
    "Three-stage, FTN": (Link(frame=128, terminate=True, i_in=1, i_out=4), 7.5),
    "LDPC, fading": (Link(outer="ldpc:3,6", frame=128, i_out=2, **FADING), 8.7),
    "Turbo": (Link(i_out=1, outer_rounds=4, **LTE, **AWGN), 0.3),
}
SEEDS, COUNTED_ERRORS = range(10, 20), 200
PUBLISHED = [  # The matrix, the decoder's order and rounds, the Eb/N0, and the published FER.
    ("CCSDS_64_128", "layered", 50, 5.5, 1.12e-6),
    ("WIMAX_288_576", "flooding", 100, 3.5, 2.81e-6),
    ("10GBPS-ETHERNET_1723_2048", "flooding", 100, 4.4, 8.93e-8),
    ("MACKAY_504_1008", "flooding", 50, 4.0, 1.42e-7),
    ("MACKAY_504_1008", "flooding", 50, 4.25, 6.56e-8),
]
TIMED_DB = 5.55, 4.9, 7.5, 10.6, 12.7, 1.9  # Where each link's FER is about TIMED_FER.
TIMED_FER, TIMED_SEEDS, TIMED_FRAMES = 1e-8, range(20, 23), 1 << 18
RARE = {"rare": True, "limit": False, "frames": 1}
BAND = ["predicted_fer_low", "predicted_fer", "predicted_fer_high", "reliable"]


def against_counts() -> None:
    rows, summary = [], []
    for name, (link, esn0_db) in LINKS.items():
        rules = {"min_frame_errors": COUNTED_ERRORS, "max_frames": 10**9, "store": keep.STORE}
        count = exitkit.ber(link, esn0=esn0_db, **rules).table.iloc[0]
        runs = pd.concat(
            exitkit.waterfall(link, esn0=esn0_db, seed=seed, store=keep.STORE, **RARE).table[BAND]
            for seed in SEEDS
        )
        low, middle, high, reliable = (runs[column] for column in BAND)
        rows.append(runs.assign(link=name, seed=SEEDS))
        summary.append(
            {"link": name, "esn0_db": esn0_db, **count[["fer_low", "fer", "fer_high"]]}
            | {"mean_rare_fer": middle.mean(), "reliable": reliable.sum()}
            | {"hold_the_count": ((low <= count.fer) & (count.fer <= high)).sum()}
            | {"meet_its_interval": ((low <= count.fer_high) & (count.fer_low <= high)).sum()}
            | {"worst_factor": np.exp(np.abs(np.log(middle[reliable] / count.fer)).max())}
        )
    pd.concat(rows).to_csv("runs.csv", index=False, float_format="%.3g")
    keep.table("counts", pd.DataFrame(summary))


def against_published_counts() -> None:
    """It needs the matrices that the README names, and keeps no frames, as it is timed."""
    rows = []
    for name, order, rounds, ebn0_db, published in PUBLISHED:
        matrix = Path("matrices", f"{name}.alist")
        if not matrix.exists():
            print(f"The published counts are left out, as {matrix} is missing.")
            return
        link = Link(outer=f"ldpc:{matrix}", ldpc_order=order, outer_rounds=rounds, i_out=1, **AWGN)
        start = time.monotonic()
        result = exitkit.waterfall(link, ebn0=ebn0_db, **RARE)
        point = {"code": name, "ebn0_db": ebn0_db, "published_fer": published}
        rows.append({**point, **result.table[BAND].iloc[0], "seconds": time.monotonic() - start})
    keep.table("published", pd.DataFrame(rows))
    keep.table("clipping", clipping.floors(LdpcCode.read(matrix), result.floor_sets, ebn0_db))


def against_exact_values() -> None:
    """Each frame is some independent decisions, of which each adds up `repeats` samples."""
    repeated = LdpcCode(np.kron(np.eye(8), np.eye(4, 5) + np.eye(4, 5, 1)))
    cases = {
        "16 uncoded bits": (Link(outer="none", frame=16, **AWGN), 16, 1),
        "8 bits, each repeated 5 times": (Link(outer=repeated, i_out=1, **AWGN), 8, 5),
    }
    rows = []
    for name, (link, bits, repeats) in cases.items():
        table = exitkit.waterfall(link, target_fer=1e-12, store=keep.STORE, **RARE).table.tail(3)
        wrong = ndtr(-np.sqrt(2 * repeats * 10 ** (table["esn0_db"] / 10)))
        exact = -np.expm1(bits * np.log1p(-wrong))
        rows.append(table[["esn0_db", *BAND]].assign(link=name, exact_fer=exact))
    keep.table("exact", pd.concat(rows))


def against_the_time_of_counting() -> None:
    """On one core. Counting needs 1 / e^2 frame errors for the relative standard error e."""
    rows = []
    for (name, (link, _)), esn0_db in zip(LINKS.items(), TIMED_DB, strict=True):
        for seed in TIMED_SEEDS:
            start = time.process_time()
            row = exitkit.waterfall(link, esn0=esn0_db, seed=seed, workers=1, **RARE).table.iloc[0]
            middle = time.process_time()
            low, fer, high, _ = row[BAND]
            error = np.log(high / low) / 2 / 1.96
            exitkit.ber(link, esn0=esn0_db, max_frames=TIMED_FRAMES, workers=1)
            counting = (time.process_time() - middle) / TIMED_FRAMES / TIMED_FER / error**2
            rows.append(
                {"link": name, "esn0_db": esn0_db, "seed": seed, "fer": fer}
                | {"relative_error": error, "rare_seconds": middle - start}
                | {"counting_seconds": counting, "ratio": counting / (middle - start)}
            )
    keep.table("time", pd.DataFrame(rows))


def draw_a_curve() -> None:
    link = Link(outer="ldpc:3,6", frame=256, i_out=1, outer_rounds=10, **AWGN)
    result = exitkit.waterfall(link, target_fer=1e-9, axis="ebn0", store=keep.STORE, rare=True)
    keep.figures(result, {"waterfall": "curve"})
    print(result, result.floor_sets.head(), sep="\n")


if __name__ == "__main__":
    draw_a_curve()
    against_exact_values()
    against_published_counts()
    against_the_time_of_counting()
    against_counts()
