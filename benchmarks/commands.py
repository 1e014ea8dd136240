"""Whole commands, each in a process of its own."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np
from timing import show, spread, timer, turns

_EXITKIT = [sys.executable, "-m", "exitkit"]
_LINES = (
    "report --modulation 16qam",
    "whitening",
    "schedule --esn0 -1 --cost 3,1,1",
    "design --alpha 0.45 --demod trellis",
)


def start() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    lines = {
        "imports": [sys.executable, "-c", "import numba, pandas, scipy.fft"],
        "threshold": [*_EXITKIT, "threshold"],
        "with PCHIP": [sys.executable, "-c", "import numba, pandas, scipy.fft, scipy.interpolate"],
    }
    rivals = {
        name: timer(lambda line=line: subprocess.run(line, check=True, capture_output=True))
        for name, line in lines.items()
    }
    turns(rivals, 1)
    imports, threshold, with_pchip = turns(rivals, 11).values()
    row = {"Seconds": spread(threshold), "Time / time of the imports": spread(threshold / imports)}
    row["Importing scipy's PCHIP / its time"] = spread((with_pchip - imports) / threshold)
    show("A second `exitkit threshold`", [dict(row)])


def whole() -> None:
    """Each runs once. Run this twice, for times with warm caches."""
    rows: list[dict[str, object]] = []
    for line in _LINES:
        with tempfile.TemporaryDirectory() as folder:
            begin, quiet = time.perf_counter(), subprocess.DEVNULL
            child = subprocess.Popen(
                [*_EXITKIT, *line.split()], cwd=folder, stdout=quiet, stderr=quiet
            )
            _, status, used = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - begin
        if status:
            raise SystemExit(f"exitkit {line} failed")
        rows.append(
            {
                "Command": f"`exitkit {line}`",
                "Seconds": f"{seconds:.0f}",
                "Busy cores": f"{(used.ru_utime + used.ru_stime) / seconds:.1f}",
                "Peak GiB": f"{used.ru_maxrss / 2**20:.2f}",
            }
        )
    show("Whole commands", rows)


def waterfall() -> None:
    """`ber` gets the waterfall's own SNRs, down to FER 1e-3."""
    import exitkit

    rows: list[dict[str, object]] = []
    for name, options in {"(3,2)": {}, "LDPC (3,6)": {"outer": "ldpc:3,6"}}.items():
        link = exitkit.Link(frame=2048, **options)
        table = exitkit.waterfall(link).table
        snrs = table["esn0_db"][: (table["predicted_fer"] > 1e-3).sum() + 1].tolist()
        snrs[-1] = np.interp(-np.log(1e-3), -np.log(table["predicted_fer"]), table["esn0_db"])
        rules = {"esn0": snrs, "min_frame_errors": 100, "max_frames": 10**7}
        predicted = timer(lambda link=link: exitkit.waterfall(link, seed=1))()
        counted = timer(lambda link=link, rules=rules: exitkit.ber(link, **rules))()
        times = {"`waterfall`": f"{predicted:.1f} s", "`ber`": f"{counted:.0f} s"}
        rows.append({"Outer code": name, **times, "Ratio": f"{predicted / counted:.3f}"})
    show("A 2048-bit link's curve down to FER 1e-3", rows)


def budget() -> None:
    """The search for the least SNR, beside one threshold of the same link."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    rows: list[dict[str, object]] = []
    for link in "--frame 2048", "--outer nr:1024,2048":
        flags = f"{link} --alpha 0.6 --target-fer 1e-2".split()
        lines = ["threshold", *flags], ["schedule", *flags, "--most-runs", "D=8"]
        rivals = {
            line[0]: timer(
                partial(subprocess.run, _EXITKIT + line, check=True, capture_output=True)
            )
            for line in lines
        }
        rivals["threshold"]()
        threshold, schedule = turns(rivals, 3).values()
        times = {"`threshold` (s)": spread(threshold), "`schedule` (s)": spread(schedule)}
        rows.append({"Link": f"`{link}`", **times, "Ratio": spread(schedule / threshold)})
    show("The least SNR for FER 0.01 within eight runs of D", rows)
