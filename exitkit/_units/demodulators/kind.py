"""What a kind of demodulator says about itself, and a user's demodulator as such a kind."""

import copy
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from ftns_blocks import EpFde, Fde
from ftns_blocks._internal import (
    Array,
    DemodulatorStage,
    Equaliser,
    Port,
    Stage,
    depends_on_own_prior,
    stage_of,
)

from ..._errors import refuse
from ..._options import values
from ..._options.fields import DEFAULTS, LinkOptions
from ..._options.protocol import Demodulator
from ..._records.labels import counted
from ..estimators import estimator_of
from ..kind import Doubt, Kind
from ..own import Own
from ..waveform import Waveform, constellation_of
from .costs import filter_cost

_OF_OUR_CHANNEL = ("noise_offset", "mapping", "shape", "prefilter", "bandwidth", "pilots")


class DemodulatorCurve(NamedTuple):
    """Values at each I_A. Those that a measured curve cannot give are NaN."""

    histogram: Array
    average: Array
    overconfidence: Array
    log_ber: Array
    sinr: Array
    interference: Array
    """The share of the output's error that other symbols cause."""


class ClosedForm(Protocol):
    """A demodulator's transfer curve, without running it."""

    costly: bool

    def curve(self, esn0_db: float, priors: Array, *, in_loop: bool = False) -> DemodulatorCurve:
        """For consistent Gaussian priors or, `in_loop`, for those that the decoders really
        return.
        """


class DemodulatorKind(Kind):
    """D, on the link's waveform. A new kind needs only to set `block`."""

    block: Demodulator
    own_channel = False
    """Whether it brings its own transmitter and channel."""

    filters_per_activation = 0
    """How often it runs the FDE's filter, with its mapping and demapping."""

    own_width: float | None = None
    own_efficiency: float | None = None
    """On a channel of its own: the coded bits in each symbol, and for each second and hertz."""

    cure = ""
    """A sentence on how to make its LLRs consistent, if there is a way."""

    estimator_obstacle = "has no place for an estimate's error"
    """Why it needs the true channel. A kind that does not subclasses `Estimating`."""

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        self.name, self.waveform = str(options.demod).strip().lower(), Waveform(options)
        self.width, self.estimator = self.waveform.width, estimator_of(options, self.waveform)
        if self.estimator.estimates and self.estimator_obstacle:
            cure = "Give `--estimator known`, or use the demodulator whitened, conventional or ep"
            raise refuse("demod", options.demod, f"{self.estimator_obstacle}. {cure}")

    def transmit(self, bits: Array, esn0_db: float, rng: np.random.Generator) -> Any:
        return self.waveform.transmit(bits, esn0_db, rng)

    def stage(self, observation: Any, frames: int, *, unsaturated: bool = False) -> Stage:
        """The fast stage saturates its LLRs at 50. `unsaturated` asks for one that does not."""
        block = self.block
        if isinstance(block, Equaliser) and type(block).demodulate is Equaliser.demodulate:
            # With log-map, the whole receiver is the double-precision reference implementation.
            plain = unsaturated or self.options.decoder == "log-map"
            return stage_of(block, observation, plain=plain)
        port = Port.of_llrs(frames, self.length)
        return DemodulatorStage.plain(port, lambda apriori: self._demodulate(observation, apriori))

    @property
    def has_direct_llrs(self) -> bool:
        """Whether its LLRs are only the received samples times a factor, whatever its priors."""
        return False

    def closed_form(self, rng: np.random.Generator) -> ClosedForm | None:
        """None leaves the curve to be measured. `rng` is for draws of a fading channel."""
        return None

    def gains_with_known_neighbours(self, rng: np.random.Generator) -> Array | None:
        """A symbol's SNR over Es/N0 once all other symbols are known, for each draw of the channel.

        The error floor needs it. None says that it is unknown.
        """
        return None

    def cautions(self) -> list[str]:
        return [] if self.own_channel else self.waveform.cautions() + self.estimator.cautions()

    @property
    def echoes(self) -> bool:
        """Whether a bit's output holds a trace of its own prior, which the loop then feeds on."""
        return depends_on_own_prior(self.block) or self.estimator.echoes

    def doubts(self) -> list[Doubt]:
        cause = "the demodulator's curve is too high, as its output holds a part of each prior"
        return [Doubt(cause)] if depends_on_own_prior(self.block) else self.estimator.doubts()

    def notes(self) -> list[str]:
        return [] if self.own_channel else self.waveform.notes()

    def _demodulate(self, observation: Any, apriori: Array) -> Array:
        return self.block.demodulate(observation, apriori.copy())


