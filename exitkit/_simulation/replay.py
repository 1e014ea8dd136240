"""The same frames at one SNR after another, as a search for a threshold needs them."""

import copy

import numpy as np

from ftns_blocks._internal import Array

from .._link.system import System
from .chain import Chain
from .receiver import Receiver


class Replay:
    """One batch, with its bits, interleavers, fades and noise. They are drawn only once."""

    def __init__(
        self, system: System, rng: np.random.Generator, loop: type[Receiver] = Receiver
    ) -> None:
        self._system, self._rng, self._loop = system, rng, loop
        # A user's encoder may tell its decoder something, so it must run for each receiver.
        self._drawn = Chain(system).draw(rng) if system.built_in else None

    def errors_at(self, esn0_db: float, frames: Array | None = None) -> Array:
        """The wrong data bits in each frame, or in some `frames`, after the link's schedule."""
        rng = copy.deepcopy(self._rng)
        receiver = self._loop(self._system, esn0_db, rng, frames, drawn=self._drawn)
        return receiver.run(self._system.schedule)
