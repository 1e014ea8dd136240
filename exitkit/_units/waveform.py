"""A link's modulation and channel: all that lies between its coded bits and its demodulator."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, get_args

import numpy as np
from scipy.special import gammaincinv

from ftns_blocks import Channel, Constellation, Received
from ftns_blocks._internal import (
    SATURATION,
    Array,
    Passage,
    draw_taps,
    noise_density,
    parsed_name,
)

from .._errors import refuse
from .._options import values
from .._options.fields import DEFAULTS, LinkOptions, Mapping, Modulation
from .._records.labels import written_name
from .kind import Doubt
from .pulses import LinkPulse

POINTS = "points:"
# A mean over the spectrum needs only some of its bins, and fewer if it is also one over draws.
_BINS, _FADING_BINS = 2048, 128
_FADING_VALUES, _FEWEST_DRAWS = 1 << 16, 64  # Bins times draws of a fading channel.
_NOTICEABLE_LEAKAGE = 1e-4  # Interference between blocks, over the signal.
_NOTICEABLE_GAIN_DB = 0.05
_MOST_LEAKAGE = 0.01  # The same, over the noise.


def spelled_modulation(modulation: Any, mapping: Any) -> tuple[str, str]:
    """The two options as a link keeps them: as text, which any scenario can hold."""
    labels = str(mapping).strip().lower()
    if labels not in get_args(Mapping):
        labels = ",".join(map(str, values.items("mapping", mapping)))
    if hasattr(modulation, "points"):
        listed = (str(values.real_if_possible(complex(p))).strip("()") for p in modulation.points)
        modulation = POINTS + ",".join(listed)
    name = str(modulation).strip().lower()
    if not name.startswith(POINTS):
        name = _spelled_name(modulation)
    elif labels != "gray":
        raise refuse("mapping", mapping, "your own points bring their labels with them")
    constellation_of(name, labels)
    return name, labels


def _spelled_name(modulation: object) -> str:
    """A modulation's name, checked. It keeps its ring ratios only if they are not the usual."""
    text = str(modulation).strip().lower()
    name = values.choice("modulation", text.partition(":")[0], get_args(Modulation))
    try:
        ratios = parsed_name(text)[1]
    except ValueError as error:
        raise refuse("modulation", modulation, str(error)) from None
    if ratios == parsed_name(name)[1]:
        return str(name)
    return f"{name}:{','.join(f'{ratio:.10g}' for ratio in ratios)}"


@lru_cache(maxsize=32)
def constellation_of(modulation: str, mapping: str) -> Constellation:
    """The constellation of a link's two options, as `spelled_modulation` gives them."""
    is_users = modulation.startswith(POINTS)
    points: Any = (
        values.complex_numbers("modulation", modulation.removeprefix(POINTS))
        if is_users
        else modulation
    )
    labels: Any = None if is_users else mapping
    if labels not in (None, *get_args(Mapping)):
        labels = [int(label) if label.isdecimal() else -1 for label in mapping.split(",")]
    try:
        return Constellation(points, labels)
    except ValueError as error:
        if is_users:
            raise refuse("modulation", modulation, str(error)) from None
        reason = str(error) if labels == "dvb" else f"must be gray, natural, dvb or a list; {error}"
        raise refuse("mapping", mapping, reason) from None


def is_free_of_interference(options: LinkOptions) -> bool:
    """Whether no bit disturbs another, so that the demodulator gains nothing from its priors."""
    waveform = Waveform(options)
    bits_are_apart = waveform.width == 1 or waveform.constellation == Constellation("qpsk")
    knows_channel = options.estimator == "known" and not hasattr(options.demod, "transmit")
    return waveform.memory == 0 and bits_are_apart and knows_channel


