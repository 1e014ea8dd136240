"""The one predictor loop: the receiver's schedule, run on mutual information."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ftns_blocks._internal import Array

from ..._information.tables import Surfaces, look_up, refine
from ..._link.system import System
from ..._simulation.run import Run
from ..._units.codes.transfer import OuterTransfer
from ..._units.demodulators.kind import DemodulatorCurve
from ..transfer.decoders import measurer, outer_transfer, precoder_transfer
from ..transfer.demodulator import DemodulatorModel

_SETTLING_ROUNDS, _SETTLED = 40, 1e-7
_TUNNEL = np.linspace(0, 0.98, 99)


class State(NamedTuple):
    """The information in each message. The fields are numbers, or arrays of many states.

    `kept` is the outer decoder's own state, whose form is known only to its model.
    """

    from_demodulator: Any = 0.0
    to_demodulator: Any = 0.0
    to_outer: Any = 0.0
    from_outer: Any = 0.0
    kept: Any = 0.0


@dataclass(frozen=True, eq=False)
class Predictor:
    """A chain's transfer functions at one SNR or, with a row of `demodulator` each, at many."""

    curve: DemodulatorCurve
    demodulator: Array
    precoder: Surfaces | None
    outer: OuterTransfer | None

    def start(self) -> State:
        """The state before any unit has fired."""
        return State(kept=self.outer.cold_state) if self.outer else State()

    def for_chart(self) -> "Predictor":
        """The same predictor, with the outer decoder's model as the link's chart shows it."""
        if not self.outer:
            return self
        return replace(self, outer=self.outer.for_chart(float(self.demodulator[0])))

    def fire(self, state: State, letter: str) -> State:
        from_demodulator, to_demodulator, to_outer, from_outer, kept = state
        if letter == "D":
            from_demodulator = look_up(self.demodulator, to_demodulator)
        elif letter == "U" and self.precoder:
            to_demodulator, to_outer = self.precoder(from_demodulator, from_outer)
        elif self.outer:
            from_outer, kept = self.outer.fire(to_outer, kept)
        if not self.precoder:
            to_demodulator, to_outer = from_outer, from_demodulator
        return State(from_demodulator, to_demodulator, to_outer, from_outer, kept)

    def iterations(self, schedule: str) -> Iterator[State]:
        """The state after each activation of the unit that decides the bits."""
        state = self.start()
        for letter in schedule:
            state = self.fire(state, letter)
            if letter == schedule[-1]:
                yield state

    def ber(self, state: State) -> Any:
        """The BER, if the deciding unit has just fired."""
        if not self.outer:
            return np.exp(self.curve.log_ber[0])
        return self.outer.ber(state.to_outer, state.kept)

    def corner(self, state: State) -> tuple[Any, Any]:
        """A state's place in the chart: the inner output, and the outer one."""
        if not self.outer:
            return state.to_outer, state.from_outer
        return self.outer.chart_point(state.to_outer, state.from_outer, state.kept)

    def final_ber(self, schedule: str) -> float:
        """The BER at the end of a schedule."""
        *_, state = self.iterations(schedule)
        return float(self.ber(state))

    def inner(self, priors: Array, rounds: int = _SETTLING_ROUNDS) -> State:
        """The state after D and U have exchanged messages, with the outer decoder's held fixed."""
        if not self.precoder:
            return self.fire(State(0, priors, 0, priors), "D")
        state = State(from_outer=priors)
        for _ in range(rounds):
            before, state = state, self.fire(self.fire(state, "D"), "U")
            if np.abs(state.to_demodulator - before.to_demodulator).max() < _SETTLED:
                break
        return state

    def upper(self, priors: Array) -> Array:
        """The chart's inner curve."""
        if not self.outer:
            return np.asarray(self.inner(priors).to_outer)
        from_inner = self.inner(self.outer.to_inner(priors)).to_outer
        return np.asarray(self.outer.onward(from_inner, priors))

    def is_stable(self) -> bool:
        """Whether the last errors die out, once the tunnel is passed."""
        if not self.outer or not self.outer.has_stability_condition:
            return True
        return self.outer.error_growth(float(self.inner(np.ones(1)).to_outer[0])) < 1

    def narrowest(self) -> tuple[float, float]:
        """The least height of the tunnel, negative if it is closed, and the inner I_A there."""
        assert self.outer
        return narrowest(_TUNNEL, self.upper(_TUNNEL) - self.outer.needed(_TUNNEL))


def narrowest(priors: Array, gaps: Array) -> tuple[float, float]:
    """The least gap and its prior. A tunnel that tapers towards (1, 1) is in nobody's way."""
    dips = np.flatnonzero(gaps[:-1] <= gaps[1:])
    where = gaps[: dips[-1] + 1].argmin() if len(dips) and gaps.min() > 0 else gaps.argmin()
    return float(gaps[where]), float(priors[where])


class Model:
    """Everything about a link that its predictors need."""

    def __init__(self, system: System, run: Run) -> None:
        self.system, self.seed = system, run.seed
        self.demodulator = DemodulatorModel(system, run)
        self.precoder = precoder_transfer(system.precoder, run) if system.precoder else None
        self.outer: OuterTransfer | None = None
        if system.outer:
            own_model = system.outer.transfer(measurer(run))
            self.outer = own_model or outer_transfer(system.outer, run)

    @property
    def has_cliff(self) -> bool:
        """As `System.has_cliff`. Where that is unknown, the outer code's measured curve decides."""
        return self.system.has_cliff or bool(self.outer and self.outer.has_own_cliff)

    def at(self, esn0_db: float, *, classical: bool = False) -> Predictor:
        """The predictor that takes the demodulator's LLRs at face value, as the decoders do.

        `classical` uses the histogram estimate instead, as an ordinary EXIT chart does. So does a
        max-log receiver, to which the scale of the LLRs means nothing.
        """
        curve = self.demodulator.at(esn0_db)
        blind = classical or self.system.scale_blind
        values = refine(curve.histogram if blind else curve.average)
        # Inconsistent LLRs can get worse with a better prior. The curve is then taken at its worst.
        values = np.minimum.accumulate(values[::-1])[::-1].clip(0, 1)
        return Predictor(curve, values, self.precoder, self.outer)

    def over(self, snrs: Sequence[float]) -> Predictor:
        """The predictor whose states hold one value for each SNR."""
        predictors = [self.at(esn0_db) for esn0_db in snrs]
        return replace(
            predictors[0], demodulator=np.array([predictor.demodulator for predictor in predictors])
        )


def model_of(system: System, run: Run) -> Model:
    """The link's model, which is built once in a run."""
    return run.once(("model", system), lambda: Model(system, run))
