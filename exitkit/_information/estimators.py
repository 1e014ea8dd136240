"""The information in measured LLRs."""

import warnings
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from ftns_blocks._internal import Array, as_bits, as_llrs

from .._records.pictures import Histogram
from .gaussian import j_inverse
from .tally import Estimate, Tally

Estimator = Literal["histogram", "average"]
REVERSED = (
    "the sign convention looks reversed: most LLRs point to the wrong bit. "
    "exitkit takes an LLR as ln P(0)/P(1), so bit 0 is positive"
)


@overload
def mutual_information(
    llrs: ArrayLike, bits: ArrayLike, method: Estimator = ..., *, stderr: Literal[False] = ...
) -> float: ...
@overload
def mutual_information(
    llrs: ArrayLike, bits: ArrayLike, method: Estimator = ..., *, stderr: Literal[True]
) -> tuple[float, float]: ...
def mutual_information(
    llrs: ArrayLike, bits: ArrayLike, method: Estimator = "histogram", *, stderr: bool = False
) -> float | tuple[float, float]:
    """The information, in bits, that LLRs hold about their bits (0 or 1, in the same shape).

    `histogram` measures what the best possible use of the LLRs would extract, whatever their scale
    or sign. `average` is 1 - mean log2(1 + e^(-sL)), with s = +1 for bit 0. It takes the LLRs at
    face value, so it is lower where they are not consistent. With `stderr`, the result is the pair
    (estimate, standard error), for independent samples.

    >>> mutual_information([10, -10, 10, -10], [0, 1, 0, 1])
    1.0
    """
    if method not in ("histogram", "average"):
        raise ValueError(f"method {method!r} is not one of histogram, average")
    values, sent = as_llrs(llrs), as_bits(bits)
    if values.shape != sent.shape:
        raise ValueError(f"the lengths differ: llrs has shape {values.shape}, bits {sent.shape}")
    tally = Tally.of(values, sent)
    if looks_reversed(tally):
        warnings.warn(REVERSED, stacklevel=2)
    estimate = tally.histogram() if method == "histogram" else average(values, sent)
    return (estimate.value, estimate.stderr) if stderr else estimate.value


def picture(tally: Tally, overconfidence: float) -> Histogram:
    """The histogram of some LLRs, with the width of consistent Gaussian ones that say as much."""
    edges, density, outside = tally.density()
    information = tally.histogram().value
    return Histogram(
        edges=edges,
        density=density,
        outside=outside,
        honest_sigma=j_inverse(information) if 0.001 < information < 0.9999 else None,
        overconfidence=overconfidence,
    )


def looks_reversed(tally: Tally) -> bool:
    """Whether more LLRs are wrong than chance can explain."""
    return bool(tally.error_rate() > 0.5 + 2 / np.sqrt(tally.counts.sum()))


def _signed(llrs: Array, bits: Array) -> Array:
    return np.where(bits, -llrs, llrs).astype(float, copy=False).ravel()


def average(llrs: Array, bits: Array) -> Estimate:
    """The averaging estimate. One LLR that is infinite and wrong makes it -inf."""
    loss = np.logaddexp(0, -_signed(llrs, bits)) / np.log(2)
    with np.errstate(over="ignore", invalid="ignore"):
        return Estimate(float(1 - loss.mean()), float(loss.std() / np.sqrt(loss.size)))


def overconfidence(llrs: Array, bits: Array) -> float:
    """variance / (2 mean) of the finite LLRs, signed by the true bit: 1 if consistent and
    Gaussian.
    """
    signed = _signed(llrs, bits)
    signed = signed[np.abs(signed) < 1e150]
    if not signed.size or signed.mean() == 0:
        return np.nan
    return float(signed.var() / (2 * signed.mean()))
