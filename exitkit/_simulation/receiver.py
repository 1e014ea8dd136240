"""The one receiver loop.

In a schedule, D is the demodulator.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ftns_blocks._internal import Array, Port

from .._cancelling import checkpoint
from .._link.system import System
from .chain import Chain
from .settling import settle
from .wires import Wire, connect


class Receiver:
    """A link's units at work on one batch of random frames, or on just some `frames` of it."""

    def __init__(
        self, system: System, esn0_db: float, rng: np.random.Generator, frames: Array | None = None
    ) -> None:
        chain, self._rng = Chain(system), rng
        self.sent = chain.transmit(esn0_db, rng)
        if frames is not None:
            self.sent = self.sent.only(frames)
        stages = chain.stages(self.sent)
        self.stages = dict(zip(chain.letters, stages, strict=True))
        self._last, self._chain = chain.letters[-1], chain
        self._last_is_users = not system.units[self._last].built_in
        self._into: dict[str, list[Wire]] = {letter: [] for letter in chain.letters}
        self._out_of: dict[str, list[Wire]] = {letter: [] for letter in chain.letters}
        for i in range(len(chain.codes)):
            inner, outer = chain.letters[i], chain.letters[i + 1]
            up, down = self._join(stages[i].ports[-1], stages[i + 1].ports[0], i)
            for wire, source, target in ((up, inner, outer), (down, outer, inner)):
                self._out_of[source].append(wire)
                self._into[target].append(wire)

    def _join(self, inner: Port, outer: Port, number: int) -> tuple[Wire, Wire]:
        """The wires to `outer` and to `inner`, across interleaver `number`."""
        return connect(inner, outer, self.sent.interleavers[number])

    def fire(self, letter: str) -> None:
        """Activate one unit. Every message keeps its value until it is computed again."""
        checkpoint()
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
        return np.asarray(
            ((llrs < 0) != self.sent.data.view(bool)).sum(axis=1, dtype=np.int32), int
        )

    def run(self, schedule: str, *, early_stop: bool = True) -> Array:
        """Wrong data bits in each frame, after a schedule."""
        last = schedule.count(self._last)
        return np.asarray(self.errors_after(schedule, [last], early_stop=early_stop)[0])

    def errors_after(
        self, schedule: str, counts: Sequence[int], *, early_stop: bool = True
    ) -> Array:
        """(counts, frames): what `run` would give for the first so many iterations, ascending."""
        errors, after_counts = np.zeros(len(self.sent.data), int), list[Array]()
        done, begin, before = np.zeros(len(errors), bool), 0, list[Array]()
        for number, position in enumerate(self.iterations(schedule), 1):
            if number == counts[len(after_counts)]:
                after_counts.append(np.where(done, errors, self.errors()))
                if len(after_counts) == len(counts):
                    break
            if not early_stop:
                continue
            now, settled = self._watched(), np.full(len(errors), bool(before))
            whole_round = "".join(self.stages) in schedule[begin : position + 1]
            for new, old in zip(now, before, strict=False):
                settle(new, old, whole_round, marks := np.zeros(len(errors), bool))
                settled &= marks
            if (settled > done).any():  # Each frame keeps the errors with which it stopped.
                errors, done = np.where(done, errors, self.errors(now[0])), settled | done
            if done.all():
                break
            before, begin = now, position + 1
        return np.array(after_counts + [errors] * (len(counts) - len(after_counts)))

    def _watched(self) -> list[Array]:
        """The data LLRs. A user's may be hard or out of scale, so its input must settle too."""
        port = self.stages[self._last].ports[0]
        return [
            self.decide(),
            *([port.in_order(port.incoming, port.slots)] if self._last_is_users else []),
        ]

    def messages(
        self, letter: str, *, outgoing: bool, within_decoder: bool = True
    ) -> tuple[Array, Array]:
        """The LLRs into or out of a unit on the channel's side, and their bits.

        If the link's chart cuts through the decoder, `within_decoder` asks for the LLRs at that
        cut.
        """
        stage, number = self.stages[letter], list(self.stages).index(letter) - 1
        port = stage.ports[0]
        if letter == "D":  # Only an uncoded link is asked this.
            return port.read(), self.sent.data
        for wire in self._into[letter]:
            wire.pull()
        code = self._chain.codes[number]
        if within_decoder and (charted := code.charted(stage, self.sent.data, outgoing=outgoing)):
            return charted
        llrs = port.in_order(port.outgoing if outgoing else port.incoming, port.slots)
        return llrs, self.sent.codewords[number]

    def pin(self, letter: str, llrs: Array) -> None:
        """Give a unit these a-priori LLRs on the data's side, until its neighbour there fires."""
        for wire in self._into[letter]:
            wire.pull()
        self.stages[letter].ports[-1].write(llrs)

    def snapshot(self) -> list[Array]:
        """Every message, for `restore`."""
        return [buffer.copy() for buffer in self._state()]

    def restore(self, snapshot: list[Array]) -> None:
        """Go back to the messages of a `snapshot`."""
        for buffer, saved in zip(self._state(), snapshot, strict=True):
            buffer[:] = saved
        for wires in self._into.values():
            for wire in wires:
                wire.stale = True

    def _state(self) -> list[Array]:
        """The buffers that the units' activations leave behind."""
        return [
            buffer
            for stage in self.stages.values()
            for port in stage.ports
            for buffer in port.state
        ]
