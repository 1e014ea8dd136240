"""The frequency-domain equaliser, whitened or conventional."""

import math

import numpy as np
from scipy.special import log_ndtr, logsumexp

from ftns_blocks import Constellation, Fde
from ftns_blocks._internal import Array, Mmse, filter_of, has_real_points, is_bpsk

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
from .kind import ClosedForm, DemodulatorCurve, DemodulatorKind


def filter_cost(waveform: Waveform) -> float:
    """The real operations for each coded bit: two FFTs, the filter, and mapping and demapping.

    docs/schedules.md lists the terms.
    """
    width, transforms = waveform.width, 5 * math.log2(waveform.channel.block)
    if width == 1:
        return transforms + 12
    return float((2 * transforms + 16 + 2**width * (3 * width + 12)) / width)


class Linear(DemodulatorKind):
    """What the linear equalisers share: the options `filter` and `llr_scale`."""

    takes = ("filter", "llr_scale")

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        if options.llr_scale == "printed" and not is_bpsk(self.waveform.constellation):
            raise refuse("llr_scale", "printed", "the paper prints it for `--modulation bpsk` only")
        self.widely_linear = options.filter == "widely-linear"
        if options.noise_offset:
            self.cure = "The receiver misjudges N0, as --noise-offset tells it to."
        elif options.llr_scale != "calibrated":
            self.cure = "--llr-scale calibrated makes the LLRs honest."
            if has_real_points(self.waveform.constellation) and not self.widely_linear:
                self.cure += (
                    " This filter is the paper's, for complex symbols. The textbook equaliser for "
                    "real ones is --filter widely-linear."
                )

    def cost(self) -> float:
        return filter_cost(self.waveform)

    def cautions(self) -> list[str]:
        printed = (
            "--llr-scale printed is the paper's equation as printed, for study only. It gives a "
            "symbol estimate, not an LLR, and costs an iterative receiver several dB."
        )
        return super().cautions() + ([printed] if self.options.llr_scale == "printed" else [])


class FdeKind(Linear):
    whitened: bool

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        self.block = block = Fde(
            whitened=self.whitened, widely_linear=self.widely_linear, llr_scale=options.llr_scale
        )
        self.filter = filter_of(block, self.waveform.constellation)

    def closed_form(self, rng: np.random.Generator) -> ClosedForm | None:
        if self.waveform.constellation not in (Constellation("bpsk"), Constellation("qpsk")):
            return None
        return _GaussianOutput(self.filter, self.waveform, rng)


class Whitened(FdeKind):
    whitened = True

    def gains_with_known_neighbours(self, rng: np.random.Generator) -> Array:
        return self.waveform.received_energies(rng)


class Conventional(FdeKind):
    whitened = False

    def gains_with_known_neighbours(self, rng: np.random.Generator) -> Array:
        """Its filter is then matched to the signal alone, and not to the coloured noise."""
        pulse, noise, multipath = self.waveform.spectra(rng)
        power = pulse**2 * multipath
        return np.asarray(power.mean(axis=1) ** 2 / (power * noise).mean(axis=1))


class _GaussianOutput:
    """For BPSK and Gray QPSK: treat z as Gaussian in each block, and average over the blocks."""

    def __init__(self, mmse: Mmse, waveform: Waveform, rng: np.random.Generator) -> None:
        pulse, self._phi, multipath = waveform.spectra(rng)
        self._mmse, self._waveform, self._power = mmse, waveform, pulse**2 * multipath
        self.costly = len(multipath) > 1

    def curve(self, esn0_db: float, priors: Array, *, in_loop: bool = False) -> DemodulatorCurve:
        """In the loop, priors are as overconfident as the output, which matters under fading."""
        n0 = self._waveform.assumed_n0(esn0_db)
        design = self._mmse.design
        outputs = [design(self._power, self._phi, n0, d)[1] for d in symbol_variance(priors)]
        gain, variance, assumed, interference = np.array(outputs)[..., 0].swapaxes(0, 1)
        variance = interference + (variance - interference) * (10 ** (-esn0_db / 10) / n0)
        signal = gain**2 / self._waveform.width
        sinr, overconfidence = signal / variance, variance / assumed
        mean, spread = 2 * signal / assumed, overconfidence
        if in_loop and self.costly:  # Such priors cancel less than they claim.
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
