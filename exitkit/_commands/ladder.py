"""The report's ladder: each demodulator's threshold against α, above the limit, and its cost."""

from contextlib import suppress

from ftns_blocks._internal import has_real_points

from .._analysis.prediction.verdict import simulated_thresholds
from .._analysis.scheduling.costs import timings
from .._errors import InputError
from .._link.system import System
from .._options.fields import Axis
from .._output.result import Result
from .._records.series import Series
from .._simulation.crossing import Search, simulate_crossings
from .._simulation.workers import Workers
from .._units.demodulators.trellis import quick_memory
from .._units.table import DEMODULATORS, LADDER
from .limit import about_gap, limits_of
from .sweep import Sweep

_TRIALS = 2
_NEAR_DB, _FAR_DB = 1.5, 2.5  # Above the limit.


def climb(
    links: list[System],
    trials: dict[System, int],
    target_ber: float,
    axis: Axis | None,
    pool: Workers,
) -> Result:
    """`links` are whitened, and differ in α. `trials` are those of thresholds given elsewhere."""
    rungs: dict[System, tuple[System, str]] = {}
    for link in links:
        for name, options in LADDER.items():
            with suppress(InputError):  # A demodulator that does not serve this link.
                memory = quick_memory(link.framing.block, link.link.memory)
                is_trellis = "memory" in DEMODULATORS[options["demod"]].takes
                rung = link.but(**options, **{"memory": memory} if is_trellis else {})
                if "filter" not in options or has_real_points(link.waveform.constellation):
                    rungs.setdefault(rung, (link, name))
    limits = dict(
        zip(links, pool.map(lambda one: limits_of(one, pool), links, "Limits"), strict=True)
    )
    found = {
        one: simulated_thresholds([one], target_ber, count, pool)[0]
        for one, count in trials.items()
    }

    def search(system: System) -> Search:
        """It starts from the whitened threshold, unless that is far above the limit."""
        link = rungs[system][0]
        floor, known = limits[link]["capacity_db"] or 0, found[link].esn0_db or float("inf")
        step = 0.06 if known < floor + _NEAR_DB else 0.5
        return Search(system, target_ber, min(known, floor + _FAR_DB), step)

    rest = [one for one in rungs if one not in found]
    found |= zip(rest, simulate_crossings(list(map(search, rest)), _TRIALS, pool), strict=True)
    sweep = Sweep("ladder", list(rungs), pool, axis, target_ber=target_ber)
    for system, (link, name) in rungs.items():
        row = {"simulated_db": found[system].esn0_db, **limits[link]}
        if link is links[0]:
            row["cost_ms"] = timings(system, row["simulated_db"] or 10, pool.seed)["D"]
        sweep.add(system, [row], Series(label=name))
    lowest = {rungs[one][1]: found[one].esn0_db for one in rungs if rungs[one][0] is links[0]}
    reached = {name: snr for name, snr in lowest.items() if snr is not None}
    if reached:
        best = min(reached, key=reached.__getitem__)
        sweep.say(
            f"at α = {links[0].link.alpha:g}",
            f"{best} does best, at {sweep.place(links[0], reached[best])}.",
            about_gap(links[0], reached[best], limits[links[0]]),
        )
    return sweep.result()
