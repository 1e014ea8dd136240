"""The links that one command works on, and the result that it gathers from them."""

import math
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, TypeAlias, get_args

from .._analysis.prediction.assessment import NO_THRESHOLD_DB
from .._analysis.prediction.verdict import best_threshold
from .._analysis.scheduling.costs import given_costs, is_measured
from .._errors import InputError, refuse
from .._link.link import Link
from .._link.system import System
from .._options import values
from .._options.defaults import USUAL_TARGET
from .._options.fields import DEFAULTS, Axis, Method
from .._options.targets import LOWEST_RATE, Target
from .._output.result import Result
from .._records.codec import plain
from .._records.labels import SNR_NAMES, capitalised, ebn0_column_for, in_words
from .._records.record import Details, table_of
from .._records.series import Series
from .._simulation.run import Run
from .naming import Names
from .running import frames_of, if_stopped

Links: TypeAlias = Link | Iterable[Link]
Numbers: TypeAlias = float | Iterable[float] | str | None
Row: TypeAlias = dict[str, Any]

UNFINISHED = "The run was stopped early, so this result holds only what was finished by then."
STOP_RULE_IGNORED = (
    "Predictions, EXIT charts and trajectories ignore the stop rule and --give-up, and describe "
    "the whole schedule. Only simulated error rates and thresholds follow them."
)
_PREDICTING = ("threshold", "chart", "waterfall", "whitening", "schedule", "report")
RANDOM_ASSUMED = (
    "EXIT curves, density evolution and the limits assume a random interleaver. Real frames have "
    "the link's own, and a prediction is called reliable only if they bear it out."
)
_ASSUMING_RANDOM = (*_PREDICTING, "curve", "design", "limit")
KNOWN_IN_LIMITS = (
    "Capacities and limits are those of a known channel. Their Eb/N0 counts the pilots too."
)
_WITH_LIMITS = ("threshold", "waterfall", "limit", "design", "report")
_IDLE_UNLESS = {
    "beta": "--shape rrc",
    "shape_samples": "a --shape from a file",
    "interleaver": "a link with a code",
    "extrinsic_scale": "--decoder max-log",
}
_WIDEST_DB = 100
_LOWEST_TARGET = 1e-7
_MOST_POINTS = 10_000


def resolve(link: Links) -> list[System]:
    """The system of each link. Anything that is no `Link` is refused."""
    links = list(link) if isinstance(link, Iterable) else [link]
    if not links or not all(isinstance(item, Link) for item in links):
        raise InputError(
            f"expected a Link or a list of them, not {type(link).__name__}. For a free-standing "
            "unit, use unit_curve or unit_chart."
        )
    return [System(item) for item in links]


def refuse_stop_rules(systems: list[System], command: str) -> None:
    """For a command that builds links of its own, whose rates and iterations a rule would upset."""
    if any(system.has_stop_rule for system in systems):
        raise InputError(
            f"{command} chooses a code for the whole schedule, so it takes no `--stop-rule` or "
            "`--give-up`. Leave them out, and then try them on its result with ber"
        )


def checked_target(target_ber: object, lowest: float = _LOWEST_TARGET) -> float:
    """A target BER, which must lie between `lowest` and that of guessing."""
    return values.number("target_ber", target_ber, lowest, 0.3)


def checked_target_fer(target_fer: object, rare: bool | None = None) -> float:
    """`rare` is None for a command that has no such option."""
    return _within_reach("target_fer", target_fer, 0.5, rare)


def _within_reach(option: str, given: object, highest: float, rare: bool | None) -> float:
    rate = values.number(option, given, _LOWEST_TARGET if rare is None else LOWEST_RATE, highest)
    if rate < _LOWEST_TARGET and not rare:
        raise refuse(option, rate, f"a target below {_LOWEST_TARGET:g} needs `--rare`")
    return rate


def one_target(
    target_ber: object, target_fer: object, *, usual_ber: float, rare: bool | None = None
) -> Target:
    """The FER if there is one. The BER must then have its default."""
    ber = _within_reach("target_ber", target_ber, 0.3, rare)
    if target_fer is None:
        return Target("ber", ber)
    if ber != usual_ber:
        raise InputError("`--target-ber` and `--target-fer`: give one of the two, not both")
    return Target("fer", checked_target_fer(target_fer, rare))


def checked_trials(trials: object) -> int:
    return values.integer("trials", trials, 2, 10_000)


def checked_cost(systems: list[System], cost: Numbers) -> list[float] | str | None:
    """The units' costs as a config lists them, if they suit every link."""
    if cost is None or is_measured(cost):
        return None if cost is None else "measured"
    parts = values.items("cost", cost)
    for system in systems:
        given_costs(system, parts if isinstance(cost, Iterator) else cost)
    return [values.number("cost", part, 0, math.inf) for part in parts]


