"""Experiments that drive real units with Gaussian a-priori LLRs, to see what comes out."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ftns_blocks._internal import Array, respond

from ..._information.sources import AprioriSource, random_bits
from ..._information.tally import Tally
from ..._simulation.experiment import Experiment
from ..._simulation.outcomes import Outcomes
from ..._simulation.randomness import generator
from ..._simulation.receiver import Receiver

Outputs = Iterator[tuple[Array, Array]]
_ESTIMATES: dict[str, Callable[[Tally], float]] = {
    "histogram": lambda tally: tally.histogram().value,
    "average": Tally.average,
    "overconfidence": Tally.best_divisor,
    "error rate": Tally.error_rate,
    "claimed information": Tally.claimed_information,
    "claimed error rate": Tally.claimed_error_rate,
}
_SURE = np.float32(50)


@dataclass(frozen=True)
class Probe(Experiment):
    """Its readings are (outputs, estimates), or (outputs, `single_frames`, estimates)."""

    priors: tuple[float, ...]
    estimates: tuple[str, ...] = ("histogram",)
    _: KW_ONLY
    single_frames: int = 0

    @abstractmethod
    def outputs(self, rng: np.random.Generator) -> Outputs:
        """A unit's LLRs and their bits for each of the `priors`, all on the same frames."""

    def run(self, seed: int, batch: int) -> Outcomes:
        def read(llrs: Array, bits: Array) -> list[float]:
            tally = Tally.of(llrs, bits)
            return [_ESTIMATES[name](tally) for name in self.estimates]

        outputs, count = self.outputs(generator(seed, self.purpose, batch)), self.single_frames
        if count:
            return self.measured([list(map(read, llrs[:count], bits)) for llrs, bits in outputs])
        return self.measured([read(*output) for output in outputs])

    def source(self, bits: Array, rng: np.random.Generator) -> AprioriSource:
        """Stratified priors scatter less, but single frames must show their true scatter."""
        return AprioriSource(bits, rng, stratified=not self.single_frames)


@dataclass(frozen=True)
class DemodulatorProbe(Probe):
    """With `erasures`, a prior is the share of bits that are known for sure."""

    erasures: bool = False

    def outputs(self, rng: np.random.Generator) -> Outputs:
        unit, frames = self.system.demodulator.fresh(), self.system.framing.batch
        bits = random_bits(frames, unit.length, rng)
        stage = unit.stage(unit.transmit(bits, self.esn0_db, rng), frames)
        if self.erasures:
            sure, draws = _SURE - 2 * _SURE * bits, rng.random(bits.shape, np.float32)
            yield from ((respond(stage, sure * (draws < known)), bits) for known in self.priors)
        else:
            source = self.source(bits, rng)
            yield from ((respond(stage, source.llrs(prior)), bits) for prior in self.priors)


@dataclass(frozen=True)
class InnerProbe(Probe):
    """D and U together, after `rounds` exchanges from a cold start. D alone, without a precoder."""

    rounds: int = 1

    def outputs(self, rng: np.random.Generator) -> Outputs:
        receiver = Receiver(self.system, self.esn0_db, rng)
        letters = self.system.letters[:-1]
        bits = receiver.sent.interleavers[-1].interleave(receiver.sent.codewords[-1])
        source, cold = self.source(bits, rng), receiver.snapshot()
        for prior in self.priors:
            receiver.restore(cold)
            receiver.pin(letters[-1], source.llrs(prior))
            for letter in letters * (self.rounds if "U" in letters else 1):
                receiver.fire(letter)
            yield receiver.stages[letters[-1]].ports[-1].read(), bits


class PrecoderProbe(Probe):
    """For each pair (I_A of the coded bits, I_A of the data): the coded output, then the data's."""

    def outputs(self, rng: np.random.Generator) -> Outputs:
        assert self.system.precoder
        unit, frames = self.system.precoder, self.system.framing.batch
        data = random_bits(frames, unit.length, rng)
        sides = unit.encode(data), data
        stage, sources = unit.stage(frames), [self.source(bits, rng) for bits in sides]
        for coded_prior in self.priors:
            stage.ports[0].write(sources[0].llrs(coded_prior))
            for data_prior in self.priors:
                stage.ports[1].write(sources[1].llrs(data_prior))
                stage.fire()
                for port, bits in zip(stage.ports, sides, strict=True):
                    yield port.read(), bits


@dataclass(frozen=True)
class OuterProbe(Probe):
    """The extrinsic LLRs of the coded bits, each followed by the data's if `decisions`."""

    decisions: bool = False

    def outputs(self, rng: np.random.Generator) -> Outputs:
        assert self.system.outer
        unit, framing = self.system.outer.fresh(), self.system.framing
        unit.seed(rng)
        data = random_bits(framing.batch, framing.input_bits, rng)
        coded, stage = unit.encode(data), unit.stage(framing.batch)
        source = self.source(coded, rng)
        for prior in self.priors:
            yield respond(stage, source.llrs(prior)), coded
            if self.decisions:
                yield stage.decide(), data


def known_mean(readings: Array) -> Array:
    """The mean over batches of the readings that are not NaN."""
    known = ~np.isnan(readings)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.where(known, readings, 0).sum(axis=0) / known.sum(axis=0))
