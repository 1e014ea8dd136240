"""The sentences of `packing`: whether it pays, by how much, and at what price."""

import math
from collections.abc import Mapping, Sequence

from .._analysis.packing.candidates import Candidate, best_of
from .._analysis.packing.links import RealLink
from .._records.labels import shown_gain, written_name
from .._simulation.search import HIGHEST_DB
from .sweep import Row, decibels

_LEAST_GAIN_DB = 0.05  # Each limit is measured within about 0.02 dB.
_EQUALISERS = {"trellis": "the trellis equaliser", "fde": "the calibrated FDE"}


def about_limits(rows: Mapping[Candidate, Row]) -> list[str]:
    """The gain of the best packed limit over the best Nyquist one, and those two."""
    packed, nyquist = (best_of(list(rows), packed=side) for side in (True, False))
    if packed is None:
        words = [f"no packed candidate carries this below Es/N0 = {HIGHEST_DB:g} dB."]
        return [*words, f"{_needs(nyquist)} with a perfect code."] if nyquist else words
    if nyquist is None:
        opening = "only packing carries this, as no modulation does at α = 1."
        return [opening, f"{_needs(packed)} with a perfect code."]
    gain_db = rows[packed]["gain_db"]
    if gain_db < _LEAST_GAIN_DB:
        answer = "packing gains nothing with these equalisers, even with perfect codes."
    else:
        at_least = "" if packed.means.exact else "at least "
        at_least = at_least if nyquist.means.exact else "about "
        answer = f"with perfect codes, packing gains {at_least}{decibels(gain_db)}."
    both = f"{_needs(packed)}, and {_named(nyquist)} needs {_limit(nyquist)}."
    return [answer, both]


def background(rows: Mapping[Candidate, Row], mazo_alpha: float) -> list[str]:
    """Sentences for a note: what the limits rest on, the price of packing, and the Mazo limit."""
    (packed, nyquist), words = (best_of(list(rows), packed=side) for side in (True, False)), []
    if packed and not packed.means.exact:
        words.append(
            f"The packed figure is a bound, which {_EQUALISERS[packed.equaliser]} reaches."
        )
    if packed and nyquist:
        gaussian_db = min(candidate.capacity_db or math.inf for candidate in rows)
        gain = decibels((nyquist.capacity_db or 0) - gaussian_db)
        words.append(f"Gaussian symbols would gain {gain}.")
        sides = rows[packed], rows[nyquist]
        words.append(_price(*sides, "equaliser_cost", "One run of the equaliser"))
    if math.isnan(mazo_alpha):
        return [*words, "This pulse has no Mazo limit, as it loses distance even at α = 1."]
    return [*words, f"The Mazo limit is α = {mazo_alpha:.3f}."]


def about_rival(packed: Candidate, rival: Candidate | None) -> str:
    """A sentence on the Nyquist link that fills the band of the best packed one."""
    opening = (
        f"With a roll-off of {packed.nyquist_beta:.3g}, Nyquist signalling fills the same band"
    )
    if rival is None:
        return f"{opening}, but no modulation then carries this."
    lead_db = shown_gain(packed.achievable_db or 0, rival.achievable_db or 0)
    lead = f"{decibels(abs(lead_db))} {'more' if lead_db > 0 else 'less'} than"
    return (
        f"{opening}, and {written_name(rival.modulation)} then needs "
        f"{lead if abs(lead_db) >= _LEAST_GAIN_DB else 'as much as'} the packed link."
    )


def about_flat(candidates: Sequence[Candidate]) -> str:
    """A sentence on the packing ratios at which a prefilter leaves no interference."""
    betas = {
        candidate.alpha: candidate.nyquist_beta
        for candidate in candidates
        if candidate.is_packed and candidate.means.system.waveform.pulse.memory == 0
    }
    if not betas:
        return ""
    alphas, roll_offs = (
        ", ".join(f"{value:.3g}" for value in values)
        for values in zip(*sorted(betas.items()), strict=True)
    )
    sentence = f"At α = {alphas}, the pulses do not interfere at all, so that is Nyquist signalling"
    if candidates[0].means.system.waveform.pulse.percent:
        return f"{sentence}."
    return f"{sentence} too, with a roll-off of {roll_offs}."


def best_link(links: Mapping[Candidate, RealLink], *, packed: bool) -> RealLink | None:
    """The packed or the Nyquist link with the lowest simulated threshold."""
    reached = [
        real
        for candidate, real in links.items()
        if candidate.is_packed == packed and real.ebn0_db is not None
    ]
    return min(reached, key=lambda real: real.ebn0_db or 0, default=None)


def about_links(
    rows: Mapping[Candidate, Row], links: Mapping[Candidate, RealLink], target_ber: float
) -> tuple[list[str], str]:
    """Sentences that compare the best simulated links of the two sides, and a note on the price."""
    candidate_of = {real: candidate for candidate, real in links.items()}
    best = [best_link(links, packed=side) for side in (True, False)]
    thresholds = [
        f"{_named(candidate_of[real])} needs {decibels(real.ebn0_db or 0, real.crossing.stderr_db)}"
        for real in best
        if real
    ]
    needs = ", and ".join(thresholds) + "." if thresholds else ""
    packed, nyquist = best
    opening = f"with real codes, for BER {target_ber:g},"
    if not (packed and nyquist):
        side = "Nyquist" if packed else "packed"
        cause = "The family has no code of the rate, or the receiver does not converge."
        return [
            f"{opening} no {side} link was found, so there is no gain to give.",
            cause,
            needs,
        ], ""
    packed_row, nyquist_row = rows[candidate_of[packed]], rows[candidate_of[nyquist]]
    gain_db = packed_row["simulated_gain_db"]
    stderr_db = math.hypot(packed.crossing.stderr_db or 0, nyquist.crossing.stderr_db or 0) or None
    if gain_db <= max(2 * (stderr_db or 0), _LEAST_GAIN_DB):
        difference = decibels(gain_db, stderr_db)
        return [f"{opening} packing gains nothing: the difference is {difference}.", needs], ""
    price = _price(packed_row, nyquist_row, "receiver_cost", "The receiver's whole schedule")
    return [f"{opening} packing gains {decibels(gain_db, stderr_db)}.", needs], price


def _named(candidate: Candidate) -> str:
    """A candidate as the subject of a sentence."""
    name = written_name(candidate.modulation)
    return f"{name} at α = {candidate.alpha:g} and rate {candidate.rate:.3f}"


def _needs(candidate: Candidate) -> str:
    """A sentence on a candidate's limit, without its full stop."""
    return f"{_named(candidate)} needs an Eb/N0 of {_limit(candidate)}"


def _limit(candidate: Candidate) -> str:
    """A candidate's limit, in words that do not take a bound for the limit itself."""
    return ("" if candidate.means.exact else "at most ") + decibels(candidate.achievable_db or 0)


def _price(packed: Row, nyquist: Row, column: str, what: str) -> str:
    """Sentences on the work and the peak power that the packed side needs."""
    peaks = (
        f"The peak-to-average power ratio is {decibels(packed['papr_db'])}, against "
        f"{decibels(nyquist['papr_db'])}."
    )
    if not (packed[column] and nyquist[column]):  # A user's demodulator has no known cost.
        return peaks
    return (
        f"{what} takes {packed[column]} operations for each data bit, against {nyquist[column]} "
        f"without packing. {peaks}"
    )
