"""The trapping sets or light codewords of a link's code, from several independent searches."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ftns_blocks._internal import NO_BIT, Array, Patterns

from ..._link.system import System
from ..._simulation.experiment import Experiment
from ..._simulation.outcomes import Outcomes
from ..._simulation.randomness import generator
from ..._units.codes.weak_spots import WeakSpots

SEARCHES = 8
_MOST_FOUND = 2048  # By one search.
# A large class is a part of the cliff, which splitting sees. These limits keep the weights cheap.
_MOST_CLASSES, _MOST_IN_CLASS = 24, 1024


def weak_spots_of(system: System) -> WeakSpots | None:
    """None if the code has no search. A precoder would spread each set over the whole frame."""
    return system.outer.weak_spots() if system.outer and not system.precoder else None


class SetSearch(Experiment):
    """Its readings have a row for each set: its unsatisfied checks, and then its bits."""

    def run(self, seed: int, batch: int) -> Outcomes:
        spots = weak_spots_of(self.system)
        assert spots
        # Together, the searches cover the code twice, so that a set can be found twice.
        found = spots.search(_MOST_FOUND, 2 / SEARCHES, generator(seed, self.purpose, batch))
        rows = np.column_stack([found.unsatisfied, found.bits])
        missing = [(0, _MOST_FOUND - len(rows)), (0, 0)]
        return self.measured(np.pad(rows, missing, constant_values=NO_BIT))


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Sets, in classes of one size and one number of unsatisfied checks. Arrays are by set."""

    sets: Patterns
    classes: Array
    families: Array
    """The same number for the copies that the code's symmetry makes of one set."""

    was_found_once: Array
    members: Any
    """A sparse matrix with a row for each set, and a column for each bit that is sent."""

    @cached_property
    def class_sizes(self) -> Array:
        return np.bincount(self.classes)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.sets.bits.astype("<i4").tobytes()).hexdigest()[:16]

    def draw(self, classes: Array, rng: np.random.Generator) -> Array:
        """A random set from each of these classes."""
        firsts = self.class_sizes.cumsum() - self.class_sizes
        return np.asarray(firsts[classes] + rng.integers(self.class_sizes[classes]))


def catalogue_of(system: System, searches: Outcomes) -> Catalogue | None:
    """The nearest classes of what the searches found. None if they found nothing."""
    spots, rows = weak_spots_of(system), np.concatenate(searches.readings).astype(np.int32)
    assert spots
    rows = rows[(spots.sent_positions(rows[:, 1:]) != NO_BIT).any(axis=1)]
    if not len(rows):
        return None
    found, sightings = Patterns(rows[:, 1:], rows[:, 0]).distinct()
    keys = np.column_stack([spots.rough_distance(found), found.unsatisfied])
    ranks = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    parts, families, classes = list[Patterns](), list[Array](), list[Array]()
    for rank in range(min(ranks.max() + 1, _MOST_CLASSES)):
        chosen = np.flatnonzero(ranks == rank)
        chosen = chosen[np.argsort(-sightings[chosen], kind="stable")]
        copies, origins = spots.copies(found.only(chosen), _MOST_IN_CLASS)
        if len(origins):
            classes.append(np.full(len(origins), len(parts)))
            parts.append(copies)
            families.append(chosen[origins])
    sets, family = Patterns(*map(np.concatenate, zip(*parts, strict=True))), np.hstack(families)
    positions = spots.sent_positions(sets.bits)
    row, place = np.nonzero(positions != NO_BIT)
    entries = np.ones(len(row), np.float32), (row, positions[row, place])
    members = sparse.csr_array(entries, (len(family), system.framing.coded_bits))
    return Catalogue(sets, np.hstack(classes), family, sightings[family] == 1, members)
