"""The pinch-off limits of two turbo codes."""

import keep
import numpy as np
import pandas as pd
from turbo import Constituent

import exitkit

PUBLISHED_DB = {(0o7, 0o5): 0.69, (0o13, 0o15): 0.62}
RATE = 1 / 2

rows = []
for (feedback, forward), published in PUBLISHED_DB.items():
    unit = Constituent(feedback, forward)
    exitkit.check_unit(unit)
    found = exitkit.pinch_off(unit, unit, rate=RATE)
    rows.append({"code": f"{feedback:o},{forward:o}", "ebn0_db": found, "published_db": published})
keep.table("pinch-off", pd.DataFrame(rows))
keep.figures(exitkit.unit_chart(unit, unit, esn0=1 + 10 * np.log10(RATE)), {"chart": "chart"})
