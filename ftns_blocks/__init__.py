"""Signal processing on arrays for faster-than-Nyquist links. Only `__all__` is public.

An LLR is ln P(0)/P(1). The last axis of an array is a frame, and any axes before it are a batch.

>>> import numpy as np, ftns_blocks as fb
>>> rng = np.random.default_rng(0)
>>> bits = rng.integers(2, size=(4, 4096))
>>> channel = fb.Channel(alpha=0.45, beta=0.5, block=4096)
>>> received = channel.transmit(fb.Constellation("bpsk").modulate(bits), esn0_db=0.0, rng=rng)
>>> llrs = fb.Fde(whitened=True).demodulate(received, np.zeros(bits.shape))
>>> round(float(np.mean((llrs < 0) != bits)), 1)
0.2
"""

import time as _time

from ._channel.channel import Channel, Received
from ._channel.constellation import Constellation
from ._channel.pulse import folded_spectrum, noise_spectrum
from ._channel.signal import minimum_distance, oversampled_waveform
from ._codes.convolutional import ConvolutionalCode
from ._codes.interleaver import Interleaver
from ._codes.irregular import IrregularCode
from ._codes.ldpc.code import LdpcCode
from ._codes.puncturing import PuncturedCode
from ._codes.turbo.code import TurboCode
from ._equalisers.ep import EpFde
from ._equalisers.exact import ExactMmse
from ._equalisers.fde import Fde
from ._equalisers.trellis import TrellisEqualiser
from ._estimation.estimate import ChannelEstimate, Estimator
from ._estimation.lmmse import LmmseEstimator
from ._pulses.gaussian import GaussianPulse
from ._pulses.half_sine import HalfSinePulse
from ._pulses.prefiltered import PrefilteredPulse
from ._pulses.pulse import Pulse
from ._pulses.raised_cosine import RootRaisedCosine, raised_cosine
from ._pulses.rectangle import RectangularPulse
from ._pulses.sampled import SampledPulse

__all__ = [
    "Channel",
    "ChannelEstimate",
    "Constellation",
    "ConvolutionalCode",
    "EpFde",
    "Estimator",
    "ExactMmse",
    "Fde",
    "GaussianPulse",
    "HalfSinePulse",
    "Interleaver",
    "IrregularCode",
    "LdpcCode",
    "LmmseEstimator",
    "PrefilteredPulse",
    "Pulse",
    "PuncturedCode",
    "Received",
    "RectangularPulse",
    "RootRaisedCosine",
    "SampledPulse",
    "TrellisEqualiser",
    "TurboCode",
    "folded_spectrum",
    "minimum_distance",
    "noise_spectrum",
    "oversampled_waveform",
    "raised_cosine",
]

_IMPORTED_AT = _time.time()  # Sources that are newer than this may not be those that run.
