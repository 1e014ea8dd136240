"""Loading matplotlib, which refuses to load under a backend that is not installed."""

import os
import sys
from contextlib import suppress


def load_matplotlib() -> None:
    """Jupyter hands its backend to every program that it starts. Files need none."""
    if "matplotlib" not in sys.modules and (wanted := os.environ.pop("MPLBACKEND", None)):
        try:
            import matplotlib
        finally:
            os.environ["MPLBACKEND"] = wanted
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = wanted
