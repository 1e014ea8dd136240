"""The search for a turbo code's codewords of low weight, with its own interleaver.

The decoder does the searching (Crozier, Guinand and Hunt's impulse method). It is given the word of
zeros with a little noise, and one bit that is surely 1. It then settles on a light codeword that
holds that bit. Its decisions are encoded again, so whatever is found is a true codeword.
"""

from collections.abc import Callable

import numpy as np

from ..._kernels.odds import SATURATION
from ..._kernels.simd import LANES
from ..._types import Array
from ..patterns import NO_BIT, Patterns
from .code import TurboCode

HEAVIEST_WORD = 48
_WORK = 1 << 20  # Trellis steps in the frames of one search.
_ROUNDS, _EXTRINSIC_SCALE = (2, 2, 4), 0.75  # The decisions are read after each group of rounds.
_MOST_NOISE = 0.7  # Over the LLRs' mean. More varies the words, and less helps to converge.
_STEPS_AT_ONCE = 1 << 16


def search(
    code: TurboCode,
    most: int,
    part: float,
    rng: np.random.Generator,
    pause: Callable[[], None] = lambda: None,
) -> Patterns:
    """The lightest words that one search finds. It tries at least this `part` of the data bits.

    It calls `pause` often, which may end the work by an exception.
    """
    data_bits, sent = code.data_length(code.length), code._layout.sent
    is_data = (sent < 2 * data_bits) & (sent % 2 == 0)
    targets = np.flatnonzero(is_data) if is_data.sum() == data_bits else np.arange(code.length)
    frames = max(LANES, 1 << (_STEPS_AT_ONCE // data_bits).bit_length())
    groups = int(max(_WORK / data_bits, part * len(targets)) / frames) + 1
    found: list[Array] = []
    for impulses in np.resize(rng.permutation(targets), (groups, frames)):
        pause()
        noise = rng.standard_normal((frames, code.length), np.float32)
        llrs = 0.5 + 0.5 * rng.uniform(0, _MOST_NOISE, (frames, 1)).astype(np.float32) * noise
        llrs[np.arange(frames), impulses] = -SATURATION
        stage = code._stage(frames, 1, "max-log", _EXTRINSIC_SCALE)
        stage.ports[0].write(llrs)
        for rounds in _ROUNDS:
            for _ in range(rounds):
                stage.fire()
            data = stage.decide() < 0
            if (is_light := data.any(axis=1) & (data.sum(axis=1) <= HEAVIEST_WORD // 3)).any():
                found.append(_ones_of(code.encode(data[is_light])))
    bits = np.concatenate([np.zeros((0, HEAVIEST_WORD), np.int32), *found])
    words, _ = Patterns(bits, np.zeros(len(bits), np.int32)).distinct()
    return words.only(np.argsort(words.sizes, kind="stable")[:most])


def _ones_of(codewords: Array) -> Array:
    """The rows of `Patterns` for those words that are light enough."""
    weights = codewords.sum(axis=1, dtype=int)
    is_kept = (weights > 0) & (weights <= HEAVIEST_WORD)
    bits = np.full((is_kept.sum(), HEAVIEST_WORD), NO_BIT, np.int32)
    is_filled = np.arange(HEAVIEST_WORD) >= HEAVIEST_WORD - weights[is_kept, None]
    bits[is_filled] = np.nonzero(codewords[is_kept])[1]
    return bits
