"""The study's random links, and their simulated error rates. No prediction takes part in either."""

import numpy as np
import pandas as pd
from keep import STORE
from scipy.special import ndtri

import exitkit

IRREGULAR = "ircc:0.4=3,2/11,10+0.35=23,35,27+0.25=23,35"
AIMS = [0.25, 0.06, 0.016, 0.006, 0.0016, 0.0007]
"""Each simulated point aims at the next of these frame error rates."""

MOST_POINTS = 12


def random_link(rng: np.random.Generator) -> exitkit.Link:
    def pick(*choices: object) -> object:
        return choices[rng.integers(len(choices))]

    modulation = pick("bpsk", "bpsk", "bpsk", "qpsk", "16qam")
    channel = pick(
        {},
        {},
        {},
        {"taps": "0.407,0.815,0.407"},
        {"channel": "rayleigh", "block": 64, "delay_spread": 8, "nu": 16},
        {"channel": "rayleigh"},
    )
    code = pick(
        {"outer": "3,2"},
        {"outer": "7,5", "terminate": True},
        {"outer": "13,15", "puncture": "11,10", "terminate": False},
        {"outer": IRREGULAR},
        {"outer": "ff:7,5", "precoder": "none"},
        {"outer": "ldpc:3,6"},
        {"outer": "ldpc:3,6", "decoder": "max-log"},
    )
    demodulator = pick(
        {"demod": "whitened"},
        {"demod": "conventional"},
        {"demod": "whitened", "llr_scale": "calibrated"},
        {"demod": "ep"},
        {"demod": "trellis", "memory": 3},
    )
    return exitkit.Link(
        alpha=round(rng.uniform(0.75 if modulation == "16qam" or channel else 0.5, 1), 2),
        beta=pick(0.25, 0.35, 0.5),
        modulation=modulation,
        frame=int(2 ** rng.integers(8, 15)) * (3 if "puncture" in code else 4) // 4,
        i_in=pick(1, 2),
        i_out=pick(6, 10, 15),
        **channel | code | demodulator,
    )


def random_links(count: int, seed: int) -> list[exitkit.Link]:
    rng, links = np.random.default_rng(seed), []
    while len(links) < count:
        try:
            link = random_link(rng)
        except ValueError:  # Such as the trellis with 16-QAM.
            continue
        links += [link] if link.frame >= 256 else []
    return links


def simulated_curve(link: exitkit.Link, seed: int) -> pd.DataFrame:
    """Rows of `ber`, from the top of the waterfall down to FER 1e-3, if the budget reaches it."""
    start = exitkit.threshold(link, simulate=True, trials=2, method="exit", target_ber=0.03)
    esn0_db, step_db = round(start.table["simulated_db"][0], 2), 12 / link.frame**0.5
    rows: list[dict[str, float]] = []
    aim = 1.0
    for _ in range(MOST_POINTS):
        rules = {
            "min_frame_errors": 40 if aim > 0.03 else 150 if aim > 0.003 else 60,
            "max_frames": (1 << (26 if aim > 0.003 else 27)) // link.frame,
        }
        table = exitkit.ber(link, esn0=esn0_db, seed=seed, store=STORE, **rules).table
        rows.append(table.iloc[0].to_dict())
        fer = rows[-1]["fer"]
        if fer < 1e-3:
            break
        aim = next(rate for rate in AIMS if rate < fer / 1.3)
        if len(rows) > 1 and fer < rows[-2]["fer"] < 1:
            slope = (ndtri(fer) - ndtri(rows[-2]["fer"])) / step_db
            step_db = min((ndtri(aim) - ndtri(fer)) / slope, 3 * step_db)
        elif len(rows) > 1:
            step_db *= 2
        step_db = max(round(step_db, 2), 0.02)
        esn0_db = round(esn0_db + step_db, 2)
    return pd.DataFrame(rows)
