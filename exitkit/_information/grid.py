"""The values of a-priori information at which transfer functions are tabulated."""

import numpy as np

NODES = np.array(
    [0, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.87, 0.93, 0.97, 0.99, 0.998, 0.9998, 1]
)
"""Where transfer functions are evaluated. They crowd towards 1, where the last errors lie."""

GRID = np.interp(np.arange(8 * len(NODES) - 7) / 8, np.arange(len(NODES)), NODES)
