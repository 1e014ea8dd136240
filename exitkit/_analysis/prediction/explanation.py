"""What the two demodulators do differently, at one alpha and one SNR."""

import numpy as np

from ftns_blocks._channel.channel import fixed_taps, noise_density, response_to

from ..._information.estimators import overconfidence, picture
from ..._information.tally import Tally
from ..._link.system import System
from ..._records.pictures import DemodulatorPicture, WhiteningPictures
from ..._simulation.randomness import Purpose, generator
from ..._simulation.workers import Workers
from ..._units.demodulators.fde import FdeKind
from ..._units.table import WHITENING_PAIR
from ..transfer.measuring import demodulator_outputs
from .predictor import model_of
from .threshold import pinch_off
from .tunnel import tunnel

_SHOWN_BINS = 400


def telling_snr(system: System, simulated: list[float | None], workers: Workers) -> float:
    """An SNR at which the whitened receiver converges, and the conventional tunnel is shut."""
    models = [model_of(system.but(demod=demod), workers) for demod in WHITENING_PAIR]
    opens = [pinch_off(model) for model in models]
    low = max((x for x in (opens[0], simulated[0]) if x is not None), default=10.0)
    high = min((x for x in (opens[1], simulated[1]) if x is not None), default=low + 2)
    if low >= high and opens[0] is not None and opens[1] is not None:
        low, high = opens[0], opens[1]
    return round((low + high) / 2, 1 if high - low > 0.3 else 2)


def pictures(system: System, esn0_db: float, workers: Workers) -> WhiteningPictures:
    """Spectra, filters, LLR histograms and tunnels. Under fading, those of the mean channel."""
    channel, n0 = system.waveform.channel, noise_density(esn0_db)
    response = (
        channel.pulse_spectrum()
        if channel.fading_taps
        else response_to(channel, fixed_taps(channel))
    )
    power, phi = np.abs(response) ** 2, channel.noise_spectrum()
    bins = np.unique(np.linspace(0, channel.block // 2, _SHOWN_BINS).round().astype(int))
    sides = []
    for demod in WHITENING_PAIR:
        variant = system.but(demod=demod)
        kind, assumed = variant.demodulator, system.waveform.assumed_n0(esn0_db)
        assert isinstance(kind, FdeKind)
        inverse, _ = kind.filter.design(power, phi, assumed, np.ones(1))
        rng = generator(workers.seed, Purpose.CURVE, 0)
        llrs, bits = next(demodulator_outputs(variant, esn0_db, [0], rng))
        side = DemodulatorPicture(
            assumed=assumed * (phi[bins] if kind.whitened else np.ones(len(bins))),
            filter=(np.sqrt(power) * inverse)[bins],
            histogram=picture(Tally.of(llrs, bits), overconfidence(llrs, bits)),
            tunnel=tunnel(model_of(variant, workers), esn0_db),
        )
        sides.append(side)
    return WhiteningPictures(
        alpha=channel.alpha,
        esn0_db=esn0_db,
        frequency=bins / channel.block,
        signal=power[bins],
        noise=n0 * phi[bins],
        whitened=sides[0],
        conventional=sides[1],
    )
