"""Timing rivals side by side."""

import time
from collections.abc import Callable

import numpy as np

Timer = Callable[[], float]


def timer(work: Callable[[], object], repeats: int = 1) -> Timer:
    """A function that does the work and returns the seconds for one go."""

    def run() -> float:
        start = time.perf_counter()
        for _ in range(repeats):
            work()
        return (time.perf_counter() - start) / repeats

    return run


def turns(rivals: dict[str, Timer], rounds: int) -> dict[str, np.ndarray]:
    """Each rival's time in each round. They take turns, so a busy machine treats them alike."""
    times = np.array([[run() for run in rivals.values()] for _ in range(rounds)])
    return dict(zip(rivals, times.T, strict=True))


def race(rivals: dict[str, Timer]) -> dict[str, float]:
    """The best times, for work that is short enough to find a quiet moment."""
    return {name: float(times.min()) for name, times in turns(rivals, 20).items()}


def spread(values: np.ndarray) -> str:
    """The median over the rounds, and the quartiles."""
    return "{:.2f} ({:.2f}–{:.2f})".format(*np.percentile(values, [50, 25, 75]))


def show(title: str, rows: list[dict[str, object]]) -> None:
    """Print a Markdown table."""
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(map(str, row.values()) for row in rows)]
    print(f"\n## {title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)
