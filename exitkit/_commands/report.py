"""`report`: every analysis of a link, with both demodulators."""

from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from typing import Any, Protocol, get_args

import numpy as np

from .._analysis.prediction.explanation import telling_snr
from .._analysis.prediction.explorer import Exploration
from .._analysis.prediction.verdict import best_threshold, simulated_threshold
from .._link.system import System
from .._options import values
from .._options.defaults import USUAL_TARGET, USUAL_TRIALS
from .._options.fields import Axis, EffortName, Method
from .._options.targets import Target
from .._output.result import Result
from .._progress import step
from .._records.codec import plain
from .._records.labels import shown_gain
from .._records.record import Details
from .._units.table import WHITENING_PAIR
from .chart import CHART_MARGIN_DB, draw_charts
from .effort import EFFORTS, Effort
from .ladder import compare_demodulators
from .report_explorer import explorer_of, shown_thresholds
from .request import Request
from .running import Folder, frames_of, if_stopped, running
from .schedule import DESIGN_TARGET, design_schedules, draw_tradeoffs
from .sweep import (
    UNFINISHED,
    Links,
    Numbers,
    Sweep,
    checked_method,
    checked_target,
    decibels,
    resolve,
)
from .threshold import find_thresholds
from .waterfall import predict_waterfalls
from .whitening import explain_whitening

HEADLINE_STDERR_DB = 0.03
_SHORT_FRAME = 1 << 14  # Below this, single frames spread enough for a chart to show bands.
_MOST_ERRORS_FACTOR = 16  # Short frames are cheap, so their points get more frame errors.
_SECTIONS = (
    *("threshold", "chart", "ber", "whitening", "ladder"),
    *("schedule", "tradeoff", "pairs", "activations"),
)
_DENSE_ALPHA = 0.45
DRAFT = "This page holds only the predictions so far. Reload it when the run has ended."


class Watcher(Protocol):
    """It is told of a report's parts as soon as they are there."""

    def draft(self, report: Result) -> None: ...

    def section(self, name: str, section: Result) -> None: ...


watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def report(
    link: Links,
    *,
    esn0: Numbers = None,
    ebn0: Numbers = None,
    target_ber: float = USUAL_TARGET,
    method: Method = "auto",
    effort: EffortName = "normal",
    store: Folder = None,
    scheduler: str | None = None,
    client: Any = None,
    axis: Axis | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """Thresholds, charts, BER curves, whitening and schedules. `save` writes `report.html`.

    The rows are the thresholds. One SNR sets that of the charts and the schedules, and several set
    the points of the BER curves. `effort` says how many frames it runs.
    """
    target_ber, method = checked_target(target_ber), checked_method(method)
    effort, systems = values.choice("effort", effort, get_args(EffortName)), resolve(link)
    with running(
        "report",
        systems,
        seed=seed,
        workers=workers,
        store=store,
        scheduler=scheduler,
        client=client,
        effort=EFFORTS[effort].scale,
    ) as run:
        given = Sweep(
            "report", systems, run, axis, target_ber=target_ber, method=method, effort=effort
        )
        request = Request(
            run=run,
            axis="ebn0" if given.axis == "ebn0" else axis,
            target_ber=target_ber,
            method=method,
            esn0=esn0,
            ebn0=ebn0,
        )
        growing = _Report(given, request, EFFORTS[effort])
        with if_stopped(lambda: growing.result(UNFINISHED) if growing.sections else None):
            growing.predict()
            growing.simulate()
        return growing.result()


class _Report:
    """A report that gains its sections one by one. It can be shown at any time after the first."""

    def __init__(self, given: Sweep, request: Request, effort: Effort) -> None:
        self.sections: dict[str, Result] = {}
        self._given, self._effort, self._run = given, effort, given.run
        self._systems, self._first = _with_both_demodulators(given.systems), given.systems[0]
        self._exploration: Exploration | None = None
        self._request, snrs = replace(request, esn0=None, ebn0=None), request.snrs(given)
        has_several_snrs = snrs is not None and len(snrs[0]) > 1
        self._at_one_snr = self._request if has_several_snrs else request
        self._over_snrs = request if has_several_snrs else self._request

    def predict(self) -> None:
        """The sections that take next to no real frames."""
        with step("Predicting", 0.2):
            self.sections["threshold"] = self._thresholds(simulate=False, trials=USUAL_TRIALS)
            self._run.beside(self._add_charts, self._add_explorer, share=1, weights=[1, 3])
        if self._effort.has_draft and (watching := watcher.get()):
            watching.draft(self.result(DRAFT))

    def simulate(self) -> None:
        with step(share=0.1):
            trials = self._headline_trials()
            self._finish("threshold", self._thresholds(simulate=True, trials=trials))
        headline = dict.fromkeys(self._systems, trials)
        compare = partial(self._add_comparisons, headline)
        self._run.beside(
            compare, self._add_error_rates, self._add_schedules, share=1, weights=[4, 2, 2]
        )

    def result(self, *cautions: str) -> Result:
        sections = {name: self.sections[name] for name in _SECTIONS if name in self.sections}
        given, thresholds = self._given, sections["threshold"]
        warnings = [*cautions, *(text for part in sections.values() for text in part.warnings)]
        explorer = None
        if self._exploration:
            shown = shown_thresholds(self._systems, sections)
            explorer = explorer_of(self._exploration, self._first, given.axis, shown, self._run)
        return Result(
            "report",
            plain(given.config),
            thresholds.table,
            "\n".join([thresholds.verdict, *_comparisons(self._systems, thresholds)]),
            tuple(dict.fromkeys(warnings)),
            Details(
                series=thresholds._details.series,
                notes=list(dict.fromkeys(given.notes + self._run.notes)),
                sections=dict(sections),
                explorer=explorer,
                axis=given.axis,
            ),
            _frames=frames_of(self._run, self._systems),
            _frames_not_kept=self._run.sampler.frames_not_kept,
        )

    def _finish(self, name: str, section: Result) -> None:
        self.sections[name] = section
        if watching := watcher.get():
            watching.section(name, section)

    def _thresholds(self, *, simulate: bool, trials: int) -> Result:
        request = self._request
        target = Target("ber", request.target_ber)
        return find_thresholds(
            self._systems,
            request,
            target=target,
            method=request.method,
            simulate=simulate,
            trials=trials,
        )

    def _headline_trials(self) -> int:
        """As many as make every headline threshold precise enough, if the effort allows that."""
        run, target_ber = self._run, self._request.target_ber
        for trials in self._effort.trials:
            simulate = partial(simulated_threshold, target_ber=target_ber, trials=trials, run=run)
            crossings = run.map(simulate, self._systems, share=0.8)
            if all((crossing.stderr_db or 0) <= HEADLINE_STDERR_DB for crossing in crossings):
                break
        return trials

    def _add_charts(self) -> None:
        self._finish("chart", _charts(self._systems, self._at_one_snr))

    def _add_explorer(self) -> None:
        first, request = self._first, self._request
        if first.outer and not first.demodulator.own_channel:
            self._exploration = Exploration(
                first,
                self._effort.explorer_alphas,
                request.target_ber,
                request.method,
                self._given.axis,
                self._run,
            )

    def _add_error_rates(self) -> None:
        """Each receiver's predicted curve, with simulated points on it."""
        effort, batch = self._effort, min(system.framing.batch for system in self._systems)
        options = {
            "target_fer": USUAL_TARGET,
            "frames": effort.sampled_batches * batch,
            "simulate": True,
            "max_frames": effort.counted_batches * batch,
            "min_frame_errors": effort.frame_errors * min(batch, _MOST_ERRORS_FACTOR),
            "limit": False,
        }
        sweep = self._over_snrs.sweep("waterfall", self._systems, **options)
        self._finish("ber", predict_waterfalls(sweep, self._over_snrs.snrs(sweep)))

    def _add_comparisons(self, headline: dict[System, int]) -> None:
        """The demodulators against α. A `headline` threshold keeps its trials, and so its value."""
        first, trials = self._first, self._effort.comparing_trials
        if not isinstance(first.link.demod, str):
            return
        alphas = sorted({*self._effort.alphas, first.link.alpha})
        links = [first.but(demod=WHITENING_PAIR[0], alpha=alpha) for alpha in alphas]
        with step(share=0.5):
            self._finish(
                "whitening",
                explain_whitening(links, self._request, trials=trials, more_trials=headline),
            )
        if first.outer:
            shown = {link.but(demod=name): trials for link in links for name in WHITENING_PAIR}
            with step(share=1):
                self._finish(
                    "ladder", compare_demodulators(links, trials, shown | headline, self._request)
                )

    def _add_schedules(self) -> None:
        if not (coded := [system for system in self._given.systems if system.outer]):
            return
        first, target = coded[0], Target("ber", DESIGN_TARGET)
        with step(share=0.7):
            self._finish("schedule", designed := design_schedules(coded, self._at_one_snr, target))
        if not first.demodulator.own_channel:
            with step(share=0.5):
                pair = _with_both_demodulators([first])
                self._finish("tradeoff", draw_tradeoffs(pair, self._request, target))
        if first.precoder and not first.demodulator.own_channel:
            # With much interference and LLRs that a chart can follow, more inner rounds pay.
            dense = {"alpha": min(first.link.alpha, _DENSE_ALPHA), "llr_scale": "calibrated"}
            link = first.without_stop_rule.but(demod=WHITENING_PAIR[0], **dense)
            self._finish("pairs", draw_tradeoffs([link], self._request, target))
        if first.precoder:
            esn0_db = float(designed.table["esn0_db"].iloc[0])
            self._finish("activations", _activations(first, esn0_db, self._request))


def _with_both_demodulators(systems: list[System]) -> list[System]:
    """Each link with the whitened and the conventional demodulator, beside any other of its own."""
    compared = []
    for system in systems:
        if system.demodulator.name not in WHITENING_PAIR:
            compared.append(system)
        if not system.demodulator.own_channel:
            compared += [system.but(demod=demod) for demod in WHITENING_PAIR]
    return list(dict.fromkeys(compared))


def _charts(systems: list[System], request: Request) -> Result:
    """Links that differ only in their demodulator share the SNR that tells the pair apart."""
    run, target_ber = request.run, request.target_ber
    bands = all(system.outer and system.framing.coded_bits < _SHORT_FRAME for system in systems)
    sweep = request.sweep(
        "chart", systems, bands=bands, target_ber=target_ber, method=request.method
    )

    def snr_between_thresholds(system: System) -> float:
        pair = [system.but(demod=name) for name in WHITENING_PAIR]
        return telling_snr(system, [best_threshold(link, target_ber, run) for link in pair], run)

    snrs = request.snrs(sweep)
    if snrs is None and any(system.demodulator.own_channel for system in systems):
        snrs = sweep.around_threshold(CHART_MARGIN_DB, target_ber)
    elif snrs is None:
        snrs = [[snr_between_thresholds(system)] for system in systems]
        sweep.chose(snrs, "between the two thresholds")
    return draw_charts(sweep, snrs)


def _activations(system: System, esn0_db: float, request: Request) -> Result:
    """The three-dimensional chart of the link's own schedule."""
    options = {"target_ber": request.target_ber, "method": request.method}
    sweep = request.sweep("chart", [system], bands=False, activations=True, **options)
    sweep.config["esn0"] = [esn0_db]
    return draw_charts(sweep, [[esn0_db]])


def _comparisons(systems: list[System], thresholds: Result) -> list[str]:
    """A sentence on the gain from whitening, for each pair of simulated thresholds."""
    column = "simulated_ebn0_db" if thresholds._details.axis == "ebn0" else "simulated_db"
    simulated = thresholds.table[column].to_numpy()
    return [
        f"Whitening gains {decibels(shown_gain(*simulated[i : i + 2]))} at α = {link.alpha:g}."
        for i, link in enumerate(system.link for system in systems)
        if link.demod == WHITENING_PAIR[0] and np.isfinite(simulated[i : i + 2]).all()
    ]
