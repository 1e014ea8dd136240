"""A short cut for LDPC links without interference: only the hard frames go through the receiver.

There the LLRs are just the received samples times a factor, so neither the channel's filters nor
the equaliser are needed. But LLRs that are computed that way are rounded differently, which could
change the errors of a frame that the decoder struggles with. So the short cut only picks out the
easy frames, which have no errors either way. The real receiver runs all the others, and a seed
keeps its counts.
"""

import numpy as np

from ftns_blocks._internal import Array

from .._link.system import System
from .chain import Chain
from .receiver import Receiver


def can_screen(system: System) -> bool:
    """Whether `screened_errors` serves this link."""
    if not system.demodulator.has_direct_llrs or system.precoder or not _easy_rounds(system):
        return False
    return Chain(system).may_shrink(system.framing.batch)


def screened_errors(
    system: System, esn0_db: float, rng: np.random.Generator, *, early_stop: bool
) -> Array:
    """The wrong data bits in each frame of one batch, just as `Receiver.run` counts them."""
    (code,), drawn = system.codes, Chain(system).draw(rng)
    sent_llrs = system.waveform.direct_llrs(drawn.observation, esn0_db)
    llrs = drawn.interleavers[0].deinterleave(sent_llrs)
    is_easy = code.decodes_within(_easy_rounds(system), llrs, drawn.data, drawn.codewords[0])
    errors, hard = np.zeros(len(llrs), int), np.flatnonzero(~is_easy)
    if len(hard):
        # The decoder needs a full vector of frames to keep its arithmetic, so some may run twice.
        padded = np.resize(hard, max(len(hard), code.fewest_frames or 0))
        receiver = Receiver(system, esn0_db, rng, padded, drawn=drawn)
        errors[hard] = receiver.run(system.schedule, early_stop=early_stop)[: len(hard)]
    return errors


def _easy_rounds(system: System) -> int:
    return system.outer.easy_rounds(system.schedule.count("R")) if system.outer else 0