def checked_method(method: object) -> Method:
    """The method of a command that follows a receiver from iteration to iteration."""
    if str(method).strip().lower() == "frames":
        reason = (
            "gives error rates but no trajectories, so it is for `exitkit threshold` and "
            "`exitkit waterfall`. Here, use auto, exit or density"
        )
        raise refuse("method", method, reason)
    checked: Method = values.choice("method", method, get_args(Method))
    return checked


def snr_request(esn0: Numbers, ebn0: Numbers) -> tuple[str, list[float]] | None:
    """Which SNR was given, and its values."""
    if esn0 is not None and ebn0 is not None:
        raise InputError("`--esn0` and `--ebn0`: give one of the two, not both")
    name, given = ("esn0", esn0) if ebn0 is None else ("ebn0", ebn0)
    if given is None:
        return None
    return name, list(dict.fromkeys(values.numbers(name, given, -_WIDEST_DB, 2 * _WIDEST_DB)))


def snr_columns(system: System, esn0_db: float | None) -> Row:
    """The two SNR columns of a row, from its Es/N0."""
    ebn0_db = None if esn0_db is None else round(esn0_db + system.framing.ebn0_offset_db, 9)
    return {"esn0_db": esn0_db, "ebn0_db": ebn0_db}


def decibels(value: float, stderr: float | None = None) -> str:
    """A value as a verdict gives it, such as "1.20 dB" or "1.20 ± 0.03 dB"."""
    return f"{value:z.2f}" + ("" if stderr is None else f" ± {max(stderr, 0.01):.2f}") + " dB"


