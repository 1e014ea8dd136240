"""How far a run has come. The library only keeps count, and the command line shows it.

Work is a tree of steps, each of which has a share of the step around it. The shares are estimates.
They decide how evenly the bar moves, and nothing else.
"""

import threading
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from typing import Self, TypeVar

T = TypeVar("T")

USUAL_SHARE = 0.2
"""That of a step which does not know how many more will follow it."""

_current: "ContextVar[Step | None]" = ContextVar("current step", default=None)
_lock = threading.RLock()


class Step:
    """A piece of work, as a context. `done` is the share of it that is known to be finished."""

    def __init__(self, label: str = "", whole: "Step | None" = None, weight: float = 1) -> None:
        self.done = 0.0
        self._label, self._whole, self._weight = label, whole, weight
        self._unclaimed, self._running = 1.0, list[Step]()

    def __enter__(self) -> Self:
        self._outer = _current.get()
        _current.set(self)
        with _lock:
            if self._whole:
                self._whole._running.append(self)
        return self

    def __exit__(self, *error: object) -> None:
        _current.set(self._outer)
        with _lock:
            if self._whole:
                self._whole._running.remove(self)
                self._whole.done += self._weight

    def part(self, label: str, share: float) -> "Step":
        """A step within this one, for a share of what its earlier parts have left."""
        with _lock:
            weight = share * self._unclaimed
            self._unclaimed -= weight
        return Step(label, self, weight)

    def parts(self, weights: Sequence[float]) -> list["Step"]:
        """Steps that divide this one among them."""
        total = sum(weights)
        return [Step("", self, weight / total) for weight in weights]

    def status(self) -> tuple[str, float]:
        """What the oldest step that still runs is doing, and the share of all that is finished."""
        with _lock:
            parts = [(part._weight, *part.status()) for part in self._running]
            done = self.done + sum(weight * share for weight, _, share in parts)
        return self._label or next((label for _, label, _ in parts if label), ""), min(done, 1)


def step(label: str = "", share: float = USUAL_SHARE) -> Step:
    """The next part of the present step."""
    return (_current.get() or Step()).part(label, share)


def in_turn(items: Sequence[T], share: float = 1) -> Iterator[T]:
    """Each item, during a step of its own. The steps are equally large."""
    with step(share=share) as whole:
        for item, part in zip(items, whole.parts([1] * len(items)), strict=True):
            with part:
                yield item