class Waveform:
    """The constellation and the channel that a link's options describe."""

    def __init__(self, options: LinkOptions) -> None:
        self._options = options
        self.constellation = constellation_of(str(options.modulation), str(options.mapping))
        self.width = self.constellation.bits_per_symbol
        self.has_real_points = not np.iscomplexobj(self.constellation.points)
        self.is_bpsk = self.constellation.points.tolist() == [1, -1]
        self.symbols = (options.frame or 0) // self.width
        self.pulse = LinkPulse(options, real_symbols=self.has_real_points)
        self.channel = Channel(
            alpha=options.alpha,
            beta=options.beta,
            shape=self.pulse.pulse,
            block=options.block or self.symbols,
            nu=options.nu or 0,
            taps=[complex(tap) for tap in options.taps or [1]],
            fading_taps=options.delay_spread if options.channel == "rayleigh" else 0,
            truncated=options.pulse == "truncated",
            pilots=options.pilots,
        )
        self.tap_count = self.channel.fading_taps or len(self.channel.taps)

    @property
    def modulation_label(self) -> str:
        """The modulation as a table or a legend shows it."""
        name = str(self._options.modulation)
        return self.modulation_name if name.startswith(POINTS) else name

    @property
    def modulation_name(self) -> str:
        """As the subject of a sentence."""
        return written_name(str(self._options.modulation))

    @property
    def modulation_title(self) -> str:
        """As it stands before the word "symbols": BPSK, or "the link's" for a user's points."""
        is_users = str(self._options.modulation).startswith(POINTS)
        return "the link's" if is_users else self.modulation_name

    @property
    def fades(self) -> float:
        """The independent Rayleigh taps that one frame meets. Infinite without fading."""
        return self.symbols // self.channel.block * self.channel.fading_taps or math.inf

    @property
    def memory(self) -> float:
        """How many later symbols a symbol disturbs, through the pulse and the multipath."""
        return self.pulse.memory + self.tap_count - 1

    def assumed_n0(self, esn0_db: float) -> float:
        """The N0 that the receiver is told."""
        return noise_density(esn0_db - self._options.noise_offset)

    def transmit(self, bits: Array, esn0_db: float, rng: np.random.Generator) -> Received:
        """Modulate the bits and send them through the channel."""
        return self.receive(self.draw_passage(bits, rng), esn0_db)

    def draw_passage(
        self, bits: Array, rng: np.random.Generator, *, compact: bool = False
    ) -> Passage:
        """Modulate the bits, and draw the fades and the noise that they will meet."""
        return Passage.draw(self.channel, self.constellation.modulate(bits), rng, compact=compact)

    def receive(self, passage: Passage, esn0_db: float) -> Received:
        """What the demodulator is given at this SNR."""
        n0 = self.assumed_n0(esn0_db)
        return replace(passage.received(esn0_db), n0=n0, constellation=self.constellation)

    def direct_llrs(self, passage: Passage, esn0_db: float) -> Array:
        """For BPSK without interference: the LLRs 4 y / N0 of the samples y that `receive` gives.

        They saturate as those of the fast demodulators do, and differ from them only by rounding.
        """
        llrs = (passage.blocks + passage.noise_samples(esn0_db)).reshape(len(passage.blocks), -1)
        llrs *= np.float32(4 / noise_density(esn0_db))
        return np.asarray(llrs.clip(-SATURATION, SATURATION, out=llrs))

    def spectra(self, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        """The pulse and Phi_eta at some of the block's bins, and multipath powers (draws, bins)."""
        channel, taps = self.channel, self.tap_count
        most = 1 << math.ceil(
            math.log2(max(4 * taps, _FADING_BINS if channel.fading_taps else _BINS))
        )
        bins = _some_bins(channel.block, most)
        draws = draw_taps(channel, (max(_FEWEST_DRAWS, _FADING_VALUES // most),), rng)
        if channel.fading_taps:
            # Powers at evenly spaced quantiles remove most of the draws' error.
            power = gammaincinv(taps, (np.arange(len(draws)) + 0.5) / len(draws))
            drawn = (np.abs(draws) ** 2).sum(axis=1)
            draws = draws * np.sqrt(power / power.mean() / drawn)[:, None]
        phases = np.exp(-2j * np.pi * np.outer(np.arange(taps), bins) / channel.block)
        multipath = np.abs(np.atleast_2d(draws) @ phases) ** 2
        return channel.pulse_spectrum()[bins], channel.noise_spectrum()[bins], multipath

    def received_energies(self, rng: np.random.Generator) -> Array:
        """A lone symbol's energy at the receiver, for each draw of the channel, with Es = 1."""
        pulse, _, multipath = self.spectra(rng)
        return np.asarray((np.maximum(pulse, 0) * multipath).mean(axis=1))

    def cautions(self) -> list[str]:
        warnings, channel = [], self.channel
        if (leakage := channel.leakage()) >= _NOTICEABLE_LEAKAGE:
            warnings.append(
                f"The prefix (--nu {channel.nu}) is too short for this channel: "
                f"{100 * leakage:.2g}% of the signal's power becomes interference between blocks, "
                "which raises the BER. Use a larger --nu or --block."
            )
        if not channel.fading_taps and self._options.delay_spread != DEFAULTS["delay_spread"]:
            warnings.append(
                "--delay-spread has no effect without --channel rayleigh: nothing fades here."
            )
        if channel.truncated:
            warnings.append(
                "--pulse truncated is the paper's literal model, for study only. It cuts the pulse "
                "but not the noise, which is unphysical below α = 1/(1+β): the whitened filter "
                "then reads the ripple in the empty part of the band as a nearly noiseless channel."
            )
        return warnings

    def notes(self) -> list[str]:
        return self.pulse.notes() + (self._about_taps() if self._options.taps else [])

    def _about_taps(self) -> list[str]:
        alpha = self._options.alpha
        packed = (
            f"The taps come on top of the pulse at the default α = {alpha:g}, which interferes "
            "too. For the taps alone, give --alpha 1."
        )
        notes = [packed] if alpha == DEFAULTS["alpha"] and not self.pulse.has_prefilter else []
        # Fixed taps need no random draws, so any generator will do.
        gain_db = 10 * math.log10(max(self.received_energies(np.random.default_rng(0))[0], 1e-30))
        if abs(gain_db) >= _NOTICEABLE_GAIN_DB:
            change = "add" if gain_db > 0 else "take away"
            cause = f"At α = {alpha:g}, the taps' pulses overlap, and so"
            if self.pulse.has_prefilter:
                cause = "With this prefilter, the taps"
            notes.append(
                f"{cause} {change} {abs(gain_db):.2f} dB of received energy. The SNR counts the "
                "energy that is sent."
            )
        return notes

    def doubts(self, esn0_db: float) -> list[Doubt]:
        reasons, channel = [], self.channel
        if channel.leakage() / noise_density(esn0_db) / channel.alpha > _MOST_LEAKAGE:
            reasons.append(Doubt("the prefix is too short, and the blocks interfere"))
        if channel.truncated and self.pulse.leaves_band_empty:
            reasons.append(Doubt("the truncated pulse is unphysical at this α", optimistic=False))
        return reasons


def _some_bins(block: int, most: int) -> Array:
    """Evenly spread bins, in an order that keeps k and -k opposite each other."""
    if block <= most:
        return np.arange(block)
    return np.asarray(np.round(np.fft.fftfreq(most) * block).astype(int) % block)
