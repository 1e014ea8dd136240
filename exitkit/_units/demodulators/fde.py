"""The frequency-domain equaliser, whitened or conventional."""

import math

import numpy as np
from scipy.special import log_ndtr, logsumexp

from ftns_blocks import Constellation, Fde
from ftns_blocks._internal import Array, Mmse, filter_of

from ..._errors import refuse
from ..._information.gaussian import (
    MOST_OVERCONFIDENCE,
    face_value,
    hidden_error,
    j,
    symbol_variance,
)
from ..._options.fields import LinkOptions
from ..waveform import Waveform
from .kind import ClosedForm, DemodulatorCurve, DemodulatorKind, Estimating

_CACHED_VALUES = 1 << 14  # Filters are designed for as many priors at once as fit the cache.


class Linear(DemodulatorKind):
    """What the linear equalisers share: the options `filter` and `llr_scale`."""

    takes = ("filter", "llr_scale")
    filters_per_activation = fewest_frames = 1

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        if options.llr_scale == "printed" and not self.waveform.is_bpsk:
            raise refuse("llr_scale", "printed", "the paper prints it for `--modulation bpsk` only")
        self.widely_linear = options.filter == "widely-linear"
        if options.noise_offset:
            self.cure = "The receiver misjudges N0, as --noise-offset tells it to."
        elif options.llr_scale != "calibrated":
            self.cure = "--llr-scale calibrated makes the LLRs consistent."
            if self.waveform.has_real_points and not self.widely_linear:
                self.cure += (
                    " This filter is the paper's, for complex symbols. The textbook equaliser for "
                    "real ones is --filter widely-linear."
                )

    def cautions(self) -> list[str]:
        printed = (
            "--llr-scale printed is the paper's equation as printed, for study only. It gives a "
            "symbol estimate, not an LLR, and costs an iterative receiver several dB."
        )
        return super().cautions() + ([printed] if self.options.llr_scale == "printed" else [])


class FdeKind(Linear, Estimating):
    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        block = Fde(
            whitened=self.whitened, widely_linear=self.widely_linear, llr_scale=options.llr_scale
        )
        self.use_block(block)
        self.filter = filter_of(block, self.waveform.constellation)

    @property
    def has_direct_llrs(self) -> bool:
        options = self.options
        is_plain_bpsk = options.channel == "awgn" and self.waveform.is_bpsk and not options.pilots
        is_consistent = options.llr_scale != "printed" and not options.noise_offset
        return is_plain_bpsk and is_consistent and self.built_in and self.waveform.memory == 0

    def closed_form(self, rng: np.random.Generator) -> ClosedForm | None:
        is_binary = self.waveform.constellation in (Constellation("bpsk"), Constellation("qpsk"))
        if self.estimator.estimates or not is_binary:
            return None
        return _GaussianOutput(self.filter, self.waveform, rng)


class Whitened(FdeKind):
    whitened = True


class Conventional(FdeKind):
    whitened = False

    def gains_with_known_neighbours(self, rng: np.random.Generator) -> Array | None:
        """Its filter is then matched to the signal alone, and not to the coloured noise."""
        if self.estimator.estimates:
            return None
        pulse, noise, multipath = self.waveform.spectra(rng)
        power = pulse**2 * multipath
        return np.asarray(power.mean(axis=1) ** 2 / (power * noise).mean(axis=1))


class _GaussianOutput:
    """For BPSK and Gray QPSK: treat z as Gaussian in each block, and average over the blocks."""

    def __init__(self, mmse: Mmse, waveform: Waveform, rng: np.random.Generator) -> None:
        pulse, self._phi, multipath = waveform.spectra(rng)
        self._mmse, self._waveform, self._power = mmse, waveform, pulse**2 * multipath
        self._fades = len(multipath) > 1
        self.costly = self._fades  # Each draw of the channel needs a filter of its own.

    def curve(self, esn0_db: float, priors: Array, *, in_loop: bool = False) -> DemodulatorCurve:
        """The equaliser's EXIT curve and BER at these values of I_A, without running it.

        Its output is z = gain * s + error, so its LLRs are Gaussian, and everything follows from
        their mean and variance. Each array here is (priors, draws of the channel).

        `in_loop` asks for the priors that the decoders really return. Those are as overconfident
        as the equaliser's own output, which matters under fading.
        """
        assumed_n0 = self._waveform.assumed_n0(esn0_db)
        calls = math.ceil(len(priors) * self._power.size / _CACHED_VALUES)
        outputs = [
            self._mmse.design(self._power, self._phi, assumed_n0, uncertainties[:, None, None])[1]
            for uncertainties in np.array_split(symbol_variance(priors), min(calls, len(priors)))
        ]
        # `assumed` is the error variance by which the equaliser scales its LLRs.
        gain, variance, assumed, interference = (
            np.concatenate(field)[..., 0] for field in zip(*outputs, strict=True)
        )
        # The filter was designed for the N0 that the receiver is told, but it meets the true one.
        variance = interference + (variance - interference) * (10 ** (-esn0_db / 10) / assumed_n0)
        signal = gain**2 / self._waveform.width
        sinr, overconfidence = signal / variance, variance / assumed
        llr_mean = 2 * signal / assumed
        excess_variance = (
            overconfidence  # Consistent LLRs have a variance of just twice their mean.
        )
        if in_loop and self._fades:
            # Overconfident priors cancel less interference than they claim.
            of_priors = overconfidence.mean(axis=1).clip(1, MOST_OVERCONFIDENCE)
            uncancelled = hidden_error(priors, of_priors)[:, None] * interference / assumed
            excess_variance = excess_variance + uncancelled
        # The histogram estimate ignores the LLRs' scale. The averaging one takes it at face value.
        return DemodulatorCurve(
            histogram=j(2 * np.sqrt(sinr)).mean(axis=1),
            average=face_value(llr_mean, 2 * llr_mean * excess_variance).mean(axis=1),
            overconfidence=overconfidence.mean(axis=1),
            log_ber=logsumexp(log_ndtr(-np.sqrt(sinr)), axis=1) - math.log(sinr.shape[1]),
            sinr=sinr.mean(axis=1),
            interference=(interference / variance).mean(axis=1),
        )
