"""What a sample of frames says by counting alone.

The functions here and in `tails` return many draws of a curve, (DRAWS, SNRs), each as plausible as
the next in the light of the sample. The prediction is their median, and the band their range.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ftns_blocks._internal import Array

from ..._simulation.outcomes import NOT_RUN

DRAWS = 1000
_PSEUDO_COUNT = 0.1  # It keeps a share defined where no frame was counted.
_FRAMES_FOR_A_MEAN = 8
_WIDEST_LOG = 2  # A mean of errors is never off by more than a factor of e to this power.


@dataclass(frozen=True, eq=False)
class Thresholds:
    """For each frame, as indices of SNRs: where it joined, and from where on it passes.

    A frame that passes where it joined may have a lower threshold still. One that never passes has
    the number of SNRs as its index.
    """

    joined: Array
    passes: Array
    snr_count: int

    @classmethod
    def of(cls, errors: Array, allowed: int) -> "Thresholds":
        """A frame passes if it has at most `allowed` errors."""
        joined = (errors == NOT_RUN).sum(axis=0)
        after_failure = (errors > allowed) * np.arange(1, len(errors) + 1)[:, None]
        return cls(joined, np.maximum(joined, after_failure.max(axis=0)), len(errors))

    @property
    def present(self) -> Array:
        """At each SNR, the frames that have joined."""
        return np.bincount(self.joined, minlength=self.snr_count).cumsum()

    @property
    def failing(self) -> Array:
        """At each SNR, those of them that fail."""
        passed = np.bincount(self.passes, minlength=self.snr_count + 1).cumsum()
        return np.asarray(self.present - passed[:-1])

    @property
    def shares(self) -> Array:
        return np.asarray(self.failing / self.present)

    def shares_below(self, index: int, share_there: Array, rng: np.random.Generator) -> Array:
        """Draws of the share that fails at each SNR up to `index`, given draws of it there.

        This is the Kaplan-Meier estimate, run downwards, which makes use of late joiners too.
        """
        passing = [1 - share_there]
        for upper in range(index, 0, -1):
            watched = self.passes[self.joined < upper]
            counts = np.sum(watched < upper), np.sum(watched == upper)
            still_passing = rng.beta(counts[0] + _PSEUDO_COUNT, counts[1] + _PSEUDO_COUNT, DRAWS)
            passing.append(passing[-1] * still_passing * bool(counts[0]))
        return np.asarray(1 - np.transpose(passing[::-1]))


def counted_shares(hits: Array, trials: Array, rng: np.random.Generator) -> Array:
    """Draws of hits / trials, at each SNR."""
    return rng.beta(hits + _PSEUDO_COUNT, trials - hits + _PSEUDO_COUNT, (DRAWS, len(hits)))


def mean_errors(errors: Array, chosen: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """The indices of SNRs with `chosen` frames, and draws of such a frame's mean errors there.

    The last few frames, at the highest SNRs, are pooled into one more point.
    """
    counts = chosen.sum(axis=1)
    from_here_up = counts[::-1].cumsum()[::-1]
    last = np.flatnonzero(from_here_up >= min(_FRAMES_FOR_A_MEAN, counts.sum()))[-1]
    indices = np.flatnonzero(counts[: last + 1])
    groups = [errors[index, chosen[index]] for index in indices[:-1]]
    groups.append(errors[last:][chosen[last:]])
    means = np.array([group.mean() for group in groups])
    # One frame shows no scatter, so it is given that of an exponential distribution.
    scatter = np.array(
        [group.std(ddof=1) / group.mean() if len(group) > 1 else 1 for group in groups]
    )
    sizes = np.array([len(group) for group in groups])
    # A scatter that comes from a few frames is uncertain itself, which Student's t allows for.
    luck = stdtrit(np.where(sizes > 1, sizes - 1, DRAWS), rng.random((DRAWS, 1)))
    relative_errors = (luck * scatter / np.sqrt(sizes)).clip(-_WIDEST_LOG, _WIDEST_LOG)
    return indices, means * np.exp(relative_errors)


def interpolated(snrs_db: Array, known_db: Array, draws: Array) -> Array:
    """Each draw at other SNRs: along straight lines, and constant beyond its ends."""
    weights = [np.interp(snrs_db, known_db, unit) for unit in np.eye(len(known_db))]
    return np.asarray(draws @ np.array(weights))
