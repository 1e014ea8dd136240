"""The ways to carry one spectral efficiency, and the Eb/N0 that a perfect code would need for each.

At E bit/s/Hz and with a pulse of bandwidth W, a symbol must carry E α W data bits. So each
modulation and α has its own rate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..._link.system import System
from ..._options.fields import DEFAULTS
from ..._simulation.run import Run
from ..._units.waveform import constellation_of
from ..prediction.limits import gaussian_rate, snr_for_rate
from ..prediction.rates import Rate, constellation_rate, fde_rate

USUAL_ALPHAS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
USUAL_MODULATIONS = ("bpsk", "qpsk", "8psk", "16qam", "64qam")
LARGEST_MODULATION = "256qam"
HIGHEST_RATE = 0.98  # As the rate nears 1, the SNR that it needs grows without bound.
_NOISE_DB = 0.05
_MOST_BITS_FOR_64QAM = 4  # With more data bits in a Nyquist symbol, 256-QAM is worth trying.


@dataclass(frozen=True, eq=False)
class Candidate:
    """One modulation at one α. Its SNRs are Eb/N0, and include the prefix's energy."""

    modulation: str
    alpha: float
    rate: float
    capacity_db: float | None
    """With complex Gaussian symbols."""

    achievable_db: float | None
    """With its own symbols and the equaliser of `means`."""

    means: Rate

    @property
    def is_packed(self) -> bool:
        return self.alpha < 1

    @property
    def nyquist_beta(self) -> float:
        """The roll-off with which Nyquist signalling fills the same band.

        It keeps the symbol rate if it can. In too narrow a band, it is slower and has no roll-off.
        """
        band = self.alpha * self.means.system.waveform.pulse.bandwidth
        return round(min(max(band - 1, 0), 1), 4)

    @property
    def equaliser(self) -> str:
        """The name of the equaliser that reaches `achievable_db`."""
        if self.means.memory:
            return "trellis"
        return "none" if self.means.exact else "fde"


def width_of(modulation: str) -> int:
    """The bits in a symbol."""
    return constellation_of(modulation, "gray").bits_per_symbol


def symbol_band(system: System, alpha: float) -> float:
    """α W: the bandwidth in hertz, for one symbol a second. A prefilter makes W depend on α."""
    return alpha * system.but(alpha=alpha).waveform.pulse.bandwidth


def usual_modulations(efficiency: float, system: System) -> list[str]:
    """The modulations that are worth trying, if the user names none."""
    needs_more = efficiency * symbol_band(system, 1) > _MOST_BITS_FOR_64QAM
    return [*USUAL_MODULATIONS, LARGEST_MODULATION] if needs_more else list(USUAL_MODULATIONS)


def highest_efficiency(modulation: str, alpha: float, system: System) -> float:
    """The bit/s/Hz of a modulation with the weakest code that is tried."""
    return HIGHEST_RATE * width_of(modulation) / symbol_band(system, alpha)


def candidates_for(
    system: System,
    efficiency: float,
    packed: Sequence[str],
    alphas: Sequence[float],
    run: Run,
) -> list[Candidate]:
    """Those that can carry it: the `packed` modulations at each α, and all usual ones at α = 1."""
    pairs = [(modulation, alpha) for modulation in packed for alpha in alphas]
    pairs += [(modulation, 1.0) for modulation in (*packed, *usual_modulations(efficiency, system))]
    pairs = [p for p in dict.fromkeys(pairs) if efficiency <= highest_efficiency(*p, system)]
    pairs.sort(key=lambda pair: (width_of(pair[0]), pair[0], -pair[1]))
    return run.map(
        lambda pair: _candidate(system, efficiency, *pair, run),
        pairs,
        f"Measuring the limits at {efficiency:g} bit/s/Hz",
    )


def best_of(candidates: Sequence[Candidate], *, packed: bool) -> Candidate | None:
    """The packed or the Nyquist candidate that needs the least Eb/N0."""
    ranked = ranked_by_limit(candidates, packed=packed)
    return ranked[0] if ranked else None


def nyquist_rivals(
    system: System, efficiency: float, candidates: Sequence[Candidate], run: Run
) -> dict[float, Candidate | None]:
    """The best Nyquist link for each `nyquist_beta` of the candidates."""
    modulations = list(dict.fromkeys(candidate.modulation for candidate in candidates))
    usual_pulse = {name: DEFAULTS[name] for name in ("shape", "prefilter", "bandwidth")}
    rivals = {}
    for beta in dict.fromkeys(candidate.nyquist_beta for candidate in candidates):
        nyquist = system.but(beta=beta, **usual_pulse)
        known = candidates if nyquist == system else None
        tried = known or candidates_for(nyquist, efficiency, modulations, [], run)
        rivals[beta] = best_of(tried, packed=False)
    return rivals


def ranked_by_limit(candidates: Sequence[Candidate], *, packed: bool) -> list[Candidate]:
    """The packed or the Nyquist candidates that have a limit, from the lowest one up."""
    known = [c for c in candidates if c.is_packed == packed and c.achievable_db is not None]
    return sorted(known, key=lambda candidate: candidate.achievable_db or 0)


def prefix_loss_db(system: System, efficiency: float) -> float:
    """What every candidate pays for its prefix.

    It is the loss of the link's own blocks. If the link has none, it is that of a Nyquist frame
    with the link's data bits, and a packed frame's prefix is taken to last just as long.
    """
    block = system.link.block or system.framing.data_bits / (efficiency * symbol_band(system, 1))
    return 10 * math.log10(1 + 2 * system.framing.nu / block)


def _candidate(
    system: System, efficiency: float, modulation: str, alpha: float, run: Run
) -> Candidate:
    """Both limits of one modulation at one α."""
    channel = fde_rate(system).system.but(alpha=alpha)
    with_symbols = channel.but(modulation=modulation, frame=None)
    bits = efficiency * alpha * with_symbols.waveform.pulse.bandwidth
    to_ebn0_db = prefix_loss_db(system, efficiency) - 10 * math.log10(bits)
    gaussian_db = snr_for_rate(
        gaussian_rate(channel.but(modulation="qpsk", frame=None), run.seed), bits
    )
    # The trellis, or without interference the demapper alone, is the best that there is.
    means = constellation_rate(with_symbols) or fde_rate(with_symbols)
    achievable_db = None if gaussian_db is None else means.limit(bits, gaussian_db, run)
    if gaussian_db and achievable_db and 0 < gaussian_db - achievable_db < _NOISE_DB:
        achievable_db = gaussian_db  # At a low rate the two are equal, but for sampling noise.
    return Candidate(
        modulation,
        alpha,
        bits / width_of(modulation),
        None if gaussian_db is None else gaussian_db + to_ebn0_db,
        None if achievable_db is None else achievable_db + to_ebn0_db,
        means,
    )
