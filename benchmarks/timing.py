"""Timing rivals side by side."""

import time
from collections.abc import Callable

Timer = Callable[[], float]


def timer(work: Callable[[], object], repeats: int = 1) -> Timer:
    """A function that does the work and returns the seconds for one go."""

    def run() -> float:
        start = time.perf_counter()
        for _ in range(repeats):
            work()
        return (time.perf_counter() - start) / repeats

    return run


def race(rivals: dict[str, Timer], rounds: int = 20) -> dict[str, float]:
    """Each rival's best time. They take turns, so a busy machine treats them alike."""
    times: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(rounds):
        for name, run in rivals.items():
            times[name].append(run())
    return {name: min(seconds) for name, seconds in times.items()}


def show(title: str, rows: list[dict[str, object]]) -> None:
    """Print a Markdown table."""
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(map(str, row.values()) for row in rows)]
    print(f"\n## {title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)
