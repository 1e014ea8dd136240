"""The one predictor loop: the receiver's schedule, run on mutual information."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ftns_blocks._types import Array

from .._link.link import Link
from .._simulation.workers import Workers
from .decoders import GRID, OuterTransfer, PrecoderTransfer, outer_transfer, precoder_transfer, refine
from .demodulator import DemodulatorCurve, DemodulatorModel

_SETTLING_ROUNDS = 40
_TUNNEL = np.linspace(0, 0.98, 99)


class State(NamedTuple):
    """The information in each message. The fields are numbers, or arrays of many states."""

    from_demodulator: Any = 0.0
    to_demodulator: Any = 0.0
    to_outer: Any = 0.0
    from_outer: Any = 0.0


@dataclass(frozen=True, eq=False)
class Predictor:
    """A chain's transfer functions at one SNR."""

    curve: DemodulatorCurve
    demodulator: Array
    precoder: PrecoderTransfer | None
    outer: OuterTransfer | None

    def fire(self, state: State, letter: str) -> State:
        from_demodulator, to_demodulator, to_outer, from_outer = state
        if letter == "D":
            from_demodulator = np.interp(to_demodulator, GRID, self.demodulator)
        elif letter == "U" and self.precoder:
            to_demodulator, to_outer = self.precoder(from_demodulator, from_outer)
        elif self.outer:
            from_outer = self.outer(to_outer)
        if not self.precoder:
            to_demodulator, to_outer = from_outer, from_demodulator
        return State(from_demodulator, to_demodulator, to_outer, from_outer)

    def iterations(self, schedule: str) -> Iterator[State]:
        """The state after each activation of the unit that decides the bits."""
        state = State()
        for letter in schedule:
            state = self.fire(state, letter)
            if letter == schedule[-1]:
                yield state

    def ber(self, state: State) -> Any:
        """The BER, if the deciding unit has just fired."""
        return self.outer.ber(state.to_outer) if self.outer else np.exp(self.curve.log_ber[0])

    def final_ber(self, schedule: str) -> float:
        *_, state = self.iterations(schedule)
        return float(self.ber(state))

    def inner(self, priors: Array, rounds: int = _SETTLING_ROUNDS) -> State:
        """The state after D and U have exchanged messages, with the outer decoder's held fixed."""
        if not self.precoder:
            return self.fire(State(0, priors, 0, priors), "D")
        state = State(from_outer=priors)
        for letter in "DU" * rounds:
            state = self.fire(state, letter)
        return state

    def narrowest(self) -> tuple[float, float]:
        """The least height of the tunnel, negative if it is closed, and the inner I_A there."""
        assert self.outer
        gaps = self.inner(_TUNNEL).to_outer - self.outer.needed(_TUNNEL)
        # Both curves end in (1, 1), so the tunnel tapers there without being in anyone's way.
        dips = np.flatnonzero(gaps[:-1] <= gaps[1:])
        where = gaps[: dips[-1] + 1].argmin() if len(dips) and gaps[-1] > 0 else gaps.argmin()
        return float(gaps[where]), float(_TUNNEL[where])


class Model:
    """Everything about a link that its predictors need."""

    def __init__(self, link: Link, workers: Workers) -> None:
        self.link, self.seed = link, workers.seed
        self.demodulator = DemodulatorModel(link, workers)
        self.precoder = precoder_transfer(link, workers) if "U" in link._units else None
        self.outer = outer_transfer(link, workers) if "R" in link._units else None

    def at(self, esn0_db: float, *, classical: bool = False, handicap: float = 0.0) -> Predictor:
        """The predictor that takes the demodulator's LLRs at face value, as the decoders do.

        `classical` uses the histogram estimate instead, as an ordinary EXIT chart does. So does a
        max-log receiver, to which the scale of the LLRs means nothing. `handicap` lowers the curve.
        """
        curve = self.demodulator.at(esn0_db)
        blind = classical or self.link.decoder == "max-log"
        values = refine(curve.histogram if blind else curve.average) - handicap
        # Dishonest LLRs can get worse with a better prior. The curve is then taken at its worst.
        values = np.minimum.accumulate(values[::-1])[::-1].clip(0, 1)
        return Predictor(curve, values, self.precoder, self.outer)