class Estimating(DemodulatorKind):
    """One whose block takes an estimator. If that is a user's, so is the whole unit."""

    estimator_obstacle = ""
    whitened = True

    def use_block(self, block: Fde | EpFde) -> None:
        """Set `block` to this equaliser, with the link's estimator."""
        self._without_estimator = block
        self.block = replace(block, estimator=self.estimator.block(whitened=self.whitened))
        self.built_in = self.estimator.built_in
        self.fewest_frames = 1 if self.built_in else None

    def fresh(self) -> Self:
        if self.built_in:
            return self
        duplicate = copy.copy(self)
        duplicate.estimator = self.estimator.fresh()
        duplicate.use_block(self._without_estimator)
        return duplicate

    @property
    def draws_random_numbers(self) -> bool:
        return self.estimator.draws_random_numbers

    def transmit(self, bits: Array, esn0_db: float, rng: np.random.Generator) -> Any:
        received = super().transmit(bits, esn0_db, rng)
        self.estimator.seed(rng)  # After the frames, which are then those of any other estimator.
        return received

    def cost(self) -> float | None:
        of_estimator = self.estimator.cost()
        of_filters = self.filters_per_activation * filter_cost(self.waveform)
        return None if of_estimator is None else of_filters + of_estimator

    def gains_with_known_neighbours(self, rng: np.random.Generator) -> Array | None:
        return None if self.estimator.estimates else self.waveform.received_energies(rng)


class OwnDemodulator(Own, DemodulatorKind):
    """A user's demodulator, on its own channel or on the link's."""

    estimator_obstacle = "must make any estimate itself, from `received.pilot_samples`"

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        self.adopt(options.demod)
        self.own_channel = hasattr(self.unit, "transmit")
        self.width = symbol_width(options)
        if self.own_channel:
            self.own_width = _stated(self.unit, "bits_per_symbol") or self.width
            self.own_efficiency = _stated(self.unit, "efficiency")
        for name in _OF_OUR_CHANNEL if self.own_channel else ():
            if getattr(options, name) != DEFAULTS[name]:
                reason = f"cannot reach {self.name[1:-1]}, which has its own transmit()"
                raise refuse(name, getattr(options, name), reason)

    @property
    def block(self) -> Demodulator:  # type: ignore[override]
        return self.unit  # type: ignore[no-any-return]

    def notes(self) -> list[str]:
        if not self.own_channel or hasattr(self.unit, "bits_per_symbol"):
            return super().notes()
        return [
            f"Eb/N0 assumes that {self.name[1:-1]} sends {counted(self.width, 'bit')} "
            "in each symbol. If it does not, give it the attribute bits_per_symbol."
        ]

    def transmit(self, bits: Array, esn0_db: float, rng: np.random.Generator) -> Any:
        self.seed(rng)
        if self.own_channel:
            return self.unit.transmit(bits.copy(), esn0_db, rng)
        return super().transmit(bits, esn0_db, rng)

    def _demodulate(self, observation: Any, apriori: Array) -> Array:
        return self.returned(super()._demodulate(observation, apriori), apriori.shape, "demodulate")


def symbol_width(options: LinkOptions) -> int:
    """The bits in a symbol: the link's, unless a user's unit sends symbols of its own and says."""
    usual = constellation_of(str(options.modulation), str(options.mapping)).bits_per_symbol
    if not hasattr(options.demod, "transmit"):
        return usual
    width = _stated(options.demod, "bits_per_symbol") or usual
    if width != usual and options.modulation != DEFAULTS["modulation"]:
        raise refuse("modulation", options.modulation, f"the unit has {width:g} bits per symbol")
    return 1 if width % 1 else int(width)  # With a fraction, a frame may have any length.


def _stated(unit: object, name: str) -> float | None:
    given = getattr(unit, name, None)
    return None if given is None else values.number(name, given, 1e-6, 64)
