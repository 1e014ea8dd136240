"""Reading parity-check matrices of two sizes."""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
from scipy import io, sparse
from timing import show, spread, timer, turns

from ftns_blocks import LdpcCode

_LENGTHS = (8000, 80_000)


def _lines(rows: object) -> str:
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def _lists(matrix: sparse.csr_array) -> list[np.ndarray]:
    return np.split(matrix.indices + 1, matrix.indptr[1:-1])


def _write(matrix: sparse.csr_array, folder: Path) -> dict[str, Path]:
    sides = _lists(matrix.T.tocsr()), _lists(matrix)
    weights = [list(map(len, side)) for side in sides]
    texts = {
        "alist": _lines([matrix.shape[::-1], map(max, weights), *weights, *sides[0], *sides[1]]),
        "Row lists": _lines(sides[1]),
        "Triplets": _lines(
            (row + 1, column + 1, 1) for row, column in np.transpose(matrix.nonzero())
        ),
    }
    folder.mkdir()
    for name, text in texts.items():
        (folder / name).write_text(text)
    io.savemat(folder / "MATLAB", {"H": matrix * 1.0}, appendmat=False)
    return {name: folder / name for name in (*texts, "MATLAB")}


def _peak_bytes(path: Path) -> int:
    tracemalloc.start()
    LdpcCode.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def matrices() -> None:
    rows: list[dict[str, object]] = []
    with tempfile.TemporaryDirectory() as folder:
        small, large = (
            _write(LdpcCode.from_degrees(3, 6, length, 0).matrix, Path(folder, str(length)))
            for length in _LENGTHS
        )
        for name in small:
            paths = {"small": small[name], "large": large[name]}
            times = turns({k: timer(lambda p=p: LdpcCode.read(p)) for k, p in paths.items()}, 3)
            memory = _peak_bytes(large[name]) / _peak_bytes(small[name])
            rows.append(
                {
                    "File": name,
                    "Seconds for 8000 columns": f"{np.median(times['small']):.3f}",
                    "Time for 80000 / time for 8000": spread(times["large"] / times["small"]),
                    "Memory for 80000 / memory for 8000": f"{memory:.1f}",
                }
            )
    show("Reading a (3,6) matrix", rows)
