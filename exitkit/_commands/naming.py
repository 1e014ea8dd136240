"""What the links of one run are called, and how its config lists them."""

import itertools
from collections.abc import Sequence
from typing import Any

from .._errors import InputError
from .._link.system import System
from .._options.fields import DEFAULTS, STOP_OPTIONS
from .._options.values import NAMED_TAPS
from .._records.labels import differing, in_words, short_value
from .._units.kind import Kind
from .._units.own import Own

Fields = dict[str, Any]
_DEFINING = (
    "shape",
    "prefilter",
    "modulation",
    "mapping",
    "interleaver",
    "channel",
    "pilots",
    "estimator",
    "noise_offset",
    *STOP_OPTIONS,
)
_DERIVED = ("nu", "block", "frame")


class Names:
    """`varied` are the options in which the links differ, and `telling` those worth saying."""

    def __init__(self, systems: Sequence[System]) -> None:
        self._systems = systems
        self.fields = {system: dict(system.fields) for system in systems}
        self._name_own_units("demod", {system: system.demodulator for system in systems})
        self._name_own_units("estimator", {system: system.estimator for system in systems})
        self._name_own_units("outer", {system: system.outer for system in systems})
        self._name_own_units("stop_rule", {system: system.stop_rule for system in systems})
        self.varied = differing(list(self.fields.values()))
        self._implied = [name for name in _DERIVED if name in self.varied and self._follows(name)]
        if all(system.link.taps for system in systems):
            self._implied.append("channel")
        self.telling = [name for name in self.varied if name not in self._implied]

    def options(self, system: System) -> Fields:
        """Those that a figure may go by."""
        modulation = system.waveform.modulation_label
        alike = {
            other.link.modulation
            for other in self._systems
            if other.waveform.modulation_label == modulation
        }
        if len(alike) > 1:  # Constellations of the user's own, with as many points.
            modulation = short_value(str(system.link.modulation))
        fields = self.fields[system] | {"modulation": modulation}
        for name, taps in NAMED_TAPS.items():
            if system.link.taps == taps:
                fields["taps"] = name
        return {name: value for name, value in fields.items() if name not in self._implied}

    def columns(self, system: System) -> Fields:
        """The options that tell this link from the others, as the first columns of its rows."""
        values = {name: self.fields[system][name] for name in self.varied}
        return {name: str(v) if isinstance(v, list) else v for name, v in values.items()}

    def label(self, system: System, without: Sequence[str] = ()) -> str:
        """What tells this link from the others, or else what most defines it."""
        unusual = [name for name in _DEFINING if system.fields[name] != DEFAULTS[name]]
        usual = ["demod", "alpha", *unusual]
        if not system.outer:
            usual.append("outer")
        names = self.telling or (["demod"] if system.demodulator.own_channel else usual)
        idle = system.idle if {"demod", "outer", "shape"} & set(names) else set()
        shown = (name for name in names if name not in {*without, *idle})
        return in_words(self.options(system), shown)

    def config(self) -> Fields:
        """Lists of values where the links are all their combinations, and otherwise `links`."""
        every = [self.fields[system] for system in self._systems]
        lists = {
            varied_name: list(
                {
                    str(link_fields[varied_name]): link_fields[varied_name] for link_fields in every
                }.values()
            )
            for varied_name in self.varied
        }
        varied_fields = [{name: fields[name] for name in self.varied} for fields in every]
        product = (
            dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())
        )
        if varied_fields == list(itertools.islice(product, len(varied_fields) + 1)):
            return every[0] | lists
        return {
            option: value for option, value in every[0].items() if option not in self.varied
        } | {"links": varied_fields}

    def _follows(self, name: str) -> bool:
        """Whether every link would have this value without being told."""
        try:
            return all(system.but(**{name: None}) == system for system in self._systems)
        except InputError:
            return False

    def _name_own_units(self, option: str, kinds: dict[System, Kind | None]) -> None:
        """Units of one class go by their `label`, or the settings that differ, or a number."""
        classes: dict[str, dict[object, Any]] = {}
        for kind in kinds.values():
            if isinstance(kind, Own):
                classes.setdefault(kind.name, {})[kind.key] = kind.unit
        names = {}
        for name, units in classes.items():
            settings = [_settings(unit) for unit in units.values()]
            keys = differing(settings)
            labels = [
                f"{name[1:-1]} " + ", ".join(f"{key} = {unit_settings.get(key)}" for key in keys)
                for unit_settings in settings
            ]
            if len(set(labels)) < len(labels):
                labels = [f"{name[1:-1]} {number}" for number in range(1, len(labels) + 1)]
            for (key, unit), words in zip(units.items(), labels, strict=True):
                label = getattr(unit, "label", None)
                names[key] = f"<{label if isinstance(label, str) else words.strip()}>"
        for system, kind in kinds.items():
            if isinstance(kind, Own):
                self.fields[system][option] = names[kind.key]


def _settings(unit: object) -> Fields:
    """The simple public attributes of a user's unit, which may tell it from others of its class."""
    simple = (bool, int, float, str, tuple)
    attributes = getattr(unit, "__dict__", {}).items()
    return {
        name: value
        for name, value in attributes
        if isinstance(value, simple) and name[0] != "_" and name != "store_key"
    }
