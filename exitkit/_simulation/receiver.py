"""The one receiver loop."""

from collections.abc import Iterator

import numpy as np

from ftns_blocks._types import Array

from .._information.tally import Tally
from .._link.link import Link
from .._units.chain import Chain
from .._units.ports import Wire, connect

_SURE = 15.0  # An |LLR| at which one bit in three million is wrong.
_STILL = 1e-4


class Receiver:
    """A link's units at work on one batch of random frames."""

    def __init__(self, link: Link, esn0_db: float, rng: np.random.Generator) -> None:
        chain = Chain(link)
        self.sent = chain.transmit(esn0_db, rng)
        stages = chain.stages(self.sent.observation)
        self.stages = dict(zip(chain.letters, stages, strict=True))
        self._last = chain.letters[-1]
        self._into: dict[str, list[Wire]] = {letter: [] for letter in chain.letters}
        self._out_of: dict[str, list[Wire]] = {letter: [] for letter in chain.letters}
        for i, interleaver in enumerate(self.sent.interleavers):
            inner, outer = chain.letters[i], chain.letters[i + 1]
            up, down = connect(stages[i].ports[-1], stages[i + 1].ports[0], interleaver)
            for wire, source, target in ((up, inner, outer), (down, outer, inner)):
                self._out_of[source].append(wire)
                self._into[target].append(wire)

    def fire(self, letter: str) -> None:
        """Activate one unit. Every message keeps its value until it is computed again."""
        for wire in self._into[letter]:
            wire.pull()
        self.stages[letter].fire()
        for wire in self._out_of[letter]:
            wire.stale = True

    def iterations(self, schedule: str) -> Iterator[int]:
        """Run a schedule, pausing after each activation of the unit that decides the bits."""
        for position, letter in enumerate(schedule):
            self.fire(letter)
            if letter == self._last:
                yield position

    def decide(self) -> Array:
        """The LLRs of the data bits, (frames, K)."""
        return self.stages[self._last].decide()

    def errors(self, llrs: Array | None = None) -> Array:
        """Wrong data bits in each frame."""
        llrs = self.decide() if llrs is None else llrs
        return np.asarray(((llrs < 0) != self.sent.data.view(bool)).sum(axis=1))

    def run(self, schedule: str, *, early_stop: bool = True) -> Array:
        """Wrong data bits in each frame, after a schedule."""
        if early_stop and schedule.count(self._last) > 1:
            *_, (errors, _) = self.history(schedule)
            return errors
        for _ in self.iterations(schedule):
            pass
        return self.errors()

    def history(self, schedule: str) -> Iterator[tuple[Array, int]]:
        """Each frame's errors, and the iteration's number, until every frame has settled.

        A frame has settled when two iterations running are sure of every bit and agree, or when
        a round of all the units has moved no LLR. The bits that were sent play no part in that.
        """
        before, begin = np.zeros(self.sent.data.shape, np.float32), 0
        errors, active = np.zeros(len(before), int), np.ones(len(before), bool)
        was_sure = ~active
        for count, position in enumerate(self.iterations(schedule), 1):
            llrs = self.decide().clip(-1e30, 1e30)
            errors = np.where(active, self.errors(llrs), errors)
            yield errors, count
            sure = np.abs(llrs).min(axis=1) > _SURE
            if (sure & was_sure).any():
                active &= ~(sure & was_sure & ((llrs < 0) == (before < 0)).all(axis=1))
            if count > 1 and "".join(self.stages) in schedule[begin : position + 1]:
                active &= np.abs(llrs - before).max(axis=1) > _STILL * np.abs(llrs).mean(axis=1)
            if not active.any():
                return
            before, was_sure, begin = llrs, sure, position + 1

    def tally(self, letter: str, *, outgoing: bool, frames: slice = slice(None)) -> Tally:
        """The LLRs that enter or leave a unit on the channel's side."""
        port = self.stages[letter].ports[0]
        if letter == "D":  # Only an uncoded link is asked this.
            return Tally.of(port.read()[frames], self.sent.data[frames])
        for wire in self._into[letter]:
            wire.pull()
        bits = self.sent.codewords[list(self.stages).index(letter) - 1]
        llrs = port.in_order(port.outgoing if outgoing else port.incoming, port.slots[frames])
        return Tally.of(llrs, bits[frames])

    def pin(self, letter: str, llrs: Array) -> None:
        """Give a unit these a-priori LLRs on the data's side, until its neighbour there fires."""
        for wire in self._into[letter]:
            wire.pull()
        self.stages[letter].ports[-1].write(llrs)

    def snapshot(self) -> list[Array]:
        """Every message, for `restore`."""
        return [port.outgoing.copy() for stage in self.stages.values() for port in stage.ports]

    def restore(self, snapshot: list[Array]) -> None:
        ports = [port for stage in self.stages.values() for port in stage.ports]
        for port, saved in zip(ports, snapshot, strict=True):
            port.outgoing[:] = saved
        for wires in self._into.values():
            for wire in wires:
                wire.stale = True
