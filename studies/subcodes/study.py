"""What does a design lose by having only its few subcodes?"""

import itertools

import keep
import numpy as np
import pandas as pd

from exitkit import Link
from exitkit._analysis.fitting.design import lowest_fit
from exitkit._analysis.fitting.irregular import SUBCODES, IrregularFamily
from exitkit._link.system import System
from exitkit._simulation.run import Run
from exitkit._units.codes.irregular import subcode_of

MOTHERS = {1: "3,2,1,2,3,1,2,2", 2: "7,5,3,6,5,3,6,4", 3: "13,15,17,11,15,17,16,12"}
MOTHERS[4] = "23,35,27,33,37,25,31,35"
PATTERNS = ["111,101", "11,10", "111,100", "11111,10000", "111111111,100000000"]
LINKS = {
    "α = 0.45, trellis": Link(alpha=0.45, demod="trellis"),
    "α = 0.45, widely-linear": Link(alpha=0.45, filter="widely-linear"),
    "α = 1": Link(alpha=1),
}


def free_distance(name: str) -> int:
    data = np.array(list(itertools.product((0, 1), repeat=12)))[1:]
    return subcode_of(name, Link()).block.encode(data).sum(axis=1).min()


def of_memory(memory: int) -> list[str]:
    """Rates from 1/8 to 9/10. Puncturing some of these leaves words of weight 1."""
    parts = MOTHERS[memory].split(",")
    low = [",".join(parts[:count]) for count in (8, 5, 4, 3, 2)]
    names = [*low, f"{low[3]}/11,11,10", *(f"{low[4]}/{pattern}" for pattern in PATTERNS)]
    return [name for name in names if free_distance(name) > 1]


families = {f"memory {memory}": of_memory(memory) for memory in MOTHERS}
families["all"] = list(dict.fromkeys([*SUBCODES, *(x for one in families.values() for x in one)]))
families["chosen"] = list(SUBCODES)

rows = []
with Run() as workers:
    for name, link in LINKS.items():
        for budget in (21, 200):
            row = {"link": name, "iterations": budget}
            for label, names in families.items():
                kind = type("Family", (IrregularFamily,), {"subcodes": names})
                found = lowest_fit(kind(System(link).but(i_out=budget), 0.5, 1e-4, workers), -1)
                row[f"{label} ({len(names)})"] = found and found[0]
            rows.append(row)
keep.table("families", pd.DataFrame(rows).round(2))
