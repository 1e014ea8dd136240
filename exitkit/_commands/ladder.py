"""The report's ladder: each demodulator's threshold against α, above the limit, and its cost."""

import math
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from .._analysis.prediction.assessment import NO_THRESHOLD_DB
from .._analysis.prediction.verdict import simulated_threshold
from .._analysis.scheduling.costs import timings
from .._errors import InputError
from .._link.system import System
from .._output.result import Result
from .._records.series import Series
from .._simulation.crossing import Crossing, Search, simulate_crossing
from .._units.demodulators.trellis import quick_memory
from .._units.table import DEMODULATORS, LADDER
from .limit import about_gap, limits_of
from .request import Request

_NEAR_DB, _FAR_DB = 1.5, 2.5  # Above the limit.
# Where the whitened threshold is near the limit, no other demodulator's can be far from it.
_FINE_STEP_DB, _COARSE_STEP_DB = 0.06, 0.5


class _Entry(NamedTuple):
    """The whitened link that a row belongs to, and the name of the row's demodulator."""

    link: System
    name: str


def compare_demodulators(
    links: list[System], trials: int, shown: dict[System, int], request: Request
) -> Result:
    """Simulate each demodulator's threshold on each link.

    `links` are whitened, and differ in α, from the lowest up. `shown` has the trials of the
    thresholds that the report gives elsewhere, so that it has one value for each.
    """
    run, target_ber = request.run, request.target_ber
    entries = _entries(links)
    every_limit = run.map(lambda link: limits_of(link, run), links, "Limits")
    limits = dict(zip(links, every_limit, strict=True))

    def simulate(system: System) -> Crossing:
        """A search starts from the whitened threshold, unless that is far above the limit."""
        if system in shown:
            return simulated_threshold(system, target_ber, shown[system], run)
        link = entries[system].link
        limit_db = limits[link]["capacity_db"] or 0
        whitened_db = simulate(link).esn0_db or math.inf
        step_db = _FINE_STEP_DB if whitened_db < limit_db + _NEAR_DB else _COARSE_STEP_DB
        search = Search(system, target_ber, min(whitened_db, limit_db + _FAR_DB), step_db, scouts=1)
        return simulate_crossing(search, trials, run)

    crossings = dict(zip(entries, run.map(simulate, list(entries), share=0.95), strict=True))
    sweep = request.sweep("ladder", list(entries), target_ber=target_ber)
    failures = Counter(entries[one].link for one in entries if crossings[one].esn0_db is None)
    densest = min(links, key=failures.__getitem__)  # The lowest α at which the most converge.
    reached: dict[str, float] = {}
    for system, (link, name) in entries.items():
        esn0_db = crossings[system].esn0_db
        row = {"simulated_db": esn0_db, **limits[link]}
        if link is densest:
            row["cost_ms"] = timings(system, esn0_db or NO_THRESHOLD_DB, run)["D"]
            if esn0_db is not None:
                reached[name] = esn0_db
        sweep.add(system, [row], Series(label=name))
    if reached:
        best = min(reached, key=reached.__getitem__)
        sweep.say(
            f"at α = {densest.link.alpha:g}",
            f"the best demodulator is {best}, which needs {sweep.place(densest, reached[best])}.",
            about_gap(densest, reached[best], limits[densest]),
        )
    return sweep.result()


def _entries(links: list[System]) -> dict[System, _Entry]:
    """Each link with each demodulator that serves it."""
    entries: dict[System, _Entry] = {}
    for link in links:
        for name, options in LADDER.items():
            if "filter" in options and not link.waveform.has_real_points:
                continue  # For complex symbols the widely-linear filter is the linear one.
            with suppress(InputError):  # A demodulator that does not serve this link.
                changes: dict[str, object] = dict(options)
                if "memory" in DEMODULATORS[options["demod"]].takes:
                    changes["memory"] = quick_memory(link.framing.block, link.link.memory)
                entries.setdefault(link.but(**changes), _Entry(link, name))
    return entries
