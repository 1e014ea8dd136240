"""Real links for the most promising candidates, all with codes of one family."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..._errors import InputError
from ..._link.framing import Sizer
from ..._link.system import System
from ..._options.fields import DEFAULTS
from ..._simulation.crossing import Crossing, Search, simulate_crossing
from ..._simulation.randomness import Purpose
from ..._simulation.run import Run
from ..fitting.design import FAMILIES, corrected_fit
from ..prediction.rates import Rate
from .candidates import Candidate, ranked_by_limit, width_of

# A real code and a practical equaliser rank the candidates otherwise than the limits do. So every
# candidate gets a first, quick look, unless its limit is far behind.
_MOST_LAG_DB, _QUICK_TRIALS = 1.0, 2
_MOST_LINKS, _MOST_DESIGNS = 3, 2  # On each side. A design takes far longer than a simulation.
_USUAL_GAP_DB, _FIRST_STEP_DB = 1.0, 0.5  # The search for a threshold starts above the limit.
_EQUALISER_OPTIONS = ("demod", "filter", "llr_scale")


@dataclass(frozen=True, eq=False)
class RealLink:
    """A candidate with a real code, and its simulated threshold."""

    system: System
    crossing: Crossing

    @property
    def ebn0_db(self) -> float | None:
        esn0_db = self.crossing.esn0_db
        return None if esn0_db is None else esn0_db + self.system.framing.ebn0_offset_db


@dataclass(frozen=True)
class LinkBuilder:
    """Turns candidates into links that share all else with `base`.

    The codes are designed in `family` if that is given, and are otherwise those of the base's own.
    """

    base: System
    family: str | None
    target_ber: float
    run: Run

    def simulate(self, candidates: Sequence[Candidate], trials: int) -> dict[Candidate, RealLink]:
        """Build the best packed and the best Nyquist links, and find their thresholds."""
        choose = self._designed_links if self.family else self._quickly_best_links
        systems: dict[Candidate, System] = {}
        for packed in (False, True):
            systems |= choose(self._near_the_best(ranked_by_limit(candidates, packed=packed)))
        return self._simulated(systems, trials, Purpose.THRESHOLD)

    def _near_the_best(self, ranked: list[Candidate]) -> dict[Candidate, System]:
        """The links of the candidates that have a code, if their limits are near the best."""
        links: dict[Candidate, System] = {}
        for candidate in ranked:
            best = next(iter(links), candidate)
            if (candidate.achievable_db or 0) > (best.achievable_db or 0) + _MOST_LAG_DB:
                break
            if system := self._link(candidate):
                links[candidate] = system
        return links

    def _simulated(
        self, systems: dict[Candidate, System], trials: int, purpose: Purpose
    ) -> dict[Candidate, RealLink]:
        """Each link with its threshold. Links are chosen and measured on different frames."""

        def simulated(candidate: Candidate) -> RealLink:
            start_db = _esn0_db(candidate) + _USUAL_GAP_DB
            search = Search(systems[candidate], self.target_ber, start_db, _FIRST_STEP_DB, purpose)
            return RealLink(search.system, simulate_crossing(search, trials, self.run))

        return dict(zip(systems, self.run.map(simulated, list(systems), share=0.5), strict=True))

    def _quickly_best_links(self, systems: dict[Candidate, System]) -> dict[Candidate, System]:
        """The few links that do best in a short simulation."""
        quick = self._simulated(systems, _QUICK_TRIALS, Purpose.SEARCH)
        needed_db = {candidate: real.ebn0_db for candidate, real in quick.items()}
        return {candidate: systems[candidate] for candidate in _lowest(needed_db, _MOST_LINKS)}

    def _designed_links(self, systems: dict[Candidate, System]) -> dict[Candidate, System]:
        """Links with codes that are fitted as `design` fits them.

        A fitted code comes near to what its own equaliser allows, so that limit picks the links.
        """

        def allowed_db(candidate: Candidate) -> float | None:
            bits, equaliser = candidate.rate * width_of(candidate.modulation), systems[candidate]
            esn0_db = Rate(equaliser, erasures=True).limit(bits, _esn0_db(candidate), self.run)
            return None if esn0_db is None else esn0_db - 10 * math.log10(bits)

        limits = self.run.map(allowed_db, list(systems), "Choosing the links to design")
        designed = {}
        for candidate in _lowest(dict(zip(systems, limits, strict=True)), _MOST_DESIGNS):
            kind = FAMILIES[str(self.family)]
            family = kind(systems[candidate], candidate.rate, self.target_ber, self.run)
            if fitted := corrected_fit(family, _esn0_db(candidate)):
                designed[candidate] = family.with_code(fitted[1])
        return designed

    def _link(self, candidate: Candidate) -> System | None:
        """The link for a candidate, or None if the family has no code of its rate.

        If the code is to be designed, any one of the family stands in for it.
        """
        link, width = self.base.link, width_of(candidate.modulation)
        options: dict[str, Any] = {"alpha": candidate.alpha, "modulation": candidate.modulation}
        options |= self._equaliser(candidate) | {"frame": None}
        if link.block is None:  # All frames last equally long, and so must their prefixes.
            options["nu"] = round(self.base.framing.nu / candidate.alpha)
        try:
            if self.family:
                kind = FAMILIES[self.family]
                has_rate = kind.rates[0] <= candidate.rate <= kind.rates[1]
                system = kind.prepared(self.base).but(**options) if has_rate else None
            else:
                assert self.base.outer
                code = self.base.outer.at_rate(candidate.rate, width * (link.block or 1))
                system = self.base.but(**options | code) if code else None
            return self._sized(system, candidate) if system else None
        except InputError:  # The family's rules forbid this rate, as NR's do for some lengths.
            return None

    def _equaliser(self, candidate: Candidate) -> dict[str, Any]:
        """The equaliser that the user chose, if it serves. Otherwise the candidate's own kind."""
        chosen = {name: getattr(self.base.link, name) for name in _EQUALISER_OPTIONS}
        usual = candidate.means.system
        if any(chosen[name] != DEFAULTS[name] for name in chosen):
            try:
                usual.but(**chosen)
            except InputError:
                pass
            else:
                return chosen
        options = {name: getattr(usual.link, name) for name in _EQUALISER_OPTIONS}
        return {name: DEFAULTS[name] if name in usual.idle else options[name] for name in options}

    def _sized(self, system: System, candidate: Candidate) -> System:
        """The link with a frame that holds about as many data bits as the base's does."""
        assert system.outer
        if system.outer.fixed_length:
            return system
        wanted = round(self.base.framing.data_bits / candidate.rate)
        sizer = Sizer(system.width, system.outer.data_length)
        return system.but(frame=sizer.nearest_frame(wanted, system.link.block))


def _lowest(needed_db: dict[Candidate, float | None], count: int) -> list[Candidate]:
    """So many of the candidates that need the least SNR. Those with none are left out."""
    known = {candidate: snr for candidate, snr in needed_db.items() if snr is not None}
    return sorted(known, key=known.__getitem__)[:count]


def _esn0_db(candidate: Candidate) -> float:
    """Roughly the Es/N0 of a candidate's limit."""
    bits = candidate.rate * width_of(candidate.modulation)
    return round((candidate.achievable_db or 0) + 10 * math.log10(bits), 1)
