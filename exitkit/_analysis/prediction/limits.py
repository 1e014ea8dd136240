"""What no receiver can beat."""

import numpy as np
from scipy.optimize import brentq

from ftns_blocks._equalisers.mmse import mirror

from ..._information.gaussian import j
from ..._link.link import Link
from ..._units.demodulators import noise_density
from ..transfer.demodulator import sample_spectra


def capacity_db(link: Link, seed: int) -> float | None:
    """The least Es/N0 at which Gaussian symbols could carry the link's data bits in each symbol.

    Real symbols carry mean 1/2 log2(1 + 2 lambda |Q|^2 Es/N0) bits, with the folded spectrum lambda
    and the multipath response Q. Complex ones carry mean log2(1 + lambda |Q|^2 Es/N0).
    """
    if link._own_channel:
        return None
    pulse, _, multipath = sample_spectra(link, seed)
    gains, dimensions = np.maximum(pulse, 0) * multipath, 2
    if link.modulation == "bpsk":
        gains, dimensions = gains + mirror(gains), 1
    rate = link._framing.data_bits / link._framing.symbols

    def surplus(esn0_db: float) -> float:
        return float(dimensions / 2 * np.log2(1 + gains / noise_density(esn0_db)).mean() - rate)

    return float(brentq(surplus, -90, 200, xtol=1e-5)) if surplus(200) > 0 else None


def bpsk_capacity(esn0_db: float) -> float:
    """The information in a BPSK symbol that meets no interference."""
    return float(j(np.sqrt(8 / noise_density(esn0_db))))
