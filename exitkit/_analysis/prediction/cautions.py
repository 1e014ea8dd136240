"""Warnings about links that run, but may not mean what their user thinks."""

from ..._link.link import Link
from ..._units.demodulators import channel_of
from .limits import bpsk_capacity

_NOTICEABLE_LEAKAGE = 1e-4


def short_prefix(link: Link) -> str | None:
    if link._own_channel:
        return None
    channel = channel_of(link)
    leakage = channel.leakage()
    if leakage < _NOTICEABLE_LEAKAGE:
        return None
    return (
        f"The prefix (--nu {channel.nu}) is too short for this channel: {100 * leakage:.2g}% of "
        "the signal's power becomes interference between blocks, which raises the BER. Use a "
        "larger --nu or --block."
    )


def link_cautions(link: Link) -> list[str]:
    found = [short_prefix(link)]
    if link.channel != "rayleigh" and link.delay_spread != Link.delay_spread:
        found.append("--delay-spread has no effect without --channel rayleigh: nothing fades here.")
    if link.pulse == "truncated":
        found.append(
            "--pulse truncated is the paper's literal model, for study only. It cuts the pulse but "
            "not the noise, which is unphysical below α = 1/(1+β): the whitened filter then reads "
            "the ripple in the empty part of the band as a nearly noiseless channel."
        )
    if link.llr_scale == "printed":
        found.append(
            "--llr-scale printed is the paper's equation as printed, for study only. It gives a "
            "symbol estimate, not an LLR, and costs an iterative receiver several dB."
        )
    return [caution for caution in found if caution]


def beyond_capacity(link: Link, esn0_db: float, information: float) -> list[str]:
    """A warning if a demodulator gives more than an interference-free BPSK channel holds."""
    limit = bpsk_capacity(esn0_db)
    if link.pulse != "truncated" or link.modulation != "bpsk" or information <= limit + 0.005:
        return []
    return [
        f"This result is unphysical: the demodulator's I_E reaches {information:.3f}, above the "
        f"BPSK capacity of {limit:.3f} at {esn0_db:g} dB. The truncated pulse is the cause."
    ]
