"""The test that every soft-in/soft-out unit must pass."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ftns_blocks._internal import SATURATION, Array, Stage, respond

from ..._errors import InputError
from ..._information.estimators import looks_reversed
from ..._information.sources import AprioriSource, random_bits
from ..._information.tally import Tally
from ..._link.system import System

_PRIORS = (0, 0.5, 0.99)
_PROBES = 24
# The limits lie far from what a sound unit shows, so that sampling noise never fails one.
_MOST_ECHO = 0.05  # The share of a bit's own prior in its output. An a-posteriori LLR has 1.
_OTHER_PORT_PRIOR = 0.7  # The precoder is tried as in mid-tunnel, with priors at both ports.
_MOST_DATA_ERRORS = 0.25  # A nearly clean codeword gives next to none, and guessing gives half.
_SAMPLING_NOISE, _NO_INFORMATION = 0.02, 0.005  # In bits.
# What sure priors may do to an output: to its error rate, and in bits.
_MOST_ERROR_GROWTH, _ERROR_NOISE, _MOST_LOSS = 1.2, 0.01, 0.05


@dataclass(frozen=True, eq=False)
class _Side:
    """One port of a unit, and the bits that its messages are about."""

    name: str
    run: Callable[[Array], Array]
    bits: Array


def check_link(system: System, letters: str, esn0_db: float, rng: np.random.Generator) -> None:
    """Raise an error if one of a link's units breaks the contract of a soft-in/soft-out unit.

    `letters` names the units to check: D for the demodulator, U for the precoder, and R for the
    outer decoder.
    """
    for side in _sides(system, letters, esn0_db, rng):
        _check(side, rng)


def _sides(
    system: System, letters: str, esn0_db: float, rng: np.random.Generator
) -> Iterator[_Side]:
    """Each port of the units in `letters`, with random bits, ready to be given a-priori LLRs.

    An outer decoder also decides the data bits, which no port shows. So once its port has passed,
    those decisions are checked here.
    """
    frames = system.framing.batch
    if "D" in letters:
        unit = system.demodulator.fresh()
        bits = random_bits(frames, unit.length, rng)
        stage = unit.stage(unit.transmit(bits, esn0_db, rng), frames)
        yield _Side(unit.name.strip("<>"), _runner(stage, 0), bits)
    if "U" in letters and (precoder := system.precoder):
        data = random_bits(frames, precoder.length, rng)
        stage, both = precoder.stage(frames), (precoder.encode(data), data)
        for port, bits in enumerate(both):
            stage.ports[1 - port].write(AprioriSource(both[1 - port], rng).llrs(_OTHER_PORT_PRIOR))
            yield _Side("the precoder", _runner(stage, port), bits)
    if "R" in letters and system.outer:
        code, name = system.outer.fresh(), system.outer.name.strip("<>")
        code.seed(rng)
        data = random_bits(frames, system.framing.input_bits, rng)
        stage, coded = code.stage(frames), code.encode(data)
        yield _Side(name, _runner(stage, 0), coded)
        _check_decisions(name, stage, AprioriSource(coded, rng).llrs(_PRIORS[-1]), data)


def _check_decisions(name: str, stage: Stage, clean_llrs: Array, data: Array) -> None:
    """Raise an error if a decoder does not recover the data from a nearly clean codeword."""
    respond(stage, clean_llrs)
    if Tally.of(stage.decide(), data).error_rate() > _MOST_DATA_ERRORS:
        raise InputError(
            f"{name}: the data LLRs do not recover the data from a nearly clean codeword. Is "
            "their sign reversed? An LLR is ln P(0)/P(1)."
        )


def _runner(stage: Stage, port: int) -> Callable[[Array], Array]:
    """A function from one port's a-priori LLRs to its extrinsic ones, from a cold start."""
    return lambda apriori: respond(stage, apriori, port).astype(float)


def _check(side: _Side, rng: np.random.Generator) -> None:
    """Raise an error that names the first rule of the contract which this port breaks."""
    source = AprioriSource(side.bits, rng)
    tallies = [Tally.of(side.run(source.llrs(prior)), side.bits) for prior in _PRIORS]
    if any(map(looks_reversed, tallies)):
        raise InputError(
            f"{side.name}: the sign is reversed: most output LLRs point to the wrong bit. An LLR "
            "is ln P(0)/P(1), so bit 0 is positive."
        )
    echo = _echo(side, source.llrs(0.5), rng)
    if abs(echo) > _MOST_ECHO:
        raise InputError(
            f"{side.name}: the output is not extrinsic: it holds {echo:.2f} times each bit's own "
            "a-priori LLR. Subtract that LLR, once, from the a-posteriori LLR."
        )
    information = [tally.histogram().value for tally in tallies]
    if information[-1] < information[0] - _SAMPLING_NOISE:
        raise InputError(
            f"{side.name}: good priors make the output worse ({information[0]:.2f} bit without, "
            f"{information[-1]:.2f} with them). Is the sign of the a-priori LLRs reversed?"
        )
    if max(information) < _NO_INFORMATION:
        raise InputError(f"{side.name}: the output says nothing about the bits that were sent")
    for prior, tally in zip(_PRIORS, tallies, strict=True):
        if tally.average() == -np.inf:
            raise InputError(
                f"{side.name}: at I_A = {prior:g}, an infinite LLR points to the wrong bit. No "
                "decoder can recover from that: keep LLRs finite unless the bit is certain."
            )
    _check_sure_priors(side, source, tallies[-1])


def _check_sure_priors(side: _Side, source: AprioriSource, before: Tally) -> None:
    """Clamps and overflows show only here: at the decoders' largest LLRs, and at I_A = 1."""
    surest = source.llrs(1)
    for priors in (surest.clip(-SATURATION, SATURATION), surest):
        tally = Tally.of(side.run(priors), side.bits)
        worse = tally.error_rate() > _MOST_ERROR_GROWTH * before.error_rate() + _ERROR_NOISE
        if worse or tally.histogram().value < before.histogram().value - _MOST_LOSS:
            raise InputError(
                f"{side.name}: the output breaks down when the a-priori LLRs are about "
                f"{np.abs(priors).mean():.0f} in size, as they are near I_A = 1: "
                f"{tally.error_rate():.0%} of it is then wrong. Look for a clamp or an overflow, "
                "such as log(x + 1e-300), and work with logarithms throughout."
            )


def _echo(side: _Side, apriori: Array, rng: np.random.Generator) -> float:
    """How much of a bit's own prior comes back in its output.

    Only the prior's sign is flipped, which leaves alone a demodulator's mean symbol variance.
    """
    frames = np.arange(len(apriori))
    changes = []
    for position in rng.integers(apriori.shape[1], size=(_PROBES, len(frames))):
        outputs = []
        for own_prior in (2, -2):
            probe = apriori.copy()
            probe[frames, position] = own_prior
            outputs.append(side.run(probe)[frames, position])
        with np.errstate(invalid="ignore"):  # The same infinity twice is no change.
            changes.append(np.where(outputs[0] == outputs[1], 0, outputs[0] - outputs[1]) / 4)
    sizes = np.ravel(changes)
    finite = np.isfinite(sizes)  # An output that is about to overflow may tip over by rounding.
    sizes = sizes[finite] if finite.mean() > 0.9 else sizes.clip(-1e3, 1e3)
    return float(np.copysign(np.abs(sizes).mean(), sizes.sum()))
