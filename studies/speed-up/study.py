"""The SNR for BER 0.01 against 1/alpha, simulated and predicted."""

import keep
import numpy as np

import exitkit

sweep = {"alpha": (1 / np.arange(1, 2.31, 0.1)).round(3), "demod": ["whitened", "conventional"]}
for name, precoder in (("three-stage", "3,2"), ("two-stage", "none")):
    result = exitkit.threshold(
        exitkit.Link(precoder=precoder).sweep(**sweep), simulate=True, trials=4
    )
    keep.table(name, result.table.loc[:, :"overconfidence"])
    keep.figures(result, {"threshold": name})
