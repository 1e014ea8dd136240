"""What one activation of each unit costs."""

import math
import time
from dataclasses import dataclass

from ftns_blocks._channel.constellation import BITS_PER_SYMBOL

from ..._errors import refuse
from ..._link.link import Link
from ..._options import values
from ..._simulation.randomness import Purpose, generator
from ..._simulation.receiver import Receiver

_TIMED_ROUNDS = 7
_WIDEST_RATIO = 1000


@dataclass(frozen=True)
class Pricing:
    costs: dict[str, float]
    unit: str


def pricing(link: Link, given: object, esn0_db: float, seed: int) -> Pricing:
    """`given` is a cost for each unit, "measured", or None for the operation count."""
    if given is None and link._built_in:
        return Pricing(operation_counts(link), "operations per coded bit")
    if given is None or str(given).strip().lower() == "measured":
        return Pricing(_timings(link, esn0_db, seed), "ms per frame")
    return Pricing(given_costs(link, given), "units of --cost")


def given_costs(link: Link, given: object) -> dict[str, float]:
    parts = values.items("cost", given)
    letters = "DUR" if len(parts) == 3 else link._units
    if len(parts) != len(letters):
        raise refuse(
            "cost", given, "must be three numbers for D, U and R, such as 3,1,1, or measured"
        )
    costs = {
        letter: values.number("cost", part, 1e-6, 1e12)
        for letter, part in zip(letters, parts, strict=True)
        if letter in link._units
    }
    if max(costs.values()) > _WIDEST_RATIO * min(costs.values()):
        raise refuse("cost", given, f"the limit is a ratio of {_WIDEST_RATIO} between two costs")
    return costs


def operation_counts(link: Link) -> dict[str, float]:
    """Real operations for each coded bit, as docs/schedules.md counts them."""
    framing, width = link._framing, BITS_PER_SYMBOL[link.modulation]
    transforms = 5 * math.log2(framing.block) * (1 if width == 1 else 2)
    mapping = 4 if width == 1 else 2**width * (3 * width + 12)
    counts = {"D": (transforms + (8 if width == 1 else 16) + mapping) / width}
    codes = ("U", link.precoder, framing.coded_bits), ("R", link.outer, framing.data_bits)
    for letter, name, steps in codes:
        if letter in link._units:
            states = 1 << values.polynomials("outer", name)[0].bit_length() - 1
            counts[letter] = (14 * states + 20) * steps / framing.coded_bits
    return {letter: float(round(count)) for letter, count in counts.items()}


def _timings(link: Link, esn0_db: float, seed: int) -> dict[str, float]:
    """The fastest of a few rounds, each unit with the interleavers that feed it."""
    receiver = Receiver(link, esn0_db, generator(seed, Purpose.SEARCH, 0))
    best = dict.fromkeys(link._units, math.inf)
    for letter in link._units * _TIMED_ROUNDS:
        start = time.perf_counter()
        receiver.fire(letter)
        best[letter] = min(best[letter], time.perf_counter() - start)
    return {letter: float(f"{1e3 * s / link._framing.batch:.2g}") for letter, s in best.items()}
