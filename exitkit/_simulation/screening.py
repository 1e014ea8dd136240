"""A short cut for LDPC links without interference: only the hard frames go through the receiver.

There the LLRs are just the received samples times a factor, so neither the channel's filters nor
the equaliser are needed. But LLRs that are computed that way are rounded differently, which could
change the errors of a frame that the decoder struggles with. So the short cut only picks out the
easy frames, which have no errors either way. The real receiver runs all the others, and a seed
keeps its counts.

It serves only a schedule of one iteration, in which the decoder stops at the first codeword. Any
further iteration runs on from there, and may leave the right codeword again.
"""

import numpy as np

from ftns_blocks._internal import Array

from .._link.system import System
from .chain import Chain
from .receiver import Receiver


def can_screen(system: System) -> bool:
    """Whether `screened_errors` serves this link."""
    return system.schedule.count("R") == 1 and not system.has_stop_rule and has_easy_frames(system)


def has_easy_frames(system: System) -> bool:
    """Whether its units allow the short cut, whatever its schedule."""
    if system.precoder or not (system.outer and system.outer.easy_rounds):
        return False
    return system.demodulator.has_direct_llrs and Chain(system).may_shrink(system.framing.batch)


def screened_errors(system: System, esn0_db: float, rng: np.random.Generator) -> Array:
    """The wrong data bits in each frame of one batch, just as `Receiver.run` counts them."""
    (code,), drawn = system.codes, Chain(system).draw(rng)
    sent_llrs = system.waveform.direct_llrs(drawn.observation, esn0_db)
    llrs = drawn.interleavers[0].deinterleave(sent_llrs)
    is_easy = code.decodes_within(code.easy_rounds, llrs, drawn.data, drawn.codewords[0])
    errors, hard = np.zeros(len(llrs), int), np.flatnonzero(~is_easy)
    if len(hard):
        # The decoder needs a full vector of frames to keep its arithmetic, so some may run twice.
        padded = np.resize(hard, max(len(hard), code.fewest_frames or 0))
        receiver = Receiver(system, esn0_db, rng, padded, drawn=drawn)
        errors[hard] = receiver.run(system.schedule)[: len(hard)]
    return errors
