"""Driving real units with Gaussian a-priori LLRs, to see what comes out.

Each function runs one batch of frames, and yields the output LLRs with their bits, point by point.

In a schedule, D is the demodulator, and U is the precoder.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from ftns_blocks._internal import Array, respond

from ..._information.sources import AprioriSource, random_bits
from ..._information.tally import Tally
from ..._link.system import System
from ..._simulation.randomness import Purpose, generator
from ..._simulation.receiver import Receiver
from ..._simulation.run import Run

Output = tuple[Array, Array]
Probe = Callable[[np.random.Generator], Iterable[Output]]


def demodulator_outputs(
    system: System, esn0_db: float, priors: Iterable[float], rng: np.random.Generator
) -> Iterator[Output]:
    """The demodulator's extrinsic LLRs for each I_A, all on the same frames."""
    unit, frames = system.demodulator.fresh(), system.framing.batch
    bits = random_bits(frames, unit.length, rng)
    stage = unit.stage(unit.transmit(bits, esn0_db, rng), frames)
    source = AprioriSource(bits, rng)
    for prior in priors:
        yield respond(stage, source.llrs(prior)), bits


def inner_outputs(
    system: System,
    esn0_db: float,
    rounds: int,
    priors: Iterable[float],
    rng: np.random.Generator,
    *,
    stratified: bool = True,
) -> Iterator[Output]:
    """D and U together, after `rounds` exchanges from a cold start. D alone, without a precoder."""
    receiver = Receiver(system, esn0_db, rng)
    letters = system.letters[:-1]
    bits = receiver.sent.interleavers[-1].interleave(receiver.sent.codewords[-1])
    source, cold = AprioriSource(bits, rng, stratified=stratified), receiver.snapshot()
    for prior in priors:
        receiver.restore(cold)
        receiver.pin(letters[-1], source.llrs(prior))
        for letter in letters * (rounds if "U" in letters else 1):
            receiver.fire(letter)
        yield receiver.stages[letters[-1]].ports[-1].read(), bits


def precoder_outputs(
    system: System, pairs: Iterable[tuple[float, float]], rng: np.random.Generator
) -> Iterator[Output]:
    """For each (I_A of the coded bits, I_A of the data bits): the coded output, then the data's."""
    assert system.precoder
    unit, frames = system.precoder, system.framing.batch
    data = random_bits(frames, unit.length, rng)
    sides = unit.encode(data), data
    stage, sources = unit.stage(frames), [AprioriSource(bits, rng) for bits in sides]
    written: list[float | None] = [None, None]
    for pair in pairs:
        for side, prior in enumerate(pair):
            if prior != written[side]:
                stage.ports[side].write(sources[side].llrs(prior))
                written[side] = prior
        stage.fire()
        for port, bits in zip(stage.ports, sides, strict=True):
            yield port.read(), bits


def outer_outputs(
    system: System,
    priors: Iterable[float],
    rng: np.random.Generator,
    *,
    decisions: bool = False,
    stratified: bool = True,
) -> Iterator[Output]:
    """The extrinsic LLRs of the coded bits, each followed by the data's if `decisions`."""
    assert system.outer
    unit, framing = system.outer.fresh(), system.framing
    unit.seed(rng)
    data = random_bits(framing.batch, framing.data_bits, rng)
    coded, stage = unit.encode(data), unit.stage(framing.batch)
    source = AprioriSource(coded, rng, stratified=stratified)
    for prior in priors:
        yield respond(stage, source.llrs(prior)), coded
        if decisions:
            yield stage.decide(), data


def measure(
    probe: Probe,
    read: Callable[[Tally], Sequence[float]],
    batches: int,
    run: Run,
    label: str,
    purpose: Purpose = Purpose.CURVE,
) -> Array:
    """What `read` says of each output of `probe`: (batches, outputs, readings)."""

    def run_batch(batch: int) -> list[Sequence[float]]:
        return [read(Tally.of(*out)) for out in probe(generator(run.seed, purpose, batch))]

    return np.array(run.map(run_batch, range(batches), label))


def known_mean(readings: Array) -> Array:
    """The mean over batches of the readings that are not NaN."""
    known = ~np.isnan(readings)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.where(known, readings, 0).sum(axis=0) / known.sum(axis=0))