class Sweep:
    """Rows are added link by link. The options in which the links differ become columns.

    `axis` is the SNR that tables, verdicts and figures show. By default it is the one given.
    """

    def __init__(
        self, kind: str, systems: list[System], run: Run, axis: object, **options: Any
    ) -> None:
        self.kind, self.systems, self.run = kind, systems, run
        self.names = Names(systems)
        self.label, self.varied = self.names.label, self.names.varied
        chosen = None if axis is None else values.choice("axis", axis, get_args(Axis))
        self.config: Row = self.names.config() | {"seed": run.seed, "axis": chosen} | options
        self.sentences: list[str] = []
        notes = [
            note for system in systems for unit in system.units.values() for note in unit.notes()
        ]
        self.notes = list(dict.fromkeys(notes))
        if any(system.has_stop_rule and system.rounds > 1 for system in systems):
            self.notes.append(
                "A frame can stop only after an R, and pays for all of that R's rounds. With "
                "--outer-rounds 1 and a schedule such as 4xDRRRRR, it can stop after any round."
            )
        if kind in _ASSUMING_RANDOM and not all(link.interleaver.is_random for link in systems):
            self.notes.append(RANDOM_ASSUMED)
        if kind in _WITH_LIMITS and any(system.estimator.estimates for system in systems):
            self.notes.append(KNOWN_IN_LIMITS)
        self.warnings = [caution for system in self.systems for caution in system.cautions()]
        idle = set.intersection(*(system.idle for system in systems))
        self.warnings += [
            f"--{name.replace('_', '-')} has no effect here: it is for "
            f"{_IDLE_UNLESS.get(name, 'another kind of unit')}."
            for name in sorted(idle)
            if any(system.fields[name] != DEFAULTS[name] for system in systems)
        ]
        if kind in _PREDICTING and any(system.has_stop_rule for system in systems):
            self.warnings.append(STOP_RULE_IGNORED)
        self._rows: list[Row] = []
        self._series: list[Series] = []

    @property
    def axis(self) -> Axis:
        """The SNR to show: the one that the user chose or gave, or else Es/N0."""
        return self.config["axis"] or ("ebn0" if "ebn0" in self.config else "esn0")

    def on_axis(self, system: System, esn0_db: float) -> float:
        """An Es/N0 of this link, as the SNR that is shown."""
        return esn0_db + system.framing.shift_db(self.axis)

    def place(self, system: System, esn0_db: float, stderr: float | None = None) -> str:
        """An SNR in words, on the axis."""
        return f"{SNR_NAMES[self.axis]} = {decibels(self.on_axis(system, esn0_db), stderr)}"

    def progress_label(self, system: System, esn0_db: float) -> str:
        shown_db = round(self.on_axis(system, esn0_db), 6)
        return f"Counting errors at {SNR_NAMES[self.axis]} = {shown_db:g} dB"

    def snrs(self, esn0: Numbers, ebn0: Numbers) -> list[list[float]] | None:
        """Each link's Es/N0 values, or None if the choice is left to the command."""
        request = snr_request(esn0, ebn0)
        if request is None:
            return None
        name, given = request
        if len(given) * len(self.systems) > _MOST_POINTS:
            reason = f"makes {len(given)} × {len(self.systems)} points; the limit is {_MOST_POINTS}"
            raise refuse(name, esn0 if ebn0 is None else ebn0, f"with these links it {reason}")
        self.config[name] = given
        offsets = [system.framing.shift_db(name) for system in self.systems]
        return [[value - offset for value in given] for offset in offsets]

    def best_thresholds(self, target_ber: float) -> list[float | None]:
        run = self.run
        return run.map(lambda link: best_threshold(link, target_ber, run), self.systems, share=0.1)

    def around_threshold(
        self, margin: float, target_ber: float = USUAL_TARGET, *, shared: bool = False
    ) -> list[list[float]]:
        """One SNR for each link, above its threshold or, if `shared`, above all of them."""
        return self.above(self.best_thresholds(target_ber), margin, shared=shared)

    def above(
        self, thresholds: list[float | None], margin: float, *, shared: bool = False
    ) -> list[list[float]]:
        known = [value for value in thresholds if value is not None]
        if shared and known:
            thresholds = [max(known)] * len(thresholds)
        snrs = [
            [NO_THRESHOLD_DB if threshold is None else round(threshold + margin, 1) + 0.0]
            for threshold in thresholds
        ]
        whose = "the highest threshold" if shared and len(known) > 1 else "the threshold"
        self.chose(snrs, f"about {margin:g} dB above {whose}" if known else "there is no threshold")
        return snrs

    def chose(self, snrs: list[list[float]], reason: str) -> None:
        """Record the SNRs that the command has picked, and tell the user why."""
        spans = (
            " to ".join(
                f"{round(self.on_axis(system, end), 2):g}" for end in sorted({row[0], row[-1]})
            )
            for system, row in zip(self.systems, snrs, strict=True)
        )
        listed = f"{SNR_NAMES[self.axis]} = {', '.join(dict.fromkeys(spans))} dB"
        self.notes.append(f"No SNR was given, so this run uses {listed} ({reason}).")
        if all(row == snrs[0] for row in snrs):
            self.config["esn0"] = snrs[0]

    def points(self, snrs: list[list[float]]) -> list[tuple[System, float, str]]:
        """Each link at each of its SNRs, with a label."""
        return [
            (
                system,
                esn0_db,
                f"{self.label(system)}, {in_words(self.snr(system, esn0_db), [self.axis])}",
            )
            for system, row in zip(self.systems, snrs, strict=True)
            for esn0_db in row
        ]

    def snr(self, system: System, esn0_db: float) -> Row:
        """An SNR as an option of a series."""
        return {self.axis: round(self.on_axis(system, esn0_db), 2) + 0.0}

    def add(
        self, system: System, rows: list[Row], series: Series, sized_as: System | None = None
    ) -> None:
        """Add a link's rows. The series gets its label and demodulator here, if it has none."""
        fields, framing = self.names.fields[system], (sized_as or system).framing
        varied_columns = self.names.columns(system)
        self._rows += [
            varied_columns | self.with_ebn0_columns(sized_as or system, row) for row in rows
        ]
        series = replace(
            series,
            label=series.label or self.label(system),
            rows=len(rows),
            options=self.names.options(system) | series.options,
            demod=fields["demod"] if series.demod is None else series.demod,
            rate=framing.data_bits / framing.coded_bits,
            spectral_efficiency=(sized_as or system).spectral_efficiency,
            ebn0_offset_db=framing.ebn0_offset_db,
        )
        self._series.append(series)

    def with_ebn0_columns(self, system: System, row: Row) -> Row:
        """On the Eb/N0 axis, each Es/N0 is also given as that, just before it."""
        extended: Row = {}
        for name, value in row.items():
            if self.axis == "ebn0" and (ebn0_name := ebn0_column_for(name)):
                extended[ebn0_name] = snr_columns(system, value)["ebn0_db"]
            extended[name] = value
        return extended

    def say(self, label: str, *sentences: str) -> None:
        """Add sentences to the verdict, after the label of the link that they are about."""
        words = " ".join(filter(None, sentences))
        self.sentences.append(f"{capitalised(label)}: {words}")

    def note(self, label: str, *sentences: str) -> None:
        """Add what is worth knowing about a link, but is not the answer, its cause or its cure."""
        if words := " ".join(filter(None, sentences)):
            self.notes.append(f"For {label}: {words}")

    def result(self, details: Details | None = None) -> Result:
        """The finished result: everything that has been added and said."""
        notes = list(dict.fromkeys(self.notes + self.run.notes))
        return Result(
            self.kind,
            plain(self.config),
            table_of(self._rows),
            "\n".join(self.sentences),
            tuple(dict.fromkeys(self.warnings)),
            replace(details or Details(), series=self._series, notes=notes, axis=self.axis),
            _frames=frames_of(self.run, self.systems),
            _frames_not_kept=self.run.sampler.frames_not_kept,
        )

    def keeping_rows(self) -> AbstractContextManager[None]:
        """If the work within is stopped, its error has the rows so far as its `result`."""

        def so_far() -> Result | None:
            self.warnings.append(UNFINISHED)
            return self.result() if self._rows else None

        return if_stopped(so_far)
