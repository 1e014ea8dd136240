"""The demodulator's transfer curve: in closed form for BPSK and QPSK, and otherwise measured."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, log_ndtr, logsumexp

from ftns_blocks._types import Array

from ..._information.gaussian import face_value, hidden_error, j, symbol_variance
from ..._information.tally import Tally
from ..._link.link import Link
from ..._simulation.randomness import Purpose, generator
from ..._simulation.workers import Workers
from ..._units.demodulators import channel_of, equaliser_of, noise_density
from .decoders import NODES
from .measuring import demodulator_outputs, known_mean, measure

MOST_OVERCONFIDENCE = 1.35
"""Beyond it, no prediction from Gaussian LLRs holds."""

_BINS = 2048
_FADING_VALUES = 1 << 16
_MEASURED_BATCHES = 4


class DemodulatorCurve(NamedTuple):
    """Values at each I_A. Those that a measured curve cannot give are NaN."""

    histogram: Array
    average: Array
    overconfidence: Array
    log_ber: Array
    sinr: Array
    interference: Array
    """The share of the output's error that other symbols cause."""


def has_closed_form(link: Link) -> bool:
    return link.demod in ("whitened", "conventional") and link.modulation in ("bpsk", "qpsk")


def _some_bins(block: int, most: int) -> Array:
    """Evenly spread bins, in an order that keeps k and -k opposite each other."""
    if block <= most:
        return np.arange(block)
    return np.asarray(np.round(np.fft.fftfreq(most) * block).astype(int) % block)


def sample_spectra(link: Link, seed: int) -> tuple[Array, Array, Array]:
    """The pulse and Phi_eta at some of the block's bins, and the multipath power (draws, bins)."""
    channel = channel_of(link)
    taps = channel.fading_taps or len(channel.taps)
    most = 1 << math.ceil(math.log2(max(4 * taps, 128 if channel.fading_taps else _BINS)))
    bins = _some_bins(channel.block, most)
    draws = channel.draw_taps(
        (max(64, _FADING_VALUES // most),), generator(seed, Purpose.FADING, 0)
    )
    if channel.fading_taps:  # Powers at evenly spaced quantiles remove most of the draws' error.
        power = gammaincinv(taps, (np.arange(len(draws)) + 0.5) / len(draws))
        draws = draws * np.sqrt(power / power.mean() / (np.abs(draws) ** 2).sum(axis=1))[:, None]
    phases = np.exp(-2j * np.pi * np.outer(np.arange(taps), bins) / channel.block)
    multipath = np.abs(np.atleast_2d(draws) @ phases) ** 2
    return channel.pulse_spectrum()[bins], channel.noise_spectrum()[bins], multipath


class DemodulatorModel:
    """A link's demodulator curve at any SNR."""

    def __init__(self, link: Link, workers: Workers) -> None:
        self._link, self._workers = link, workers
        self._curves: dict[float, Array] = {}  # The searches of one link share SNRs.
        if has_closed_form(link):
            pulse, self._phi, multipath = sample_spectra(link, workers.seed)
            self._power = pulse**2 * multipath

    def at(self, esn0_db: float) -> DemodulatorCurve:
        """The curve at NODES. A costly one is interpolated between whole decibels."""
        if has_closed_form(self._link) and len(self._power) == 1:
            return DemodulatorCurve(*self._exactly_at(esn0_db))
        below = math.floor(esn0_db)
        curve, share = self._exactly_at(below), esn0_db - below
        if share:
            curve = curve * (1 - share) + self._exactly_at(below + 1) * share
        return DemodulatorCurve(*curve)

    def _exactly_at(self, esn0_db: float) -> Array:
        if esn0_db not in self._curves:
            if has_closed_form(self._link):
                curve = self.closed_form(esn0_db, NODES, fed_back=len(self._power) > 1)
            else:
                curve = self._measure(esn0_db, NODES)
            self._curves[esn0_db] = np.array(curve)
        return self._curves[esn0_db]

    def closed_form(
        self, esn0_db: float, priors: Array, *, fed_back: bool = False
    ) -> DemodulatorCurve:
        """Treat z as Gaussian in each block, and average over the blocks.

        With `fed_back`, the averaging curve has priors as overconfident as the output, as they are
        in the loop. They cancel less than they claim, which matters under fading.
        """
        design, n0 = equaliser_of(self._link).design, noise_density(esn0_db)
        outputs = [design(self._power, self._phi, n0, d)[1] for d in symbol_variance(priors)]
        gain, variance, assumed, interference = np.array(outputs)[..., 0].swapaxes(0, 1)
        signal = gain**2 * (1 if self._link.modulation == "bpsk" else 0.5)
        sinr, overconfidence = signal / variance, variance / assumed
        mean, spread = 2 * signal / assumed, overconfidence
        if fed_back:
            returning = overconfidence.mean(axis=1).clip(1, MOST_OVERCONFIDENCE)
            spread = spread + hidden_error(priors, returning)[:, None] * interference / assumed
        return DemodulatorCurve(
            histogram=j(2 * np.sqrt(sinr)).mean(axis=1),
            average=face_value(mean, 2 * mean * spread).mean(axis=1),
            overconfidence=overconfidence.mean(axis=1),
            log_ber=logsumexp(log_ndtr(-np.sqrt(sinr)), axis=1) - math.log(sinr.shape[1]),
            sinr=sinr.mean(axis=1),
            interference=(interference / variance).mean(axis=1),
        )

    def _measure(self, esn0_db: float, priors: Array) -> DemodulatorCurve:
        def read(tally: Tally) -> list[float]:
            average = max(tally.average(), -1e6)
            return [tally.histogram().value, average, tally.best_divisor(), tally.error_rate()]

        uncoded = self._link._units == "D"  # It is never given a prior.
        readings = measure(
            lambda rng: demodulator_outputs(
                self._link, esn0_db, priors[:1] if uncoded else priors, rng
            ),
            read,
            _MEASURED_BATCHES,
            self._workers,
            f"Measuring the demodulator at {esn0_db:g} dB",
            Purpose.TABLE,
        )
        histogram, average, divisor, ber = np.broadcast_to(known_mean(readings), (len(priors), 4)).T
        unknown = np.full(len(priors), np.nan)
        log_ber = np.log(np.maximum(ber, 1e-7))
        return DemodulatorCurve(histogram, average, divisor, log_ber, unknown, unknown)
