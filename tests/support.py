"""What several test files share."""

import json
import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
from scipy.special import erfc

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
EXITKIT = [sys.executable, "-m", "exitkit"]
COUNTS = ["frames", "bits", "bit_errors", "frame_errors", "stop"]


def released_columns(command):
    """Every column that some release gave for this command."""
    interfaces = (json.loads(path.read_text()) for path in DATA.glob("release-*/interface.json"))
    columns = {name for one in interfaces for name in one["columns"].get(command, ())}
    assert columns
    return columns


def gaussian_llrs(bits, sigma, rng):
    return (1 - 2.0 * bits) * sigma * (sigma / 2 + rng.standard_normal(np.shape(bits)))


def q(x):
    return erfc(x / np.sqrt(2)) / 2


def python(code, cwd=None, **environment):
    """What a fresh interpreter prints."""
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def counts(result):
    return result.table[COUNTS].to_dict("records")


def marginals(words, metric):
    """The LLR of each column of `words`, by enumeration, from the log weight of each word."""
    total = np.logaddexp.reduce
    return np.array([total(metric[bit == 0]) - total(metric[bit == 1]) for bit in words.T])


def alist(matrix, padded=True):
    sides = [[np.flatnonzero(line) + 1 for line in side] for side in (matrix.T, matrix)]
    weights = [[len(line) for line in side] for side in sides]
    lines = [matrix.shape[::-1], map(max, weights), *weights]
    for side, most in zip(sides, map(max, weights), strict=True):
        lines += [np.pad(line, (0, (most - len(line)) * padded)) for line in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def installed_nr_table(graph):
    files = metadata.files("sionna-no-rt")
    return Path(next(file for file in files if file.name == f"5G_bg{graph}.csv").locate())


def made_up_addresses(path, groups, classes):
    """Write a table in DVB-S2's layout, for 360 * classes checks. A third of its lines are long."""
    rng, degrees = np.random.default_rng(0), np.where(np.arange(groups) < groups / 3, 8, 3)
    degrees[0] += max(0, classes - degrees.sum())
    count = degrees.sum()
    addresses = rng.permutation(count) % classes + classes * rng.choice(360, count, replace=False)
    lines = np.split(addresses, degrees.cumsum()[:-1])
    path.write_text("\n".join(" ".join(map(str, line)) for line in lines))
    return lines
